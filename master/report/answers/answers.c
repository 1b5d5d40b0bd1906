#include "master/report/answers/answers.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "common/text.h"
#include "master/dns/print.h"
#include "master/report/model/json_fields.h"
#include "master/report/model/traffic.h"
#include "master/report/model/wording.h"
#include "master/report/text/page.h"

enum { MAX_NODES = 24 };

/* The nodes to which one query brought the same thing. */
struct group {
    const struct exchange *first;
    struct string_list nodes;
    struct traffic traffic;
    size_t position; /* among the groups, in the order of their first nodes */
};

/* One query, and what is known of it. */
struct listing {
    struct arena arena;
    struct evidence *evidence;
    const struct query *query;
    const struct string_list *server_names;
    bool by_bytes;
    struct map by_response; /* spares printing a response again for each node */
    struct map by_content;
    struct {
        LIST_OF(struct group *);
    } groups;
};

static int compare_lines(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* Servers shuffle the records of a set, so the lines of each section are sorted. */
static void add_content(struct buffer *key, struct arena *arena, const struct response *response)
{
    struct buffer printed = {0};
    struct response_room room;
    print_response(&printed, response_wire(response, &room), response->size);
    struct string_list lines = {0};
    size_t section = 0;
    char *rest = buffer_finish(&printed, arena);
    do {
        const char *line = strsep(&rest, "\n");
        section += *line == '\0';
        *LIST_PUSH(arena, lines) = arena_format(arena, "%zu %s\n", section, line);
    } while (rest != NULL);
    qsort(lines.items, lines.count, sizeof(*lines.items), compare_lines);
    FOR_EACH (line, lines) {
        buffer_add_text(key, *line);
    }
}

static struct group *group_of(struct listing *listing, const struct exchange *exchange)
{
    struct arena *arena = &listing->arena;
    const struct response *response = exchange->response;
    struct buffer key = {0};
    buffer_format(&key, "%d%d%s\n", exchange->tcp, exchange->truncated,
                  exchange->error != NULL ? exchange->error : "");
    const struct asides *asides = exchange->asides;
    if (asides != NULL) {
        const struct response *beside[] = {asides->truncated, asides->stray};
        buffer_add(&key, beside, sizeof(beside));
        buffer_add(&key, &asides->stray_source, sizeof(asides->stray_source));
    }
    const size_t manner_size = key.size;
    buffer_add_u32(&key, response != NULL ? response->number : UINT32_MAX);
    struct map_entry *known = map_put(arena, &listing->by_response, key.data, key.size);
    if (known->value == NULL) {
        if (response != NULL && !listing->by_bytes) {
            key.size = manner_size;
            add_content(&key, arena, response);
        }
        struct map_entry *slot = map_put(arena, &listing->by_content, key.data, key.size);
        if (slot->value == NULL) {
            const struct group group = {.first = exchange, .position = listing->groups.count};
            slot->value = arena_copy(arena, &group, sizeof(group));
            *LIST_PUSH(arena, listing->groups) = slot->value;
        }
        known->value = slot->value;
    }
    buffer_free(&key);
    return known->value;
}

/* `response` is the exchange's own, or one that came beside it. */
static void add_received(struct buffer *out, const struct exchange *exchange,
                         struct response *response)
{
    exchange_received_bytes(
        &(struct exchange){.response = response, .message_id = exchange->message_id}, out);
}

static json_t *received_hex(const struct exchange *exchange, struct response *response)
{
    if (response == NULL) {
        return json_null();
    }
    struct buffer bytes = {0};
    add_received(&bytes, exchange, response);
    char *hex = alloc_array(2 * bytes.size + 1, 1);
    text_hex(hex, bytes.data, bytes.size);
    json_t *json = json_string(hex);
    free(hex);
    buffer_free(&bytes);
    return json;
}

/* The keys that most exchanges have no use for. */
static void add_unusual(json_t *line, struct listing *listing, const struct exchange *exchange)
{
    const struct query *query = listing->query;
    const struct asides *asides = exchange->asides;
    if (query->question.shape != SHAPE_USUAL) {
        json_object_set_new(
            line, "dig",
            field_new_text(question_dig(&listing->arena, &query->question, &query->address)));
    }
    json_t *errors =
        exchange->response != NULL ? field_new_extended_errors(exchange->response) : NULL;
    if (errors != NULL) {
        json_object_set_new(line, "extended_errors", errors);
    }
    if (asides != NULL && asides->truncated != NULL) {
        json_object_set_new(line, "truncated_wire", received_hex(exchange, asides->truncated));
    }
    if (asides != NULL && asides->stray != NULL) {
        json_object_set_new(line, "foreign_wire", received_hex(exchange, asides->stray));
        json_object_set_new(line, "foreign_source",
                            field_new_text(address_format(&asides->stray_source).text));
    }
}

static void write_json(FILE *out, struct listing *listing, const struct run_node *node,
                       const struct exchange *exchange)
{
    const struct question *question = &listing->query->question;
    const struct message *message = evidence_answer(listing->evidence, exchange);
    const struct {
        const char *key;
        json_t *value;
    } members[] = {
        {"node", field_new_text(node->name)},
        {"available", json_boolean(node->unavailable == NULL)},
        {"address", field_new_text(address_format(&listing->query->address).text)},
        {"server_names", field_new_texts(listing->server_names)},
        {"name", field_new_text(question->name)},
        {"type", field_new_text(print_type(question->type).text)},
        {"tcp", json_boolean(question->transport == OVER_TCP)},
        {"recursion_desired", json_boolean(question->recursion_desired)},
        {"zone_version", json_boolean(question->zone_version)},
        {"round", json_integer(exchange->round)},
        {"attempts", json_integer(exchange->attempts)},
        {"transport", field_new_text(exchange->tcp ? "tcp" : "udp")},
        {"truncated", json_boolean(exchange->truncated)},
        {"received_at", field_new_text(clock_format(exchange->received_ms).text)},
        {"rtt_us", json_integer(exchange->rtt_us)},
        {"error", field_new_text(message == NULL ? exchange_failure(exchange) : NULL)},
        {"rcode", field_new_text(message != NULL ? print_rcode(message->rcode).text : NULL)},
        {"nsid", field_new_text(message != NULL ? message->nsid : NULL)},
        {"group", json_integer((json_int_t)group_of(listing, exchange)->position + 1)},
        {"wire", received_hex(exchange, exchange->response)},
    };
    json_t *line = alloc_check(json_object());
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        json_object_set_new(line, members[i].key, members[i].value);
    }
    add_unusual(line, listing, exchange);
    fields_write_line(out, line);
    json_decref(line);
}

static void join_group(struct listing *listing, const struct run_node *node,
                       const struct exchange *exchange)
{
    struct arena *arena = &listing->arena;
    struct group *group = group_of(listing, exchange);
    *LIST_PUSH(arena, group->nodes) = node->unavailable != NULL
                                          ? arena_format(arena, "%s (unavailable)", node->name)
                                          : node->name;
    *LIST_PUSH(arena, group->traffic.round_trips_us) = exchange->rtt_us;
}

static void put_comment(struct page *page, enum ink ink, const char *text)
{
    page_put(page, ink, ";; ");
    page_put(page, ink, text);
    page_end_line(page);
}

static void put_aside(struct page *page, const char *heading, const struct exchange *exchange,
                      struct response *response)
{
    struct buffer bytes = {0};
    add_received(&bytes, exchange, response);
    put_comment(page, INK_CYAN, heading);
    print_response(&page->text, bytes.data, bytes.size);
    page_gap(page);
    buffer_free(&bytes);
}

static void put_group(struct page *page, struct listing *listing, const struct group *group)
{
    struct arena *arena = &listing->arena;
    const struct exchange *exchange = group->first;
    put_comment(page, INK_CYAN,
                arena_format(arena, "%s: %s", wording_count(arena, group->nodes.count, "node"),
                             page_list(page, arena, &group->nodes, MAX_NODES)));
    if (evidence_answer(listing->evidence, exchange) == NULL) {
        put_comment(page, INK_RED,
                    arena_format(arena, "no valid response: %s", exchange_failure(exchange)));
    }
    const struct asides *asides = exchange->asides;
    if (asides != NULL && asides->stray != NULL) {
        put_aside(page,
                  arena_format(arena, "From %s, which was not asked:",
                               address_format(&asides->stray_source).text),
                  exchange, asides->stray);
    }
    if (asides != NULL && asides->truncated != NULL) {
        put_aside(page, "Over UDP, truncated:", exchange, asides->truncated);
    }
    if (exchange->response != NULL) {
        struct buffer bytes = {0};
        exchange_received_bytes(exchange, &bytes);
        /* All that this prints is ASCII, and its tabs must stay. */
        print_response(&page->text, bytes.data, bytes.size);
        page_gap(page);
        put_comment(page, INK_FAINT,
                    arena_format(arena, "Query time: %s ms%s; %zu bytes over %s%s; %s",
                                 wording_ms(arena, traffic_percentile_us(&group->traffic, 50)),
                                 group->nodes.count > 1 ? " (median)" : "", bytes.size,
                                 exchange->tcp ? "TCP" : "UDP",
                                 exchange->truncated ? " after TC" : "",
                                 clock_format(exchange->received_ms).text));
        buffer_free(&bytes);
    }
    page_gap(page);
}

static int commonest_first(const void *a, const void *b)
{
    const struct group *first = *(const struct group *const *)a;
    const struct group *second = *(const struct group *const *)b;
    if (first->nodes.count != second->nodes.count) {
        return first->nodes.count > second->nodes.count ? -1 : 1;
    }
    return first->position < second->position ? -1 : first->position > second->position;
}

static void write_groups(FILE *out, const struct report_style *style, struct listing *listing)
{
    struct arena *arena = &listing->arena;
    const struct query *query = listing->query;
    struct page page = {.style = *style};
    page_put(&page, INK_BOLD,
             arena_format(arena, "; <<>> %s <<>> %s",
                          question_dig(arena, &query->question, &query->address),
                          wording_list(arena, listing->server_names, WORDING_ALL)));
    page_end_line(&page);
    qsort(listing->groups.items, listing->groups.count, sizeof(*listing->groups.items),
          commonest_first);
    FOR_EACH (group, listing->groups) {
        put_group(&page, listing, *group);
    }
    page_flush(&page, out);
}

/* Gives the number of exchanges. */
static size_t write_query(FILE *out, const struct report_style *style, struct listing *listing,
                          const bool *nodes)
{
    size_t count = 0;
    for (size_t i = 0; i < listing->evidence->nodes.count; i++) {
        const struct run_node *node = &listing->evidence->nodes.items[i];
        const struct exchange *exchange = nodes[i] ? run_node_exchange(node, listing->query) : NULL;
        if (exchange != NULL && style->format == REPORT_JSON) {
            write_json(out, listing, node, exchange);
        } else if (exchange != NULL) {
            join_group(listing, node, exchange);
        }
        count += exchange != NULL;
    }
    if (count > 0 && style->format != REPORT_JSON) {
        write_groups(out, style, listing);
    }
    return count;
}

void answers_write(FILE *out, const struct report_style *style, struct evidence *evidence,
                   const struct answer_selection *selection)
{
    struct arena arena = {0};
    const struct traffic_table table = traffic_addresses(&arena, evidence);
    size_t count = 0;
    FOR_EACH (server, table) {
        FOR_EACH (query, (*server)->queries) {
            struct listing listing = {.evidence = evidence,
                                      .query = *query,
                                      .server_names = &(*server)->names,
                                      .by_bytes = style->verbose};
            if (selection->queries[(*query)->number]) {
                count += write_query(out, style, &listing, selection->nodes);
            }
            arena_free(&listing.arena);
        }
    }
    if (count == 0 && style->format != REPORT_JSON) {
        fputs(";; The run has no such exchange.\n", out);
    }
    arena_free(&arena);
}
