#include "master/cases/watch/events.h"

#include <stdarg.h>

#include "common/alloc.h"
#include "common/clock.h"

enum { MAX_INSTANCES = 16 };

json_t *events_add(struct events *events, const char *name, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    json_t *message = json_vsprintf(format, arguments);
    va_end(arguments);
    json_t *event = alloc_check(json_pack("{s:s, s:s, s:I, s:o}", "event", name, "at",
                                          clock_format(events->at_ms).text, "round",
                                          (json_int_t)events->round, "message", message));
    json_array_append_new(events->list, event);
    return event;
}

void event_set_place(json_t *event, const struct site_list *sites)
{
    json_t *instances = alloc_check(json_array());
    for (size_t i = 0; i < sites->count && i < MAX_INSTANCES; i++) {
        json_array_append_new(instances, site_json(sites->items[i]));
    }
    sites_set_servers(event, sites);
    json_object_set_new(event, "instances", instances);
}
