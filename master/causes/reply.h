/* Classifies what came back in one exchange. */
#pragma once

#include "master/causes/analysis.h"

enum { RCODE_BADVERS = 16 };

enum reply {
    REPLY_FINE,
    REPLY_NEUTRAL, /* right, but a lame server might say it too */
    REPLY_LOST,
    REPLY_GARBLED,
    /* From bad to worse. */
    REPLY_WITHOUT_AA,
    REPLY_EMPTY, /* without the apex SOA or NS that was asked for */
    REPLY_REFERRAL,
    REPLY_REJECTED,
};

/* One for each exchange of the path. */
NEVER_NULL const enum reply *replies_of(struct analysis *analysis, const struct path *path);

enum { SILENT = TOPIC_QUORUM | TOPIC_UNANSWERED, WRONG = TOPIC_UNANSWERED | TOPIC_DIFFERENCE };

#define OF_DELIVERY(kind, cause_kind, explains, advice)                                 \
    {                                                                                   \
        (kind), (cause_kind), (explains), .makes_unusable = true, .by_middlebox = true, \
                                          .fix = (advice)                               \
    }

/* A path whose delivery is under examination. */
struct delivery {
    struct analysis *analysis;
    struct path *path;
    const enum reply *replies;
};

static inline enum reply reply_to(const struct delivery *delivery, const struct exchange *exchange)
{
    return delivery->replies[exchange - delivery->path->exchanges.items];
}

/* Chooses the better example of two: a query for the apex SOA, or else the earlier. `best` may be
 * NULL. */
const struct exchange *reply_plainer(const struct analysis *analysis, const struct exchange *best,
                                     const struct exchange *other);

/* The number of bytes after the last record of a response, which may be malformed. 0 if a record is
 * cut short. */
size_t reply_trailing(const struct response *response);
