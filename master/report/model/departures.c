#include "master/report/model/departures.h"

#include <string.h>

#include "master/cases/catalog.h"
#include "master/cases/change/change01.h"
#include "master/report/model/watch.h"
#include "master/report/model/wording.h"

static bool is_selected(struct arena *arena, const struct settings *settings, const char *id)
{
    return strstr(arena_format(arena, ",%s,", settings->cases), arena_format(arena, ",%s,", id)) !=
           NULL;
}

static struct string_list cases_left_out(struct arena *arena, const struct settings *settings,
                                         const struct result *result)
{
    struct string_list ids = {0};
    const struct case_list required = catalog_suite(arena, settings->suite);
    FOR_EACH (test, required) {
        /* A run that was not performed has no cases, but nobody chose to leave them out. */
        const bool is_judged = result->cases.count == 0 || result_case(result, (*test)->id) != NULL;
        if (!is_selected(arena, settings, (*test)->id) || !is_judged) {
            *LIST_PUSH(arena, ids) = (*test)->id;
        }
    }
    return ids;
}

/* RST watches a rollover for 48 hours. A watch's last round starts up to one interval before its
 * end. */
static bool has_other_length(const struct watch_result *watch)
{
    enum { RST_LENGTH_MS = 48 * 60 * 60 * 1000, SLACK_MS = 60 * 1000 };
    return watch != NULL && watch->params.expect != ROLLOVER_NONE &&
           (watch->length_ms + watch->params.every_ms < RST_LENGTH_MS - SLACK_MS ||
            watch->length_ms > RST_LENGTH_MS + SLACK_MS);
}

struct string_list departures_of(struct arena *arena, const struct settings *settings,
                                 const struct result *result, const struct review_list *reviews,
                                 size_t max_cases)
{
    const bool has_own_cases =
        result->watch != NULL ||
        (settings->suite == SUITE_ZONE && is_selected(arena, settings, case_change01.id));
    const struct string_list left_out =
        !has_own_cases ? cases_left_out(arena, settings, result) : (struct string_list){0};
    /* The suite `zone` has no specification of how to measure. */
    const bool is_icanns = settings->suite != SUITE_ZONE;
    const struct {
        bool applies;
        const char *text;
    } possible[] = {
        {is_icanns && settings->local, "--local instead of a fleet"},
        {is_icanns && settings->min_nodes != SPEC_MIN_NODES,
         arena_format(arena, "--min-nodes %u instead of %d", settings->min_nodes, SPEC_MIN_NODES)},
        {is_icanns && settings->query_timeout_ms != SPEC_QUERY_TIMEOUT_MS,
         arena_format(arena, "--query-timeout %g instead of %g",
                      settings->query_timeout_ms / 1000.0, SPEC_QUERY_TIMEOUT_MS / 1000.0)},
        {is_icanns && !settings->ipv4, "--no-ipv4"},
        {is_icanns && !settings->ipv6, "--no-ipv6"},
        {is_icanns && settings->count_duplicates, "--count-duplicates"},
        {settings->profile != NULL, "--profile sets the levels of tags"},
        {has_other_length(result->watch),
         arena_format(arena, "a rollover watched for %s instead of 48 h",
                      watch_duration(arena, result->watch != NULL ? result->watch->length_ms : 0))},
        {left_out.count > 0,
         arena_format(arena, "--cases leaves out %s", wording_list(arena, &left_out, max_cases))},
    };
    struct string_list departures = {0};
    for (size_t i = 0; i < COUNT_OF(possible); i++) {
        if (possible[i].applies) {
            *LIST_PUSH(arena, departures) = possible[i].text;
        }
    }
    FOR_EACH (review, *reviews) {
        if (review->waived != NULL && review_stands(reviews, review)) {
            *LIST_PUSH(arena, departures) = arena_format(arena, "%s is waived", review->waived);
        }
    }
    return departures;
}
