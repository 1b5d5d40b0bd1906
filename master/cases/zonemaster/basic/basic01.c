#include "master/cases/zonemaster/basic/parent_walk.h"
#include "master/cases/zonemaster/blame.h"
#include "master/cases/zonemaster/each_server.h"
#include "master/cases/zonemaster/parent_side.h"

enum {
    CHILD_FOUND,
    IS_ALIAS,
    ALIASES_DIFFER,
    INCONSISTENT,
    NO_CHILD,
    DISREGARDED,
    PARENT_FOUND,
    NO_PARENT,
    PARENTS_DIFFER,
    IS_ROOT,
    SERVER_ERROR,
};

static const struct tag tags[] = {
    [CHILD_FOUND] = REMARK("B01_CHILD_FOUND", LEVEL_INFO, "The zone {domain} is found."),
    [IS_ALIAS] = REMARK("B01_CHILD_IS_ALIAS", LEVEL_NOTICE,
                        "{domain_child} is no zone but a DNAME for {domain_target} which can be "
                        "tested in its place."),
    [ALIASES_DIFFER] = TAG("B01_INCONSISTENT_ALIAS", LEVEL_ERROR, CLASS_PARENT,
                           "The parent's servers give different DNAME targets for {domain}",
                           "One target.", ADVICE_PARENT_DIFFERS, COMPARES),
    [INCONSISTENT] =
        TAG("B01_INCONSISTENT_DELEGATION", LEVEL_ERROR, CLASS_PARENT,
            "Some servers of {domain_parent} say that {domain_child} is no zone, though others "
            "delegate it.",
            "The delegation at every server of the parent.", ADVICE_PARENT_DIFFERS),
    [NO_CHILD] = TAG("B01_NO_CHILD", LEVEL_ERROR, CLASS_UNDELEGATED,
                     "{domain_child} does not exist as a zone.", "NS records at the parent.",
                     "Check the spelling, or test {domain_super} instead. To test a zone before it "
                     "is delegated, give its servers with --ns."),
    [DISREGARDED] = REMARK("B01_PARENT_DISREGARDED", LEVEL_INFO,
                           "The delegation is taken as given, so no parent is looked for."),
    [PARENT_FOUND] = REMARK("B01_PARENT_FOUND", LEVEL_INFO, "The parent zone is {domain}"),
    [NO_PARENT] = TAG("B01_PARENT_NOT_FOUND", LEVEL_WARNING, CLASS_STANDALONE,
                      "No way from the root's servers leads to a parent zone.",
                      "A working server for each zone above this one.",
                      "See B01_SERVER_ZONE_ERROR for the servers that failed. If those are the "
                      "root's, check this network, or name a private root with --root-hints."),
    [PARENTS_DIFFER] = TAG("B01_PARENT_UNDETERMINED", LEVEL_WARNING, CLASS_PARENT,
                           "The servers above the zone differ on which zone is its parent.",
                           "One parent zone.", ADVICE_PARENT_DIFFERS, COMPARES),
    [IS_ROOT] = REMARK("B01_ROOT_HAS_NO_PARENT", LEVEL_INFO, "The root zone has no parent."),
    [SERVER_ERROR] = REMARK("B01_SERVER_ZONE_ERROR", LEVEL_DEBUG,
                            "{ns} gives no usable answer for {query_name} {rrtype}."),
};

static void plan(struct view *view)
{
    if (parent_side_is_asked(view->evidence)) {
        parent_walk_add(&(struct parent_walk){0}, view->arena, view);
    }
}

static void judge_errors(struct judge *judge, const struct parent_walk *walk)
{
    FOR_EACH (seen, walk->errors) {
        const struct question *question = &seen->exchange->query->question;
        if (seen->message != NULL || judge_is_silent(judge, seen)) {
            judge_report(judge, &tags[SERVER_ERROR], seen,
                         ARGS(NS_ARG(judge, seen), TEXT("query_name", question->name),
                              TEXT("rrtype", print_type(question->type).text)));
        }
    }
}

static void judge_parent(struct judge *judge, const struct parent_walk *walk)
{
    bool differ = false;
    FOR_EACH (reply, walk->replies) {
        judge_report(judge, &tags[PARENT_FOUND], &reply->seen, ARGS(TEXT("domain", reply->parent)));
        differ |= !name_equal(reply->parent, walk->replies.items[0].parent);
    }
    for (size_t i = 0; differ && i < walk->replies.count; i++) {
        judge_report(judge, &tags[PARENTS_DIFFER], &walk->replies.items[i].seen, NULL);
    }
    if (walk->replies.count == 0) {
        judge_report(judge, &tags[NO_PARENT], NULL, NULL);
    }
}

static void judge_child(struct judge *judge, const struct parent_walk *walk)
{
    const struct arg child = TEXT("domain_child", judge->zone);
    const struct arg above = TEXT("domain_super", name_parent(judge->zone));
    bool exists = false;
    FOR_EACH (reply, walk->replies) {
        exists |= reply->status == CHILD_EXISTS;
    }
    if (exists) {
        judge_report(judge, &tags[CHILD_FOUND], NULL, ARGS(TEXT("domain", judge->zone)));
    }
    FOR_EACH (reply, walk->replies) {
        if (!exists) {
            judge_report(judge, &tags[NO_CHILD], &reply->seen, ARGS(child, above));
        } else if (reply->status != CHILD_EXISTS) {
            judge_report(judge, &tags[INCONSISTENT], &reply->seen,
                         ARGS(child, TEXT("domain_parent", reply->parent)));
        }
    }
    /* If the master found a delegation, nodes that reach no parent do not disprove it. */
    if (walk->replies.count == 0 && judge->evidence->delegation.nameservers.count == 0) {
        judge_report(judge, &tags[NO_CHILD], NULL, ARGS(child, above));
    }
}

static void judge_aliases(struct judge *judge, const struct parent_walk *walk)
{
    struct observation_list aliases = {0};
    const char *last_target = NULL;
    bool differ = false;
    FOR_EACH (reply, walk->replies) {
        if (reply->status == CHILD_IS_DNAME) {
            judge_report(judge, &tags[IS_ALIAS], &reply->seen,
                         ARGS(TEXT("domain_child", judge->zone),
                              TEXT("domain_target", reply->dname_target)));
            differ |= last_target != NULL && !name_equal(last_target, reply->dname_target);
            last_target = reply->dname_target;
            *LIST_PUSH(judge->arena, aliases) = reply->seen;
        }
    }
    if (differ) {
        blame_report(judge, &tags[ALIASES_DIFFER], &aliases, ARGS(TEXT("domain", judge->zone)));
    }
}

static void judge_case(struct judge *judge)
{
    if (!parent_side_is_asked(judge->evidence)) {
        judge_report(judge, &tags[CHILD_FOUND], NULL, ARGS(TEXT("domain", judge->zone)));
        judge_report(judge, &tags[name_equal(judge->zone, ".") ? IS_ROOT : DISREGARDED], NULL,
                     NULL);
        return;
    }
    struct parent_walk walk = {0};
    FOR_EACH (view, judge->context->views) {
        parent_walk_add(&walk, judge->arena, view);
    }
    judge_errors(judge, &walk);
    judge_parent(judge, &walk);
    judge_child(judge, &walk);
    judge_aliases(judge, &walk);
}

const struct test_case case_basic01 = {
    .id = "BASIC01",
    .group = GROUP_ZONEMASTER,
    .title = "The zone and its parent exist",
    .purpose = "From the root down, the servers must lead to one parent zone, all of whose servers "
               "delegate the zone. The root passes, and so does a zone whose servers were given.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_list",
    .judges_undelegated = true,
    .asks_only_above = true,
    .plan = plan,
    .judge = judge_case,
};
