#include "master/judge/doubt.h"

#include <string.h>

#include "common/alloc.h"
#include "master/judge/servers.h"

const struct tag doubt_tags[] = {
    TAG("LOOKUP_FAILED", LEVEL_WARNING, CLASS_STANDALONE,
        "The case could not tell everything: {count} of its look-ups failed, as {reason}. The "
        "first "
        "was for {domain}",
        "An answer from the master's resolver.",
        "Check the resolver of the machine that ran the test, or name another with --resolver, and "
        "test again. If it fails for a few names only, check those names' own servers.",
        NOT_IN_RST(NULL)),
};

static json_t *args_with_reason(const struct judge *judge, const char *reason)
{
    FOR_EACH (finding, judge->findings.list) {
        json_t *args = (*finding)->args;
        if (json_is_array(json_object_get(args, "domains")) &&
            strcmp(json_string_value(json_object_get(args, "reason")), reason) == 0) {
            return args;
        }
    }
    return NULL;
}

void doubt_warn(struct judge *judge, const struct tag *tag, const char *name, const char *reason)
{
    if (args_with_reason(judge, reason) == NULL) {
        json_t *none = alloc_check(json_array());
        judge_report(judge, tag, NULL,
                     ARGS(TEXT("domain", name), TEXT("reason", reason), DETAIL("domains", none)));
        json_decref(none);
    }
    json_t *args = args_with_reason(judge, reason);
    json_t *domains = json_object_get(args, "domains");
    for (size_t i = 0; i < json_array_size(domains); i++) {
        if (name_equal(json_string_value(json_array_get(domains, i)), name)) {
            return;
        }
    }
    json_array_append_new(domains, json_string(name));
    json_object_set_new(args, "count", json_integer((json_int_t)json_array_size(domains)));
}

bool doubt_stands(struct judge *judge, const struct doubt *doubt)
{
    if (doubt->failure != NULL) {
        doubt_warn(judge, doubt_tags, doubt->name, doubt->failure);
        return true;
    }
    FOR_EACH (seen, doubt->unanswered) {
        if (!judge_is_silent(judge, seen)) {
            return true;
        }
    }
    return false;
}

bool doubt_about_delegation(struct judge *judge)
{
    const struct host_list hosts = servers_delegated(judge->arena, judge->evidence);
    bool stands = false;
    FOR_EACH (host, hosts) {
        stands |= doubt_stands(judge, &host->doubt);
    }
    return stands;
}
