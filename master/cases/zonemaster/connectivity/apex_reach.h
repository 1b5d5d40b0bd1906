/* What CONNECTIVITY01 and 02 share. They differ only in the transport. */
#pragma once

#include "master/judge/judge.h"

/* What can be wrong with the answer to either question. */
enum reach_fault {
    REACH_NO_RESPONSE,
    REACH_RCODE,
    REACH_MISSING,
    REACH_WRONG_OWNER,
    REACH_NOT_AA,
    REACH_FAULT_COUNT,
};

/* Where in a case's tags those of each question begin, and the one for both. */
enum { REACH_SOA = 0, REACH_NS = REACH_FAULT_COUNT, REACH_DEAD = 2 * REACH_FAULT_COUNT };
/* The case that asks over UDP has one tag more, for a truncated answer whose retry fails. */
enum { REACH_NO_RETRY = REACH_DEAD + 1 };

#define REACH_LOAD "Load the zone on this server, or take the server out of the delegation."

/* clang-format off */
#define REACH_QUESTION_TAGS(cn, type, over)                                                        \
    [REACH_##type + REACH_NO_RESPONSE] = TAG(cn "NO_RESPONSE_" #type "_QUERY_" over,               \
        LEVEL_WARNING, CLASS_UNANSWERED,                                                           \
        THE_NS("does not answer the " #type " query over " over "."), "A response.",               \
        "Look for a firewall or rate limit that drops queries by their type.",                     \
        IN_RST(LEVEL_ERROR)),                                                                      \
    [REACH_##type + REACH_RCODE] = TAG(cn "UNEXPECTED_RCODE_" #type "_QUERY_" over, LEVEL_WARNING, \
        CLASS_UNANSWERED,                                                                          \
        THE_NS("answers the " #type " query over " over " with {rcode}."), "NOERROR.", REACH_LOAD, \
        IN_RST(LEVEL_ERROR)),                                                                      \
    [REACH_##type + REACH_MISSING] = TAG(cn "MISSING_" #type "_RECORD_" over, LEVEL_WARNING,       \
        CLASS_UNANSWERED,                                                                          \
        "The answer of {ns} over " over " has no " #type " record.",                               \
        "The zone's " #type " RRset in the answer section.", REACH_LOAD, IN_RST(LEVEL_ERROR)),     \
    [REACH_##type + REACH_WRONG_OWNER] = TAG(cn "WRONG_" #type "_RECORD_" over, LEVEL_WARNING,     \
        CLASS_UNANSWERED,                                                                          \
        "Over " over ", {ns} gives the " #type " record of {domain_found}",                        \
        "That of {domain_expected}", "Serve the zone under its own name, with no apex alias.",     \
        IN_RST(LEVEL_ERROR)),                                                                      \
    [REACH_##type + REACH_NOT_AA] = TAG(cn "" #type "_RECORD_NOT_AA_" over, LEVEL_WARNING,         \
        CLASS_UNANSWERED,                                                                          \
        "The " #type " answer of {ns} over " over " is not authoritative.", "The AA flag.",        \
        "Answer from the zone itself, and not from a cache or a forwarder.", IN_RST(LEVEL_ERROR))

/* The tags of a case whose own start with `cn`. */
#define REACH_TAGS(cn, over)                                                                       \
    REACH_QUESTION_TAGS(cn, SOA, over),                                                            \
    REACH_QUESTION_TAGS(cn, NS, over),                                                             \
    [REACH_DEAD] = TAG(cn "NO_RESPONSE_" over, LEVEL_WARNING, CLASS_UNANSWERED,                    \
        THE_NS("answers neither the SOA nor the NS query over " over "."), "A response to both.",  \
        "Check that the server listens on this address, and that " over " port 53 is open to all.", IN_RST(LEVEL_ERROR))
/* clang-format on */

void apex_reach_plan(struct view *view, enum dns_transport transport);
void apex_reach_judge(struct judge *judge, const struct tag *tags, enum dns_transport transport);
