/* The questions that look below the apex, and ask as resolvers do: each node's own names with their
 * follow-ups, and the names of --name. All have SHAPE_SAMPLE, and none is in a node's first round.
 */
#pragma once

#include "master/judge/view.h"

/* With the questions of the PDT cases, which it builds on. */
void sample_plan(struct view *view);

/* The last question to each address. Its serial shows whether the zone changed during the sample.
 */
struct question sample_closing_question(const char *zone);

/* A question that got no usable answer is asked in these ways, to learn what the server minds. */
enum retry { RETRY_SAME, RETRY_WITHOUT_COOKIE, RETRY_PLAINLY, RETRY_COUNT };
struct question sample_retry(const struct question *question, enum retry retry);

/* The server wants its own cookie back before it answers (RFC 7873, 5.2.3), which is no fault. */
bool sample_is_challenge(const struct question *question, const struct message *message);
