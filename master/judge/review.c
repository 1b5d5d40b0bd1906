#include "master/judge/review.h"

#include <string.h>

/* NULL for a finding that leaves nothing for review. */
static const struct served_serials *serials_of(const struct finding *finding)
{
    FOR_EACH (arg, finding->args) {
        if (arg->kind == ARG_SERIALS && finding->level == LEVEL_WARNING) {
            return arg->serials;
        }
    }
    return NULL;
}

bool review_stands(const struct review_list *reviews, const struct review *review)
{
    for (const struct review *later = review + 1; later < reviews->items + reviews->count;
         later++) {
        if (later->waived == NULL && (review->waived == NULL || !later->accepted)) {
            return false;
        }
    }
    return true;
}

const struct review *review_waiver(const struct review_list *reviews, const struct finding *finding)
{
    if (reviews == NULL || finding->level < LEVEL_WARNING) {
        return NULL;
    }
    for (size_t i = reviews->count; i-- > 0;) {
        const struct review *review = &reviews->items[i];
        if (review->waived != NULL && strcmp(review->waived, finding->name) == 0) {
            return review_stands(reviews, review) ? review : NULL;
        }
    }
    return NULL;
}

/* `of_serials` is the outcome that serials which differ give. */
static enum outcome worst_outcome(const struct finding_list *findings,
                                  const struct review_list *reviews, enum outcome of_serials)
{
    enum outcome worst = OUTCOME_PASS;
    FOR_EACH (finding, *findings) {
        if (finding->level >= LEVEL_WARNING && review_waiver(reviews, finding) == NULL) {
            const enum outcome outcome = finding->level >= LEVEL_ERROR ? OUTCOME_FAIL
                                         : serials_of(finding) != NULL ? of_serials
                                                                       : OUTCOME_WARNING;
            worst = outcome > worst ? outcome : worst;
        }
    }
    return worst;
}

enum outcome review_outcome_of(const struct finding_list *findings,
                               const struct review_list *reviews)
{
    return worst_outcome(findings, reviews, OUTCOME_REVIEW);
}

static enum outcome outcome_after_waivers(const struct case_result *test,
                                          const struct review_list *reviews)
{
    FOR_EACH (finding, test->findings) {
        if (review_waiver(reviews, finding) != NULL) {
            return review_outcome_of(&test->findings, reviews);
        }
    }
    return test->outcome;
}

bool review_is_asked_by(const struct case_result *test, const struct review_list *reviews)
{
    return outcome_after_waivers(test, reviews) == OUTCOME_REVIEW;
}

enum outcome review_outcome(const struct case_result *test, const struct review_list *reviews)
{
    const enum outcome outcome = outcome_after_waivers(test, reviews);
    for (size_t i = reviews->count; outcome == OUTCOME_REVIEW && i-- > 0;) {
        if (reviews->items[i].accepted) {
            return worst_outcome(&test->findings, reviews, OUTCOME_PASS);
        }
        /* Where the case failed as measured, a rejection was about the waivers alone. */
        if (reviews->items[i].waived == NULL) {
            return test->outcome == OUTCOME_REVIEW ? OUTCOME_FAIL : outcome;
        }
    }
    return outcome;
}

enum verdict review_verdict(const struct result *result, const struct review_list *reviews)
{
    enum outcome worst = OUTCOME_PASS;
    bool changes = false;
    FOR_EACH (test, result->cases) {
        const enum outcome outcome = review_outcome(test, reviews);
        worst = outcome > worst ? outcome : worst;
        changes |= outcome != test->outcome;
    }
    if (!changes || result->verdict == VERDICT_NOT_PERFORMED) {
        return result->verdict;
    }
    return worst == OUTCOME_FAIL      ? VERDICT_FAIL
           : worst == OUTCOME_REVIEW  ? VERDICT_REVIEW
           : worst == OUTCOME_WARNING ? VERDICT_WARNING
                                      : VERDICT_PASS;
}

static const struct served_serials *serials_under_review(const struct result *result)
{
    FOR_EACH (test, result->cases) {
        FOR_EACH (finding, test->findings) {
            if (serials_of(finding) != NULL) {
                return serials_of(finding);
            }
        }
    }
    return NULL;
}

static bool has_same_serials(const struct result *result, const struct result *other)
{
    const struct served_serials *serials = serials_under_review(result);
    const struct served_serials *others = serials_under_review(other);
    if (serials == NULL || others == NULL) {
        return serials == others;
    }
    bool same = serials->count == others->count;
    for (size_t i = 0; same && i < serials->count; i++) {
        same = serials->items[i].serial == others->items[i].serial;
    }
    return same;
}

static bool has_finding(const struct case_result *test, const struct finding *wanted)
{
    for (size_t i = 0; test != NULL && i < test->findings.count; i++) {
        const struct finding *finding = &test->findings.items[i];
        if (strcmp(finding->name, wanted->name) == 0 &&
            place_equal(&finding->place, &wanted->place)) {
            return true;
        }
    }
    return false;
}

bool review_applies(const struct review_list *reviews, const struct result *reviewed,
                    const struct result *other)
{
    FOR_EACH (test, other->cases) {
        FOR_EACH (finding, test->findings) {
            if (review_waiver(reviews, finding) != NULL &&
                !has_finding(result_case(reviewed, test->id), finding)) {
                return false;
            }
        }
    }
    return has_same_serials(reviewed, other);
}
