#include "master/cases/zonemaster/dnssec/signed_apex.h"

#define KEY "Key {keytag} has algorithm {algo_num}"
#define EXPECTED "An algorithm that is fit for signing zones, such as 8, 13 or 15."
#define ADVICE                                                                                     \
    "If the key signs, roll the zone over to such an algorithm (RFC 6781, 4.1.4). If not, remove " \
    "it."

static const struct tag class_tags[] = {
    [ALGORITHM_OK] = REMARK("DS05_ALGO_OK", LEVEL_INFO, KEY " ({algo_mnemo})."),
    [ALGORITHM_DEPRECATED] = TAG("DS05_ALGO_DEPRECATED", LEVEL_ERROR, CLASS_ALGORITHM,
                                 KEY " ({algo_mnemo}), which is deprecated.", EXPECTED, ADVICE),
    [ALGORITHM_OTHER_USE] =
        TAG("DS05_ALGO_NOT_ZONE_SIGN", LEVEL_ERROR, CLASS_ALGORITHM,
            KEY " ({algo_mnemo}), which is not for signing zones.", EXPECTED, ADVICE),
    [ALGORITHM_PRIVATE] = TAG("DS05_ALGO_PRIVATE", LEVEL_ERROR, CLASS_ALGORITHM,
                              KEY ", which is for private use.", EXPECTED, ADVICE),
    [ALGORITHM_RESERVED] = TAG("DS05_ALGO_RESERVED", LEVEL_ERROR, CLASS_ALGORITHM,
                               KEY ", which is reserved.", EXPECTED, ADVICE),
    [ALGORITHM_UNASSIGNED] = TAG("DS05_ALGO_UNASSIGNED", LEVEL_ERROR, CLASS_ALGORITHM,
                                 KEY ", which is unassigned.", EXPECTED, ADVICE),
    [ALGORITHM_DISCOURAGED] =
        TAG("DS05_ALGO_NOT_RECOMMENDED", LEVEL_WARNING, CLASS_ALGORITHM,
            KEY " ({algo_mnemo}), which is not recommended.", EXPECTED, ADVICE),
};

enum { NO_RESPONSE, SERVER_UNSIGNED, ZONE_UNSIGNED };

static const struct tag tags[] = {
    [NO_RESPONSE] =
        TAG("DS05_NO_RESPONSE", LEVEL_WARNING, CLASS_UNANSWERED,
            "No server answers the DNSKEY query with authority.", "NOERROR, with the AA flag.",
            "Check that the servers have the zone, and that large EDNS answers get through."),
    [SERVER_UNSIGNED] =
        TAG("DS05_SERVER_NO_DNSSEC", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
            THE_SERVER("has no DNSKEY, though others do."), "The signed zone everywhere.",
            ADVICE_LOAD_SIGNED, IN_RST(LEVEL_CRITICAL), COMPARES),
    [ZONE_UNSIGNED] = REMARK("DS05_ZONE_NO_DNSSEC", LEVEL_NOTICE,
                             "No server has a DNSKEY, so there is no algorithm to judge."),
};

static void plan(struct view *view)
{
    signed_apex_plan(view, LDNS_RR_TYPE_DNSKEY);
}

static void judge_key(struct judge *judge, const struct observation *seen, const struct record *key)
{
    const uint8_t number = record_dnskey(key).algorithm;
    const struct algorithm *algorithm = algorithm_of_key(number);
    judge_report(judge, &class_tags[algorithm->class], seen,
                 ARGS(NUMBER("keytag", key->key_tag), ALGORITHM_ARGS(number),
                      TEXT("algo_descr", algorithm->description)));
}

static void judge_case(struct judge *judge)
{
    const struct observation_list keyed =
        signed_apex_keyed(judge, &tags[ZONE_UNSIGNED], &tags[SERVER_UNSIGNED]);
    FOR_EACH (seen, keyed) {
        const struct entry *keys = signed_apex_entry(seen);
        FOR_EACH (key, *keys->rrset) {
            judge_key(judge, seen, *key);
        }
    }
    if (judge->findings.list.count == 0) {
        const struct observation_list ignored = signed_apex_observe(judge, LDNS_RR_TYPE_DNSKEY);
        FOR_EACH (seen, ignored) {
            judge_report(judge, &tags[NO_RESPONSE], seen, NULL);
        }
        judge->heard = ignored.count > 0;
    }
}

const struct test_case case_dnssec05 = {
    .id = "DNSSEC05",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "DNSKEY algorithms",
    .purpose = "Each key must have an algorithm that is fit for signing zones, and every server "
               "must have keys if any has.",
    .tags = {TAG_SET(class_tags), TAG_SET(tags)},
    .server_list_arg = "ns_list",
    .plan = plan,
    .judge = judge_case,
};
