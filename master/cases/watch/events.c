#include "master/cases/watch/events.h"

#include <stdarg.h>

#include "common/alloc.h"
#include "master/judge/result_copy.h"

enum { MAX_SITES = 16 };

const struct event_type event_types[EVENT_KIND_COUNT] = {
    [EVENT_WATCH_BEGINS] = {"watch-begins", ABOUT_WATCH, false},
    [EVENT_KEY_APPEARS] = {"key-appears", ABOUT_KEY, false},
    [EVENT_KEY_GOES] = {"key-goes", ABOUT_KEY, false},
    [EVENT_KEY_STARTS_SIGNING] = {"key-starts-signing", ABOUT_KEY, false},
    [EVENT_KEY_STOPS_SIGNING] = {"key-stops-signing", ABOUT_KEY, false},
    [EVENT_DS_APPEARS] = {"ds-appears", ABOUT_KEY, false},
    [EVENT_DS_GOES] = {"ds-goes", ABOUT_KEY, false},
    [EVENT_NEXT_STEP] = {"next-step", ABOUT_STEP, false},
    [EVENT_STEP_SAFE] = {"step-safe", ABOUT_STEP, false},
    [EVENT_SITE_BEHIND] = {"site-behind", ABOUT_SERIAL, false},
    [EVENT_SITE_CATCHES_UP] = {"site-catches-up", ABOUT_SERIAL, false},
    [EVENT_CAUSE_COMES] = {"cause-comes", ABOUT_CAUSE, true},
    [EVENT_CAUSE_GOES] = {"cause-goes", ABOUT_CAUSE, false},
    [EVENT_SERVICE_DOWN] = {"service-down", ABOUT_WATCH, true},
    [EVENT_SERVICE_UP] = {"service-up", ABOUT_WATCH, false},
    [EVENT_NODE_LOST] = {"node-lost", ABOUT_NODE, false},
    [EVENT_NODE_RETURNS] = {"node-returns", ABOUT_NODE, false},
    [EVENT_GAP] = {"gap", ABOUT_WATCH, true},
    [EVENT_GAP_ENDS] = {"gap-ends", ABOUT_WATCH, false},
    [EVENT_DELEGATION_CHANGES] = {"delegation-changes", ABOUT_WATCH, false},
    [EVENT_PARENT_LOST] = {"parent-lost", ABOUT_WATCH, true},
    [EVENT_PARENT_RETURNS] = {"parent-returns", ABOUT_WATCH, false},
    [EVENT_ZONE_TRANSFERRED] = {"zone-transferred", ABOUT_WATCH, false},
    [EVENT_TRANSFER_FAILS] = {"transfer-fails", ABOUT_WATCH, true},
    [EVENT_ZONE_UNSOUND] = {"zone-unsound", ABOUT_WATCH, true},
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
    *event = (struct event){kind, events->round, events->at_ms,
                            .message = arena_vformat(&events->arena, format, arguments)};
    va_end(arguments);
    return event;
}

void events_set_sites(struct events *events, struct event *event, const struct site_list *sites)
{
    event->servers = sites_servers(&events->arena, sites);
    for (size_t i = 0; i < sites->count && i < MAX_SITES; i++) {
        *LIST_PUSH(&events->arena, event->sites) = sites->items[i];
    }
}

struct event event_copy(struct arena *arena, const struct event *event)
{
    struct event copy = *event;
    copy.message = arena_string(arena, event->message);
    copy.node = event->node != NULL ? arena_string(arena, event->node) : NULL;
    copy.servers = (struct named_server_list){0};
    FOR_EACH (server, event->servers) {
        named_servers_add(arena, &copy.servers, *server);
    }
    LIST_MOVE(arena, copy.sites);
    LIST_MOVE(arena, copy.cases);
    return copy;
}
