/* A result with what every format needs beside it: order, grades, counts and traffic. No string
 * here is NULL unless it says so. The strings are not yet safe to show: each format's writer sees
 * to that. */
#pragma once

#include "master/cases/content/sweep.h"
#include "master/judge/fleet_faults.h"
#include "master/judge/result.h"
#include "master/report/model/grade.h"
#include "master/store/store.h"

struct report_finding {
    const struct finding *data;
    const char *case_id;
    enum grade grade;
    const char *advice; /* NULL where it has none, or the fix of its cause says the same */
    size_t cause;       /* the number of the cause that explains it, or 0 */
    bool is_waived;
};

struct report_findings {
    LIST_OF(const struct report_finding *);
};

struct report_cause {
    const struct cause *data;
    size_t number; /* from 1 */
    enum grade grade;
    bool is_waived;                                 /* all its findings are */
    struct string_list cases;                       /* all that it bears on, sorted */
    struct string_list cases_by_grade[GRADE_COUNT]; /* by the worst that it does to each */
    struct report_findings findings;
};

struct report_case {
    const char *id, *title, *outcome;
    enum grade grade;
    enum grade final_grade; /* after the reviews */
    struct {
        LIST_OF(struct report_finding);
    } findings;
};

struct report_node {
    const struct run_node *listed;
    const char *name, *status, *reason, *login, *region, *agent_version;
    const char *host_key;
    struct string_list labels; /* KEY=VALUE */
    bool available, complete, intercepted, clock_off;
    size_t asked, answered;
    double clock_offset_s;
};

struct report_traffic {
    size_t asked, lost, refused;
    bool timed;
    size_t median_us, p95_us;
};

struct report_instance {
    const char *nsid;
    struct string_list nodes;
    struct report_traffic traffic;
};

struct report_server {
    const char *address;
    struct string_list names;
    bool delegated;
    struct report_traffic traffic;
    struct {
        LIST_OF(struct report_instance);
    } instances;
};

struct report_site {
    const char *nsid;
    struct string_list addresses, nodes;
    struct report_traffic traffic;
    struct {
        LIST_OF(const struct report_cause *);
    } causes;
};

/* Of the addresses that lost the same. */
struct report_loss {
    struct string_list servers, questions;
    struct report_traffic traffic;
    const char *reason;
    bool refused; /* by the agents' policy */
};

struct report_replay {
    bool happened;
    bool altered;  /* by other nodes, other cases or another time */
    int64_t at_ms; /* the time that it judged by, or JUDGE_WHEN_RECEIVED */
    struct string_list excluded_nodes;
    const char *reason; /* for excluding them, or NULL */
    struct string_list cases;
    bool has_other_profile;
    enum verdict stored_verdict;
    struct string_list differences;
    size_t uncovered_reviews; /* after the expected digest */
    size_t unapplied_reviews; /* because they decided on another result */
    struct string_list withheld_nodes;
    struct string_list not_recomputed; /* the cases whose findings are the stored ones */
};

struct report {
    struct arena *arena;
    const struct finished_run *stored;
    struct swept_sites swept_sites; /* of a run that had the whole zone */
    struct evidence *evidence;
    const struct result *result;
    size_t run;
    const char *zone;      /* in both forms, where it has two */
    const char *zone_name; /* in ASCII alone */
    const char *started_at, *finished_at, *digest;
    enum verdict final_verdict;    /* after the reviews */
    const char *verdict;           /* its name */
    struct string_list departures; /* from the specification; none in a conforming test */
    struct review_list reviews;    /* that apply: all the stored ones, or none */
    /* That of the last review, which covers the run too; or `digest`. */
    const char *covering_digest;
    struct report_replay replay;
    double seconds;
    enum grade grade;
    size_t listed, available, complete, min_nodes;
    bool quorum_met, quorum_failed; /* neither, where it does not apply */
    struct master_clock master_clock;
    bool stopped_by_clock;
    bool stopped_by_gaps; /* a watch that is not performed, and not for lack of nodes alone */
    bool has_fleet;       /* false where only a whole zone was judged; then `run` is 0 */
    size_t outcomes[GRADE_COUNT];  /* how many cases have each */
    struct string_list delegation; /* its records, one a line */
    struct string_list ds;         /* the data of its DS records */
    struct {
        LIST_OF(struct report_case);
    } cases; /* worst first */
    struct {
        LIST_OF(struct report_cause);
    } causes; /* worst first */
    /* The WARNING and ERROR findings that no cause explains, worst first and without repeats: a
     * list for each tag, so that a warning about every address does not crowd out the rest. */
    struct {
        LIST_OF(struct report_findings);
    } unexplained;
    struct {
        LIST_OF(struct report_node);
    } nodes;
    struct {
        LIST_OF(struct report_server);
    } servers;
    struct {
        LIST_OF(struct report_site);
    } sites;
    struct {
        LIST_OF(struct report_loss);
    } loss;
};
