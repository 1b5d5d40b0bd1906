#include "master/cases/zonemaster/mail.h"
#include "master/cases/zonemaster/soa.h"
#include "master/judge/poll.h"

enum {
    SILENT,
    BAD_RCODE,
    NOT_AA,
    SOME_LACK,
    FOUND,
    NOT_FOUND,
    DIFFER,
    DATA,
    NULL_AND_OTHERS,
    NULL_PREFERENCE,
    AT_TLD,
    AT_ROOT,
    MISSING
};

#define EXPECT_ANSWER "An authoritative answer, if only that there is no MX record."
#define ADVICE_ANSWER \
    "Make the server answer queries of every type, and check any filter before it."
#define EXPECT_SAME "The same MX records everywhere."
#define ADVICE_SAME \
    "Serve one version of the zone everywhere; check zone transfers to these servers."

static const struct tag tags[] = {
    [SILENT] =
        TAG("Z09_NO_RESPONSE_MX_QUERY", LEVEL_WARNING, CLASS_UNANSWERED,
            THE_SERVER("answers for the SOA, but not for the MX."), EXPECT_ANSWER, ADVICE_ANSWER),
    [BAD_RCODE] = TAG("Z09_UNEXPECTED_RCODE_MX", LEVEL_WARNING, CLASS_UNANSWERED,
                      THE_SERVER("answers for the MX with {rcode}."), EXPECT_ANSWER, ADVICE_ANSWER),
    [NOT_AA] = TAG("Z09_NON_AUTH_MX_RESPONSE", LEVEL_WARNING, CLASS_UNANSWERED,
                   THE_SERVER("answers for the MX without AA."), EXPECT_ANSWER, ADVICE_ANSWER),
    [SOME_LACK] =
        TAG("Z09_INCONSISTENT_MX", LEVEL_WARNING, CLASS_CONTENT,
            "Some servers have MX records, and others none.", EXPECT_SAME, ADVICE_SAME, COMPARES),
    [FOUND] = REMARK("Z09_MX_FOUND", LEVEL_INFO, "These servers have MX records."),
    [NOT_FOUND] = REMARK("Z09_NO_MX_FOUND", LEVEL_INFO, "These servers have no MX record."),
    [DIFFER] = TAG("Z09_INCONSISTENT_MX_DATA", LEVEL_WARNING, CLASS_CONTENT,
                   "The servers have different MX records.", EXPECT_SAME, ADVICE_SAME, COMPARES),
    [DATA] = REMARK("Z09_MX_DATA", LEVEL_INFO,
                    "These servers name the mail exchangers {mailtarget_list}"),
    [NULL_AND_OTHERS] = TAG(
        "Z09_NULL_MX_WITH_OTHER_MX", LEVEL_WARNING, CLASS_CONTENT,
        "A null MX, which says that the domain takes no mail, stands beside other MX records.",
        "A null MX as the only MX record (RFC 7505, 3).",
        "If the domain takes mail, remove the null MX. Only if it takes none, remove the others."),
    [NULL_PREFERENCE] = REMARK("Z09_NULL_MX_NON_ZERO_PREF", LEVEL_NOTICE,
                               "The null MX has a preference other than 0."),
    [AT_TLD] = TAG("Z09_TLD_EMAIL_DOMAIN", LEVEL_WARNING, CLASS_CONTENT,
                   "The zone is a TLD, and has a mail exchanger.",
                   "No MX record, or a null MX, at a name of one label (RFC 7085).",
                   "Move any mailboxes to a name below the TLD, and then remove the MX records."),
    [AT_ROOT] = REMARK("Z09_ROOT_EMAIL_DOMAIN", LEVEL_NOTICE, "The root has a mail exchanger."),
    [MISSING] = REMARK("Z09_MISSING_MAIL_TARGET", LEVEL_NOTICE,
                       "The zone has no MX record, so mail to its hostmaster may not arrive."),
};

static void plan(struct view *view)
{
    const struct question question = mail_question(view->zone);
    each_server_plan(view, &question);
}

/* The authoritative answers of the servers that have the zone, each with its MX RRset or NULL. */
static struct poll gather(struct judge *judge)
{
    const struct question soa = soa_question(judge->zone);
    const struct question mx = mail_question(judge->zone);
    const struct observation_list servers = judge_observe(judge, &soa);
    struct poll answers = {0};
    FOR_EACH (server, servers) {
        const struct observation seen = judge_beside(judge, server, &mx);
        if (seen.exchange == NULL || !soa_is_authoritative(server, judge->zone)) {
            continue;
        }
        if (seen.message == NULL) {
            no_response_report(judge, &tags[SILENT], &seen, NULL);
        } else if (seen.message->rcode != LDNS_RCODE_NOERROR) {
            judge_report(judge, &tags[BAD_RCODE], &seen, ARGS(RCODE_ARG("rcode", &seen)));
        } else if (!message_is_authoritative(seen.message)) {
            judge_report(judge, &tags[NOT_AA], &seen, NULL);
        } else {
            poll_add(judge->arena, &answers, &seen,
                     (uintptr_t)message_answer(seen.message, judge->zone, LDNS_RR_TYPE_MX));
        }
    }
    return answers;
}

/* Reports the answers outside the most common one, and says whether there are any. */
static bool report_deviating(struct judge *judge, const struct tag *tag, struct poll *poll)
{
    poll_count(judge->arena, poll, NULL);
    FOR_EACH (ballot, *poll) {
        if (ballot->rival != NULL) {
            judge_report(judge, tag, &ballot->seen, NULL);
        }
    }
    return blame_was_raised(judge, tag);
}

static void report_targets(struct judge *judge, const struct tag *tag, const struct ballot *ballot)
{
    const struct rrset *mx = ballot_pointer(ballot);
    void **list = judge_memo(judge, mx, NULL);
    if (*list == NULL) {
        struct string_list targets = {0};
        for (size_t i = 0; i < mx->count; i++) {
            *LIST_PUSH(judge->arena, targets) = mx->items[i]->target;
        }
        *list = arena_string(judge->arena, strings_join(judge->arena, &targets, ";"));
    }
    judge_report(judge, tag, &ballot->seen, ARGS(TEXT_LIST("mailtarget_list", *list)));
}

static void judge_agreed(struct judge *judge, const struct ballot *ballot)
{
    const struct rrset *mx = ballot_pointer(ballot);
    bool has_null = false;
    for (size_t i = 0; i < mx->count; i++) {
        const struct record *record = mx->items[i];
        struct cursor fields = cursor_over(record->rdata, record->rdata_size);
        const bool is_null = name_equal(record->target, ".");
        has_null |= is_null;
        if (is_null && cursor_u16(&fields) != 0) {
            judge_report(judge, &tags[NULL_PREFERENCE], &ballot->seen, NULL);
        }
    }
    const size_t labels = name_label_count(judge->zone);
    if (!has_null) {
        report_targets(judge, &tags[labels == 0 ? AT_ROOT : labels == 1 ? AT_TLD : DATA], ballot);
    } else if (mx->count > 1) {
        report_targets(judge, &tags[NULL_AND_OTHERS], ballot);
    }
}

static void judge_case(struct judge *judge)
{
    const struct poll answers = gather(judge);
    struct poll presence = {0};
    struct poll rrsets = {0};
    FOR_EACH (answer, answers) {
        poll_add(judge->arena, &presence, &answer->seen, answer->choice != 0);
        if (answer->choice != 0) {
            poll_add(judge->arena, &rrsets, &answer->seen, answer->choice);
        }
    }
    const bool some_lack = report_deviating(judge, &tags[SOME_LACK], &presence);
    const bool differ = report_deviating(judge, &tags[DIFFER], &rrsets);
    FOR_EACH (answer, answers) {
        if (some_lack) {
            judge_report(judge, &tags[answer->choice != 0 ? FOUND : NOT_FOUND], &answer->seen,
                         NULL);
        } else if (rrsets.count == 0 && mail_is_expected(judge->zone)) {
            judge_report(judge, &tags[MISSING], &answer->seen, NULL);
        }
    }
    FOR_EACH (ballot, rrsets) {
        if (differ) {
            report_targets(judge, &tags[DATA], ballot);
        } else {
            judge_agreed(judge, ballot);
        }
    }
}

const struct test_case case_zone09 = {
    .id = "ZONE09",
    .group = GROUP_ZONEMASTER,
    .title = "The zone has an MX record",
    .purpose = "Asks every server for the apex MX. All should give the same records. A TLD and the "
               "root should have none but a null MX, and a zone under arpa needs none.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_ip_list",
    .plan = plan,
    .judge = judge_case,
};
