#include "master/report/model/shared_causes.h"

#include <stdlib.h>
#include <string.h>

#include "master/judge/verdict.h"
#include "master/report/model/wording.h"

static int compare_texts(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static bool has_text(const struct string_list *sorted, const char *text)
{
    return sorted->count > 0 &&
           bsearch(&text, sorted->items, sorted->count, sizeof(text), compare_texts) != NULL;
}

static void add_texts(struct arena *arena, struct string_list *sorted,
                      const struct string_list *more)
{
    const size_t known = sorted->count;
    FOR_EACH (text, *more) {
        if (!has_text(&(struct string_list){.items = sorted->items, .count = known}, *text)) {
            *LIST_PUSH(arena, *sorted) = arena_string(arena, *text);
        }
    }
    if (sorted->count > known) {
        strings_sort(sorted);
    }
}

static void add_addresses(struct arena *arena, struct address_list *list,
                          const struct address_list *more)
{
    FOR_EACH (address, *more) {
        address_list_add(arena, list, address);
    }
}

static bool share_an_address(const struct address_list *few, const struct address_list *many)
{
    FOR_EACH (address, *few) {
        if (address_list_has(many, address)) {
            return true;
        }
    }
    return false;
}

static bool share_a_node(const struct shared_cause *known, const struct shared_cause *new)
{
    FOR_EACH (node, new->nodes) {
        if (has_text(&known->nodes, *node)) {
            return true;
        }
    }
    return known->nodes.count + new->nodes.count == 0;
}

/* Servers are told apart by address, since each zone may give a shared server a name of its own.
 * Two zones may share only some servers. They then have one fault if they share a faulty address,
 * and no address is faulty for one and sound for the other. */
static bool is_same_place(const struct shared_cause *known, const struct shared_cause *new)
{
    if (new->party == PARTY_FLEET || known->faulty.count + new->faulty.count == 0) {
        return share_a_node(known, new);
    }
    return share_an_address(&new->faulty, &known->faulty) &&
           !share_an_address(&new->faulty, &known->sound) &&
           !share_an_address(&new->sound, &known->faulty) && share_a_node(known, new);
}

static bool is_same_fault(const struct shared_cause *known, const struct shared_cause *new)
{
    return known->kind == new->kind && known->party == new->party &&
           known->diagnosis == new->diagnosis &&strcmp(known->tags, new->tags) == 0 &&
           strcmp(known->wanted_ds, new->wanted_ds) == 0 && is_same_place(known, new);
}

static struct shared_cause *find_or_add(struct arena *arena, struct shared_causes *causes,
                                        size_t row, const struct shared_cause *new)
{
    FOR_EACH (known, *causes) {
        if (known->members.items[known->members.count - 1].row != row &&
            is_same_fault(known, new)) {
            return known;
        }
    }
    struct shared_cause *added = LIST_PUSH(arena, *causes);
    *added = (struct shared_cause){.summary = arena_string(arena, new->summary),
                                   .fix = arena_string(arena, new->fix),
                                   .who = new->who,
                                   .kind = new->kind,
                                   .party = new->party,
                                   .diagnosis = new->diagnosis,
                                   .tags = arena_string(arena, new->tags),
                                   .wanted_ds = arena_string(arena, new->wanted_ds)};
    return added;
}

static void merge(struct arena *arena, struct shared_causes *causes, size_t row,
                  const struct report *report, const struct shared_cause *new)
{
    struct shared_cause *cause = find_or_add(arena, causes, row, new);
    *LIST_PUSH(arena, cause->zones) = arena_string(arena, report->zone);
    *LIST_PUSH(arena, cause->members) = (struct cause_member){row, new->grade};
    cause->grade = new->grade > cause->grade ? new->grade : cause->grade;
    cause->is_reworded |=
        strcmp(cause->summary, new->summary) != 0 || strcmp(cause->fix, new->fix) != 0;
    cause->is_regional |= new->is_regional;
    add_addresses(arena, &cause->faulty, &new->faulty);
    add_addresses(arena, &cause->sound, &new->sound);
    add_addresses(arena, &cause->delegated, &new->delegated);
    add_texts(arena, &cause->nodes, &new->nodes);
    add_texts(arena, &cause->server_names, &new->server_names);
}

/* Without a diagnosis, only its worst findings tell what a cause is. A lost quorum follows from any
 * fault, if that is bad enough. */
static const char *tags_of(struct arena *arena, const struct report_cause *cause)
{
    struct string_list tags = {0};
    FOR_EACH (finding, cause->findings) {
        const struct finding *data = (*finding)->data;
        if (cause->data->diagnosis == NULL && data->level >= cause->data->level &&
            data->tag != &tag_quorum_not_met) {
            *LIST_PUSH(arena, tags) = data->name;
        }
    }
    strings_sort(&tags);
    return strings_join(arena, &tags, " ");
}

static void locate(const struct report *report, const struct place *place,
                   struct shared_cause *cause)
{
    struct arena *arena = report->arena;
    FOR_EACH (server, place->servers) {
        address_list_add(arena, &cause->faulty, &(*server)->address);
        *LIST_PUSH(arena, cause->server_names) = (*server)->name;
    }
    /* One fault can hide another at its addresses, so those are not known to be sound. */
    struct address_list troubled = {0};
    FOR_EACH (other, report->causes) {
        FOR_EACH (server, other->data->place.servers) {
            address_list_add(arena, &troubled, &(*server)->address);
        }
    }
    const struct address_list delegated =
        delegation_addresses(arena, &report->evidence->delegation);
    FOR_EACH (address, delegated) {
        if (cause->faulty.count > 0 && settings_allow(&report->evidence->settings, address)) {
            address_list_add(arena, &cause->delegated, address);
            if (!address_list_has(&troubled, address)) {
                address_list_add(arena, &cause->sound, address);
            }
        }
    }
    cause->nodes = place->nodes;
    cause->is_regional = place->nodes.count > 0 && place->nodes.count < report->available;
}

void shared_causes_add(struct arena *arena, struct shared_causes *causes, size_t row,
                       const struct report *report, const struct cause *cause)
{
    FOR_EACH (shown, report->causes) {
        if (shown->data != cause) {
            continue;
        }
        /* A wrong DS is its zone's own fault, and the record that mends it fits no other zone. */
        const bool has_own_ds = cause->ds != NULL && report->ds.count > 0;
        struct shared_cause new = {
            .summary = cause->summary,
            .fix = cause->fix,
            .who = wording_party(shown),
            .grade = shown->grade,
            .kind = cause->kind,
            .party = cause->party,
            .diagnosis = cause->diagnosis,
            .tags = tags_of(report->arena, shown),
            .wanted_ds = has_own_ds ? strings_join(report->arena, cause->ds, "\n") : ""};
        locate(report, &cause->place, &new);
        merge(arena, causes, row, report, &new);
    }
}

void shared_causes_add_not_performed(struct arena *arena, struct shared_causes *causes, size_t row,
                                     const struct report *report)
{
    const struct shared_cause new = {
        .summary = arena_format(report->arena, "Not performed: %s.", wording_verdict(report)),
        .fix = wording_not_performed(report),
        .who = "",
        .grade = GRADE_NOT_PERFORMED,
        .party = PARTY_FLEET,
        .tags = report->stopped_by_clock  ? "clock"
                : report->stopped_by_gaps ? "gaps"
                                          : "nodes",
        .wanted_ds = ""};
    merge(arena, causes, row, report, &new);
}

void shared_causes_add_finding(struct arena *arena, struct shared_causes *causes, size_t row,
                               const struct report *report, const struct report_finding *finding)
{
    const struct shared_cause new = {
        .summary = arena_format(report->arena, "%s (%s, %s)", finding->data->message,
                                finding->case_id, wording_tag(finding)),
        .fix = finding->advice != NULL ? finding->advice : "",
        .who = "",
        .grade = finding->grade,
        .tags = finding->data->name,
        .wanted_ds = ""};
    merge(arena, causes, row, report, &new);
}

static int compare_worst_first(const void *a, const void *b)
{
    const struct shared_cause *first = a;
    const struct shared_cause *second = b;
    if (first->grade != second->grade) {
        return first->grade > second->grade ? -1 : 1;
    }
    if (first->zones.count != second->zones.count) {
        return first->zones.count > second->zones.count ? -1 : 1;
    }
    if (first->members.items[0].row != second->members.items[0].row) {
        return first->members.items[0].row < second->members.items[0].row ? -1 : 1;
    }
    return strcmp(first->summary, second->summary);
}

void shared_causes_sort(struct shared_causes *causes)
{
    if (causes->count > 0) {
        qsort(causes->items, causes->count, sizeof(*causes->items), compare_worst_first);
    }
}

const char *shared_zones(struct arena *arena, const struct string_list *zones, size_t total,
                         size_t max)
{
    return zones->count == total && total > 2 ? arena_format(arena, "all %zu", total)
                                              : wording_list(arena, zones, max);
}

const char *shared_cause_zones(struct arena *arena, const struct shared_cause *cause, size_t total,
                               size_t max)
{
    const char *zones = shared_zones(arena, &cause->zones, total, max);
    return cause->is_reworded
               ? arena_format(arena, "%s (worded here for %s)", zones, cause->zones.items[0])
               : zones;
}

static bool is_at_every_server(const struct shared_cause *cause)
{
    return cause->faulty.count == cause->delegated.count &&
           memcmp(cause->faulty.items, cause->delegated.items,
                  cause->faulty.count * sizeof(struct address)) == 0;
}

const char *shared_cause_where(struct arena *arena, const struct shared_cause *cause, size_t max)
{
    struct buffer text = {0};
    if (cause->faulty.count > 0 && !is_at_every_server(cause) && cause->party != PARTY_FLEET) {
        struct string_list addresses = {0};
        FOR_EACH (address, cause->faulty) {
            *LIST_PUSH(arena, addresses) = arena_string(arena, address_format(address).text);
        }
        buffer_add_text(&text, wording_list(arena, &addresses, max));
        if (cause->server_names.count > cause->faulty.count) {
            buffer_format(&text, ", under %zu names", cause->server_names.count);
        }
    }
    if (cause->is_regional) {
        buffer_format(&text, "%sseen from %s", text.size > 0 ? "; " : "",
                      wording_list(arena, &cause->nodes, max));
    }
    return buffer_finish(&text, arena);
}
