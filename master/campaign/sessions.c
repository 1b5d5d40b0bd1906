#include "master/campaign/sessions.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "common/clock.h"

enum {
    REJOIN_PAUSE_MS = 1000,
    /* How long after the last greeting other logins are waited for: with enough nodes, and without.
     */
    SHORT_WAIT_MS = 3000,
    LONG_WAIT_MS = 45000,
};

static const char logging_in[] = "its login has not finished";

struct sessions sessions_new(size_t count)
{
    const struct sessions sessions = {alloc_array(count, sizeof(struct node_session)), count,
                                      clock_steady_ms()};
    FOR_EACH (session, sessions) {
        session->lost = logging_in;
    }
    return sessions;
}

void sessions_greet(struct sessions *sessions, size_t node, const struct fleet_greeting *greeting)
{
    struct node_session *session = &sessions->items[node];
    arena_free(&session->arena);
    session->greeting = fleet_greeting_copy(&session->arena, greeting);
    session->epoch_ms = clock_epoch_ms();
    session->lost = NULL;
    sessions->greeted_ms = clock_steady_ms();
}

void sessions_lose(struct sessions *sessions, size_t node, const char *reason)
{
    struct node_session *session = &sessions->items[node];
    arena_free(&session->arena);
    session->lost = arena_string(&session->arena, reason);
}

void sessions_rejoin(struct sessions *sessions, size_t node, struct fleet *fleet)
{
    const uint64_t now_ms = clock_steady_ms();
    if (now_ms - sessions->items[node].tried_ms >= REJOIN_PAUSE_MS) {
        sessions->items[node].tried_ms = now_ms;
        fleet_rejoin(fleet, node);
    }
}

bool sessions_have_settled(const struct sessions *sessions, size_t min_nodes)
{
    size_t greeted = 0;
    size_t waiting = 0;
    FOR_EACH (session, *sessions) {
        greeted += session->lost == NULL ? 1 : 0;
        waiting += session->lost == logging_in ? 1 : 0;
    }
    return waiting == 0 || clock_steady_ms() - sessions->greeted_ms >=
                               (greeted >= min_nodes ? SHORT_WAIT_MS : LONG_WAIT_MS);
}

void sessions_record(const struct sessions *sessions, size_t node, struct evidence *evidence)
{
    const struct node_session *session = &sessions->items[node];
    if (session->lost != NULL) {
        return;
    }
    const struct fleet_greeting greeting =
        fleet_greeting_copy(&evidence->arena, &session->greeting);
    struct run_node *run_node = &evidence->nodes.items[node];
    run_node->agent_version = greeting.agent_version;
    run_node->clock_offset_ms =
        clock_bound_offset(greeting.clock_offset_ms + session->epoch_ms - clock_epoch_ms());
    run_node->login_ms = greeting.login_ms;
    run_node->identity = greeting.identity;
}

void sessions_free(struct sessions *sessions)
{
    FOR_EACH (session, *sessions) {
        arena_free(&session->arena);
    }
    free(sessions->items);
}
