#include "master/cases/zonemaster/each_server.h"

enum { RECURSOR, NO_RECURSOR };

static const struct tag tags[] = {
    [RECURSOR] = {"IS_A_RECURSOR", LEVEL_ERROR,
                  "{ns} offers recursion, or denies names that are not its own.",
                  "REFUSED or a referral, without the RA flag.",
                  "Turn recursion off on this address, and remove any private root zone. Move "
                  "the clients that need a resolver to another address first."},
    [NO_RECURSOR] = REMARK("NO_RECURSOR", LEVEL_INFO, "{ns} offers no recursion."),
};

/* Names that IDNA forbids, in three zones that hardly share a server. */
static const struct question questions[] = {
    {.name = "xn--nameservertest.iis.se.", .type = LDNS_RR_TYPE_A, .shape = SHAPE_PLAIN},
    {.name = "xn--nameservertest.icann.org.", .type = LDNS_RR_TYPE_A, .shape = SHAPE_PLAIN},
    {.name = "xn--nameservertest.ripe.net.", .type = LDNS_RR_TYPE_A, .shape = SHAPE_PLAIN},
};

static void plan(struct view *view)
{
    for (size_t i = 0; i < COUNT_OF(questions); i++) {
        each_server_plan(view, &questions[i]);
    }
}

static void judge_server(struct judge *judge, const struct observation *first)
{
    struct observation recursive = {0};
    size_t answered = 0;
    size_t denied = 0;
    for (size_t i = 0; i < COUNT_OF(questions); i++) {
        const struct observation seen = judge_beside(judge, first, &questions[i]);
        if (seen.message != NULL) {
            answered++;
            denied += seen.message->rcode == LDNS_RCODE_NXDOMAIN;
            if ((seen.message->flags & WIRE_RA) != 0 || denied == COUNT_OF(questions)) {
                recursive = seen;
            }
        } else if (seen.exchange != NULL) {
            each_server_report_silence(judge, &seen);
        }
    }
    judge->heard |= answered > 0;
    if (recursive.message != NULL) {
        each_server_report(judge, &tags[RECURSOR], &recursive);
    } else if (answered == COUNT_OF(questions)) {
        each_server_report(judge, &tags[NO_RECURSOR], first);
    }
}

static void judge_case(struct judge *judge)
{
    const struct observation_list observations = judge_observe(judge, &questions[0]);
    FOR_EACH (seen, observations) {
        judge_server(judge, seen);
    }
}

const struct test_case case_nameserver01 = {
    .id = "NAMESERVER01",
    .group = GROUP_ZONEMASTER,
    .title = "No server is a resolver",
    .purpose = "Asks for three names in other people's zones that do not exist. No answer may have "
               "the RA flag, and not all three may be NXDOMAIN.",
    .tags = {TAG_SET(tags), TAG_SET(each_server_silence)},
    .plan = plan,
    .judge = judge_case,
};
