#include "master/campaign/reuse.h"

#include "common/clock.h"
#include "master/campaign/shared_queries.h"

/* These bound the memory. MAX_ANSWERS allows six questions to each of 64 addresses. */
enum { MAX_SIZE = 512, MAX_ANSWERS = 384 };

struct kept {
    struct proto_result result;
    int64_t received_ms;
};

static bool is_reusable(const struct zone_measurement *measurement, const struct query *query)
{
    const struct question *question = &query->question;
    return question->shape == SHAPE_PLAIN && question->transport == OVER_UDP &&
           !shared_queries_has(measurement, query) &&
           !name_is_within(question->name, measurement->evidence->delegation.zone);
}

static struct buffer key_of(const struct query *query)
{
    struct buffer key = {0};
    buffer_add(&key, &query->address, sizeof(query->address));
    buffer_add(&key, query->wire, query->wire_size);
    return key;
}

void reuse_keep(struct reuse *reuse, struct arena *arena,
                const struct zone_measurement *measurement, const struct query *query,
                const struct proto_result *result)
{
    if (!is_reusable(measurement, query) || result->error != NULL || result->response_size == 0 ||
        result->response_size > MAX_SIZE || reuse->answers.count == MAX_ANSWERS) {
        return;
    }
    struct buffer key = key_of(query);
    struct map_entry *slot = map_put(arena, &reuse->answers, key.data, key.size);
    buffer_free(&key);
    if (slot->value == NULL) {
        struct kept *kept = arena_array(arena, 1, sizeof(*kept));
        kept->result = *result;
        kept->result.response = arena_copy(arena, result->response, result->response_size);
        kept->result.truncated_size = kept->result.foreign_size = 0;
        kept->received_ms = clock_now_ms();
        slot->value = kept;
    }
}

static const struct kept *find(const struct reuse *reuse,
                               const struct zone_measurement *measurement,
                               const struct query *query)
{
    if (!is_reusable(measurement, query)) {
        return NULL;
    }
    struct buffer key = key_of(query);
    const struct kept *kept = map_get(&reuse->answers, key.data, key.size);
    buffer_free(&key);
    return kept;
}

bool reuse_has(const struct reuse *reuse, const struct zone_measurement *measurement,
               const struct query *query)
{
    return find(reuse, measurement, query) != NULL;
}

bool reuse_record(const struct reuse *reuse, const struct zone_measurement *measurement,
                  size_t node, const struct query *query)
{
    const struct kept *kept = find(reuse, measurement, query);
    if (kept != NULL) {
        measurement_record(measurement, node, query, &kept->result);
        run_node_exchange(&measurement->evidence->nodes.items[node], query)->received_ms =
            kept->received_ms;
    }
    return kept != NULL;
}
