#include "master/report/model/location.h"

#include <string.h>

#include "common/buffer.h"
#include "common/map.h"
#include "master/report/model/wording.h"

enum { MAX_INSTANCES = 3 };

/* Each text once, in the order of its coming. */
struct text_set {
    struct string_list list;
    struct map index;
};

/* One or more places of a server. */
struct line {
    const char *server;
    struct text_set addresses, instances, nodes;
};

static void set_add(struct arena *arena, struct text_set *set, const char *text)
{
    struct map_entry *slot = map_put(arena, &set->index, text, strlen(text));
    if (slot->value == NULL && *text != '\0') {
        slot->value = slot;
        *LIST_PUSH(arena, set->list) = text;
    }
}

static void line_add(struct arena *arena, struct line *line, const struct report_place *place)
{
    line->server = place->server;
    set_add(arena, &line->instances, place->nsid);
    FOR_EACH (address, place->addresses) {
        set_add(arena, &line->addresses, *address);
    }
    FOR_EACH (node, place->nodes) {
        set_add(arena, &line->nodes, *node);
    }
}

const char *location_node_count(const struct report *report, size_t count)
{
    return arena_format(report->arena, "%s%s",
                        count > 1 && count == report->available ? "all " : "",
                        wording_count(report->arena, count, "node"));
}

const char *location_nodes(const struct report *report, const struct place *where, size_t max)
{
    const bool all = where->nodes.count > 1 && where->nodes.count == report->available;
    return all ? "" : wording_list(report->arena, &where->nodes, max);
}

static const char *seen_from(const struct report *report, size_t nodes)
{
    return nodes > 0
               ? arena_format(report->arena, ", seen from %s", location_node_count(report, nodes))
               : "";
}

static const char *describe(const struct report *report, const struct report_extent *where,
                            const struct line *line)
{
    struct arena *arena = report->arena;
    const char *addresses = wording_list(arena, &line->addresses.list, WORDING_ALL);
    const struct string_list *instances = &line->instances.list;
    struct buffer text = {0};
    if (*line->server != '\0') {
        buffer_format(&text, "%s (%s)", line->server, addresses);
    } else {
        buffer_add_text(&text, addresses);
    }
    if (instances->count > 0) {
        buffer_format(&text, ", instance%s %s", instances->count > 1 ? "s" : "",
                      wording_list(arena, instances, MAX_INSTANCES));
    }
    const bool nodes_known = where->exact || where->places.count == 1;
    if (nodes_known) {
        buffer_add_text(
            &text, seen_from(report, where->exact ? line->nodes.list.count : where->nodes.count));
    }
    return buffer_finish(&text, arena);
}

struct string_list location_instances(const struct report *report, const struct place *place,
                                      size_t max, bool names_nodes)
{
    struct arena *arena = report->arena;
    struct arena scratch = {0};
    const struct report_extent where = extent_of(&scratch, place);
    const size_t count = where.places.count;
    const struct string_list lines = {arena_array(arena, count, sizeof(char *)), count, count};
    for (size_t i = 0; i < count; i++) {
        const struct report_place *each = &where.places.items[i];
        lines.items[i] = "";
        if (i >= max) {
            continue;
        }
        struct line line = {0};
        line_add(&scratch, &line, each);
        lines.items[i] = describe(report, &where, &line);
        if (names_nodes && where.exact && each->nodes.count != where.nodes.count) {
            lines.items[i] = arena_format(arena, "%s: %s", lines.items[i],
                                          wording_list(&scratch, &each->nodes, WORDING_ALL));
        }
    }
    arena_free(&scratch);
    return lines;
}

/* Whether each node of the extent saw the fault at every address of the delegation, and at no other
 * address. */
static bool is_at_every_server(const struct report *report, const struct report_extent *where,
                               const struct line *whole)
{
    const struct text_set *addresses = &whole->addresses;
    size_t pairs = 0;
    FOR_EACH (place, where->places) {
        pairs += place->addresses.count * place->nodes.count;
    }
    size_t delegated = 0;
    FOR_EACH (server, report->servers) {
        if (server->delegated &&
            map_get(&addresses->index, server->address, strlen(server->address)) == NULL) {
            return false;
        }
        delegated += server->delegated;
    }
    return delegated == addresses->list.count &&
           (!where->exact || pairs >= delegated * whole->nodes.list.count);
}

struct string_list location_of_extent(const struct report *report,
                                      const struct report_extent *where)
{
    struct arena scratch = {0};
    struct map by_server = {0};
    struct {
        LIST_OF(struct line *);
    } servers = {0};
    struct line whole = {0};
    FOR_EACH (place, where->places) {
        struct map_entry *slot =
            map_put(&scratch, &by_server, place->server, strlen(place->server));
        if (slot->value == NULL) {
            slot->value = arena_array(&scratch, 1, sizeof(struct line));
            *LIST_PUSH(&scratch, servers) = slot->value;
        }
        line_add(&scratch, slot->value, place);
        line_add(&scratch, &whole, place);
    }
    struct string_list lines = {0};
    if (servers.count > 1 && is_at_every_server(report, where, &whole)) {
        *LIST_PUSH(report->arena, lines) = arena_format(
            report->arena, "every server (%s)%s",
            wording_count(report->arena, whole.addresses.list.count, "address"),
            seen_from(report, where->exact ? whole.nodes.list.count : where->nodes.count));
    } else {
        FOR_EACH (line, servers) {
            *LIST_PUSH(report->arena, lines) = describe(report, where, *line);
        }
    }
    arena_free(&scratch);
    return lines;
}

struct string_list location_servers(const struct report *report, const struct place *place)
{
    struct arena scratch = {0};
    const struct report_extent where = extent_of(&scratch, place);
    const struct string_list lines = location_of_extent(report, &where);
    arena_free(&scratch);
    return lines;
}

struct string_list location_of_cause(const struct report *report, const struct report_cause *cause)
{
    struct string_list lines = location_servers(report, &cause->data->place);
    if (lines.count == 0 && cause->data->party == PARTY_DELEGATION) {
        *LIST_PUSH(report->arena, lines) = "the delegation";
    }
    return lines;
}
