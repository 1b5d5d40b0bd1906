#include "master/judge/lost_answers.h"

#include <string.h>

#include "master/judge/servers.h"

const struct tag lookup_failure_tags[] = {
    TAG("LOOKUP_FAILED", LEVEL_WARNING, CLASS_STANDALONE,
        "The case could not tell everything: {count} of its look-ups failed, as {reason}. The "
        "first "
        "was for {domain}",
        "An answer from the master's resolver.",
        "Check the resolver of the machine that ran the test, or name another with --resolver, and "
        "test again. If it fails for a few names only, check those names' own servers.",
        NOT_IN_RST(NULL)),
};

static const struct arg_list *args_with_reason(const struct judge *judge, const char *reason)
{
    FOR_EACH (finding, judge->findings.list) {
        const struct arg_list *args = &(*finding)->args;
        const struct arg *domains = args_find(args, "domains");
        if (domains != NULL && domains->kind == ARG_NAMES &&
            strcmp(args_text(args, "reason"), reason) == 0) {
            return args;
        }
    }
    return NULL;
}

void lookup_failure_warn(struct judge *judge, const struct tag *tag, const char *name,
                         const char *reason)
{
    struct arena *arena = judge->findings.result_arena;
    if (args_with_reason(judge, reason) == NULL) {
        struct string_list *none = arena_array(arena, 1, sizeof(*none));
        judge_report(judge, tag, NULL,
                     ARGS(TEXT("domain", name), TEXT("reason", reason),
                          {"domains", ARG_NAMES, .names = none}, LEAST("count", 0)));
    }
    const struct arg_list *args = args_with_reason(judge, reason);
    if (args == NULL) {
        return; /* There are so many reasons that this one was merged into "various". */
    }
    struct string_list *domains = args_find(args, "domains")->names;
    FOR_EACH (domain, *domains) {
        if (name_equal(*domain, name)) {
            return;
        }
    }
    *LIST_PUSH(arena, *domains) = arena_string(arena, name);
    args_find(args, "count")->number++;
}

bool lost_answers_excuse(struct judge *judge, const struct lost_answers *lost)
{
    if (lost->failure != NULL) {
        lookup_failure_warn(judge, lookup_failure_tags, lost->name, lost->failure);
        return true;
    }
    FOR_EACH (seen, lost->unanswered) {
        if (!judge_is_silent(judge, seen)) {
            return true;
        }
    }
    return false;
}

bool lost_answers_excuse_delegation(struct judge *judge)
{
    const struct host_list hosts = servers_delegated(judge->arena, judge->evidence);
    bool stands = false;
    FOR_EACH (host, hosts) {
        stands |= lost_answers_excuse(judge, &host->lost);
    }
    return stands;
}
