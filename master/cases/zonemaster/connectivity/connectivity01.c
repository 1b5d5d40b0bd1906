#include "master/cases/zonemaster/connectivity/apex_reach.h"
#include "master/cases/zonemaster/hosts.h"

static const struct tag tags[] = {
    REACH_TAGS("CN01_", "UDP"),
    [REACH_NO_RETRY] =
        TAG("CN01_TRUNCATED_WITHOUT_TCP", LEVEL_WARNING, CLASS_UNANSWERED,
            THE_NS("truncates its answer to the SOA or NS query, and gives none over TCP."),
            "A whole answer, if need be over TCP.",
            "Make the server answer on TCP port 53, and open that port to all.",
            IN_RST(LEVEL_ERROR), NOT_IN_RST("CN01_NO_RESPONSE_UDP")),
};

static const struct tag disabled_tags[] = {
    REMARK("CN01_IPV4_DISABLED", LEVEL_NOTICE, "IPv4 is disabled, which leaves out {ns_list}."),
    REMARK("CN01_IPV6_DISABLED", LEVEL_NOTICE, "IPv6 is disabled, which leaves out {ns_list}."),
};

static void plan(struct view *view)
{
    apex_reach_plan(view, OVER_UDP);
}

static void add_disabled(struct judge *judge, struct string_list *labels,
                         const struct host_list *hosts)
{
    FOR_EACH (host, *hosts) {
        FOR_EACH (each, host->addresses) {
            if (!settings_allow(&judge->evidence->settings, &each->address)) {
                *LIST_PUSH(judge->arena, *labels) =
                    hosts_label(judge->arena, host->name, &each->address);
            }
        }
    }
}

static void report_disabled(struct judge *judge)
{
    struct string_list labels = {0};
    FOR_EACH (view, judge->context->views) {
        add_disabled(judge, &labels, &servers_find(view)->delegation);
        add_disabled(judge, &labels, &servers_find(view)->zone);
    }
    strings_sort(&labels);
    if (labels.count > 0) {
        judge_report(judge, &disabled_tags[judge->evidence->settings.ipv4 ? 1 : 0], NULL,
                     ARGS(TEXT_LIST("ns_list", strings_join(judge->arena, &labels, ";"))));
    }
}

static void judge_case(struct judge *judge)
{
    report_disabled(judge);
    apex_reach_judge(judge, tags, OVER_UDP);
}

const struct test_case case_connectivity01 = {
    .id = "CONNECTIVITY01",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The servers answer over UDP",
    .purpose = "Asks for the apex SOA and NS over UDP, without EDNS. Each address must give both, "
               "with authority.",
    .tags = {TAG_SET(tags), TAG_SET(disabled_tags)},
    .plan = plan,
    .judge = judge_case,
};
