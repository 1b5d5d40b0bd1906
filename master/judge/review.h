/* What a run's reviews make of its result: the decision on DNS19's serials, and the waivers. The
 * result itself never changes. */
#pragma once

#include "master/judge/result.h"
#include "master/store/store.h"

/* The outcome that a case's findings give it, without those that `reviews` waive. It is never
 * OUTCOME_SKIPPED. `reviews` may be NULL. */
enum outcome review_outcome_of(const struct finding_list *findings,
                               const struct review_list *reviews);

/* Whether a review still counts. A rejection takes back all that came before it, and an acceptance
 * replaces the earlier decisions on the serials. */
bool review_stands(const struct review_list *reviews, const struct review *review);
/* The waiver that covers a finding, or NULL. */
const struct review *review_waiver(const struct review_list *reviews,
                                   const struct finding *finding);
/* Whether the case leaves serials to be accepted or rejected, once the waivers are applied. */
bool review_is_asked_by(const struct case_result *test, const struct review_list *reviews);
enum outcome review_outcome(const struct case_result *test, const struct review_list *reviews);
enum verdict review_verdict(const struct result *result, const struct review_list *reviews);
/* Whether `other` has the same serials as the result that was reviewed, and no waived finding
 * that the reviewer did not see, so that the reviews settle it too. */
bool review_applies(const struct review_list *reviews, const struct result *reviewed,
                    const struct result *other);
