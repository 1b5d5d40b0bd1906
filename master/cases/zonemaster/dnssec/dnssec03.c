#include "master/judge/no_response.h"
#include "master/judge/poll.h"
#include "master/judge/servers.h"

enum {
    ERROR_RESPONSE,
    NO_RESPONSE,
    MULTIPLE,
    SERVER_NO_DNSSEC,
    SERVER_NO_NSEC3,
    ILLEGAL_HASH,
    UNASSIGNED_FLAG,
    INCONSISTENT_HASH,
    INCONSISTENT_FLAGS,
    INCONSISTENT_ITERATION,
    INCONSISTENT_SALT,
    ILLEGAL_ITERATION,
    ILLEGAL_SALT,
    NO_DNSSEC,
    OPT_OUT_NON_TLD,
    NO_NSEC3,
    LEGAL_HASH,
    LEGAL_ITERATION,
    LEGAL_SALT,
    OPT_OUT_TLD,
    OPT_OUT_DISABLED,
};

#define SAME_ZONE "Make this server load the same signed zone as the others."
#define INCONSISTENT(name, what)                                  \
    TAG((name), LEVEL_ERROR, CLASS_NSEC3_PARAMETERS,              \
        "The NSEC3 " what " differs from that of other answers.", \
        "The same NSEC3 parameters everywhere.", SAME_ZONE, COMPARES)

static const struct tag tags[] = {
    [ERROR_RESPONSE] = TAG("DS03_ERROR_RESPONSE_NSEC_QUERY", LEVEL_ERROR, CLASS_UNANSWERED,
                           "The response to the NSEC query is an error, or not authoritative.",
                           "NOERROR with AA set.", "Make the server answer queries of every type.",
                           NOT_IN_RST(NULL)),
    [NO_RESPONSE] = TAG("DS03_NO_RESPONSE_NSEC_QUERY", LEVEL_ERROR, CLASS_UNANSWERED,
                        THE_SERVER("answers the DNSKEY query but is silent on the NSEC query."),
                        "NOERROR with AA set.", "Look for a firewall that drops this query type.",
                        NOT_IN_RST(NULL)),
    [MULTIPLE] = TAG("DS03_ERR_MULT_NSEC3", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
                     "The response has several NSEC3 records.",
                     "Only the NSEC3 record that matches the apex.",
                     "Check for a second NSEC3 chain left in the zone."),
    [SERVER_NO_DNSSEC] = TAG("DS03_SERVER_NO_DNSSEC_SUPPORT", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
                             THE_SERVER("has no DNSKEY for the zone, though others do."),
                             "The DNSKEY RRset from every server.", SAME_ZONE, COMPARES),
    [SERVER_NO_NSEC3] = TAG("DS03_SERVER_NO_NSEC3", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
                            THE_SERVER("does not use NSEC3, though others do."),
                            "NSEC3 from every server, or from none.", SAME_ZONE, COMPARES),
    [ILLEGAL_HASH] =
        TAG("DS03_ILLEGAL_HASH_ALGO", LEVEL_ERROR, CLASS_NSEC3_PARAMETERS,
            "The NSEC3 hash algorithm is {algo_num}.", "Algorithm 1, the only one defined.",
            "Sign the zone again with NSEC3 hash algorithm 1."),
    [UNASSIGNED_FLAG] = TAG("DS03_UNASSIGNED_FLAG_USED", LEVEL_ERROR, CLASS_NSEC3_PARAMETERS,
                            "The NSEC3 record has the unassigned flag bit {int} set.",
                            "No flag but opt-out.", "Sign the zone again without that flag."),
    [INCONSISTENT_HASH] = INCONSISTENT("DS03_INCONSISTENT_HASH_ALGO", "hash algorithm"),
    [INCONSISTENT_FLAGS] = INCONSISTENT("DS03_INCONSISTENT_NSEC3_FLAGS", "flags field"),
    [INCONSISTENT_ITERATION] = INCONSISTENT("DS03_INCONSISTENT_ITERATION", "iteration count"),
    [INCONSISTENT_SALT] = INCONSISTENT("DS03_INCONSISTENT_SALT_LENGTH", "salt length"),
    [ILLEGAL_ITERATION] = TAG("DS03_ILLEGAL_ITERATION_VALUE", LEVEL_WARNING, CLASS_NSEC3_PARAMETERS,
                              "The NSEC3 iteration count is {int}.", "Zero (RFC 9276, 3.1).",
                              "Sign the zone again with no extra iterations.", IN_RST(LEVEL_ERROR)),
    [ILLEGAL_SALT] = TAG("DS03_ILLEGAL_SALT_LENGTH", LEVEL_WARNING, CLASS_NSEC3_PARAMETERS,
                         "The NSEC3 salt has {int} octets.", "An empty salt (RFC 9276, 3.1).",
                         "Sign the zone again without a salt.", IN_RST(LEVEL_ERROR)),
    [NO_DNSSEC] =
        TAG("DS03_NO_DNSSEC_SUPPORT", LEVEL_NOTICE, CLASS_DNSSEC_RECORDS,
            "No server has a DNSKEY RRset, so there is no NSEC3 to judge.", "A signed zone.",
            "Sign the zone, and load the signed copy on every server.", IN_RST(LEVEL_CRITICAL)),
    [OPT_OUT_NON_TLD] = REMARK("DS03_NSEC3_OPT_OUT_ENABLED_NON_TLD", LEVEL_NOTICE,
                               "Opt-out is on, which is advised only for zones like a TLD."),
    [NO_NSEC3] = REMARK("DS03_NO_NSEC3", LEVEL_INFO, "The zone does not use NSEC3."),
    [LEGAL_HASH] = REMARK("DS03_LEGAL_HASH_ALGO", LEVEL_INFO, "The NSEC3 hash algorithm is 1."),
    [LEGAL_ITERATION] =
        REMARK("DS03_LEGAL_ITERATION_VALUE", LEVEL_INFO, "The NSEC3 iteration count is zero."),
    [LEGAL_SALT] = REMARK("DS03_LEGAL_EMPTY_SALT", LEVEL_INFO, "The NSEC3 salt is empty."),
    [OPT_OUT_TLD] = REMARK("DS03_NSEC3_OPT_OUT_ENABLED_TLD", LEVEL_INFO,
                           "Opt-out is on, as a TLD or public suffix may have it."),
    [OPT_OUT_DISABLED] = REMARK("DS03_NSEC3_OPT_OUT_DISABLED", LEVEL_INFO, "Opt-out is off."),
};

/* In the order of the INCONSISTENT tags. */
enum { PARAMETER_COUNT = 4 };

struct survey {
    struct observation_list without_dnskey;
    struct observation_list without_nsec3;
    bool any_dnskey;
    struct poll parameters[PARAMETER_COUNT];
};

static void plan(struct view *view)
{
    const struct question nsec = view_apex(view, LDNS_RR_TYPE_NSEC);
    servers_plan_apex(view, LDNS_RR_TYPE_DNSKEY);
    servers_plan_apex(view, LDNS_RR_TYPE_NSEC);
    no_response_confirm(view, servers_all(view), &nsec);
}

static void judge_value(struct judge *judge, const struct observation *seen, bool legal,
                        size_t legal_tag, size_t illegal_tag, const struct arg *args)
{
    judge_report(judge, &tags[legal ? legal_tag : illegal_tag], seen, legal ? NULL : args);
}

static void judge_parameters(struct judge *judge, struct survey *survey,
                             const struct observation *seen, const struct nsec3 *nsec3)
{
    judge_value(judge, seen, nsec3->algorithm == NSEC3_SHA1, LEGAL_HASH, ILLEGAL_HASH,
                ARGS(NUMBER("algo_num", nsec3->algorithm)));
    judge_value(judge, seen, nsec3->iterations == 0, LEGAL_ITERATION, ILLEGAL_ITERATION,
                ARGS(NUMBER("int", nsec3->iterations)));
    judge_value(judge, seen, nsec3->salt_size == 0, LEGAL_SALT, ILLEGAL_SALT,
                ARGS(NUMBER("int", nsec3->salt_size)));
    judge_value(judge, seen, (nsec3->flags & NSEC3_OPT_OUT) == 0, OPT_OUT_DISABLED,
                judge->evidence->settings.public_suffix ? OPT_OUT_TLD : OPT_OUT_NON_TLD, NULL);
    for (int bit = 0; bit < 7; bit++) {
        if ((nsec3->flags & 0x80 >> bit) != 0) {
            judge_report(judge, &tags[UNASSIGNED_FLAG], seen, ARGS(NUMBER("int", bit)));
        }
    }
    const uintptr_t values[PARAMETER_COUNT] = {nsec3->algorithm, nsec3->flags, nsec3->iterations,
                                               nsec3->salt_size};
    for (size_t i = 0; i < PARAMETER_COUNT; i++) {
        poll_add(judge->arena, &survey->parameters[i], seen, values[i]);
    }
}

static void judge_nsec_answer(struct judge *judge, struct survey *survey,
                              const struct observation *seen)
{
    const struct record *first = NULL;
    size_t count = 0;
    FOR_EACH (entry, seen->message->sections[SECTION_AUTHORITY]) {
        if (entry_holds(entry, LDNS_RR_TYPE_NSEC3)) {
            first = first != NULL ? first : entry->rrset->items[0];
            count += entry->rrset->count;
        }
    }
    if (first == NULL) {
        *LIST_PUSH(judge->arena, survey->without_nsec3) = *seen;
        return;
    }
    if (count > 1) {
        judge_report(judge, &tags[MULTIPLE], seen, NULL);
    }
    const struct nsec3 nsec3 = record_nsec3(first);
    judge_parameters(judge, survey, seen, &nsec3);
}

static void survey_server(struct judge *judge, struct survey *survey,
                          const struct observation *dnskey)
{
    if (message_answer(dnskey->message, judge->zone, LDNS_RR_TYPE_DNSKEY) == NULL) {
        *LIST_PUSH(judge->arena, survey->without_dnskey) = *dnskey;
        return;
    }
    survey->any_dnskey = true;
    const struct question question = judge_apex(judge, LDNS_RR_TYPE_NSEC);
    const struct observation nsec = judge_beside(judge, dnskey, &question);
    if (nsec.message == NULL) {
        no_response_report(judge, &tags[NO_RESPONSE], &nsec, NULL);
    } else if (!message_is_authoritative(nsec.message)) {
        judge_report(judge, &tags[ERROR_RESPONSE], &nsec, NULL);
    } else {
        judge_nsec_answer(judge, survey, &nsec);
    }
}

static void judge_case(struct judge *judge)
{
    struct survey survey = {0};
    const struct observation_list answers = judge_authoritative(judge, LDNS_RR_TYPE_DNSKEY);
    FOR_EACH (seen, answers) {
        survey_server(judge, &survey, seen);
    }
    FOR_EACH (seen, survey.without_dnskey) {
        judge_report(judge, &tags[survey.any_dnskey ? SERVER_NO_DNSSEC : NO_DNSSEC], seen, NULL);
    }
    const bool any_nsec3 = survey.parameters[0].count > 0;
    FOR_EACH (seen, survey.without_nsec3) {
        judge_report(judge, &tags[any_nsec3 ? SERVER_NO_NSEC3 : NO_NSEC3], seen, NULL);
    }
    for (size_t i = 0; i < PARAMETER_COUNT; i++) {
        poll_count(judge->arena, &survey.parameters[i], NULL);
        FOR_EACH (ballot, survey.parameters[i]) {
            if (ballot->rival != NULL) {
                judge_report(judge, &tags[INCONSISTENT_HASH + i], &ballot->seen, NULL);
            }
        }
    }
}

const struct test_case case_dnssec03 = {
    .id = "DNSSEC03",
    .group = GROUP_DNSSEC,
    .suites = IN_SUITE(SUITE_RST),
    .title = "NSEC3 parameters",
    .purpose = "Asks for the apex DNSKEY and NSEC. An NSEC3 record in the response must use hash "
               "algorithm 1 and no unassigned flag, and should have no iterations and no salt.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_list",
    .plan = plan,
    .judge = judge_case,
};
