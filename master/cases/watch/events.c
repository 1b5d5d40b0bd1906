#include "master/cases/watch/events.h"

#include <stdarg.h>

#include "common/alloc.h"
#include "master/judge/result_copy.h"

#define SEE_CAUSE "Follow the fix of this cause in the report."

const struct event_type event_types[EVENT_KIND_COUNT] = {
    [EVENT_WATCH_BEGINS] = {"watch-begins", ABOUT_WATCH, LEVEL_INFO, NULL},
    [EVENT_KEY_APPEARS] = {"key-appears", ABOUT_KEY, LEVEL_INFO, NULL},
    [EVENT_KEY_GOES] = {"key-goes", ABOUT_KEY, LEVEL_INFO, NULL},
    [EVENT_KEY_STARTS_SIGNING] = {"key-starts-signing", ABOUT_KEY, LEVEL_INFO, NULL},
    [EVENT_KEY_STOPS_SIGNING] = {"key-stops-signing", ABOUT_KEY, LEVEL_INFO, NULL},
    [EVENT_DS_APPEARS] = {"ds-appears", ABOUT_KEY, LEVEL_INFO, NULL},
    [EVENT_DS_GOES] = {"ds-goes", ABOUT_KEY, LEVEL_INFO, NULL},
    [EVENT_NEXT_STEP] = {"next-step", ABOUT_STEP, LEVEL_INFO, NULL},
    [EVENT_STEP_SAFE] = {"step-safe", ABOUT_STEP, LEVEL_INFO, NULL},
    [EVENT_STEP_UNSAFE] = {"step-unsafe", ABOUT_STEP, LEVEL_WARNING,
                           "Do not take this step until it is announced again."},
    [EVENT_SITE_BEHIND] = {"site-behind", ABOUT_SERIAL, LEVEL_NOTICE, NULL},
    [EVENT_SITE_CATCHES_UP] = {"site-catches-up", ABOUT_SERIAL, LEVEL_INFO, NULL},
    [EVENT_CAUSE_COMES] = {"cause-comes", ABOUT_CAUSE, LEVEL_WARNING, SEE_CAUSE},
    [EVENT_CAUSE_CHANGES] = {"cause-changes", ABOUT_CAUSE, LEVEL_WARNING, SEE_CAUSE},
    [EVENT_CAUSE_GOES] = {"cause-goes", ABOUT_CAUSE, LEVEL_INFO, NULL},
    [EVENT_SERVICE_DOWN] =
        {"service-down", ABOUT_WATCH, LEVEL_ERROR,
         "Make two or more name servers give valid answers on all their addresses."},
    [EVENT_SERVICE_UP] = {"service-up", ABOUT_WATCH, LEVEL_INFO, NULL},
    [EVENT_NODE_LOST] = {"node-lost", ABOUT_NODE, LEVEL_NOTICE, NULL},
    [EVENT_NODE_RETURNS] = {"node-returns", ABOUT_NODE, LEVEL_INFO, NULL},
    [EVENT_GAP] = {"gap", ABOUT_WATCH, LEVEL_WARNING,
                   "Check the nodes with 'pdt-master nodes', and the master's clock and load. The "
                   "zone is not judged during a gap."},
    [EVENT_GAP_ENDS] = {"gap-ends", ABOUT_WATCH, LEVEL_INFO, NULL},
    [EVENT_DELEGATION_CHANGES] = {"delegation-changes", ABOUT_WATCH, LEVEL_NOTICE, NULL},
    [EVENT_PARENT_LOST] = {"parent-lost", ABOUT_WATCH, LEVEL_WARNING,
                           "Check the way from the master to the parent's servers."},
    [EVENT_PARENT_RETURNS] = {"parent-returns", ABOUT_WATCH, LEVEL_INFO, NULL},
    [EVENT_ZONE_TRANSFERRED] = {"zone-transferred", ABOUT_WATCH, LEVEL_INFO, NULL},
    [EVENT_TRANSFER_FAILS] = {"transfer-fails", ABOUT_WATCH, LEVEL_WARNING,
                              "Check that the primary is up, lets the master transfer the zone, "
                              "and has the same TSIG key."},
    [EVENT_ZONE_UNSOUND] =
        {"zone-unsound", ABOUT_WATCH, LEVEL_ERROR,
         "Run 'pdt-master verify' on the primary's zone, which lists each fault with its fix."},
};

const char *event_name(enum event_kind kind)
{
    return event_types[kind].name;
}

const char *step_name(enum step step)
{
    static const char *const names[STEP_COUNT] = {"",        "publish",  "sign",     "sign-alone",
                                                  "swap-ds", "swap-ksk", "withdraw", "unsign"};
    return names[step];
}

struct event *events_add(struct events *events, enum event_kind kind, const char *format, ...)
{
    struct event *event = LIST_PUSH(&events->arena, events->list);
    va_list arguments;
    va_start(arguments, format);
    *event = (struct event){kind,
                            events->round,
                            events->at_ms,
                            .message = arena_vformat(&events->arena, format, arguments),
                            .level = event_types[kind].level,
                            .fix = event_types[kind].fix};
    va_end(arguments);
    return event;
}

void events_set_sites(struct events *events, struct event *event, const struct site_list *sites)
{
    event->servers = sites_servers(&events->arena, sites);
    for (size_t i = 0; i < sites->count && i < SITES_MAX_SHOWN; i++) {
        *LIST_PUSH(&events->arena, event->sites) = sites->items[i];
    }
}

void events_set_place(struct events *events, struct event *event, const struct place *place)
{
    struct arena *arena = &events->arena;
    struct place copy = {0};
    place_add(arena, &copy, &(struct place){place->servers, .nodes = place->nodes});
    event->servers = copy.servers;
    event->nodes = copy.nodes;
    event->sites = sites_of_place(arena, place);
}

struct event event_copy(struct arena *arena, const struct event *event)
{
    struct event copy = *event;
    copy.message = arena_string(arena, event->message);
    copy.node = event->node != NULL ? arena_string(arena, event->node) : NULL;
    copy.fix = event->fix != NULL ? arena_string(arena, event->fix) : NULL;
    struct place place = {0};
    place_add(arena, &place, &(struct place){event->servers, .nodes = event->nodes});
    copy.servers = place.servers;
    copy.nodes = place.nodes;
    LIST_MOVE(arena, copy.sites);
    FOR_EACH (site, copy.sites) {
        *site = (*site)->server != NULL ? site_new(arena, (*site)->server, (*site)->nsid) : *site;
    }
    LIST_MOVE(arena, copy.cases);
    return copy;
}
