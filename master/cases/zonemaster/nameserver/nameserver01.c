#include "master/cases/zonemaster/each_server.h"

enum { RECURSOR, NO_RECURSOR, RATE_LIMITED };

static const struct tag tags[] = {
    [RECURSOR] = TAG("IS_A_RECURSOR", LEVEL_ERROR, CLASS_RECURSION,
                     THE_NS("offers recursion, or denies names that are not its own."),
                     "REFUSED or a referral, without the RA flag.",
                     "Turn recursion off on this address, and remove any private root zone. Move "
                     "the clients that need a resolver to another address first."),
    [NO_RECURSOR] = REMARK("NO_RECURSOR", LEVEL_INFO, "{ns} offers no recursion."),
    [RATE_LIMITED] = REMARK("_RATE_LIMITED", LEVEL_NOTICE,
                            "{ns} limits the rate of these responses over UDP, so those that it "
                            "held back were judged over TCP."),
};

/* Names that IDNA forbids, in three zones that hardly share a server. */
static const struct question questions[] = {
    {.name = "xn--nameservertest.iis.se.", .type = LDNS_RR_TYPE_A, .shape = SHAPE_PLAIN},
    {.name = "xn--nameservertest.icann.org.", .type = LDNS_RR_TYPE_A, .shape = SHAPE_PLAIN},
    {.name = "xn--nameservertest.ripe.net.", .type = LDNS_RR_TYPE_A, .shape = SHAPE_PLAIN},
};

static struct question over_tcp(struct question question)
{
    question.transport = OVER_TCP;
    return question;
}

static void plan(struct view *view)
{
    const struct question soa = each_server_apex(view->zone, LDNS_RR_TYPE_SOA, SHAPE_PLAIN);
    for (size_t i = 0; i < COUNT_OF(questions); i++) {
        const struct question by_tcp = over_tcp(questions[i]);
        each_server_plan(view, &questions[i]);
        FOR_EACH (server, *servers_all(view)) {
            const struct exchange *exchange = view_ask(view, server, &questions[i]).exchange;
            if (exchange != NULL && exchange->error != NULL &&
                view_ask(view, server, &soa).message != NULL) {
                view_ask(view, server, &by_tcp);
            }
        }
    }
}

/* BIND gives a prefix one allowance for all its errors, and drops the rest without the TC that it
 * lets slip for other responses. So our own questions can use it up. A filter drops all three. */
static bool is_partly_answered(struct judge *judge, const struct observation *first)
{
    size_t answered = 0;
    for (size_t i = 0; i < COUNT_OF(questions); i++) {
        answered += judge_beside(judge, first, &questions[i]).message != NULL;
    }
    return answered > 0 && answered < COUNT_OF(questions);
}

/* The answer over UDP, or where a rate limit explains its absence, that over TCP. */
static struct observation find_answer(struct judge *judge, const struct observation *first,
                                      const struct question *question, bool limited)
{
    const struct observation seen = judge_beside(judge, first, question);
    if (seen.message != NULL || !limited) {
        return seen;
    }
    const struct question by_tcp = over_tcp(*question);
    const struct observation instead = judge_beside(judge, first, &by_tcp);
    if (instead.message == NULL) {
        return seen;
    }
    each_server_report(judge, &tags[RATE_LIMITED], &instead);
    return instead;
}

static void judge_server(struct judge *judge, const struct observation *first, bool limited)
{
    struct observation recursive = {0};
    size_t answered = 0;
    size_t denied = 0;
    for (size_t i = 0; i < COUNT_OF(questions); i++) {
        const struct observation seen = find_answer(judge, first, &questions[i], limited);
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
    struct address_list limited = {0};
    FOR_EACH (seen, observations) {
        if (is_partly_answered(judge, seen)) {
            address_list_add(judge->arena, &limited, &seen->exchange->query->address);
        }
    }
    FOR_EACH (seen, observations) {
        judge_server(judge, seen, address_list_has(&limited, &seen->exchange->query->address));
    }
}

const struct test_case case_nameserver01 = {
    .id = "NAMESERVER01",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "No server is a resolver",
    .purpose = "Asks for three names in other people's zones that do not exist. No answer may have "
               "the RA flag, and not all three may be NXDOMAIN.",
    .tags = {TAG_SET(tags), TAG_SET(each_server_silence)},
    .plan = plan,
    .judge = judge_case,
};
