/* What judging gives: a verdict, each case's findings, and their causes. master/codec/ writes it
 * as JSON and reads it back. A result borrows from its evidence, which must outlive it. */
#pragma once

#include <stdint.h>

#include "master/judge/arg.h"
#include "master/judge/case.h"
#include "master/judge/change_step.h"
#include "master/judge/place.h"

/* The rounds of a watch that showed something. All zero in a run. */
struct round_span {
    int64_t first_ms;
    int64_t last_ms;
    uint32_t rounds; /* 0 for what is about the whole watch */
};

enum cause_kind {
    CAUSE_OTHER,
    CAUSE_UNREACHABLE,
    CAUSE_NO_TCP,
    CAUSE_MALFORMED,
    CAUSE_EDNS,
    CAUSE_LAME,
    CAUSE_UNSIGNED,
    CAUSE_DS_MISMATCH,
    CAUSE_SIGNATURE_TIME,
    CAUSE_BAD_SIGNATURE,
    CAUSE_SPLIT_KEYS,
    CAUSE_STALE,
    CAUSE_DELEGATION_MISMATCH,
    CAUSE_RECURSION,
    CAUSE_NODE_PATH,
    CAUSE_WRONG_CONTENT,
    CAUSE_UNDELEGATED,
    CAUSE_FALSE_DENIAL,
    CAUSE_RATE_LIMIT,
    CAUSE_UNSAFE_CHANGE,
    CAUSE_KIND_COUNT,
};

/* Who must act. */
enum party { PARTY_ZONE, PARTY_DELEGATION, PARTY_FLEET, PARTY_PARENT, PARTY_COUNT };

struct diagnosis;

struct cause {
    enum cause_kind kind;
    enum party party;
    enum level level; /* of its worst finding: WARNING or ERROR */
    const char *summary;
    const char *fix;
    struct place place;
    const struct example *example; /* or NULL */
    struct string_list cases;      /* the ids of those that it fails, or else warns in */
    const struct string_list *ds;  /* the DS records that would match, or NULL */
    struct round_span period;
    bool ongoing; /* the last round of a watch showed it */
    /* Equal for faults of one sort, and finer than `kind`. NULL where only findings show the fault,
     * and in a stored cause. */
    const struct diagnosis *diagnosis;
};

struct finding {
    const struct tag *tag; /* never NULL: &tag_unknown for a stored one that this release lacks */
    const char *name;      /* the tag as it is shown, with the case's id if it is a shared one */
    const char *code;      /* RST's error code; NULL where RST has none, and in other suites */
    enum level level;
    bool shows_severity; /* under RST, which reports all six levels */
    struct arg_list args;
    const char *message;
    const char *expected; /* these two are NULL below WARNING */
    const char *advice;
    struct place place;
    const struct example *example; /* or NULL */
    struct round_span period;
    const struct cause *cause; /* one of the result's, or NULL */
};

struct finding_list {
    LIST_OF(struct finding);
};

struct case_result {
    const char *id;
    const char *title;
    enum case_group group;
    enum outcome outcome;
    struct finding_list findings; /* the worst first */
};

enum node_status { NODE_UNAVAILABLE, NODE_INCOMPLETE, NODE_COMPLETE, NODE_STATUS_COUNT };

struct node_result {
    const char *name;
    enum node_status status;
    const char *reason; /* why it is unavailable, or NULL */
    size_t asked;
    size_t answered;
    /* In a watch: the rounds that it took part in, and its last login or NULL. Of that, only
     * `identity`, `agent_version` and `clock_offset_ms` are set. */
    size_t rounds;
    const struct run_node *session;
};

/* The counted queries to one address, where the quorum was missed. */
struct loss {
    struct named_server_list servers;
    size_t asked;
    size_t lost;
    struct string_list questions;
    const char *reason;
};

enum quorum { QUORUM_NOT_APPLICABLE, QUORUM_MET, QUORUM_NOT_MET, QUORUM_COUNT };

enum verdict {
    VERDICT_PASS,
    VERDICT_WARNING,
    VERDICT_REVIEW,
    VERDICT_FAIL,
    VERDICT_NOT_PERFORMED,
    VERDICT_COUNT,
};

struct watch_result;

struct result {
    struct arena arena;
    enum verdict verdict;
    struct {
        size_t listed;
        size_t available;
        size_t complete;
        size_t min_nodes;
        enum quorum quorum;
    } criteria;
    size_t signed_rrsets; /* the distinct ones that RESOLVER01 checked; 0 without a sample */
    struct {
        LIST_OF(struct loss);
    } loss; /* the worst first */
    struct {
        LIST_OF(struct node_result);
    } nodes;
    struct {
        LIST_OF(struct case_result);
    } cases;
    struct {
        LIST_OF(const struct cause *);
    } causes; /* the worst first. A run has none until causes_explain; a watch's are stored */
    const struct change_steps *steps;    /* of a planned change; otherwise NULL */
    const struct watch_result *watch;    /* its events and its timeline; NULL for a run */
    const struct whole_zone *whole_zone; /* or NULL */
};

extern const struct tag tag_unknown;

NEVER_NULL struct result *result_new(void);
/* Takes NULL too. */
void result_free(struct result *result);
/* Or NULL. */
const struct case_result *result_case(const struct result *result, const char *id);
bool result_has_outcome(const struct result *result, enum outcome outcome);
/* The verdict of a test that was performed, from the outcomes of its cases. */
enum verdict result_verdict_of_cases(const struct result *result);

/* The words of the JSON report. */
NEVER_NULL const char *verdict_name(enum verdict verdict);
NEVER_NULL const char *quorum_name(enum quorum quorum);
NEVER_NULL const char *node_status_name(enum node_status status);
NEVER_NULL const char *cause_kind_name(enum cause_kind kind);
NEVER_NULL const char *party_name(enum party party);
