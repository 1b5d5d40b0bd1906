#include "master/cases/zonemaster/hosts.h"
#include "master/cases/zonemaster/syntax/host_name.h"

static const struct tag tags[] = {
    HOST_NAME_TAGS("NAMESERVER", "name server", LEVEL_ERROR, CLASS_CONTENT,
                   "Give the server a valid host name with the same addresses. Add that name to "
                   "the zone's NS set and to the delegation before you remove the old one."),
};

static void judge_case(struct judge *judge)
{
    FOR_EACH (server, judge->evidence->delegation.nameservers) {
        host_name_judge(judge, tags, server->name, &(struct observation_list){0});
    }
    FOR_EACH (view, judge->context->views) {
        const struct name_servers *found = servers_find(view);
        FOR_EACH (host, found->zone) {
            if (host_list_find(&found->delegation, host->name) == NULL) {
                host_name_judge(judge, tags, host->name, &host->listed_by);
            }
        }
    }
}

const struct test_case case_syntax04 = {
    .id = "SYNTAX04",
    .group = GROUP_ZONEMASTER,
    .title = "Every name server's name is a host name",
    .purpose =
        "Checks the characters and labels of each name in the delegation and in the zone's NS set.",
    .tags = {TAG_SET(tags)},
    .plan = hosts_plan,
    .judge = judge_case,
};
