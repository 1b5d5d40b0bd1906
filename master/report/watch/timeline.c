/* Each row is a label and a picture of its own, stretched over the same time, so that the text
 * stays text at any width. */
#include "master/report/watch/timeline.h"

#include <string.h>

#include "common/clock.h"
#include "master/report/markup.h"
#include "master/report/model/wording.h"
#include "master/report/watch/summary.h"

enum {
    WIDTH = 2400,
    HEIGHT = 100,
    LEAST_WIDTH = 6,
    TICKS = 4,
    MAX_NAMES = 3,
    MAX_NAMES_IN_TIP = 40,
    MAX_LIVES = 24,  /* of one key */
    MAX_SHAPES = 64, /* spans in a row, and causes */
    MAX_GAPS = 1000,
    ROOM_FOR_ROWS = 500 * 1000, /* of the keys, and again of the addresses */
};

struct chart {
    const struct html *html;
    struct buffer *out;
    struct arena *arena;
    const json_t *watch;
    int64_t from_ms;
    int64_t length_ms;
    struct value_list gaps;
    struct value_list causes;
};

static size_t place_of(const struct chart *chart, int64_t time_ms)
{
    const int64_t offset_ms = time_ms > chart->from_ms ? time_ms - chart->from_ms : 0;
    return offset_ms < chart->length_ms ? (size_t)(offset_ms * WIDTH / chart->length_ms) : WIDTH;
}

static void add_bar(const struct chart *chart, const char *class, int64_t from_ms, int64_t to_ms,
                    const char *what)
{
    const size_t from = place_of(chart, from_ms);
    const size_t left = from + LEAST_WIDTH < WIDTH ? from : WIDTH - LEAST_WIDTH;
    const size_t right = place_of(chart, to_ms);
    markup(chart->out, "<rect class=\"%s\" x=\"%zu\" width=\"%zu\" height=\"100\">", class, left,
           right > left + LEAST_WIDTH ? right - left : (size_t)LEAST_WIDTH);
    if (what != NULL) {
        markup(chart->out, "<title>%s, %s to %s</title>", what, clock_format(from_ms).text,
               clock_format(to_ms).text);
    }
    markup(chart->out, "</rect>");
}

static int64_t time_of(const json_t *object, const char *key)
{
    int64_t time_ms = 0;
    return clock_parse(field_text(object, key), &time_ms) ? time_ms : 0;
}

static bool is_break(const json_t *cause)
{
    return strcmp(field_text(cause, "level"), "ERROR") == 0 && time_of(cause, "first_at") != 0;
}

static void begin_row(const struct chart *chart, const char *class, const char *label,
                      const char *tip)
{
    markup(chart->out,
           "<span class=\"label\" title=\"%s\">%s</span><svg class=\"%s\" role=\"img\" "
           "aria-label=\"%s\" viewBox=\"0 0 2400 100\" preserveAspectRatio=\"none\">",
           tip, label, class, label);
}

/* The gaps, and the moment of each break, are drawn once and shown in every row. */
static void end_row(const struct chart *chart)
{
    markup(chart->out, "<use href=\"#marks-%zu\"/></svg>\n", chart->html->number);
}

static void add_marks(const struct chart *chart)
{
    markup(chart->out, "<svg class=\"marks\" aria-hidden=\"true\"><defs><g id=\"marks-%zu\">",
           chart->html->number);
    for (size_t i = 0; i < chart->gaps.count && i < MAX_GAPS; i++) {
        const json_t *gap = chart->gaps.items[i];
        add_bar(chart, "unseen", watch_ms(gap, "from_ms"), watch_ms(gap, "to_ms"), NULL);
    }
    for (size_t i = 0; i < chart->causes.count && i < MAX_SHAPES; i++) {
        if (is_break(chart->causes.items[i])) {
            markup(chart->out, "<path class=\"moment\" d=\"M%zu 0V100\"/>",
                   place_of(chart, time_of(chart->causes.items[i], "first_at")));
        }
    }
    markup(chart->out, "</g></defs></svg>\n");
}

static void add_axis(const struct chart *chart)
{
    markup(chart->out, "<span class=\"label\">UTC</span><div class=\"axis\">");
    for (int64_t tick = 0; tick <= TICKS; tick++) {
        struct clock_text time = clock_format(chart->from_ms + chart->length_ms * tick / TICKS);
        const size_t date_size = strlen("2030-01-31");
        time.text[date_size] = time.text[strlen(time.text) - 1] = '\0';
        markup(chart->out, "<span>%s<small>%s</small></span>", time.text + date_size + 1,
               time.text);
    }
    markup(chart->out, "</div>\n");
}

static const char *instance_name(struct arena *arena, const json_t *instance)
{
    const char *nsid = field_text(instance, "nsid");
    return *nsid == '\0' ? field_text(instance, "server")
                         : arena_format(arena, "%s (%s)", field_text(instance, "server"), nsid);
}

static void add_causes(const struct chart *chart)
{
    for (size_t i = 0; i < chart->causes.count && i < MAX_SHAPES; i++) {
        const json_t *cause = chart->causes.items[i];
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
        markup(chart->out, "<h3><a href=\"#cause-%zu-%zu\">Cause %zu</a>: %s, from %s</h3>",
               chart->html->number, i + 1, i + 1, field_text(cause, "kind"),
               field_text(cause, "first_at"));
        begin_row(chart, "",
                  places.count > 0 ? wording_list(chart->arena, &places, MAX_NAMES) : "the zone",
                  wording_list(chart->arena, &places, MAX_NAMES_IN_TIP));
        add_bar(chart, is_break(cause) ? "broken" : "impaired", first_ms,
                (last_ms > first_ms ? last_ms : first_ms) + watch_ms(chart->watch, "every_ms"),
                field_text(cause, "summary"));
        end_row(chart);
    }
}

static void add_life(const struct chart *chart, const json_t *life, bool is_only, bool is_ds)
{
    const json_t *numbers = json_object_get(life, "instances");
    const json_t *instances = json_object_get(chart->watch, "instances");
    struct string_list names = {0};
    for (size_t i = 0; i < json_array_size(numbers); i++) {
        const size_t number = (size_t)json_integer_value(json_array_get(numbers, i));
        *LIST_PUSH(chart->arena, names) =
            instance_name(chart->arena, json_array_get(instances, number));
    }
    begin_row(chart, "",
              is_only && names.count > 1
                  ? arena_format(chart->arena, "all %zu %s", names.count,
                                 is_ds ? "addresses of the parent" : "instances")
                  : wording_list(chart->arena, &names, MAX_NAMES),
              wording_list(chart->arena, &names, MAX_NAMES_IN_TIP));
    const struct value_list spans = field_objects(chart->arena, life, "spans");
    for (size_t i = 0; i < spans.count && i < MAX_SHAPES; i++) {
        const json_t *span = spans.items[i];
        const bool signs = field_flag(span, "signing");
        const bool is_published = field_flag(span, "published");
        add_bar(chart,
                !is_published    ? "unpublished"
                : signs || is_ds ? "active"
                                 : "published",
                watch_ms(span, "from_ms"), watch_ms(span, "to_ms"),
                !is_published ? "signs, but is not published"
                : signs       ? "published and signing"
                              : "published");
    }
    end_row(chart);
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
        markup(chart->out, "<h3>%s %zu <small>algorithm %zu</small></h3>", role,
               field_count(*key, "keytag"), field_count(*key, "algorithm"));
        const struct value_list lives = field_objects(chart->arena, *key, "lives");
        size_t shown = 0;
        for (; shown < lives.count && shown < MAX_LIVES && chart->out->size <= room_end; shown++) {
            add_life(chart, lives.items[shown], lives.count == 1, strcmp(role, "DS") == 0);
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
            add_bar(chart, class, bucket_time_ms(chart, start), bucket_time_ms(chart, end),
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
    bool is_drawing = false;
    markup(chart->out, "<path class=\"%s\" d=\"", class);
    for (size_t i = 0; i < count; i++) {
        const uint64_t time_us = bucket_field(buckets, i, field);
        if (time_us != 0) {
            const size_t y = HEIGHT - 5 - (HEIGHT - 10) * time_us / top_us;
            if (!is_drawing) {
                markup(chart->out, "M%zu %zu", place_of(chart, bucket_time_ms(chart, i)), y);
            }
            markup(chart->out, "V%zuH%zu", y, place_of(chart, bucket_time_ms(chart, i + 1)));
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
    if (addresses.count > 0) {
        markup(chart->out, "<h3>Availability and median round trip</h3>");
    }
    for (; shown < addresses.count && chart->out->size < room_end; shown++) {
        const json_t *address = addresses.items[shown];
        const json_t *buckets = json_object_get(address, "buckets");
        const size_t count = json_array_size(buckets) < WIDTH ? json_array_size(buckets) : WIDTH;
        const size_t top_us = slowest_us(buckets, count);
        const int64_t down_ms = watch_ms(address, "down_ms");
        begin_row(chart, "tall",
                  arena_format(chart->arena, "%s · up to %s ms%s%s", field_text(address, "server"),
                               wording_ms(chart->arena, top_us), down_ms > 0 ? " · down for " : "",
                               down_ms > 0 ? watch_duration(chart->arena, down_ms) : ""),
                  field_text(address, "server"));
        add_availability(chart, buckets, count);
        add_round_trips(chart, buckets, count, "tcp", 3, top_us);
        add_round_trips(chart, buckets, count, "udp", 2, top_us);
        end_row(chart);
    }
    add_rest(chart, addresses.count - shown, "more address");
}

static void add_legend(const struct chart *chart)
{
    static const char *const entries[][2] = {
        {"active", "signs, or is a DS"},
        {"published", "only published"},
        {"unpublished", "signs unpublished"},
        {"up", "available"},
        {"lossy", "some loss"},
        {"down", "unavailable"},
        {"unseen", "gap"},
    };
    markup(chart->out, "<p class=\"legend\">");
    for (size_t i = 0; i < COUNT_OF(entries); i++) {
        markup(chart->out,
               "<span><svg viewBox=\"0 0 2 1\"><rect class=\"%s\" width=\"2\" height=\"1\"/></svg> "
               "%s</span>",
               entries[i][0], entries[i][1]);
    }
    markup(chart->out,
           "<span>Lines: UDP solid, TCP dotted; a break begins at a red line.</span></p>\n");
}

void html_timeline(const struct html *html)
{
    const struct report *report = html->report;
    const json_t *watch = watch_of(report);
    if (watch == NULL) {
        return;
    }
    struct chart chart = {html,
                          html->out,
                          report->arena,
                          watch,
                          watch_ms(watch, "from_ms"),
                          .gaps = field_objects(report->arena, watch, "gaps"),
                          .causes = field_objects(report->arena, report->json, "causes")};
    const int64_t to_ms = watch_ms(watch, "to_ms");
    chart.length_ms = to_ms > chart.from_ms ? to_ms - chart.from_ms : 1;
    html_section(html, "timeline", "Timeline");
    markup(html->out, "<dl>");
    html_term(html->out, "Watch", watch_rounds(report));
    html_term(html->out, "Service", watch_service(report));
    html_term(html->out, "Note", watch_limits(report));
    markup(html->out, "</dl>\n");
    add_legend(&chart);
    add_marks(&chart);
    markup(html->out, "<div class=\"rows\">\n");
    add_axis(&chart);
    add_causes(&chart);
    add_keys(&chart, "DS");
    add_keys(&chart, "KSK");
    add_keys(&chart, "ZSK");
    add_keys(&chart, "key");
    add_addresses(&chart);
    markup(html->out, "</div></section>\n");
}

void html_events(const struct html *html)
{
    const struct report *report = html->report;
    const struct value_list events = field_objects(report->arena, report->json, "events");
    const size_t room_end = html->out->size + ROOM_FOR_ROWS / 2;
    if (events.count == 0) {
        return;
    }
    html_section(html, "events", "Events");
    markup(html->out, "<table><tbody>\n");
    size_t shown = 0;
    for (; shown < events.count && html->out->size < room_end; shown++) {
        const json_t *event = events.items[shown];
        markup(html->out, "<tr%s><th>%s<td>%s\n",
               watch_event_is_trouble(event) ? " class=fail" : "", field_text(event, "at"),
               field_text(event, "message"));
    }
    markup(html->out, "</tbody></table>\n");
    add_rest(&(struct chart){.out = html->out, .arena = report->arena}, events.count - shown,
             "more event");
    markup(html->out, "</section>\n");
}
