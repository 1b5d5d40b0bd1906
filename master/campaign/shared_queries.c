#include "master/campaign/shared_queries.h"

#include <string.h>

#include "common/clock.h"

struct shared_query {
    bool has_result;
    struct proto_result result;
    int64_t received_ms;
};

bool shared_queries_has(const struct zone_measurement *measurement, const struct query *query)
{
    const struct delegation *delegation = &measurement->evidence->delegation;
    return delegation->ancestors != NULL && name_is_below(delegation->zone, query->question.name) &&
           !query->question.again && !query->counted &&
           !address_list_has(&measurement->addresses, &query->address);
}

static struct map_entry *slot_of(struct shared_queries *shared, struct arena *arena,
                                 const struct query *query)
{
    uint8_t key[sizeof(query->address) + QUESTION_MAX_ENCODED];
    memcpy(key, &query->address, sizeof(query->address));
    const size_t size = question_encode(&query->question, key + sizeof(query->address));
    return map_put(arena, &shared->by_query, key, sizeof(query->address) + size);
}

struct shared_outcome shared_queries_take(struct shared_queries *shared, struct arena *arena,
                                          const struct zone_measurement *measurement, size_t node,
                                          uint8_t round, struct wants *wants)
{
    struct run_node *asker = &measurement->evidence->nodes.items[node];
    struct shared_outcome outcome = {0};
    size_t kept = 0;
    FOR_EACH (each, wants->queries) {
        const struct query *query = *each;
        struct map_entry *slot =
            shared_queries_has(measurement, query) ? slot_of(shared, arena, query) : NULL;
        const struct shared_query *sent = slot != NULL ? slot->value : NULL;
        if (sent == NULL) {
            wants->queries.items[kept++] = query;
            if (slot != NULL) {
                slot->value = arena_array(arena, 1, sizeof(*sent));
            }
        } else if (sent->has_result) {
            run_node_add_exchanges(asker, &query, 1, round);
            measurement_record(measurement, node, query, &sent->result);
            run_node_exchange(asker, query)->received_ms = sent->received_ms;
            outcome.recorded++;
        } else {
            outcome.awaited++;
        }
    }
    wants->queries.count = kept;
    return outcome;
}

void shared_queries_keep(struct shared_queries *shared, struct arena *arena,
                         const struct zone_measurement *measurement, const struct query *query,
                         const struct proto_result *result)
{
    struct shared_query *sent =
        shared_queries_has(measurement, query) ? slot_of(shared, arena, query)->value : NULL;
    if (sent == NULL || sent->has_result) {
        return;
    }
    *sent = (struct shared_query){true, *result, clock_now_ms()};
    sent->result.response = result->response_size > 0
                                ? arena_copy(arena, result->response, result->response_size)
                                : NULL;
    sent->result.error = result->error != NULL ? arena_string(arena, result->error) : NULL;
    sent->result.truncated_size = sent->result.foreign_size = 0;
}
