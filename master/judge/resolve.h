/* Zonemaster's "DNS Lookup" in an undelegated test. A name in the zone is asked of its servers from
 * this node, starting at the given delegation; any other is asked of the master's resolver. Aliases
 * are followed across that border. */
#pragma once

#include "master/judge/view.h"

/* Why something may be missing. judge/lost_answers.h says what follows from it. */
struct lost_answers {
    const char *name;    /* that the master could not look up */
    const char *failure; /* and why; or NULL */
    /* The unanswered queries on a way that led to no answer. */
    struct observation_list unanswered;
};

/* One of the different things that the servers said, at the end of any aliases. */
struct resolved_answer {
    const char *owner;
    bool exists;               /* not NXDOMAIN */
    const struct rrset *rrset; /* or NULL */
    /* For an answer of the resolver, the aliases that led there: perhaps none. */
    struct observation_list shown_by;
};

struct resolution {
    struct {
        LIST_OF(struct resolved_answer);
    } results; /* none where no server answers with authority, or aliases go round */
    bool is_alias;
    struct observation_list alias_shown_by;
    struct lost_answers lost;
};

struct resolution resolve(struct view *view, struct arena *arena, const char *name, uint16_t type);

/* The shape of the questions by which this run finds its way. */
enum question_shape resolve_shape(const struct view *view);
void lost_answers_add(struct arena *arena, struct lost_answers *lost,
                      const struct lost_answers *more);
