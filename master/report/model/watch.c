#include "master/report/model/watch.h"

#include <inttypes.h>
#include <string.h>

#include "common/buffer.h"
#include "common/clock.h"
#include "master/report/model/wording.h"

const json_t *watch_of(const struct report *report)
{
    return json_object_get(report->json, "watch");
}

int64_t watch_ms(const json_t *object, const char *key)
{
    const int64_t value = json_integer_value(json_object_get(object, key));
    return value > 0 && value <= CLOCK_MAX_MS ? value : 0;
}

const char *watch_duration(struct arena *arena, int64_t length_ms)
{
    const int64_t seconds = (length_ms + 500) / 1000;
    const int64_t minutes = (seconds + 30) / 60;
    if (length_ms < 1000) {
        return arena_format(arena, "%" PRId64 " ms", length_ms > 0 ? length_ms : 0);
    }
    if (seconds < 120) {
        return arena_format(arena, "%" PRId64 " s", seconds);
    }
    if (minutes < 120) {
        return arena_format(arena, "%" PRId64 " min", minutes);
    }
    return minutes % 60 == 0
               ? arena_format(arena, "%" PRId64 " h", minutes / 60)
               : arena_format(arena, "%" PRId64 " h %" PRId64 " min", minutes / 60, minutes % 60);
}

const char *watch_rounds(const struct report *report)
{
    struct arena *arena = report->arena;
    const json_t *watch = watch_of(report);
    if (watch == NULL) {
        return "";
    }
    struct buffer text = {0};
    buffer_format(&text, "%s, one every %s, over %s",
                  wording_count(arena, field_count(watch, "rounds"), "round"),
                  watch_duration(arena, watch_ms(watch, "every_ms")),
                  watch_duration(arena, watch_ms(watch, "to_ms") - watch_ms(watch, "from_ms")));
    const struct value_list gaps = field_objects(arena, watch, "gaps");
    int64_t missed_ms = 0;
    FOR_EACH (gap, gaps) {
        missed_ms =
            (missed_ms + watch_ms(*gap, "to_ms") - watch_ms(*gap, "from_ms")) % CLOCK_MAX_MS;
    }
    if (gaps.count > 0) {
        buffer_format(&text, "; %s of %s%s", wording_count(arena, gaps.count, "gap"),
                      watch_duration(arena, missed_ms), gaps.count > 1 ? " in all" : "");
    }
    return buffer_finish(&text, arena);
}

static const char *share_in_time(const struct report *report, const char *transport)
{
    const struct value_list addresses = field_objects(report->arena, watch_of(report), "addresses");
    size_t count = 0;
    size_t slow = 0;
    FOR_EACH (address, addresses) {
        count += field_count(json_object_get(*address, transport), "round_trips");
        slow += field_count(json_object_get(*address, transport), "slow");
    }
    return count > slow ? wording_percent(report->arena, count - slow, count) : "none";
}

const char *watch_service(const struct report *report)
{
    const json_t *service = json_object_get(watch_of(report), "service");
    const int64_t down_ms = watch_ms(service, "down_ms");
    if (watch_ms(service, "measured_ms") == 0) {
        return "";
    }
    return arena_format(report->arena, "%s%s; round trips in time: %s over UDP, %s over TCP",
                        down_ms > 0 ? "down for " : "never down",
                        down_ms > 0 ? watch_duration(report->arena, down_ms) : "",
                        share_in_time(report, "udp"), share_in_time(report, "tcp"));
}

const char *watch_limits(const struct report *report)
{
    const json_t *watch = watch_of(report);
    struct buffer text = {0};
    if (watch != NULL && !field_flag(watch, "finished")) {
        buffer_add_text(&text, "The watch is not finished: this is the verdict on its rounds so "
                               "far. If it was stopped, --resume goes on with it.");
    }
    if (*field_text(watch, "expect") != '\0') {
        buffer_separate(&text, " ");
        buffer_add_text(&text, "RST's zone transfer, and its chain of trust above the parent, are "
                               "not judged.");
    }
    return buffer_finish(&text, report->arena);
}

const char *watch_cause_time(const struct report *report, const struct report_cause *cause)
{
    const struct value_list causes = field_objects(report->arena, report->json, "causes");
    const json_t *json = cause->number <= causes.count ? causes.items[cause->number - 1] : NULL;
    const char *first = field_text(json, "first_at");
    const char *last = field_text(json, "last_at");
    if (field_flag(json, "ongoing")) {
        return arena_format(report->arena, "from %s, and still in the last round", first);
    }
    return *last == '\0' || strcmp(first, last) == 0
               ? first
               : arena_format(report->arena, "from %s to %s", first, last);
}

bool watch_event_is_trouble(const json_t *event)
{
    static const char *const names[] = {"cause-comes", "service-down", "parent-lost", "gap"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strcmp(field_text(event, "event"), names[i]) == 0) {
            return true;
        }
    }
    return false;
}
