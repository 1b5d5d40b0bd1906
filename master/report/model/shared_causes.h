/* The distinct causes of many runs, each once, with the zones that have it. */
#pragma once

#include "master/report/model/model.h"

struct cause_member {
    size_t row; /* which run, as the caller counts them */
    enum grade grade;
};

struct shared_cause {
    /* As the first of its zones has them. */
    const char *summary, *fix, *who;
    bool is_reworded; /* another zone has other names or figures in the summary or the fix */
    enum grade grade; /* the worst in any zone */
    struct string_list zones;
    struct {
        LIST_OF(struct cause_member);
    } members; /* one for each of `zones` */

    /* What two zones must have in common. */
    enum cause_kind kind;
    enum party party;
    const struct diagnosis *diagnosis;
    const char *tags;
    const char *wanted_ds;
    struct address_list faulty;
    struct address_list sound; /* those addresses of its zones that have no cause at all */
    struct string_list nodes;  /* sorted */

    struct string_list server_names; /* sorted */
    struct address_list delegated;   /* the addresses of its zones that were asked */
    bool is_regional;                /* in some zone, not every node sees it */
};

struct shared_causes {
    LIST_OF(struct shared_cause);
};

/* These keep nothing of the report. */
void shared_causes_add(struct arena *arena, struct shared_causes *causes, size_t row,
                       const struct report *report, const struct cause *cause);
/* For a test that was not performed, which has no cause of its own. */
void shared_causes_add_not_performed(struct arena *arena, struct shared_causes *causes, size_t row,
                                     const struct report *report);
/* For a finding that no cause explains. Those of one tag are one entry, wherever they show. */
void shared_causes_add_finding(struct arena *arena, struct shared_causes *causes, size_t row,
                               const struct report *report, const struct report_finding *finding);
/* The worst first, and among those the one with most zones. */
void shared_causes_sort(struct shared_causes *causes);

/* "all 30", or the names, of which about `max`. */
NEVER_NULL const char *shared_zones(struct arena *arena, const struct string_list *zones,
                                    size_t total, size_t max);
/* The same, and whose words the cause has, where that matters. */
NEVER_NULL const char *shared_cause_zones(struct arena *arena, const struct shared_cause *cause,
                                          size_t total, size_t max);
/* Its addresses and nodes; "" where it shows at all of both. */
NEVER_NULL const char *shared_cause_where(struct arena *arena, const struct shared_cause *cause,
                                          size_t max);
