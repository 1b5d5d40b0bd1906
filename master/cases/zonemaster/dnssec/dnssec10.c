#include "common/strings.h"
#include "master/cases/zonemaster/dnssec/apex_denial.h"

enum {
    HALF_NSEC,
    HALF_NSEC3,
    MIXED,
    SPLIT,
    NEITHER,
    SERVER_UNSIGNED,
    ZONE_UNSIGNED,
    HAS_NSEC,
    HAS_NSEC3
};

#define ADVICE_ONE_WAY \
    "Let any change between NSEC and NSEC3 finish, and load the result on every server."

static const struct tag tags[] = {
    [HALF_NSEC] = TAG("DS10_INCONSISTENT_NSEC", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
                      "Only one of the two answers shows that the zone uses NSEC.",
                      "The NSEC record, both when asked for and as the denial of NSEC3PARAM.",
                      ADVICE_SIGN_AGAIN, COMPARES),
    [HALF_NSEC3] = TAG("DS10_INCONSISTENT_NSEC3", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
                       "Only one of the two answers shows that the zone uses NSEC3.",
                       "An NSEC3PARAM record, and an NSEC3 record as the denial of NSEC.",
                       ADVICE_SIGN_AGAIN, COMPARES),
    [MIXED] = TAG("DS10_MIXED_NSEC_NSEC3", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
                  "One answer shows NSEC, and the other NSEC3.", "One of the two.", ADVICE_ONE_WAY),
    [SPLIT] = TAG("DS10_INCONSISTENT_NSEC_NSEC3", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
                  "Some servers or sites use NSEC, and others NSEC3.", "The same everywhere.",
                  ADVICE_ONE_WAY, COMPARES),
    [NEITHER] = TAG("DS10_EXPECTED_NSEC_NSEC3_MISSING", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
                    THE_SERVER("has keys, but shows neither NSEC nor NSEC3."), "One of the two.",
                    ADVICE_SIGN_AGAIN),
    [SERVER_UNSIGNED] = TAG("DS10_SERVER_NO_DNSSEC", LEVEL_ERROR, CLASS_DNSSEC_RECORDS,
                            THE_SERVER("has no DNSKEY, though others do."),
                            "The signed zone everywhere.", ADVICE_LOAD_SIGNED, COMPARES),
    [ZONE_UNSIGNED] = REMARK("DS10_ZONE_NO_DNSSEC", LEVEL_NOTICE,
                             "No server has a DNSKEY, so there is no NSEC or NSEC3 to judge."),
    [HAS_NSEC] = REMARK("DS10_HAS_NSEC", LEVEL_INFO, "The zone uses NSEC."),
    [HAS_NSEC3] = REMARK("DS10_HAS_NSEC3", LEVEL_INFO, "The zone uses NSEC3."),
};

/* The answers of the sites that show only NSEC, and only NSEC3. */
struct sides {
    struct observation_list nsec;
    struct observation_list nsec3;
    bool mixed;
};

static void plan(struct view *view)
{
    const struct question nsec = signed_apex_question(view->zone, LDNS_RR_TYPE_NSEC);
    const struct question nsec3param = signed_apex_question(view->zone, LDNS_RR_TYPE_NSEC3PARAM);
    signed_apex_plan(view, LDNS_RR_TYPE_DNSKEY);
    each_server_plan(view, &nsec);
    each_server_plan(view, &nsec3param);
}

static void judge_server(struct judge *judge, struct sides *sides, const struct observation *dnskey)
{
    const struct entry *keys = signed_apex_entry(dnskey);
    const struct observation first = signed_apex_beside(judge, dnskey, LDNS_RR_TYPE_NSEC);
    const struct observation second = signed_apex_beside(judge, dnskey, LDNS_RR_TYPE_NSEC3PARAM);
    const enum apex_denial by_first = apex_denial_judge(judge, &first, keys);
    const enum apex_denial by_second = apex_denial_judge(judge, &second, keys);
    const bool nsec = by_first == APEX_DENIAL_NSEC || by_second == APEX_DENIAL_NSEC;
    const bool nsec3 = by_first == APEX_DENIAL_NSEC3 || by_second == APEX_DENIAL_NSEC3;
    if (nsec && nsec3) {
        judge_report(judge, &tags[MIXED], &first, NULL);
        sides->mixed = true;
    } else if (nsec || nsec3) {
        const bool first_shows = by_first == APEX_DENIAL_NSEC || by_first == APEX_DENIAL_NSEC3;
        struct observation_list *side = nsec ? &sides->nsec : &sides->nsec3;
        *LIST_PUSH(judge->arena, *side) = first_shows ? first : second;
        if ((first_shows ? by_second : by_first) == APEX_DENIAL_NEITHER) {
            judge_report(judge, &tags[nsec ? HALF_NSEC : HALF_NSEC3],
                         first_shows ? &second : &first, NULL);
        }
    } else if (by_first == APEX_DENIAL_NEITHER && by_second == APEX_DENIAL_NEITHER) {
        judge_report(judge, &tags[NEITHER], &first, NULL);
    }
}

static const char *list_servers(struct judge *judge, const struct observation_list *side)
{
    struct string_list labels = {0};
    FOR_EACH (seen, *side) {
        *LIST_PUSH(judge->arena, labels) = each_server_label(judge, seen);
    }
    strings_sort(&labels);
    return strings_join(judge->arena, &labels, ";");
}

/* Where some sites use NSEC and others NSEC3, blames the smaller side, or both on a tie. */
static void report_split(struct judge *judge, const struct sides *sides)
{
    const struct arg *args = ARGS(TEXT_LIST("ns_list_nsec", list_servers(judge, &sides->nsec)),
                                  TEXT_LIST("ns_list_nsec3", list_servers(judge, &sides->nsec3)));
    for (size_t i = 0; sides->nsec.count <= sides->nsec3.count && i < sides->nsec.count; i++) {
        judge_report(judge, &tags[SPLIT], &sides->nsec.items[i], args);
    }
    for (size_t i = 0; sides->nsec3.count <= sides->nsec.count && i < sides->nsec3.count; i++) {
        judge_report(judge, &tags[SPLIT], &sides->nsec3.items[i], args);
    }
}

static void judge_case(struct judge *judge)
{
    const struct observation_list keyed =
        signed_apex_keyed(judge, &tags[ZONE_UNSIGNED], &tags[SERVER_UNSIGNED]);
    struct sides sides = {0};
    FOR_EACH (seen, keyed) {
        judge_server(judge, &sides, seen);
    }
    if (sides.nsec.count > 0 && sides.nsec3.count > 0) {
        report_split(judge, &sides);
    } else if (!sides.mixed) {
        each_server_report_answered(judge, &tags[HAS_NSEC], &sides.nsec);
        each_server_report_answered(judge, &tags[HAS_NSEC3], &sides.nsec3);
    }
}

const struct test_case case_dnssec10 = {
    .id = "DNSSEC10",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The zone has NSEC or NSEC3",
    .purpose = "Asks for the apex NSEC and NSEC3PARAM. Every server must show the same one of the "
               "two ways to deny, with a proper, validly signed record for the apex.",
    .tags = {TAG_SET(tags), TAG_SET(apex_denial_tags)},
    .server_list_arg = "ns_list",
    .plan = plan,
    .judge = judge_case,
};
