#include "master/judge/fleet_faults.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/clock.h"

enum { LEAST_CLOCKS = 3, DOUBTFUL_MS = 5 * 60 * 1000, WRONG_MS = 60 * 60 * 1000 };

static bool refused_everything(const struct run_node *node)
{
    FOR_EACH (exchange, node->exchanges) {
        if (exchange->round == 1 && exchange_failure_kind(exchange) != FAILURE_POLICY) {
            return false;
        }
    }
    return node->exchanges.count > 0;
}

void fleet_faults_excuse_nodes(struct evidence *evidence)
{
    FOR_EACH (node, evidence->nodes) {
        if (node->unavailable == NULL && refused_everything(node)) {
            node->unavailable =
                "the agent's policy refuses every address of the delegation; if they are "
                "meant to be private, give the agent --allow PREFIX";
        }
    }
}

/* An agent that runs sends a datagram at least every sixth of the timeout, and gives up when that
 * has passed. So an answer to its only datagram cannot take 10 s, unless it read the answer late.
 * A time that is longer than the whole measurement is wrong for some other reason. */
static bool shows_stop(const struct evidence *evidence, const struct exchange *exchange)
{
    enum { PERIODS = 6, SLACK_MS = 1000 };
    const int64_t periods = exchange->tcp || exchange->attempts == 0 || exchange->error != NULL
                                ? PERIODS
                                : exchange->attempts;
    const int64_t took_ms = exchange->rtt_us / 1000;
    return took_ms > periods * evidence->settings.query_timeout_ms / PERIODS + SLACK_MS &&
           took_ms <= evidence->finished_ms - evidence->started_ms + 1;
}

void fleet_faults_excuse_stopped_nodes(struct evidence *evidence)
{
    FOR_EACH (node, evidence->nodes) {
        FOR_EACH (exchange, node->exchanges) {
            if (node->unavailable == NULL && shows_stop(evidence, exchange)) {
                node->unavailable = "its agent was held up, so its times are not the servers'";
            }
        }
    }
}

static int compare_times(const void *a, const void *b)
{
    const int64_t first = *(const int64_t *)a;
    const int64_t second = *(const int64_t *)b;
    return (first > second) - (first < second);
}

/* Of sorted offsets. */
static struct master_clock most_beyond(const int64_t *ahead_ms, size_t count, int64_t limit_ms,
                                       enum master_clock_state state)
{
    size_t behind = 0;
    size_t ahead = 0;
    for (size_t i = 0; i < count; i++) {
        behind += ahead_ms[i] < -limit_ms;
        ahead += ahead_ms[i] > limit_ms;
    }
    const size_t nodes = ahead > behind ? ahead : behind;
    if (nodes < LEAST_CLOCKS || 2 * nodes <= count) {
        return (struct master_clock){MASTER_CLOCK_RIGHT, 0, 0};
    }
    return (struct master_clock){state, nodes,
                                 ahead_ms[(ahead > behind ? count - nodes : 0) + nodes / 2]};
}

struct master_clock fleet_faults_master_clock(const struct evidence *evidence)
{
    int64_t *ahead_ms = alloc_array(evidence->nodes.count + 1, sizeof(*ahead_ms));
    size_t count = 0;
    FOR_EACH (node, evidence->nodes) {
        if (node->unavailable == NULL) {
            ahead_ms[count++] = -clock_bound_offset(node->clock_offset_ms);
        }
    }
    qsort(ahead_ms, count, sizeof(*ahead_ms), compare_times);
    struct master_clock clock = most_beyond(ahead_ms, count, WRONG_MS, MASTER_CLOCK_WRONG);
    if (clock.state == MASTER_CLOCK_RIGHT) {
        clock = most_beyond(ahead_ms, count, DOUBTFUL_MS, MASTER_CLOCK_DOUBTFUL);
    }
    free(ahead_ms);
    return clock;
}

/* Compares only the first round. Later questions depend on the answers that each node got, so they
 * may rightly differ. */
static bool has_first_round_of(const struct run_node *node, const struct run_node *other)
{
    FOR_EACH (exchange, other->exchanges) {
        if (exchange->round == 1 && run_node_exchange(node, exchange->query) == NULL) {
            return false;
        }
    }
    return true;
}

bool fleet_faults_is_withheld(const struct evidence *evidence, const struct run_node *node)
{
    if (node->unavailable == NULL || node->exchanges.count == 0 || refused_everything(node)) {
        return false;
    }
    const struct run_node *fullest = node;
    FOR_EACH (other, evidence->nodes) {
        fullest = other->exchanges.count > fullest->exchanges.count ? other : fullest;
    }
    return has_first_round_of(node, fullest);
}
