#include "master/cases/zonemaster/mail.h"
#include "master/cases/zonemaster/syntax/host_name.h"

static const struct tag tags[] = {
    HOST_NAME_TAGS("MX", "mail exchanger", LEVEL_WARNING, CLASS_CONTENT,
                   "Publish the mail server's addresses under a valid host name, and then put that "
                   "name in the MX record."),
};

static void judge_host(struct judge *judge, struct view *view, const struct shown_name *host)
{
    (void)view;
    host_name_judge(judge, tags, host->name, &host->shown_by);
}

static void judge_case(struct judge *judge)
{
    mail_judge_hosts(judge, judge_host);
}

const struct test_case case_syntax08 = {
    .id = "SYNTAX08",
    .group = GROUP_ZONEMASTER,
    .title = "Every mail exchanger's name is a host name",
    .purpose = "Checks the characters and labels of the name in each MX record at the apex.",
    .tags = {TAG_SET(tags), TAG_SET(mail_silence)},
    .plan = mail_plan,
    .judge = judge_case,
};
