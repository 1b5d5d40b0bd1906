#include <string.h>

#include "common/text.h"
#include "master/cases/zonemaster/mail.h"
#include "master/cases/zonemaster/zone/spf.h"
#include "master/judge/poll.h"

enum {
    UNABLE,
    NONE,
    NONE_NEEDED,
    DIFFER,
    GROUP,
    SEVERAL,
    BAD_SYNTAX,
    NULL_POLICY,
    NOT_NULL,
    VALID
};

static const struct tag tags[] = {
    [UNABLE] =
        TAG("Z11_UNABLE_TO_CHECK_FOR_SPF", LEVEL_WARNING, CLASS_UNANSWERED,
            THE_SERVER("gives no authoritative answer for the apex TXT, and nor does any other."),
            "An authoritative answer, if only that there is no TXT record.",
            "Make the servers answer queries of every type, over UDP and TCP."),
    [NONE] = REMARK("Z11_NO_SPF_FOUND", LEVEL_NOTICE, "There is no SPF policy for {domain}"),
    [NONE_NEEDED] =
        REMARK("Z11_NO_SPF_NON_MAIL_DOMAIN", LEVEL_INFO,
               "There is no SPF policy for {domain}, which is not expected to have mail."),
    [DIFFER] =
        TAG("Z11_INCONSISTENT_SPF_POLICIES", LEVEL_WARNING, CLASS_CONTENT,
            "The servers have different SPF policies.", "The same policy everywhere.",
            "Serve one version of the zone everywhere; check zone transfers to these servers.",
            COMPARES),
    [GROUP] = REMARK("Z11_DIFFERENT_SPF_POLICIES_FOUND", LEVEL_NOTICE,
                     "These servers have the SPF policy: {policy}"),
    [SEVERAL] = TAG("Z11_SPF_MULTIPLE_RECORDS", LEVEL_WARNING, CLASS_CONTENT,
                    "The zone has several SPF policies, so receivers can use none.",
                    "One TXT record that begins with v=spf1 (RFC 7208, 3.2).",
                    "Merge the policies into one record that keeps every sender you use."),
    [BAD_SYNTAX] = TAG("Z11_SPF_SYNTAX_ERROR", LEVEL_WARNING, CLASS_CONTENT,
                       "The SPF policy of {domain} has a syntax error: {policy}",
                       "A policy in the grammar of RFC 7208, 12.",
                       "Correct the policy. Check first that it lists every sender you use, since "
                       "receivers will then enforce it."),
    [NULL_POLICY] =
        REMARK("Z11_NULL_SPF_NON_MAIL_DOMAIN", LEVEL_INFO,
               "The SPF policy allows no sender for {domain}, which is not expected to have mail."),
    [NOT_NULL] = REMARK("Z11_NON_NULL_SPF_NON_MAIL_DOMAIN", LEVEL_NOTICE,
                        "The SPF policy of {domain} is not just -all, though such a zone is not "
                        "expected to have mail."),
    [VALID] = REMARK("Z11_SPF_SYNTAX_OK", LEVEL_INFO, "The SPF policy of {domain} is well formed."),
};

/* The SPF policies of one answer. Equal ones exist once. */
struct policies {
    size_t count;
    const char *text; /* printable and in lower case; all of them, sorted */
    bool valid;       /* these two are of the last */
    bool null;
};

static struct question txt_question(const char *zone)
{
    return each_server_apex(zone, LDNS_RR_TYPE_TXT, SHAPE_PLAIN);
}

static void plan(struct view *view)
{
    const struct question question = txt_question(view->zone);
    view_plan_each(view, servers_all(view), &question);
}

static struct policies read_policies(struct arena *arena, const struct rrset *txt)
{
    struct policies policies = {0};
    struct string_list texts = {0};
    for (size_t i = 0; txt != NULL && i < txt->count; i++) {
        struct buffer joined = {0};
        record_join_strings(txt->items[i], &joined);
        const size_t size = joined.size;
        const char *bytes = buffer_text(&joined);
        const char *policy = text_lower(arena_copy(arena, bytes, size + 1));
        buffer_free(&joined);
        if (spf_is_policy(policy, size)) {
            policies.count++;
            policies.valid = spf_is_valid(policy, size);
            policies.null = spf_is_null(policy);
            *LIST_PUSH(arena, texts) = text_printable_copy(arena, policy, size);
        }
    }
    strings_sort(&texts);
    policies.text = texts.count > 0 ? strings_join(arena, &texts, " | ") : "none";
    return policies;
}

static const struct policies *find_policies(struct judge *judge, struct map *known,
                                            const struct message *message)
{
    const struct rrset *txt = message_answer(message, judge->zone, LDNS_RR_TYPE_TXT);
    void **memo = judge_memo(judge, txt, NULL);
    if (*memo == NULL) {
        const struct policies read = read_policies(judge->arena, txt);
        const char *key = arena_format(judge->arena, "%zu %s", read.count, read.text);
        struct map_entry *slot = map_put(judge->arena, known, key, strlen(key));
        if (slot->value == NULL) {
            slot->value = arena_copy(judge->arena, &read, sizeof(read));
        }
        *memo = slot->value;
    }
    return *memo;
}

static size_t classify(const struct policies *policies, const char *zone)
{
    if (policies->count == 0) {
        return mail_is_expected(zone) ? NONE : NONE_NEEDED;
    }
    if (policies->count > 1) {
        return SEVERAL;
    }
    if (!policies->valid) {
        return BAD_SYNTAX;
    }
    return mail_is_expected(zone) ? VALID : policies->null ? NULL_POLICY : NOT_NULL;
}

static void judge_case(struct judge *judge)
{
    const struct question question = txt_question(judge->zone);
    const struct observation_list observations = judge_observe(judge, &question);
    struct map known = {0};
    struct poll poll = {0};
    FOR_EACH (seen, observations) {
        if (seen->message != NULL && message_is_authoritative(seen->message)) {
            poll_add(judge->arena, &poll, seen,
                     (uintptr_t)find_policies(judge, &known, seen->message));
        }
    }
    if (poll.count == 0 && observations.count > 0) {
        judge->heard = true;
        blame_report(judge, &tags[UNABLE], &observations, NULL);
    }
    poll_count(judge->arena, &poll, NULL);
    FOR_EACH (ballot, poll) {
        const struct policies *policies = ballot_pointer(ballot);
        if (ballot->rival != NULL) {
            judge_report(judge, &tags[DIFFER], &ballot->seen, NULL);
        }
        judge_report(judge, &tags[known.count > 1 ? GROUP : classify(policies, judge->zone)],
                     &ballot->seen,
                     ARGS(TEXT("domain", judge->zone), TEXT("policy", policies->text)));
    }
}

const struct test_case case_zone11 = {
    .id = "ZONE11",
    .group = GROUP_ZONEMASTER,
    .title = "The zone's SPF policy is well formed",
    .purpose = "Asks every server for the apex TXT. All should give the same SPF policy, at most "
               "one, in RFC 7208's grammar.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_list",
    .plan = plan,
    .judge = judge_case,
};
