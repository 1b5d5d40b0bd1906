#include "master/cases/zonemaster/dnssec/every_rrsig.h"

static const struct tag tags[] = {EVERY_RRSIG_TAGS("DS08_", "DNSKEY")};

static void plan(struct view *view)
{
    every_rrsig_plan(view, LDNS_RR_TYPE_DNSKEY);
}

static void judge_case(struct judge *judge)
{
    every_rrsig_judge(judge, tags, LDNS_RR_TYPE_DNSKEY);
}

const struct test_case case_dnssec08 = {
    .id = "DNSSEC08",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "Every RRSIG over the DNSKEY RRset is valid",
    .purpose = "The apex DNSKEY RRset must be signed, and each RRSIG must be in date and by a key "
               "that the same server publishes. Skipped without a DNSKEY.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_ip_list",
    .plan = plan,
    .judge = judge_case,
};
