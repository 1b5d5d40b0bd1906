#include "master/cases/zonemaster/address/reverse.h"

enum { MISMATCH, MATCH };

static const struct tag tags[] = {
    [MISMATCH] = REMARK("NAMESERVER_IP_PTR_MISMATCH", LEVEL_NOTICE,
                        "The address {ns_ip} of {nsname} has another reverse name: {names}"),
    [MATCH] = REMARK("NAMESERVER_IP_PTR_MATCH", LEVEL_INFO,
                     "Every address has its server's name in a PTR record."),
};

static bool matches(struct judge *judge, const struct pair *pair)
{
    const struct string_list names = reverse_names(judge, pair);
    FOR_EACH (name, names) {
        if (name_equal(*name, pair->name)) {
            return true;
        }
    }
    if (names.count > 0) {
        blame_report(judge, &tags[MISMATCH], &pair->shown_by,
                     ARGS(TEXT("nsname", pair->name),
                          TEXT("ns_ip", address_format(&pair->address).text),
                          TEXT("names", strings_join(judge->arena, &names, "/"))));
    }
    return false;
}

static void judge_case(struct judge *judge)
{
    const struct pairs pairs = hosts_pairs(judge);
    bool all = !pairs.incomplete;
    judge->asked = true;
    FOR_EACH (pair, pairs) {
        if ((*pair)->in_zone) {
            judge->heard = true;
            all &= matches(judge, *pair);
        }
    }
    if (all && judge->heard) {
        judge_report(judge, &tags[MATCH], NULL, NULL);
    }
}

const struct test_case case_address03 = {
    .id = "ADDRESS03",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The reverse names are the servers' names",
    .purpose = "One of the PTR records of each address that the zone gives a name server should be "
               "that server's name.",
    .tags = {TAG_SET(tags), TAG_SET(reverse_tags)},
    .plan = reverse_plan,
    .judge = judge_case,
};
