#include "master/report/text/details.h"

#include "master/report/model/sites.h"
#include "master/report/model/wording.h"

static void put_columns(struct page *page, enum ink ink, const char *const cells[4])
{
    for (size_t i = 0; i < 4; i++) {
        page_put_right(page, 52 + 9 * i, ink, cells[i]);
    }
    page_end_line(page);
}

static void put_traffic(struct page *page, struct arena *arena, const char *nodes,
                        const struct report_traffic *traffic)
{
    put_columns(page, INK_PLAIN,
                (const char *[]){nodes, wording_lost(arena, traffic),
                                 traffic->timed ? wording_ms(arena, traffic->median_us) : "-",
                                 traffic->timed ? wording_ms(arena, traffic->p95_us) : "-"});
}

static void put_server_table(struct page *page, const struct report *report)
{
    struct arena *arena = report->arena;
    if (report->servers.count > 0) {
        page_put(page, INK_FAINT, "Address and instance");
        put_columns(page, INK_FAINT, (const char *[]){"Nodes", "Loss", "Median", "p95 ms"});
    }
    FOR_EACH (server, report->servers) {
        page_put(page, INK_BOLD, server->address);
        page_tab(page, 0);
        page_put(page, INK_PLAIN, wording_list(arena, &server->names, WORDING_ALL));
        put_traffic(page, arena, "", &server->traffic);
        FOR_EACH (instance, server->instances) {
            page_tab(page, 2);
            page_put(page, INK_PLAIN, *instance->nsid != '\0' ? instance->nsid : "(no NSID)");
            put_traffic(page, arena, arena_format(arena, "%zu", instance->nodes.count),
                        &instance->traffic);
        }
    }
}

static void put_site_table(struct page *page, const struct report *report)
{
    struct arena *arena = report->arena;
    if (report->sites.count > 0) {
        page_put(page, INK_FAINT, "Site, across its addresses");
        put_columns(page, INK_FAINT, (const char *[]){"Nodes", "Loss", "Median", "p95 ms"});
    }
    FOR_EACH (site, report->sites) {
        page_put(page, INK_BOLD, site->nsid);
        page_tab(page, 0);
        page_put(page, INK_PLAIN, wording_count(arena, site->addresses.count, "address"));
        if (site->causes.count > 0) {
            page_put(page, INK_PLAIN, ", ");
            page_put(page, page_ink(site->causes.items[0]->grade), site_causes_text(arena, site));
        }
        put_traffic(page, arena, arena_format(arena, "%zu", site->nodes.count), &site->traffic);
    }
}

void text_details(struct page *page, const struct report *report)
{
    page_gap(page);
    for (size_t i = 0; i < report->delegation.count; i++) {
        page_field(page, 0, INK_FAINT, i == 0 ? "Records" : "", report->delegation.items[i]);
    }
    page_gap(page);
    put_server_table(page, report);
    page_gap(page);
    put_site_table(page, report);
    page_gap(page);
    FOR_EACH (node, report->nodes) {
        page_put(page, node->complete ? INK_GREEN : INK_YELLOW, node->status);
        page_tab(page, PAGE_VALUE_COLUMN);
        page_put(page, INK_BOLD, node->name);
        page_wrap(page, PAGE_VALUE_COLUMN + 16, INK_PLAIN,
                  node->available
                      ? arena_format(report->arena, "%zu of %zu answered  %s", node->answered,
                                     node->asked,
                                     wording_list(report->arena, &node->labels, WORDING_ALL))
                      : node->reason);
    }
}
