#include "master/report/html/timeline.h"

#include "common/clock.h"
#include "master/report/html/time_chart.h"
#include "master/report/markup.h"
#include "master/report/model/watch.h"
#include "master/report/model/wording.h"

enum {
    MAX_NAMES = 2,
    MAX_NAMES_IN_TIP = 40,
    MAX_LANES = 24, /* of one key */
    MAX_SPANS = 200,
    ROOM_FOR_ROWS = 500 * 1000, /* of the keys, and again of the episodes and the addresses */
};

struct episodes {
    LIST_OF(struct episode);
};

/* Times are whole seconds, so episodes that start within one must keep their stored order. qsort
 * would not promise that. */
static void add_by_start(struct arena *arena, struct episodes *episodes, struct episode episode)
{
    struct episode *place = LIST_PUSH(arena, *episodes);
    for (; place > episodes->items && place[-1].from_ms > episode.from_ms; place--) {
        *place = place[-1];
    }
    *place = episode;
}

/* A cause of the whole watch has no episodes, nor has any in store format 2. Its period is shown.
 */
static struct episodes find_episodes(const struct chart *chart, const struct result *result)
{
    struct episodes episodes = {0};
    FOR_EACH (episode, chart->watch->episodes) {
        add_by_start(chart->arena, &episodes, *episode);
    }
    for (size_t i = 0; i < result->causes.count; i++) {
        const struct cause *cause = result->causes.items[i];
        const struct round_span *period = &cause->period;
        bool is_shown = period->first_ms == 0;
        FOR_EACH (episode, chart->watch->episodes) {
            is_shown |= episode->cause_number == i + 1;
        }
        if (!is_shown) {
            const int64_t last_ms =
                period->last_ms > period->first_ms ? period->last_ms : period->first_ms;
            add_by_start(chart->arena, &episodes,
                         (struct episode){cause->kind, cause->level, i + 1, cause->summary,
                                          sites_of_place(chart->arena, &cause->place),
                                          period->first_ms,
                                          last_ms + chart->watch->params.every_ms});
        }
    }
    return episodes;
}

static void add_marks(const struct chart *chart, const struct episodes *episodes)
{
    markup(chart->out, "<svg class=\"marks\" aria-hidden=\"true\"><defs><g id=\"marks-%zu\">",
           chart->html->number);
    markup(chart->out, "<path class=\"ticks\" d=\"M600 0V100M1200 0V100M1800 0V100\"/>");
    FOR_EACH (gap, chart->watch->gaps) {
        chart_bar(chart, "unseen", gap->from_ms, gap->to_ms, NULL);
    }
    FOR_EACH (episode, *episodes) {
        if (episode->level >= LEVEL_ERROR) {
            markup(chart->out, "<path class=\"moment\" d=\"M%zu 0V100\"/>",
                   chart_place(chart, episode->from_ms));
        }
    }
    markup(chart->out, "</g></defs></svg>\n");
}

static const char *instance_name(struct arena *arena, const char *server, const char *nsid)
{
    return nsid == NULL || *nsid == '\0' ? server : arena_format(arena, "%s (%s)", server, nsid);
}

static void add_episode(const struct chart *chart, const struct episode *episode)
{
    struct arena *arena = chart->arena;
    const char *kind = cause_kind_name(episode->kind);
    struct string_list places = {0};
    FOR_EACH (site, episode->sites) {
        *LIST_PUSH(arena, places) = instance_name(arena, (*site)->label, (*site)->nsid);
    }
    chart_begin_row(chart, "",
                    episode->cause_number > 0
                        ? arena_format(arena, "Cause %zu: %s", episode->cause_number, kind)
                        : arena_format(arena, "Over: %s", kind),
                    arena_format(arena, "%s%s%s", clock_format(episode->from_ms).text,
                                 places.count > 0 ? " at " : "",
                                 wording_list(arena, &places, MAX_NAMES)),
                    wording_list(arena, &places, MAX_NAMES_IN_TIP));
    chart_bar(chart, episode->level >= LEVEL_ERROR ? "broken" : "impaired", episode->from_ms,
              episode->to_ms, episode->summary);
    chart_end_row(chart);
}

static void add_spans(const struct chart *chart, const struct key_lane *lane, bool is_ds)
{
    for (size_t i = 0; i < lane->spans.count && i < MAX_SPANS; i++) {
        const struct key_span *span = &lane->spans.items[i];
        chart_bar(chart,
                  !span->published         ? "unpublished"
                  : span->signing || is_ds ? "active"
                                           : "published",
                  span->from_ms, span->to_ms,
                  !span->published ? "signs, but is not published"
                  : span->signing  ? "published and signing"
                                   : "published");
    }
    if (lane->spans.count > MAX_SPANS) {
        chart_bar(chart, "unseen", lane->spans.items[MAX_SPANS].from_ms,
                  chart->from_ms + chart->length_ms, "more changes than can be drawn");
    }
}

static void add_lane(const struct chart *chart, const struct key_timeline *key,
                     const struct key_lane *lane)
{
    struct arena *arena = chart->arena;
    const bool is_ds = key->role == ROLE_DS;
    struct string_list names = {0};
    FOR_EACH (site, lane->sites) {
        *LIST_PUSH(arena, names) = instance_name(arena, (*site)->label, (*site)->nsid);
    }
    const char *place = key->lanes.count == 1 && names.count > 1
                            ? arena_format(arena, "at all %zu %s", names.count,
                                           is_ds ? "addresses of the parent" : "instances")
                            : wording_list(arena, &names, MAX_NAMES);
    chart_begin_row(chart, "",
                    arena_format(arena, "%s %u, algorithm %u", key_role_name(key->role),
                                 key->key_tag, key->algorithm),
                    place, wording_list(arena, &names, MAX_NAMES_IN_TIP));
    add_spans(chart, lane, is_ds);
    chart_end_row(chart);
}

static void add_rest(const struct chart *chart, size_t left, const char *noun)
{
    if (left > 0) {
        markup(chart->out, "<p class=\"note\">And %s, which the JSON report lists.</p>\n",
               wording_count(chart->arena, left, noun));
    }
}

static void add_keys(const struct chart *chart, enum key_role role)
{
    const size_t room_end = chart->out->size + ROOM_FOR_ROWS / ROLE_COUNT;
    size_t left = 0;
    FOR_EACH (key, chart->watch->keys) {
        if (key->role != role) {
            continue;
        }
        if (chart->out->size > room_end) {
            left++;
            continue;
        }
        size_t shown = 0;
        while (shown < key->lanes.count && shown < MAX_LANES && chart->out->size <= room_end) {
            add_lane(chart, key, &key->lanes.items[shown++]);
        }
        add_rest(chart, key->lanes.count - shown, "more row");
    }
    add_rest(chart, left, "more key");
}

static int64_t bucket_time_ms(const struct chart *chart, size_t bucket)
{
    const int64_t time_ms =
        chart->watch->buckets_from_ms + (int64_t)bucket * chart->watch->bucket_ms;
    return time_ms < CLOCK_MAX_MS ? time_ms : CLOCK_MAX_MS;
}

static const char bogus_class[] = "bogus";

/* NULL where nothing was measured. */
static const char *bucket_class(const struct bucket *bucket)
{
    if (bucket->tests == 0) {
        return NULL;
    }
    const uint64_t unanswered =
        bucket->tests > bucket->answered ? bucket->tests - bucket->answered : 0;
    if (bucket->bogus > 0 && (!bucket->was_down || bucket->bogus >= unanswered / 2)) {
        return bogus_class;
    }
    if (bucket->was_down) {
        return "down";
    }
    return 100 * bucket->answered < 99 * bucket->tests ? "lossy" : "up";
}

static void add_availability(const struct chart *chart, const struct address_timeline *address)
{
    const struct bucket *buckets = address->buckets.items;
    size_t start = 0;
    for (size_t end = 1; end <= address->buckets.count; end++) {
        const char *class = bucket_class(&buckets[start]);
        if (end < address->buckets.count && bucket_class(&buckets[end]) == class) {
            continue;
        }
        if (class != NULL) {
            chart_bar(chart, class, bucket_time_ms(chart, start), bucket_time_ms(chart, end),
                      class == bogus_class      ? "answers do not validate"
                      : buckets[start].was_down ? "unavailable"
                                                : NULL);
        }
        start = end;
    }
}

static size_t slowest_us(const struct address_timeline *address)
{
    size_t slowest = 0;
    FOR_EACH (bucket, address->buckets) {
        for (enum dns_transport over = 0; over < TRANSPORT_COUNT; over++) {
            slowest = bucket->median_us[over] > slowest ? bucket->median_us[over] : slowest;
        }
    }
    return slowest;
}

static void add_round_trips(const struct chart *chart, const struct address_timeline *address,
                            enum dns_transport transport, size_t top_us)
{
    if (top_us == 0) {
        return;
    }
    bool is_drawing = false;
    markup(chart->out, "<path class=\"%s\" d=\"", transport == OVER_TCP ? "tcp" : "udp");
    for (size_t i = 0; i < address->buckets.count; i++) {
        const size_t time_us = address->buckets.items[i].median_us[transport];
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
    struct arena *arena = chart->arena;
    const size_t room_end = chart->out->size + ROOM_FOR_ROWS;
    size_t shown = 0;
    for (; shown < chart->watch->addresses.count && chart->out->size < room_end; shown++) {
        const struct address_timeline *address = &chart->watch->addresses.items[shown];
        const size_t top_us = slowest_us(address);
        const char *outage =
            address->down_ms > 0
                ? arena_format(arena, "; down for %s", watch_duration(arena, address->down_ms))
                : "";
        chart_begin_row(chart, "tall", address->server->label,
                        arena_format(arena, "up to %s ms%s", wording_ms(arena, top_us), outage),
                        "");
        add_availability(chart, address);
        add_round_trips(chart, address, OVER_TCP, top_us);
        add_round_trips(chart, address, OVER_UDP, top_us);
        chart_end_row(chart);
    }
    add_rest(chart, chart->watch->addresses.count - shown, "more address");
}

static void add_rows(const struct chart *chart, const struct episodes *episodes)
{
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
        {"up", "available", false},     {"lossy", "some loss", false},
        {"down", "unavailable", false}, {"bogus", "bogus answers", false},
        {"udp", "UDP", true},           {"tcp", "TCP", true},
    };
    if (episodes->count > 0) {
        chart_heading(chart, "Causes", of_causes, COUNT_OF(of_causes));
    }
    const size_t room_end = chart->out->size + ROOM_FOR_ROWS;
    size_t shown = 0;
    while (shown < episodes->count && chart->out->size < room_end) {
        add_episode(chart, &episodes->items[shown++]);
    }
    add_rest(chart, episodes->count - shown, "more episode");
    chart_heading(chart, "DS records and keys", of_keys, COUNT_OF(of_keys));
    for (enum key_role role = 0; role < ROLE_COUNT; role++) {
        add_keys(chart, role);
    }
    chart_heading(chart, "Availability and median round trip", of_addresses,
                  COUNT_OF(of_addresses));
    add_addresses(chart);
}

void html_timeline(const struct html *html)
{
    const struct report *report = html->report;
    const struct watch_result *watch = report->result->watch;
    if (watch == NULL) {
        return;
    }
    struct chart chart = {html, html->out, report->arena, watch, .from_ms = watch->from_ms};
    chart.length_ms = watch->to_ms > watch->from_ms ? watch->to_ms - watch->from_ms : 1;
    html_section(html, "timeline", "Timeline, in UTC");
    markup(html->out, "<dl>");
    html_term(html->out, "Watch", watch_rounds(report));
    html_term(html->out, "Service", watch_service(report));
    html_term(html->out, "Note", watch_limits(report));
    markup(html->out, "</dl>\n");
    const struct episodes episodes = find_episodes(&chart, report->result);
    add_marks(&chart, &episodes);
    markup(html->out, "<div class=\"rows\">\n");
    if (watch->rounds > watch->gap_rounds) {
        chart_axis(&chart);
        add_rows(&chart, &episodes);
    }
    markup(html->out, "</div></section>\n");
}
