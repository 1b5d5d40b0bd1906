#include "master/report/model/watch.h"

#include <inttypes.h>

#include "common/buffer.h"
#include "common/clock.h"
#include "master/report/model/wording.h"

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
    const struct watch_result *watch = report->result->watch;
    if (watch == NULL) {
        return "";
    }
    struct buffer text = {0};
    buffer_format(&text, "%s, one every %s, over %s", wording_count(arena, watch->rounds, "round"),
                  watch_duration(arena, watch->params.every_ms),
                  watch_duration(arena, watch->length_ms));
    if (watch->gaps.count > 0) {
        buffer_format(&text, "; %s of %s%s", wording_count(arena, watch->gaps.count, "gap"),
                      watch_duration(arena, watch->gap_ms), watch->gaps.count > 1 ? " in all" : "");
    }
    return buffer_finish(&text, arena);
}

static const char *share_in_time(const struct report *report, enum dns_transport transport)
{
    size_t count = 0;
    size_t slow = 0;
    FOR_EACH (address, report->result->watch->addresses) {
        count += address->round_trips[transport];
        slow += address->slow[transport];
    }
    return count > slow ? wording_percent(report->arena, count - slow, count) : "none";
}

const char *watch_service(const struct report *report)
{
    const struct watch_result *watch = report->result->watch;
    if (watch == NULL || watch->measured_ms == 0) {
        return "";
    }
    return arena_format(report->arena, "%s%s; tests answered in time: %s over UDP, %s over TCP",
                        watch->down_ms > 0 ? "down for " : "never down",
                        watch->down_ms > 0 ? watch_duration(report->arena, watch->down_ms) : "",
                        share_in_time(report, OVER_UDP), share_in_time(report, OVER_TCP));
}

const char *watch_limits(const struct report *report)
{
    const struct watch_result *watch = report->result->watch;
    return watch != NULL && watch->params.expect != ROLLOVER_NONE
               ? "RST's zone transfer, and its chain of trust above the parent, are not judged."
               : "";
}

const char *watch_cause_time(const struct report *report, const struct report_cause *cause)
{
    if (report->result->watch == NULL) {
        return "";
    }
    const struct cause *own = cause->data;
    const struct round_span *period = &own->period;
    if (period->first_ms == 0) {
        return "";
    }
    const struct clock_text first = clock_format(period->first_ms);
    if (own->ongoing) {
        return arena_format(report->arena, "from %s, and still in the last round", first.text);
    }
    return period->last_ms == 0 || period->last_ms == period->first_ms
               ? arena_string(report->arena, first.text)
               : arena_format(report->arena, "from %s to %s", first.text,
                              clock_format(period->last_ms).text);
}
