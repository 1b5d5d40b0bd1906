#include "master/cases/zonemaster/dnssec/signed_apex.h"

#define NOT_SIGNED(type)                                                              \
    TAG("DS13_ALGO_NOT_SIGNED_" type, LEVEL_WARNING, CLASS_SIGNATURE,                 \
        "A key has algorithm {algo_num} ({algo_mnemo}), but no RRSIG over the " type  \
        " RRset has.",                                                                \
        "An RRSIG of each algorithm in the DNSKEY RRset (RFC 4035, 2.2).",            \
        "Sign with every algorithm. Withdraw one's keys only once no DS names them.", \
        IN_RST(LEVEL_ERROR))

/* In step with each other. */
static const uint16_t types[] = {LDNS_RR_TYPE_DNSKEY, LDNS_RR_TYPE_SOA, LDNS_RR_TYPE_NS};
static const struct tag tags[] = {NOT_SIGNED("DNSKEY"), NOT_SIGNED("SOA"), NOT_SIGNED("NS")};

static void plan(struct view *view)
{
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        signed_apex_plan(view, types[i]);
    }
}

static void judge_entry(struct judge *judge, const struct tag *tag, const struct observation *seen,
                        const struct entry *entry, const struct entry *keys)
{
    bool signs[UINT8_MAX + 1] = {0};
    FOR_EACH (rrsig, *entry->signatures) {
        signs[record_rrsig(*rrsig).algorithm] = true;
    }
    FOR_EACH (key, *keys->rrset) {
        const uint8_t algorithm = record_dnskey(*key).algorithm;
        if (!signs[algorithm]) {
            judge_report(judge, tag, seen, ARGS(ALGORITHM_ARGS(algorithm)));
        }
    }
}

static void judge_server(struct judge *judge, const struct observation *dnskey,
                         const struct entry *keys)
{
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        const struct observation seen = signed_apex_beside(judge, dnskey, types[i]);
        const struct entry *entry = signed_apex_entry(&seen);
        if (entry == NULL || entry->signatures == NULL) {
            return;
        }
        judge->skipped = false;
        judge_entry(judge, &tags[i], &seen, entry, keys);
    }
}

static void judge_case(struct judge *judge)
{
    const struct observation_list observations = signed_apex_observe(judge, LDNS_RR_TYPE_DNSKEY);
    judge->skipped = true;
    FOR_EACH (seen, observations) {
        const struct entry *keys = signed_apex_entry(seen);
        if (keys != NULL) {
            judge_server(judge, seen, keys);
        }
    }
}

const struct test_case case_dnssec13 = {
    .id = "DNSSEC13",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "Every algorithm signs the zone",
    .purpose = "The apex DNSKEY, SOA and NS RRsets must each have an RRSIG of every algorithm that "
               "a key has. Skipped without a signed DNSKEY RRset.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_ip_list",
    .plan = plan,
    .judge = judge_case,
};
