#include "master/report/html/timeline.h"

#include <string.h>

#include "common/clock.h"
#include "master/report/html/time_chart.h"
#include "master/report/markup.h"
#include "master/report/model/watch.h"
#include "master/report/model/wording.h"

enum {
    MAX_NAMES = 2,
    MAX_NAMES_IN_TIP = 40,
    MAX_LIVES = 24, /* of one key */
    MAX_SPANS = 200,
    MAX_CAUSES = 64,
    MAX_GAPS = 1000,
    ROOM_FOR_ROWS = 500 * 1000, /* of the keys, and again of the addresses */
};

static int64_t time_of(const json_t *object, const char *key)
{
    int64_t time_ms = 0;
    return clock_parse(field_text(object, key), &time_ms) ? time_ms : 0;
}

static bool is_break(const json_t *cause)
{
    return strcmp(field_text(cause, "level"), "ERROR") == 0 && time_of(cause, "first_at") != 0;
}

static void add_marks(const struct chart *chart, struct value_list causes)
{
    const struct value_list gaps = field_objects(chart->arena, chart->watch, "gaps");
    markup(chart->out, "<svg class=\"marks\" aria-hidden=\"true\"><defs><g id=\"marks-%zu\">",
           chart->html->number);
    markup(chart->out, "<path class=\"ticks\" d=\"M600 0V100M1200 0V100M1800 0V100\"/>");
    for (size_t i = 0; i < gaps.count && i < MAX_GAPS; i++) {
        const json_t *gap = gaps.items[i];
        chart_bar(chart, "unseen", watch_ms(gap, "from_ms"), watch_ms(gap, "to_ms"), NULL);
    }
    for (size_t i = 0; i < causes.count && i < MAX_CAUSES; i++) {
        if (is_break(causes.items[i])) {
            markup(chart->out, "<path class=\"moment\" d=\"M%zu 0V100\"/>",
                   chart_place(chart, time_of(causes.items[i], "first_at")));
        }
    }
    markup(chart->out, "</g></defs></svg>\n");
}

static const char *instance_name(struct arena *arena, const json_t *instance)
{
    const char *nsid = field_text(instance, "nsid");
    return *nsid == '\0' ? field_text(instance, "server")
                         : arena_format(arena, "%s (%s)", field_text(instance, "server"), nsid);
}

static void add_causes(const struct chart *chart, struct value_list causes)
{
    for (size_t i = 0; i < causes.count && i < MAX_CAUSES; i++) {
        const json_t *cause = causes.items[i];
        const int64_t first_ms = time_of(cause, "first_at");
        const int64_t last_ms = time_of(cause, "last_at");
        if (first_ms == 0) {
            continue;
        }
        struct string_list places = {0};
        const struct value_list instances = field_objects(chart->arena, cause, "instances");
        FOR_EACH (instance, instances) {
            *LIST_PUSH(chart->arena, places) = instance_name(chart->arena, *instance);
        }
        places = places.count > 0 ? places : field_texts(chart->arena, cause, "servers");
        chart_begin_row(
            chart, "",
            arena_format(chart->arena, "Cause %zu: %s", i + 1, field_text(cause, "kind")),
            arena_format(chart->arena, "%s%s%s", field_text(cause, "first_at"),
                         places.count > 0 ? " at " : "",
                         wording_list(chart->arena, &places, MAX_NAMES)),
            wording_list(chart->arena, &places, MAX_NAMES_IN_TIP));
        chart_bar(chart, is_break(cause) ? "broken" : "impaired", first_ms,
                  (last_ms > first_ms ? last_ms : first_ms) + watch_ms(chart->watch, "every_ms"),
                  field_text(cause, "summary"));
        chart_end_row(chart);
    }
}

static void add_spans(const struct chart *chart, const json_t *life, bool is_ds)
{
    const struct value_list spans = field_objects(chart->arena, life, "spans");
    for (size_t i = 0; i < spans.count && i < MAX_SPANS; i++) {
        const json_t *span = spans.items[i];
        const bool signs = field_flag(span, "signing");
        const bool is_published = field_flag(span, "published");
        chart_bar(chart,
                  !is_published    ? "unpublished"
                  : signs || is_ds ? "active"
                                   : "published",
                  watch_ms(span, "from_ms"), watch_ms(span, "to_ms"),
                  !is_published ? "signs, but is not published"
                  : signs       ? "published and signing"
                                : "published");
    }
    if (spans.count > MAX_SPANS) {
        chart_bar(chart, "unseen", watch_ms(spans.items[MAX_SPANS], "from_ms"),
                  chart->from_ms + chart->length_ms, "more changes than can be drawn");
    }
}

/* The instances at which a key had the same life share a row. */
static void add_life(const struct chart *chart, const json_t *key, const json_t *life, bool is_only)
{
    struct arena *arena = chart->arena;
    const json_t *numbers = json_object_get(life, "instances");
    const json_t *instances = json_object_get(chart->watch, "instances");
    const bool is_ds = strcmp(field_text(key, "role"), "DS") == 0;
    struct string_list names = {0};
    for (size_t i = 0; i < json_array_size(numbers); i++) {
        const size_t number = (size_t)json_integer_value(json_array_get(numbers, i));
        *LIST_PUSH(arena, names) = instance_name(arena, json_array_get(instances, number));
    }
    const char *place = is_only && names.count > 1
                            ? arena_format(arena, "at all %zu %s", names.count,
                                           is_ds ? "addresses of the parent" : "instances")
                            : wording_list(arena, &names, MAX_NAMES);
    chart_begin_row(chart, "",
                    arena_format(arena, "%s %zu, algorithm %zu", field_text(key, "role"),
                                 field_count(key, "keytag"), field_count(key, "algorithm")),
                    place, wording_list(arena, &names, MAX_NAMES_IN_TIP));
    add_spans(chart, life, is_ds);
    chart_end_row(chart);
}

static void add_rest(const struct chart *chart, size_t left, const char *noun)
{
    if (left > 0) {
        markup(chart->out, "<p class=\"note\">And %s, which the JSON report lists.</p>\n",
               wording_count(chart->arena, left, noun));
    }
}

static void add_keys(const struct chart *chart, const char *role)
{
    const size_t room_end = chart->out->size + ROOM_FOR_ROWS / 4;
    const struct value_list keys = field_objects(chart->arena, chart->watch, "keys");
    size_t left = 0;
    FOR_EACH (key, keys) {
        if (strcmp(field_text(*key, "role"), role) != 0) {
            continue;
        }
        if (chart->out->size > room_end) {
            left++;
            continue;
        }
        const struct value_list lives = field_objects(chart->arena, *key, "lives");
        size_t shown = 0;
        for (; shown < lives.count && shown < MAX_LIVES && chart->out->size <= room_end; shown++) {
            add_life(chart, *key, lives.items[shown], lives.count == 1);
        }
        add_rest(chart, lives.count - shown, "more row");
    }
    add_rest(chart, left, "more key");
}

static uint64_t bucket_field(const json_t *buckets, size_t bucket, size_t field)
{
    return (uint32_t)json_integer_value(json_array_get(json_array_get(buckets, bucket), field));
}

static int64_t bucket_time_ms(const struct chart *chart, size_t bucket)
{
    const json_t *service = json_object_get(chart->watch, "service");
    const int64_t time_ms =
        watch_ms(service, "buckets_from_ms") + (int64_t)bucket * watch_ms(service, "bucket_ms");
    return time_ms < CLOCK_MAX_MS ? time_ms : CLOCK_MAX_MS;
}

/* NULL where nothing was measured. */
static const char *bucket_class(const json_t *buckets, size_t bucket)
{
    const uint64_t tests = bucket_field(buckets, bucket, 0);
    if (tests == 0) {
        return NULL;
    }
    if (bucket_field(buckets, bucket, 4) != 0) {
        return "down";
    }
    return 100 * bucket_field(buckets, bucket, 1) < 99 * tests ? "lossy" : "up";
}

static void add_availability(const struct chart *chart, const json_t *buckets, size_t count)
{
    size_t start = 0;
    for (size_t end = 1; end <= count; end++) {
        const char *class = bucket_class(buckets, start);
        if (end < count && bucket_class(buckets, end) == class) {
            continue;
        }
        if (class != NULL) {
            chart_bar(chart, class, bucket_time_ms(chart, start), bucket_time_ms(chart, end),
                      strcmp(class, "down") == 0 ? "unavailable" : NULL);
        }
        start = end;
    }
}

static size_t slowest_us(const json_t *buckets, size_t count)
{
    uint64_t slowest = 0;
    for (size_t i = 0; i < 2 * count; i++) {
        const uint64_t time_us = bucket_field(buckets, i / 2, 2 + i % 2);
        slowest = time_us > slowest ? time_us : slowest;
    }
    return slowest;
}

static void add_round_trips(const struct chart *chart, const json_t *buckets, size_t count,
                            const char *class, size_t field, size_t top_us)
{
    if (top_us == 0) {
        return;
    }
    bool is_drawing = false;
    markup(chart->out, "<path class=\"%s\" d=\"", class);
    for (size_t i = 0; i < count; i++) {
        const uint64_t time_us = bucket_field(buckets, i, field);
        if (time_us != 0) {
            const size_t y = CHART_HEIGHT - 5 - (CHART_HEIGHT - 10) * time_us / top_us;
            if (!is_drawing) {
                markup(chart->out, "M%zu %zu", chart_place(chart, bucket_time_ms(chart, i)), y);
            }
            markup(chart->out, "V%zuH%zu", y, chart_place(chart, bucket_time_ms(chart, i + 1)));
        }
        is_drawing = time_us != 0;
    }
    markup(chart->out, "\"/>");
}

static void add_addresses(const struct chart *chart)
{
    const size_t room_end = chart->out->size + ROOM_FOR_ROWS;
    const struct value_list addresses = field_objects(chart->arena, chart->watch, "addresses");
    size_t shown = 0;
    for (; shown < addresses.count && chart->out->size < room_end; shown++) {
        const json_t *address = addresses.items[shown];
        const json_t *buckets = json_object_get(address, "buckets");
        const size_t count =
            json_array_size(buckets) < CHART_WIDTH ? json_array_size(buckets) : CHART_WIDTH;
        const size_t top_us = slowest_us(buckets, count);
        const int64_t down_ms = watch_ms(address, "down_ms");
        const char *outage = down_ms > 0 ? arena_format(chart->arena, "; down for %s",
                                                        watch_duration(chart->arena, down_ms))
                                         : "";
        chart_begin_row(
            chart, "tall", field_text(address, "server"),
            arena_format(chart->arena, "up to %s ms%s", wording_ms(chart->arena, top_us), outage),
            "");
        add_availability(chart, buckets, count);
        add_round_trips(chart, buckets, count, "tcp", 3, top_us);
        add_round_trips(chart, buckets, count, "udp", 2, top_us);
        chart_end_row(chart);
    }
    add_rest(chart, addresses.count - shown, "more address");
}

static void add_rows(const struct chart *chart, struct value_list causes)
{
    static const char *const roles[] = {"DS", "KSK", "ZSK", "key"};
    static const struct swatch of_causes[] = {
        {"broken", "fails", false}, {"impaired", "warns", false}, {"moment", "a break", true}};
    static const struct swatch of_keys[] = {
        {"active", "in use", false},
        {"published", "only published", false},
        {"unpublished", "only signs", false},
        {"blank", "absent, or no answer", false},
        {"unseen", "gap", false},
    };
    static const struct swatch of_addresses[] = {
        {"up", "available", false}, {"lossy", "some loss", false}, {"down", "unavailable", false},
        {"udp", "UDP", true},       {"tcp", "TCP", true},
    };
    bool has_times = false;
    FOR_EACH (cause, causes) {
        has_times |= time_of(*cause, "first_at") != 0;
    }
    if (has_times) {
        chart_heading(chart, "Causes", of_causes, COUNT_OF(of_causes));
        add_causes(chart, causes);
    }
    chart_heading(chart, "DS records and keys", of_keys, COUNT_OF(of_keys));
    for (size_t i = 0; i < COUNT_OF(roles); i++) {
        add_keys(chart, roles[i]);
    }
    chart_heading(chart, "Availability and median round trip", of_addresses,
                  COUNT_OF(of_addresses));
    add_addresses(chart);
}

void html_timeline(const struct html *html)
{
    const struct report *report = html->report;
    const json_t *watch = watch_of(report);
    if (watch == NULL) {
        return;
    }
    const struct value_list causes = field_objects(report->arena, report->json, "causes");
    struct chart chart = {html, html->out, report->arena, watch,
                          .from_ms = watch_ms(watch, "from_ms")};
    const int64_t to_ms = watch_ms(watch, "to_ms");
    chart.length_ms = to_ms > chart.from_ms ? to_ms - chart.from_ms : 1;
    html_section(html, "timeline", "Timeline, in UTC");
    markup(html->out, "<dl>");
    html_term(html->out, "Watch", watch_rounds(report));
    html_term(html->out, "Service", watch_service(report));
    html_term(html->out, "Note", watch_limits(report));
    markup(html->out, "</dl>\n");
    add_marks(&chart, causes);
    markup(html->out, "<div class=\"rows\">\n");
    if (field_count(watch, "rounds") > field_count(watch, "gap_rounds")) {
        chart_axis(&chart);
        add_rows(&chart, causes);
    }
    markup(html->out, "</div></section>\n");
}
