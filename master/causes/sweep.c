#include "master/causes/sweep.h"

#include <string.h>

#include "master/cases/content/content02.h"
#include "master/judge/result_copy.h"

static bool has_string(const struct string_list *list, const char *text)
{
    FOR_EACH (each, *list) {
        if (strcmp(*each, text) == 0) {
            return true;
        }
    }
    return false;
}

/* Without an NSID, only a node that both have shows that two instances are one site. */
static bool is_same_site(const struct instance *a, const struct instance *b)
{
    if (strcmp(a->server->name, b->server->name) != 0) {
        return false;
    }
    if (a->nsid != NULL || b->nsid != NULL) {
        return a->nsid != NULL && b->nsid != NULL && strcmp(a->nsid, b->nsid) == 0;
    }
    FOR_EACH (node, a->nodes) {
        if (has_string(&b->nodes, *node)) {
            return true;
        }
    }
    return false;
}

static bool is_within(const struct place *part, const struct place *whole)
{
    FOR_EACH (instance, part->instances) {
        bool found = false;
        FOR_EACH (other, whole->instances) {
            found = found || is_same_site(instance, other);
        }
        if (!found) {
            return false;
        }
    }
    return part->instances.count > 0;
}

static const char *summary_of(struct arena *arena, const struct finding *finding, bool is_first)
{
    const struct instance_list *instances = &finding->place.instances;
    if (finding->tag->predicate == NULL || instances->count == 0) {
        return finding->message;
    }
    struct string_list sites = {0};
    FOR_EACH (instance, *instances) {
        *LIST_PUSH(arena, sites) =
            instance->nsid != NULL
                ? arena_format(arena, "%s at site %s", instance->server->name, instance->nsid)
                : instance->server->name;
    }
    strings_sort(&sites);
    const char *subject = !is_first         ? "It"
                          : sites.count > 1 ? arena_format(arena, "Each of %zu sites", sites.count)
                                            : sites.items[0];
    return arena_format(arena, "%s %s", subject,
                        args_fill_in(arena, &finding->args, finding->tag->predicate));
}

static bool is_effect(const struct cause *cause, const struct cause *wrong_copy)
{
    return (cause->kind == CAUSE_BAD_SIGNATURE || cause->kind == CAUSE_DELEGATION_MISMATCH) &&
           is_within(&cause->place, &wrong_copy->place);
}

static void take_over_findings(struct result *result, const struct cause *effect,
                               struct cause *cause)
{
    FOR_EACH (test, result->cases) {
        FOR_EACH (finding, test->findings) {
            if (finding->cause != effect) {
                continue;
            }
            finding->cause = cause;
            finding->advice = cause->fix;
            if (finding->level >= LEVEL_ERROR && !has_string(&cause->cases, test->id)) {
                *LIST_PUSH(&result->arena, cause->cases) = test->id;
            }
        }
    }
}

/* It goes first in the list, since it is an ERROR. */
static void add_cause(struct result *result, struct cause *cause)
{
    size_t kept = 0;
    FOR_EACH (other, result->causes) {
        if (is_effect(*other, cause)) {
            take_over_findings(result, *other, cause);
        } else {
            result->causes.items[kept++] = *other;
        }
    }
    result->causes.count = kept;
    *LIST_PUSH(&result->arena, result->causes) = cause;
    memmove(result->causes.items + 1, result->causes.items, kept * sizeof(*result->causes.items));
    result->causes.items[0] = cause;
}

void sweep_explain(struct result *result)
{
    struct arena *arena = &result->arena;
    const struct case_result *test = result_case(result, case_content02.id);
    if (test == NULL) {
        return;
    }
    FOR_EACH (lead, test->findings) {
        if (lead->level < LEVEL_ERROR || lead->cause != NULL) {
            continue;
        }
        struct cause *cause = arena_array(arena, 1, sizeof(*cause));
        *cause = cause_copy(arena, &(struct cause){CAUSE_WRONG_CONTENT, PARTY_ZONE, LEVEL_ERROR,
                                                   summary_of(arena, lead, true),
                                                   lead->advice != NULL ? lead->advice : "",
                                                   lead->place, .example = lead->example});
        *LIST_PUSH(arena, cause->cases) = case_content02.id;
        lead->cause = cause;
        FOR_EACH (finding, test->findings) {
            if (finding->level >= LEVEL_WARNING && finding->cause == NULL &&
                is_within(&finding->place, &lead->place) &&
                is_within(&lead->place, &finding->place)) {
                finding->cause = cause;
                cause->summary =
                    arena_format(arena, "%s %s", cause->summary, summary_of(arena, finding, false));
                place_add(arena, &cause->place, &finding->place);
            }
        }
        add_cause(result, cause);
    }
}
