#include "master/report/model/departures.h"

#include <string.h>

#include "common/alloc.h"
#include "master/cases/catalog.h"
#include "master/report/model/json_fields.h"

static bool is_selected(struct arena *arena, const struct settings *settings, const char *id)
{
    return strstr(arena_format(arena, ",%s,", settings->cases), arena_format(arena, ",%s,", id)) !=
           NULL;
}

static void add_cases_left_out(json_t *departures, const struct settings *settings,
                               const struct result *result)
{
    struct arena arena = {0};
    struct string_list ids = {0};
    const struct case_list required = catalog_suite(&arena, settings->suite);
    FOR_EACH (test, required) {
        /* A run that was not performed has no cases, but nobody chose to leave them out. */
        const bool is_judged = result->cases.count == 0 || result_case(result, (*test)->id) != NULL;
        if (!is_selected(&arena, settings, (*test)->id) || !is_judged) {
            *LIST_PUSH(&arena, ids) = (*test)->id;
        }
    }
    if (ids.count > 0) {
        json_array_append_new(
            departures, json_sprintf("--cases leaves out %s", strings_join(&arena, &ids, ", ")));
    }
    arena_free(&arena);
}

json_t *departures_json(const struct settings *settings, const struct result *result)
{
    json_t *departures = alloc_check(json_array());
    if (settings->local) {
        json_array_append_new(departures, json_string("--local instead of a fleet"));
    }
    if (settings->min_nodes != SPEC_MIN_NODES) {
        json_array_append_new(departures, json_sprintf("--min-nodes %u instead of %d",
                                                       settings->min_nodes, SPEC_MIN_NODES));
    }
    if (settings->query_timeout_ms != SPEC_QUERY_TIMEOUT_MS) {
        json_array_append_new(departures, json_sprintf("--query-timeout %g instead of %g",
                                                       settings->query_timeout_ms / 1000.0,
                                                       SPEC_QUERY_TIMEOUT_MS / 1000.0));
    }
    if (!settings->ipv4) {
        json_array_append_new(departures, json_string("--no-ipv4"));
    }
    if (!settings->ipv6) {
        json_array_append_new(departures, json_string("--no-ipv6"));
    }
    if (settings->count_duplicates) {
        json_array_append_new(departures, json_string("--count-duplicates"));
    }
    if (result->watch == NULL) {
        add_cases_left_out(departures, settings, result);
    }
    return departures;
}
