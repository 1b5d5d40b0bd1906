#include "master/cases/zonemaster/mail.h"
#include "master/judge/lost_answers.h"

enum { ALIAS, NO_ALIAS };

static const struct tag tags[] = {
    [ALIAS] = TAG("MX_RECORD_IS_CNAME", LEVEL_ERROR, CLASS_CONTENT,
                  "Mail for the zone is sent to {domain}, which is an alias.",
                  "MX records that name hosts with address records of their own (RFC 2181, 10.3).",
                  "Have the MX record name the host at the end of the aliases. Keep the alias if "
                  "others use it, unless it is at the apex."),
    [NO_ALIAS] =
        REMARK("MX_RECORD_IS_NOT_CNAME", LEVEL_INFO, "The mail exchanger {domain} is no alias."),
};

static void plan(struct view *view)
{
    mail_plan(view);
    const struct shown_names hosts = mail_hosts(view, view->arena);
    FOR_EACH (host, hosts) {
        resolve(view, view->arena, host->name, LDNS_RR_TYPE_A);
    }
}

static void judge_host(struct judge *judge, struct view *view, const struct shown_name *host)
{
    struct arena scratch = {0};
    const struct resolution found = resolve(view, &scratch, host->name, LDNS_RR_TYPE_A);
    const struct arg *args = ARGS(TEXT("domain", host->name));
    if (found.is_alias) {
        /* Where only some servers have the MX record, or only some the alias, those are at fault.
         */
        const bool by_alias =
            found.alias_shown_by.count > 0 && found.alias_shown_by.count < host->shown_by.count;
        blame_report(judge, &tags[ALIAS], by_alias ? &found.alias_shown_by : &host->shown_by, args);
    } else if (!lost_answers_excuse(judge, &found.lost) && found.results.count > 0) {
        blame_report(judge, &tags[NO_ALIAS], &host->shown_by, args);
    }
    arena_free(&scratch);
}

static void judge_case(struct judge *judge)
{
    mail_judge_hosts(judge, judge_host);
    const struct question question = mail_question(judge->zone);
    const struct observation_list answers = judge_observe(judge, &question);
    FOR_EACH (seen, answers) {
        if (seen->message != NULL && message_is_authoritative(seen->message) &&
            message_answer(seen->message, judge->zone, LDNS_RR_TYPE_CNAME) != NULL) {
            judge_report(judge, &tags[ALIAS], seen, ARGS(TEXT("domain", judge->zone)));
        }
    }
}

const struct test_case case_zone08 = {
    .id = "ZONE08",
    .group = GROUP_ZONEMASTER,
    .title = "No mail exchanger is an alias",
    .purpose = "Looks up the name in each MX record at the apex. Neither it nor the apex may have "
               "a CNAME record.",
    .tags = {TAG_SET(tags), TAG_SET(mail_silence)},
    .plan = plan,
    .judge = judge_case,
};
