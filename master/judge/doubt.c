#include "master/judge/doubt.h"

#include "master/judge/servers.h"

const struct tag doubt_tags[] = {
    {"LOOKUP_FAILED", LEVEL_WARNING,
     "The case could not tell everything: looking up {domain} failed, as {reason}.",
     "An answer from the master's resolver.",
     "Check the resolver of the machine that ran the test, or name another with --resolver, and "
     "test again. If it fails for this name only, check the name's own servers."},
};

bool doubt_stands(struct judge *judge, const struct doubt *doubt)
{
    if (doubt->failure != NULL) {
        judge_report(judge, doubt_tags, NULL,
                     ARGS(TEXT("domain", doubt->name), TEXT("reason", doubt->failure)));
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
