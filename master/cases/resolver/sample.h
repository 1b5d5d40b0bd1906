/* The questions that look below the apex, and ask as resolvers do: each node's own names with their
 * follow-ups, and the names of --name. All have SHAPE_SAMPLE, and none is in a node's first round.
 */
#pragma once

#include "master/dns/claim.h"
#include "master/judge/view.h"

/* With the questions of the PDT cases, which it builds on. */
void sample_plan(struct view *view);
/* For a round of a watch, which has asked each address for the SOA and for xx--example. It asks all
 * of them only for the subdomain and the given names. */
void sample_plan_round(struct view *view);

/* The last question to each address. Its serial shows whether the zone changed during the sample.
 */
struct question sample_closing_question(const char *zone);

/* The PDT's question for an absent name, or the sample's copy of it in mixed case. */
struct question sample_absent_question(struct arena *arena, const char *zone, bool mixed_case);
/* The delegation that a referral or a DS answer shows, if it is two labels or more below the apex.
 * It may then be that of a child zone on the same server, which the question above it tells. */
const char *sample_deep_cut(const struct question *question, const struct claim *claim,
                            const char *zone);
struct question sample_question_above(const char *cut);
/* Only an address that gives a node this answer to the apex SOA gets that node's sample. */
bool sample_is_served(const struct observation *soa, const char *zone);

/* A question that got no usable answer is asked in these ways, to learn what the server minds. */
enum retry { RETRY_SAME, RETRY_WITHOUT_COOKIE, RETRY_PLAINLY, RETRY_COUNT };
struct question sample_retry(const struct question *question, enum retry retry);

/* Whether it is for an ancestor of a name. Only those have their even letters as capitals. */
bool sample_is_step(const struct question *question);
/* The server wants its own cookie back before it answers (RFC 7873, 5.2.3), which is no fault. */
bool sample_is_challenge(const struct question *question, const struct message *message);
