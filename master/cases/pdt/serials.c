#include "master/cases/pdt/serials.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"

enum { MAX_IN_SUMMARY = 6, DAY = 24 * 60 * 60, PLAUSIBLE_AGE = 10 * 365 * DAY };

struct serial {
    uint32_t value;
    int32_t ahead; /* of the first one seen */
    enum serial_scheme scheme;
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
        serial->scheme = SERIAL_DATE;
        serial->seconds = date_ms / 1000;
    }
    if (is_plausible(serial->value, now) &&
        (serial->scheme == SERIAL_COUNTER ||
         llabs(now - serial->value) < llabs(now - serial->seconds))) {
        serial->scheme = SERIAL_UNIX_TIME;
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

static void summarise(struct buffer *out, const struct served_serial *serial)
{
    const struct named_server_list *servers = &serial->place.servers;
    buffer_separate(out, "; ");
    buffer_format(out, "%" PRIu32, serial->serial);
    if (serial->distance == 0) {
        buffer_add_text(out, " (the newest)");
    } else if (!serial->has_lag) {
        buffer_format(out, " (%" PRId64 " behind)", serial->distance);
    } else {
        const bool in_days = serial->scheme == SERIAL_DATE;
        buffer_format(out, " (%" PRId64 " behind, lag %" PRId64 " %s)", serial->distance,
                      serial->lag_seconds / (in_days ? DAY : 1), in_days ? "d" : "s");
    }
    buffer_format(out, " at %s", servers->items[0]->label);
    if (servers->count > 1) {
        buffer_format(out, " and %zu more", servers->count - 1);
    }
}

const struct served_serials *serials_describe(struct judge *judge, const struct poll *serials,
                                              struct buffer *summary)
{
    struct arena *arena = judge->findings.result_arena;
    const struct serial_list list = group_serials(judge, serials);
    struct served_serials *described = arena_array(arena, 1, sizeof(*described));
    for (size_t i = 0; i < list.count; i++) {
        const struct serial *newest = list.items[0];
        const struct serial *serial = list.items[i];
        *LIST_PUSH(arena, *described) = (struct served_serial){
            .serial = serial->value,
            .scheme = serial->scheme,
            .distance = (int64_t)newest->ahead - serial->ahead,
            .has_lag = serial->scheme != SERIAL_COUNTER && serial->scheme == newest->scheme,
            .lag_seconds = newest->seconds - serial->seconds,
            .place = place_without_instances(arena, &serial->served_by, judge->evidence),
        };
        /* The oldest matters most to the reviewer, so it is never the one left out. */
        if (i < MAX_IN_SUMMARY - 1 || i == list.count - 1) {
            summarise(summary, &described->items[i]);
        } else if (i == MAX_IN_SUMMARY - 1) {
            buffer_format(summary, "; %zu others", list.count - MAX_IN_SUMMARY);
        }
    }
    return described;
}
