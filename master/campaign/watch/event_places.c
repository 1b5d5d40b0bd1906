#include "master/campaign/watch/event_places.h"

#include "master/judge/result_copy.h"

/* The fix is that of the worst cause, and the place that of them all. */
static void locate_outage(struct watch_judge *judge, struct event *event)
{
    struct arena *arena = &judge->events.arena;
    const struct cause *worst = NULL;
    struct place place = {0};
    FOR_EACH (logged, judge->log.causes) {
        const struct cause *cause = &(*logged)->cause;
        if (cause->ongoing && cause_can_take_down(cause->kind)) {
            place_add(arena, &place, &(*logged)->place_now);
            worst = worst == NULL || cause->level > worst->level ? cause : worst;
        }
    }
    FOR_EACH (address, judge->history->service.addresses) {
        if ((*address)->is_tested && (*address)->downtime.is_down) {
            named_servers_add(arena, &place.servers, (*address)->site->server);
        }
    }
    events_set_place(&judge->events, event, &place);
    event->fix = worst != NULL ? arena_string(arena, worst->fix) : event->fix;
}

static void add_lost_nodes(struct arena *arena, const struct round *round, struct event *event)
{
    FOR_EACH (node, round->evidence->nodes) {
        if (node->unavailable != NULL) {
            *LIST_PUSH(arena, event->nodes) = node->name;
        }
    }
}

static void add_parent(struct arena *arena, const struct round *round, struct event *event)
{
    FOR_EACH (answer, round->evidence->delegation.parent_answers) {
        named_servers_add(arena, &event->servers,
                          named_server_new(arena, answer->server, &answer->address));
    }
}

void event_places_add(struct watch_judge *judge, const struct round *round)
{
    FOR_EACH (event, judge->events.list) {
        if (event->kind == EVENT_SERVICE_DOWN) {
            locate_outage(judge, event);
        } else if (event->kind == EVENT_GAP) {
            add_lost_nodes(&judge->events.arena, round, event);
        } else if (event->kind == EVENT_PARENT_LOST) {
            add_parent(&judge->events.arena, round, event);
        }
    }
}
