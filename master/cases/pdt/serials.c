#include "master/cases/pdt/serials.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/alloc.h"
#include "common/clock.h"

enum { MAX_IN_SUMMARY = 6, DAY = 24 * 60 * 60, PLAUSIBLE_AGE = 10 * 365 * DAY };

enum scheme { SCHEME_COUNTER, SCHEME_UNIX_TIME, SCHEME_DATE };

struct serial {
    uint32_t value;
    int32_t ahead; /* of the first one seen */
    enum scheme scheme;
    int64_t seconds; /* since 1970, unless it is a counter */
    struct observation_list served_by;
};

struct serial_list {
    LIST_OF(struct serial *);
};

static bool is_plausible(int64_t seconds, int64_t now)
{
    return seconds <= now + (int64_t)2 * DAY && seconds >= now - PLAUSIBLE_AGE;
}

/* In the 2030s a serial can be read both ways; the reading nearer to the run is taken. */
static void find_scheme(struct serial *serial, int64_t now)
{
    char text[sizeof("4294-96-72T00:00:00Z")];
    snprintf(text, sizeof(text), "%04u-%02u-%02uT00:00:00Z", serial->value / 1000000,
             serial->value / 10000 % 100, serial->value / 100 % 100);
    int64_t date_ms = 0;
    if (clock_parse(text, &date_ms) && is_plausible(date_ms / 1000, now)) {
        serial->scheme = SCHEME_DATE;
        serial->seconds = date_ms / 1000;
    }
    if (is_plausible(serial->value, now) &&
        (serial->scheme == SCHEME_COUNTER ||
         llabs(now - serial->value) < llabs(now - serial->seconds))) {
        serial->scheme = SCHEME_UNIX_TIME;
        serial->seconds = serial->value;
    }
}

static int compare_newest_first(const void *a, const void *b)
{
    const int32_t first = (*(const struct serial *const *)a)->ahead;
    const int32_t second = (*(const struct serial *const *)b)->ahead;
    return (first < second) - (first > second);
}

uint32_t serials_newest(const struct poll *serials)
{
    const uint32_t first = serials->count > 0 ? (uint32_t)serials->items[0].choice : 0;
    int32_t lead = 0;
    FOR_EACH (ballot, *serials) {
        const int32_t ahead = (int32_t)((uint32_t)ballot->choice - first);
        lead = ahead > lead ? ahead : lead;
    }
    return first + (uint32_t)lead;
}

static struct serial_list group_serials(struct judge *judge, const struct poll *poll)
{
    struct serial_list list = {0};
    struct map known = {0};
    FOR_EACH (ballot, *poll) {
        const uint32_t value = (uint32_t)ballot->choice;
        struct map_entry *slot = map_put(judge->arena, &known, &value, sizeof(value));
        struct serial *serial = slot->value;
        if (serial == NULL) {
            slot->value = serial = arena_array(judge->arena, 1, sizeof(*serial));
            serial->value = value;
            serial->ahead = (int32_t)(value - (uint32_t)poll->items[0].choice);
            find_scheme(serial, judge->evidence->started_ms / 1000);
            *LIST_PUSH(judge->arena, list) = serial;
        }
        *LIST_PUSH(judge->arena, serial->served_by) = ballot->seen;
    }
    if (list.count > 0) {
        qsort(list.items, list.count, sizeof(*list.items), compare_newest_first);
    }
    return list;
}

static json_t *describe(struct judge *judge, const struct serial *serial,
                        const struct serial *newest)
{
    static const char *const scheme_names[] = {"counter", "unix-time", "date"};
    const bool has_lag = serial->scheme != SCHEME_COUNTER && serial->scheme == newest->scheme;
    return alloc_check(json_pack(
        "{s:I, s:s, s:I, s:o*, s:o, s:o}", "serial", (json_int_t)serial->value, "scheme",
        scheme_names[serial->scheme], "distance", (json_int_t)newest->ahead - serial->ahead,
        "lag_seconds", has_lag ? json_integer(newest->seconds - serial->seconds) : NULL, "servers",
        observed_servers(&serial->served_by, judge->evidence), "nodes",
        observed_nodes(&serial->served_by)));
}

static void summarise(struct buffer *out, const struct serial *serial, const json_t *described)
{
    const json_t *servers = json_object_get(described, "servers");
    const json_t *lag = json_object_get(described, "lag_seconds");
    const json_int_t distance = json_integer_value(json_object_get(described, "distance"));
    buffer_separate(out, "; ");
    buffer_format(out, "%" PRIu32, serial->value);
    if (distance == 0) {
        buffer_add_text(out, " (the newest)");
    } else if (lag == NULL) {
        buffer_format(out, " (%" JSON_INTEGER_FORMAT " behind)", distance);
    } else {
        const bool in_days = serial->scheme == SCHEME_DATE;
        buffer_format(out, " (%" JSON_INTEGER_FORMAT " behind, lag %" JSON_INTEGER_FORMAT " %s)",
                      distance, json_integer_value(lag) / (in_days ? DAY : 1), in_days ? "d" : "s");
    }
    buffer_format(out, " at %s", json_string_value(json_array_get(servers, 0)));
    if (json_array_size(servers) > 1) {
        buffer_format(out, " and %zu more", json_array_size(servers) - 1);
    }
}

json_t *serials_describe(struct judge *judge, const struct poll *serials, struct buffer *summary)
{
    const struct serial_list list = group_serials(judge, serials);
    json_t *array = alloc_check(json_array());
    for (size_t i = 0; i < list.count; i++) {
        json_t *described = describe(judge, list.items[i], list.items[0]);
        /* The oldest matters most to the reviewer, so it is never the one left out. */
        if (i < MAX_IN_SUMMARY - 1 || i == list.count - 1) {
            summarise(summary, list.items[i], described);
        } else if (i == MAX_IN_SUMMARY - 1) {
            buffer_format(summary, "; %zu others", list.count - MAX_IN_SUMMARY);
        }
        json_array_append_new(array, described);
    }
    return array;
}
