#include "master/cases/catalog.h"

#include <string.h>
#include <strings.h>

#include "master/cases/content/content02.h"

#define CASE(name) extern const struct test_case case_##name;
#include "master/cases/catalog.def"
#undef CASE

static const struct test_case *const catalog[] = {
#define CASE(name) &case_##name,
#include "master/cases/catalog.def"
#undef CASE
};

/* RST calls NAMESERVER10 dns-nameserver10, and DNSSEC10 dnssec-10. */
static bool is_rst_spelling(const char *name, const char *id)
{
    const size_t module = strlen("DNSSEC");
    if (strncmp(id, "DNSSEC", module) == 0) {
        return strncasecmp(name, "dnssec-", module + 1) == 0 &&
               strcmp(name + module + 1, id + module) == 0;
    }
    return strncasecmp(name, "dns-", strlen("dns-")) == 0 &&
           strcasecmp(name + strlen("dns-"), id) == 0;
}

static bool is_called(const struct test_case *test, const char *name)
{
    return strcasecmp(name, test->id) == 0 || strcasecmp(name, group_name(test->group)) == 0 ||
           (case_is_zonemasters(test) && (strcasecmp(name, group_name(GROUP_ZONEMASTER)) == 0 ||
                                          is_rst_spelling(name, test->id)));
}

static bool choose(const char *name, bool *chosen)
{
    bool known = false;
    for (size_t i = 0; i < COUNT_OF(catalog); i++) {
        if (is_called(catalog[i], name)) {
            chosen[i] = known = true;
        }
    }
    return known;
}

bool catalog_select(struct arena *arena, const char *names, struct case_list *cases,
                    struct error *error)
{
    *cases = (struct case_list){0};
    bool chosen[COUNT_OF(catalog)] = {0};
    bool left_out[COUNT_OF(catalog)] = {0};
    char *rest = NULL;
    for (const char *name = strtok_r(arena_string(arena, names), ", ", &rest); name != NULL;
         name = strtok_r(NULL, ", ", &rest)) {
        bool *marks = *name == '-' ? left_out : chosen;
        name += *name == '-';
        if (!choose(name, marks)) {
            return error_set(
                error, "no case or group is called '%s'; 'pdt-master cases' lists them", name);
        }
    }
    for (size_t i = 0; i < COUNT_OF(catalog); i++) {
        if (chosen[i] && !left_out[i]) {
            *LIST_PUSH(arena, *cases) = catalog[i];
        }
    }
    return cases->count > 0 || error_set(error, "the list of cases is empty");
}

const char *catalog_complete(struct arena *arena, const struct string_list *given,
                             const char *usual)
{
    const char *names = strings_join(arena, given, ",");
    const char *name = names + strspn(names, ", ");
    if (given->count > 0 && *name == '\0') {
        return names;
    }
    while (*name == '-') {
        name += strcspn(name, ", ");
        name += strspn(name, ", ");
    }
    return *name == '\0' ? arena_format(arena, "%s,%s", usual, names) : names;
}

struct case_list catalog_all(struct arena *arena)
{
    struct case_list cases = {0};
    for (size_t i = 0; i < COUNT_OF(catalog); i++) {
        *LIST_PUSH(arena, cases) = catalog[i];
    }
    return cases;
}

struct case_list catalog_group(struct arena *arena, enum case_group group)
{
    struct case_list cases = {0};
    for (size_t i = 0; i < COUNT_OF(catalog); i++) {
        if (catalog[i]->group == group) {
            *LIST_PUSH(arena, cases) = catalog[i];
        }
    }
    return cases;
}

struct case_list catalog_suite(struct arena *arena, enum suite suite)
{
    struct case_list cases = {0};
    for (size_t i = 0; i < COUNT_OF(catalog); i++) {
        if (case_is_in_suite(catalog[i], suite)) {
            *LIST_PUSH(arena, cases) = catalog[i];
        }
    }
    return cases;
}

const char *case_list_ids(struct arena *arena, const struct case_list *cases)
{
    struct buffer ids = {0};
    FOR_EACH (test, *cases) {
        buffer_separate(&ids, ",");
        buffer_add_text(&ids, (*test)->id);
    }
    return buffer_finish(&ids, arena);
}

void case_list_plan(const struct case_list *cases, struct arena *arena, struct evidence *evidence,
                    const struct run_node *node, struct wants *wants)
{
    struct view view = view_new(arena, evidence, node, view_delegated_servers(arena, evidence));
    view.wants = wants;
    wants->plainly = case_list_has_group(cases, GROUP_ZONEMASTER);
    FOR_EACH (test, *cases) {
        if ((*test)->plan != NULL && case_applies(*test, evidence)) {
            (*test)->plan(&view);
        }
    }
}

bool catalog_mark_queries(struct evidence *evidence, const char *case_list, bool *wanted,
                          struct error *error)
{
    /* Planning adds the queries that the run did not ask; `wanted` has no room for those. */
    const size_t asked = evidence->queries.count;
    struct arena arena = {0};
    struct case_list cases = {0};
    const bool selected = catalog_select(&arena, case_list, &cases, error);
    for (size_t i = 0; selected && i < evidence->nodes.count; i++) {
        struct arena scratch = {0};
        struct wants wants = {.even_if_seen = true};
        case_list_plan(&cases, &scratch, evidence, &evidence->nodes.items[i], &wants);
        FOR_EACH (query, wants.queries) {
            if ((*query)->number < asked) {
                wanted[(*query)->number] = true;
            }
        }
        arena_free(&scratch);
    }
    arena_free(&arena);
    return selected;
}

struct result *catalog_judge(struct evidence *evidence, int64_t at_ms, struct error *error)
{
    struct case_list cases;
    if (!catalog_select(&evidence->arena, evidence->settings.cases, &cases, error)) {
        return NULL;
    }
    if (evidence->excerpt != NULL) {
        *LIST_PUSH(&evidence->arena, cases) = &case_content02;
    }
    return verdict_reach(evidence, &cases, at_ms);
}

static bool has_all_for(struct evidence *evidence, size_t asked, const struct test_case *test,
                        const struct run_node *node)
{
    struct arena arena = {0};
    struct wants wants = {0};
    case_list_plan(&(struct case_list){&test, 1, 1}, &arena, evidence, node, &wants);
    bool all = wants.lookups.count + wants.record_lookups.count == 0;
    FOR_EACH (query, wants.queries) {
        all = all && ((*query)->number < asked || (*query)->question.again);
    }
    arena_free(&arena);
    return all;
}

/* Whether the run asked the case's first questions, and at least one node asked all the follow-ups
 * that its answers call for. */
static bool was_asked(struct evidence *evidence, size_t asked, const struct test_case *test)
{
    if (!has_all_for(evidence, asked, test, &(struct run_node){0})) {
        return false;
    }
    FOR_EACH (node, evidence->nodes) {
        if (node->unavailable == NULL && has_all_for(evidence, asked, test, node)) {
            return true;
        }
    }
    return false;
}

struct result *catalog_judge_others(struct evidence *evidence, const char *names, int64_t at_ms,
                                    struct error *error)
{
    struct arena *arena = &evidence->arena;
    struct case_list own;
    struct case_list cases;
    if (!catalog_select(arena, names, &cases, error) ||
        !catalog_select(arena, evidence->settings.cases, &own, error)) {
        return NULL;
    }
    /* Planning numbers the queries that the run lacks from here on. */
    const size_t asked = evidence->queries.count;
    struct case_list unasked = {0};
    FOR_EACH (test, cases) {
        if (!case_list_has(&own, *test) && !was_asked(evidence, asked, *test)) {
            *LIST_PUSH(arena, unasked) = *test;
        }
    }
    return verdict_reach_partly(evidence, &cases, &unasked, at_ms);
}
