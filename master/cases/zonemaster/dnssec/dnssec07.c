#include "master/cases/zonemaster/dnssec/signed_apex.h"
#include "master/cases/zonemaster/parent_side.h"
#include "master/cases/zonemaster/soa.h"

enum {
    SIGNED,
    SIGNED_HERE,
    UNSIGNED,
    UNSIGNED_HERE,
    PARTLY_SIGNED,
    SILENT,
    NOT_AUTHORITATIVE,
    BAD_RCODE,
    HAS_DS,
    HAS_DS_HERE,
    NO_DS,
    NO_DS_HERE,
    PARTLY_DS,
};

#define EXPECTED_SIGNED "A DNSKEY RRset with an RRSIG."
#define EXPECTED_ANSWER "NOERROR, with the AA flag."
#define ADVICE_ANSWER "Have this server answer the DNSKEY query as it does the SOA query."
#define EXPECTED_DS "A signed DS RRset at the parent."
#define ADVICE_DS                                                                                \
    "Once every server has the signed zone and it validates, give the parent the DS of the key " \
    "that signs the DNSKEY RRset. The parent must be signed too."

static const struct tag tags[] = {
    [SIGNED] = REMARK("DS07_SIGNED", LEVEL_INFO, "The zone is signed."),
    [SIGNED_HERE] = REMARK("DS07_SIGNED_ON_SERVER", LEVEL_INFO, "The DNSKEY RRset comes signed."),
    [UNSIGNED] = TAG("DS07_NOT_SIGNED", LEVEL_WARNING, CLASS_DNSSEC_RECORDS,
                     "The zone is not signed.", EXPECTED_SIGNED,
                     "A zone without a DS works unsigned. To protect it, sign it on every server "
                     "first, and give the parent its DS only after that."),
    [UNSIGNED_HERE] =
        TAG("DS07_NOT_SIGNED_ON_SERVER", LEVEL_WARNING, CLASS_DNSSEC_RECORDS,
            THE_SERVER("has no signed DNSKEY RRset."), EXPECTED_SIGNED,
            "If the zone is meant to be signed, load the signed zone on this server."),
    [PARTLY_SIGNED] = TAG("DS07_INCONSISTENT_SIGNED", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
                          THE_SERVER("has the zone unsigned, though others have it signed."),
                          "The signed zone everywhere.", ADVICE_LOAD_SIGNED, COMPARES),
    [SILENT] = TAG("DS07_NO_RESPONSE_DNSKEY", LEVEL_WARNING, CLASS_UNANSWERED,
                   THE_SERVER("does not answer the DNSKEY query."), EXPECTED_ANSWER,
                   "Check that large EDNS answers, and TCP, get through to this server and back."),
    [NOT_AUTHORITATIVE] = TAG("DS07_NON_AUTH_RESPONSE_DNSKEY", LEVEL_WARNING, CLASS_UNANSWERED,
                              THE_SERVER("answers the DNSKEY query without authority."),
                              EXPECTED_ANSWER, ADVICE_ANSWER),
    [BAD_RCODE] =
        TAG("DS07_UNEXP_RCODE_RESP_DNSKEY", LEVEL_WARNING, CLASS_UNANSWERED,
            THE_SERVER("answers the DNSKEY query with {rcode}."), EXPECTED_ANSWER, ADVICE_ANSWER),
    [HAS_DS] = REMARK("DS07_DS_FOR_SIGNED_ZONE", LEVEL_INFO, "The signed zone has a DS."),
    [HAS_DS_HERE] = REMARK("DS07_DS_ON_PARENT_SERVER", LEVEL_INFO, "The delegation has a DS."),
    [NO_DS] = TAG("DS07_NO_DS_FOR_SIGNED_ZONE", LEVEL_WARNING, CLASS_ISLAND,
                  "The zone is signed, but its parent has no signed DS for it, so no resolver "
                  "validates it.",
                  EXPECTED_DS, ADVICE_DS),
    [NO_DS_HERE] = TAG("DS07_NO_DS_ON_PARENT_SERVER", LEVEL_WARNING, CLASS_PARENT,
                       THE_SERVER("gives no signed DS for the zone."), EXPECTED_DS, ADVICE_DS),
    [PARTLY_DS] =
        TAG("DS07_INCONSISTENT_DS", LEVEL_ERROR, CLASS_PARENT,
            THE_SERVER("gives no signed DS for the zone, though others of the parent do."),
            "The same DS RRset at every server of the parent.", ADVICE_PARENT_DIFFERS, COMPARES),
};

/* The DNSKEY queries to the servers that answer for the SOA. */
struct key_answers {
    struct observation_list with_keys;
    struct observation_list without_keys;
    struct observation_list failed;
};

static void plan(struct view *view)
{
    const struct question question = signed_apex_question(view->zone, LDNS_RR_TYPE_DNSKEY);
    each_server_plan(view, &question);
    parent_ds_plan(view);
}

static void report_failure(struct judge *judge, const struct observation *seen)
{
    if (seen->message == NULL) {
        no_response_report(judge, &tags[SILENT], seen, NULL);
    } else if ((seen->message->flags & WIRE_AA) == 0) {
        judge_report(judge, &tags[NOT_AUTHORITATIVE], seen, NULL);
    } else {
        judge_report(judge, &tags[BAD_RCODE], seen, ARGS(RCODE_ARG("rcode", seen)));
    }
}

static bool has_signed_keys(const struct observation *seen)
{
    const struct entry *keys = signed_apex_entry(seen);
    return keys != NULL && keys->signatures != NULL;
}

static struct key_answers judge_servers(struct judge *judge)
{
    const struct observation_list queries = signed_apex_keys_beside_soa(judge);
    struct key_answers answers = {0};
    FOR_EACH (seen, queries) {
        if (!signed_apex_is_answered(seen)) {
            report_failure(judge, seen);
            *LIST_PUSH(judge->arena, answers.failed) = *seen;
        } else if (has_signed_keys(seen)) {
            judge_report(judge, &tags[SIGNED_HERE], seen, NULL);
            *LIST_PUSH(judge->arena, answers.with_keys) = *seen;
        } else {
            judge_report(judge, &tags[UNSIGNED_HERE], seen, NULL);
            *LIST_PUSH(judge->arena, answers.without_keys) = *seen;
        }
    }
    return answers;
}

static void judge_ds(struct judge *judge, bool is_signed_everywhere)
{
    const struct parent_ds ds = parent_ds_sort(judge, PARENT_DS_SIGNED);
    const bool is_given =
        !parent_side_is_asked(judge->evidence) && judge->evidence->delegation.ds.count > 0;
    const bool has_ds = is_given || ds.with.count > 0;
    if (has_ds) {
        blame_report(judge, &tags[HAS_DS_HERE], &ds.with, ARGS(TEXT_LIST("ns_list", "-")));
    }
    each_server_report_answered(judge, &tags[NO_DS_HERE], &ds.without);
    if (has_ds && ds.without.count > 0) {
        each_server_report_answered(judge, &tags[PARTLY_DS], &ds.without);
    } else if (is_signed_everywhere && has_ds) {
        judge_report(judge, &tags[HAS_DS], NULL, NULL);
    } else if (is_signed_everywhere) {
        each_server_report_answered(judge, &tags[NO_DS], &ds.without);
    }
}

static void judge_case(struct judge *judge)
{
    const struct key_answers answers = judge_servers(judge);
    if (answers.with_keys.count > 0) {
        const bool everywhere = answers.without_keys.count == 0;
        blame_report(judge, &tags[everywhere ? SIGNED : PARTLY_SIGNED], &answers.without_keys,
                     NULL);
        judge_ds(judge, everywhere);
    } else if (answers.without_keys.count > 0) {
        blame_report(judge, &tags[UNSIGNED], &answers.without_keys, NULL);
    } else if (answers.failed.count > 0) {
        blame_report(judge, &tags[UNSIGNED], &answers.failed, NULL);
    }
}

/* The rest of Zonemaster's DNSSEC module, but for the cases that a missing DS skips anyway. */
extern const struct test_case case_dnssec03, case_dnssec04, case_dnssec05, case_dnssec06,
    case_dnssec08, case_dnssec09, case_dnssec10, case_dnssec13, case_dnssec14, case_dnssec15,
    case_dnssec16, case_dnssec17;
static const struct test_case *const need_signed_zone[] = {
    &case_dnssec03, &case_dnssec04, &case_dnssec05, &case_dnssec06, &case_dnssec08, &case_dnssec09,
    &case_dnssec10, &case_dnssec13, &case_dnssec14, &case_dnssec15, &case_dnssec16, &case_dnssec17};

/* The module ends at an unsigned zone, which works whatever DNSKEY or CDS records are left in it.
 * With a DS it does not work, and the other cases then help to say why. */
static bool rules_out(struct judge *judge, const struct test_case *other)
{
    bool is_dependent = false;
    for (size_t i = 0; i < COUNT_OF(need_signed_zone); i++) {
        is_dependent |= need_signed_zone[i] == other;
    }
    if (!is_dependent || judge->evidence->settings.suite != SUITE_ZONE ||
        judge->evidence->delegation.ds.count > 0) {
        return false;
    }
    const struct observation_list queries = signed_apex_keys_beside_soa(judge);
    bool is_answered = false;
    FOR_EACH (seen, queries) {
        if (has_signed_keys(seen)) {
            return false;
        }
        is_answered |= signed_apex_is_answered(seen);
    }
    return is_answered;
}

const struct test_case case_dnssec07 = {
    .id = "DNSSEC07",
    .group = GROUP_ZONEMASTER,
    .title = "The zone is signed, and has a DS",
    .purpose = "The zone should be signed, and its parent should then have a DS for it. The "
               "servers of each must agree on that.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_list",
    .plan = plan,
    .judge = judge_case,
    .rules_out = rules_out,
};
