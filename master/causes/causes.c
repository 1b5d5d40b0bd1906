#include "master/causes/causes.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/text.h"
#include "master/causes/attach.h"
#include "master/causes/examine.h"
#include "master/causes/unexplained.h"
#include "master/causes/wording.h"
#include "master/codec/adapters.h"
#include "master/judge/finding.h"

/* Shallow but for the findings themselves, whose lists of nodes are most of a report. */
static json_t *copy_cases(json_t *cases)
{
    json_t *copy = alloc_check(json_array());
    for (size_t i = 0; i < json_array_size(cases); i++) {
        json_t *test = alloc_check(json_copy(json_array_get(cases, i)));
        json_t *findings = json_object_get(test, "findings");
        json_t *copies = alloc_check(json_array());
        for (size_t j = 0; j < json_array_size(findings); j++) {
            json_t *finding = alloc_check(json_copy(json_array_get(findings, j)));
            json_object_del(finding, "cause");
            json_array_append_new(copies, finding);
        }
        json_object_set_new(test, "findings", copies);
        json_array_append_new(copy, test);
    }
    return copy;
}

static json_t *text_json(struct analysis *analysis, const char *text)
{
    return json_string(text_printable_copy(&analysis->arena, text, strlen(text)));
}

static json_t *printable_json(struct analysis *analysis, const struct string_list *texts)
{
    json_t *array = alloc_check(json_array());
    FOR_EACH (text, *texts) {
        json_array_append_new(array, text_json(analysis, *text));
    }
    return array;
}

static json_t *cause_json(struct analysis *analysis, const struct fault *fault)
{
    struct observation_list seen = {0};
    FOR_EACH (path, fault->paths) {
        *LIST_PUSH(&analysis->arena, seen) =
            path_observation(analysis, *path, (*path)->exchanges.items);
    }
    json_t *json = alloc_check(
        json_pack("{s:s, s:s, s:s, s:o, s:o}", "kind", fault->kind, "party", fault->party, "level",
                  level_name(fault->has_error ? LEVEL_ERROR : LEVEL_WARNING), "summary",
                  text_json(analysis, fault->summary), "fix", text_json(analysis, fault->fix)));
    json_object_update_new(json, place_json(&seen, analysis->evidence));
    json_object_set_new(
        json, "cases",
        printable_json(analysis, fault->failed.count > 0 ? &fault->failed : &fault->warned));
    if (fault->example.exchange != NULL) {
        add_example_json(json, &fault->example);
    }
    if (fault->symptom != NULL && fault->symptom->diagnosis->symptom_kind == SYMPTOM_DS) {
        json_object_set_new(json, "ds", printable_json(analysis, &analysis->wanted_ds));
    }
    return json;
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
                    json_t *json)
{
    examine_delivery(analysis);
    examine_content(analysis);
    unsigned topics = 0;
    FOR_EACH (located, *findings) {
        topics |= located->rule->topics;
    }
    /* The one examination that costs much. */
    if ((topics & (TOPICS_OF_SIGNING | TOPIC_DS | TOPIC_ALGORITHM)) != 0) {
        examine_signing(analysis);
    }
    struct fault_list faults = faults_gather(analysis);
    FOR_EACH (located, *findings) {
        attach_finding(analysis, &faults, located);
    }
    unexplained_gather(analysis, &faults, findings);

    const struct fault_list causes = choose_causes(analysis, &faults);
    FOR_EACH (cause, causes) {
        (*cause)->index = json_array_size(json);
        wording_describe(analysis, *cause);
        json_array_append_new(json, cause_json(analysis, *cause));
    }
    FOR_EACH (located, *findings) {
        if (located->cause != NULL) {
            const size_t index = located->cause->index;
            json_object_set_new(located->source, "cause", json_integer((json_int_t)index));
            if (!located->cause->keeps_advice) {
                json_object_set(located->source, "advice",
                                json_object_get(json_array_get(json, index), "fix"));
            }
        }
    }
}

void causes_explain(json_t *report, struct evidence *evidence, int64_t at_ms)
{
    json_t *cases = copy_cases(json_object_get(report, "cases"));
    json_t *causes = alloc_check(json_array());
    struct analysis analysis;
    analysis_countable(&analysis, evidence, at_ms);
    const struct located_findings findings = findings_locate(&analysis, cases);
    if (findings.count > 0) {
        explain(&analysis, &findings, causes);
    }
    arena_free(&analysis.arena);
    json_object_set_new(report, "cases", cases);
    json_object_set_new(report, "causes", causes);
}
