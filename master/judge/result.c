#include "master/judge/result.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"

const struct tag tag_unknown = {.name = "UNKNOWN", .level = LEVEL_INFO, .message = ""};

struct result *result_new(void)
{
    return alloc_array(1, sizeof(struct result));
}

void result_free(struct result *result)
{
    if (result != NULL) {
        arena_free(&result->arena);
        free(result);
    }
}

const struct case_result *result_case(const struct result *result, const char *id)
{
    FOR_EACH (test, result->cases) {
        if (strcmp(test->id, id) == 0) {
            return test;
        }
    }
    return NULL;
}

bool result_has_outcome(const struct result *result, enum outcome outcome)
{
    FOR_EACH (test, result->cases) {
        if (test->outcome == outcome) {
            return true;
        }
    }
    return false;
}

enum verdict result_verdict_of_cases(const struct result *result)
{
    if (result_has_outcome(result, OUTCOME_FAIL)) {
        return VERDICT_FAIL;
    }
    if (result_has_outcome(result, OUTCOME_REVIEW)) {
        return VERDICT_REVIEW;
    }
    /* A run in which every case was skipped has shown nothing, and must not read as a pass. */
    return result_has_outcome(result, OUTCOME_WARNING) || !result_has_outcome(result, OUTCOME_PASS)
               ? VERDICT_WARNING
               : VERDICT_PASS;
}

const char *verdict_name(enum verdict verdict)
{
    static const char *const names[VERDICT_COUNT] = {"pass", "warning", "review", "fail",
                                                     "not-performed"};
    return names[verdict];
}

const char *quorum_name(enum quorum quorum)
{
    static const char *const names[QUORUM_COUNT] = {"not-applicable", "met", "not-met"};
    return names[quorum];
}

const char *node_status_name(enum node_status status)
{
    static const char *const names[NODE_STATUS_COUNT] = {"unavailable", "incomplete", "complete"};
    return names[status];
}

const char *cause_kind_name(enum cause_kind kind)
{
    static const char *const names[CAUSE_KIND_COUNT] = {
        [CAUSE_OTHER] = "other",
        [CAUSE_UNREACHABLE] = "unreachable",
        [CAUSE_NO_TCP] = "no-tcp",
        [CAUSE_MALFORMED] = "malformed",
        [CAUSE_EDNS] = "edns",
        [CAUSE_LAME] = "lame",
        [CAUSE_UNSIGNED] = "unsigned",
        [CAUSE_DS_MISMATCH] = "ds-mismatch",
        [CAUSE_SIGNATURE_TIME] = "signature-time",
        [CAUSE_BAD_SIGNATURE] = "bad-signature",
        [CAUSE_SPLIT_KEYS] = "split-keys",
        [CAUSE_STALE] = "stale",
        [CAUSE_DELEGATION_MISMATCH] = "delegation-mismatch",
        [CAUSE_RECURSION] = "recursion",
        [CAUSE_NODE_PATH] = "node-path",
        [CAUSE_WRONG_CONTENT] = "wrong-content",
        [CAUSE_UNDELEGATED] = "undelegated",
        [CAUSE_UNSAFE_CHANGE] = "unsafe-change",
        [CAUSE_FALSE_DENIAL] = "false-denial",
        [CAUSE_RATE_LIMIT] = "rate-limit",
    };
    return names[kind];
}

const char *party_name(enum party party)
{
    static const char *const names[PARTY_COUNT] = {"zone", "delegation", "fleet", "parent"};
    return names[party];
}
