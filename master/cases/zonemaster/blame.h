/* Which answers a finding names, where it takes several to show a fault. */
#pragma once

#include "master/judge/judge.h"

/* Along a chain of answers: the first on which the servers disagreed, or else the last. */
struct blame {
    struct observation_list shown_by;
    bool settled;
};

/* `disputed`: other servers said something else. */
void blame_step(struct blame *blame, const struct observation_list *shown_by, bool disputed);
/* Reports once for each observation, or once without any. */
void blame_report(struct judge *judge, const struct tag *tag,
                  const struct observation_list *shown_by, const struct arg *args);
/* Whether another node got a record with this RDATA for the same query: so two sites differ. */
bool blame_other_site_gives(struct judge *judge, const struct observation *seen,
                            const struct record *record);
/* The same, for any of the queries that a node lost. Where a case pools what the servers say, the
 * loss of the only answer with the record must not become a fault. */
bool blame_lost_answer_gives(struct judge *judge, const struct observation_list *unanswered,
                             const struct record *record);
/* Whether the case has raised the tag so far. */
bool blame_was_raised(const struct judge *judge, const struct tag *tag);

/* A name in a record, and the answers that had it. */
struct shown_name {
    const char *name;
    struct observation_list shown_by;
};

struct shown_names {
    LIST_OF(struct shown_name);
};

/* Copies the name. A new one is left out where there are `most` already. */
void shown_names_add(struct arena *arena, struct shown_names *names, size_t most, const char *name,
                     const struct observation *seen);
