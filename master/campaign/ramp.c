#include "master/campaign/ramp.h"

/* However slowly the answers come, each address is asked about 1,300 questions a second. */
enum { MS_PER_QUESTION = 3 };

struct ramp ramp_new(struct arena *arena, size_t node_count, size_t queries, size_t addresses)
{
    return (struct ramp){
        .queue = arena_array(arena, node_count, sizeof(size_t)),
        .results = (queries + 1) / 2,
        .moment_ms = addresses > 0 ? MS_PER_QUESTION * queries / addresses : 0,
    };
}

void ramp_arrive(struct ramp *ramp, size_t node)
{
    ramp->queue[ramp->arrived++] = node;
}

void ramp_count_result(struct ramp *ramp, size_t node)
{
    for (size_t i = 0; i < RAMP_WIDTH; i++) {
        struct ramp_place *place = &ramp->places[i];
        place->results_left -= place->node == node && place->results_left > 0;
    }
}

bool ramp_next(struct ramp *ramp, uint64_t now, size_t *node)
{
    for (size_t i = 0; i < RAMP_WIDTH && ramp->entered < ramp->arrived; i++) {
        struct ramp_place *place = &ramp->places[i];
        if (place->results_left == 0 || now >= place->until) {
            *node = ramp->queue[ramp->entered++];
            *place = (struct ramp_place){*node, ramp->results, now + ramp->moment_ms};
            return true;
        }
    }
    return false;
}
