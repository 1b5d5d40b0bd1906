#include "master/report/model/sites.h"

#include <stdlib.h>
#include <string.h>

struct part {
    const struct traffic_instance *instance;
    size_t server; /* its place in the report */
};

static int compare_parts(const void *a, const void *b)
{
    const struct part *first = a;
    const struct part *second = b;
    const int order = strcmp(first->instance->nsid, second->instance->nsid);
    return order != 0 ? order : (first->server > second->server) - (first->server < second->server);
}

static struct report_site merge(struct report *report, const struct part *parts, size_t count)
{
    struct arena scratch = {0};
    struct report_site site = {.nsid = parts->instance->nsid};
    struct traffic sum = {0};
    for (const struct part *part = parts; part < parts + count; part++) {
        const struct traffic *traffic = &part->instance->traffic;
        *LIST_PUSH(&scratch, site.addresses) = report->servers.items[part->server].address;
        FOR_EACH (node, part->instance->nodes) {
            *LIST_PUSH(&scratch, site.nodes) = *node;
        }
        sum.asked += traffic->asked;
        sum.lost += traffic->lost;
        sum.refused += traffic->refused;
        FOR_EACH (time, traffic->round_trips_us) {
            *LIST_PUSH(&scratch, sum.round_trips_us) = *time;
        }
    }
    strings_sort(&site.nodes);
    site.traffic = traffic_summarise(&sum);
    LIST_MOVE(report->arena, site.addresses);
    LIST_MOVE(report->arena, site.nodes);
    arena_free(&scratch);
    return site;
}

void sites_add(struct report *report, const struct traffic_table *table)
{
    struct arena scratch = {0};
    struct {
        LIST_OF(struct part);
    } parts = {0};
    for (size_t i = 0; i < table->count; i++) {
        FOR_EACH (instance, table->items[i]->instances) {
            if ((*instance)->nsid != NULL) {
                *LIST_PUSH(&scratch, parts) = (struct part){*instance, i};
            }
        }
    }
    if (parts.count > 0) {
        qsort(parts.items, parts.count, sizeof(*parts.items), compare_parts);
    }
    for (size_t first = 0, end = 0; first < parts.count; first = end) {
        const char *nsid = parts.items[first].instance->nsid;
        while (end < parts.count && strcmp(parts.items[end].instance->nsid, nsid) == 0) {
            end++;
        }
        const struct report_site site = merge(report, &parts.items[first], end - first);
        *LIST_PUSH(report->arena, report->sites) = site;
    }
    arena_free(&scratch);
}

static int compare_nsid(const void *nsid, const void *site)
{
    return strcmp(nsid, ((const struct report_site *)site)->nsid);
}

void sites_add_causes(struct report *report)
{
    FOR_EACH (cause, report->causes) {
        FOR_EACH (instance, cause->data->place.instances) {
            struct report_site *site =
                instance->nsid != NULL && report->sites.count > 0
                    ? bsearch(instance->nsid, report->sites.items, report->sites.count,
                              sizeof(*site), compare_nsid)
                    : NULL;
            if (site != NULL &&
                (site->causes.count == 0 || site->causes.items[site->causes.count - 1] != cause)) {
                *LIST_PUSH(report->arena, site->causes) = cause;
            }
        }
    }
}

const char *site_causes_text(struct arena *arena, const struct report_site *site)
{
    struct buffer text = {0};
    FOR_EACH (cause, site->causes) {
        buffer_format(&text, "%s%zu", text.size == 0 ? "cause " : ", ", (*cause)->number);
    }
    return buffer_finish(&text, arena);
}
