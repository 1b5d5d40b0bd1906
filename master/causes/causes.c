#include "master/causes/causes.h"

#include <stdlib.h>
#include <string.h>

#include "common/text.h"
#include "master/causes/above.h"
#include "master/causes/attach.h"
#include "master/causes/change.h"
#include "master/causes/examine.h"
#include "master/causes/sweep.h"
#include "master/causes/unexplained.h"
#include "master/causes/whole_zone.h"
#include "master/causes/wording.h"
#include "master/judge/verify_ahead.h"

/* Summaries quote what servers and nodes sent. */
static const char *printable(struct arena *arena, const char *text)
{
    return text_printable_copy(arena, text, strlen(text));
}

static struct string_list printable_list(struct arena *arena, const struct string_list *texts)
{
    struct string_list copies = {0};
    FOR_EACH (text, *texts) {
        *LIST_PUSH(arena, copies) = printable(arena, *text);
    }
    return copies;
}

static const struct cause *cause_of(struct analysis *analysis, struct arena *arena,
                                    const struct fault *fault)
{
    struct observation_list seen = {0};
    FOR_EACH (path, fault->paths) {
        *LIST_PUSH(&analysis->arena, seen) =
            path_observation(analysis, *path, (*path)->exchanges.items);
    }
    struct cause cause = {
        .kind = fault->kind,
        .diagnosis = fault->symptom != NULL ? fault->symptom->diagnosis : NULL,
        .party = fault->party,
        .level = fault->has_error ? LEVEL_ERROR : LEVEL_WARNING,
        .summary = printable(arena, fault->summary),
        .fix = printable(arena, fault->fix),
        .place = place_of(arena, &seen, analysis->evidence),
        .example = fault->example.exchange != NULL ? example_of(arena, &fault->example) : NULL,
        .cases = printable_list(arena, fault->failed.count > 0 ? &fault->failed : &fault->warned),
    };
    if (fault->symptom != NULL && fault->symptom->diagnosis->symptom_kind == SYMPTOM_DS) {
        const struct string_list ds = printable_list(arena, &analysis->wanted_ds);
        cause.ds = arena_copy(arena, &ds, sizeof(ds));
    }
    return arena_copy(arena, &cause, sizeof(cause));
}

static int severity(const struct fault *fault)
{
    return fault->has_error ? 2 : fault->failed.count > 0 ? 1 : 0;
}

static int compare_worst_first(const void *a, const void *b)
{
    const struct fault *first = *(const struct fault *const *)a;
    const struct fault *second = *(const struct fault *const *)b;
    if (severity(first) != severity(second)) {
        return severity(second) - severity(first);
    }
    if (first->failed.count != second->failed.count) {
        return first->failed.count > second->failed.count ? -1 : 1;
    }
    return first->index < second->index ? -1 : 1;
}

/* A fault that no selected case noticed has no bearing on the verdict. */
static struct fault_list choose_causes(struct analysis *analysis, const struct fault_list *faults)
{
    struct fault_list causes = {0};
    FOR_EACH (fault, *faults) {
        if ((*fault)->failed.count > 0 || (*fault)->warned.count > 0) {
            (*fault)->index = causes.count;
            *LIST_PUSH(&analysis->arena, causes) = *fault;
        }
    }
    if (causes.count > 0) {
        qsort(causes.items, causes.count, sizeof(*causes.items), compare_worst_first);
    }
    return causes;
}

static void explain(struct analysis *analysis, const struct located_findings *findings,
                    struct result *result)
{
    examine_delivery(analysis);
    examine_serials(analysis);
    unsigned topics = 0;
    FOR_EACH (located, *findings) {
        topics |= located->rule->topics;
    }
    /* The one examination that costs much. */
    if ((topics & (TOPICS_OF_SIGNING | TOPIC_DS | TOPIC_ALGORITHM | TOPIC_SERIAL)) != 0) {
        verify_ahead(analysis->evidence);
        examine_signing(analysis);
    }
    examine_content(analysis);
    struct fault_list faults = faults_gather(analysis);
    FOR_EACH (located, *findings) {
        attach_finding(analysis, &faults, located);
    }
    unexplained_gather(analysis, &faults, findings);

    const struct fault_list causes = choose_causes(analysis, &faults);
    FOR_EACH (fault, causes) {
        wording_describe(analysis, *fault);
        (*fault)->cause = cause_of(analysis, &result->arena, *fault);
        *LIST_PUSH(&result->arena, result->causes) = (*fault)->cause;
    }
    FOR_EACH (located, *findings) {
        if (located->cause != NULL) {
            located->source->cause = located->cause->cause;
            if (!located->cause->keeps_advice) {
                located->source->advice = located->cause->cause->fix;
            }
        }
    }
}

void causes_explain(struct result *result, struct evidence *evidence, int64_t at_ms)
{
    whole_zone_explain(result);
    above_explain(result, LEVEL_ERROR);
    change_explain_mixes(result);
    struct analysis analysis;
    analysis_open(&analysis, evidence, at_ms);
    const struct located_findings findings = findings_locate(&analysis, result);
    if (findings.count > 0) {
        explain(&analysis, &findings, result);
    }
    sweep_explain(result);
    arena_free(&analysis.arena);
    above_explain(result, LEVEL_WARNING);
    change_explain_rest(result);
}
