#include <string.h>

#include "master/cases/resolver/answers.h"
#include "master/cases/resolver/sample.h"
#include "master/dns/edns.h"
#include "master/dns/print.h"

enum {
    NO_GLUE,
    SOME_GLUE_MISSING,
    WRONG_COOKIE,
    COOKIE_REJECTED,
    CAPITALS_REJECTED,
    CAPITALS_REJECTED_BY_ALL,
    UNANSWERED,
    NO_USABLE_ANSWER,
};

enum { RARE_LOSS_ONE_IN = 500 };

#define USABLE "Data, a denial or a referral."
#define FIND_FILTER "Correct the server, or the firewall or load balancer before it."

static const struct tag tags[] = {
    [NO_GLUE] = TAG("RESOLVER04_NO_GLUE", LEVEL_ERROR, CLASS_OTHER,
                    "The referral to {subdomain} has neither glue nor TC, though all its name "
                    "servers are inside it. No resolver can reach them.",
                    "The addresses of the name servers inside the child, or TC (RFC 9471).",
                    "If the zone has no address records for those servers, add them. If it has, "
                    "make the server send them, or set TC where they do not fit."),
    [SOME_GLUE_MISSING] = REMARK(
        "RESOLVER04_SOME_GLUE_MISSING", LEVEL_NOTICE,
        "The referral to {subdomain} has no glue for {nsname} Its other servers can be found."),
    [WRONG_COOKIE] =
        TAG("RESOLVER04_WRONG_COOKIE", LEVEL_WARNING, CLASS_EDNS,
            THE_SERVER("returns a client cookie that was not sent to it. BIND drops such answers, "
                       "and takes seconds to recover."),
            "The query's own client cookie, or no cookie (RFC 7873, 5.3).",
            "Make the cache or load balancer before the server keep the cookie out of what it "
            "caches, or turn cookies off on the server behind it."),
    [COOKIE_REJECTED] =
        TAG("RESOLVER04_COOKIE_REJECTED", LEVEL_WARNING, CLASS_EDNS,
            THE_SERVER("gives {response} to a query with a cookie, and answers it without one."),
            "An answer, whether or not the server supports cookies (RFC 7873, 5.2).", FIND_FILTER),
    [CAPITALS_REJECTED] =
        TAG("RESOLVER04_CAPITALS_REJECTED", LEVEL_WARNING, CLASS_UNANSWERED,
            THE_SERVER("gives {response} to a name in mixed case, and answers it in lower case."),
            "The same answer in any letter case (RFC 4343).", FIND_FILTER, HAS_CAUSE),
    [CAPITALS_REJECTED_BY_ALL] =
        TAG("RESOLVER04_CAPITALS_REJECTED_BY_ALL", LEVEL_ERROR, CLASS_UNANSWERED,
            "No server gives these nodes a usable answer to {question}, though they get one in "
            "lower case.",
            "The same answer in any letter case (RFC 4343).", FIND_FILTER),
    [UNANSWERED] = TAG("RESOLVER04_UNANSWERED", LEVEL_WARNING, CLASS_UNANSWERED,
                       THE_SERVER("answers the SOA, but gives {response} to {question}."), USABLE,
                       FIND_FILTER, HAS_CAUSE),
    [NO_USABLE_ANSWER] =
        TAG("RESOLVER04_NO_USABLE_ANSWER", LEVEL_ERROR, CLASS_UNANSWERED,
            "No server gives these nodes a usable answer to {question}.", USABLE, FIND_FILTER),
};

static bool has_glue(const struct message *message, const char *host)
{
    return message_find(message, SECTION_ADDITIONAL, host, LDNS_RR_TYPE_A) != NULL ||
           message_find(message, SECTION_ADDITIONAL, host, LDNS_RR_TYPE_AAAA) != NULL;
}

static void judge_glue(struct judge *judge, const struct observation *seen, const char *cut)
{
    const struct entry *servers =
        message_find(seen->message, SECTION_AUTHORITY, cut, LDNS_RR_TYPE_NS);
    const char *missing = NULL;
    bool can_be_found = false;
    FOR_EACH (server, *servers->rrset) {
        const char *host = (*server)->target;
        const bool lacks_glue = name_is_within(host, cut) && !has_glue(seen->message, host);
        missing = lacks_glue && missing == NULL ? host : missing;
        can_be_found |= !lacks_glue;
    }
    if (missing != NULL) {
        judge_report(judge, &tags[can_be_found ? SOME_GLUE_MISSING : NO_GLUE], seen,
                     ARGS({"subdomain", ARG_EXAMPLE, .text = cut},
                          {"nsname", ARG_EXAMPLE, .text = missing}));
    }
}

static void judge_cookie(struct judge *judge, const struct observation *seen)
{
    const struct response *response = seen->exchange->response;
    struct response_room room;
    const struct edns edns = edns_read(response_wire(response, &room), response->size);
    struct cursor option;
    if (edns_find_option(&edns, EDNS_COOKIE, &option)) {
        uint8_t sent[QUESTION_COOKIE_SIZE];
        question_cookie(&seen->exchange->query->question, sent);
        const uint8_t *returned = cursor_take(&option, sizeof(sent));
        if (option.failed || memcmp(returned, sent, sizeof(sent)) != 0) {
            judge_report(judge, &tags[WRONG_COOKIE], seen, NULL);
        }
    }
}

static bool is_usable(struct judge *judge, const struct observation *seen)
{
    if (seen->message == NULL) {
        return false;
    }
    const struct question *question = &seen->exchange->query->question;
    return sample_is_challenge(question, seen->message) ||
           claim_read(judge->arena, seen->message, judge->zone, question->name, question->type)
                   .kind != CLAIM_NONE;
}

/* Whether only the question can explain that it got no response. The path must have lost no other
 * query, not even once, and must have gone on answering. A server that is overloaded, or limits our
 * rate, has its other answers come late. Where the fleet loses more than a rare query for good,
 * some node will lose one twice by chance. */
static bool is_dropped_on_purpose(const struct judge *judge, const struct observation *seen)
{
    struct tally fleet = {0};
    bool goes_on = false;
    FOR_EACH (exchange, seen->node->exchanges) {
        const struct question *question = &exchange->query->question;
        if (address_compare(&exchange->query->address, &seen->exchange->query->address) != 0) {
            continue;
        }
        const bool is_basic =
            exchange->round == 1 && question->shape == SHAPE_USUAL && !question->recursion_desired;
        const bool has_come = exchange->error == NULL;
        if (has_come ? exchange->attempts > 1 + exchange->truncated : is_basic) {
            return false;
        }
        if (is_basic) {
            const struct tally *tally = &judge->context->criteria.by_query[exchange->query->number];
            fleet.asked += tally->asked;
            fleet.answered += tally->answered;
        }
        goes_on |= has_come && exchange->round >= seen->exchange->round;
    }
    return goes_on && (fleet.asked - fleet.answered) * RARE_LOSS_ONE_IN <= fleet.asked;
}

/* Whether it was asked and failed, and loss does not explain that. */
static bool has_failed(struct judge *judge, const struct observation *seen)
{
    return seen->exchange != NULL && !is_usable(judge, seen) &&
           (seen->exchange->response != NULL || is_dropped_on_purpose(judge, seen));
}

static struct observation retried(struct judge *judge, const struct observation *seen,
                                  enum retry retry)
{
    const struct question question = sample_retry(&seen->exchange->query->question, retry);
    return judge_beside(judge, seen, &question);
}

/* A resolver turns to the next server, so it fails only where all do. A dead or lame one is of no
 * use, and was not asked. */
static bool fails_everywhere(struct judge *judge, struct view *view,
                             const struct question *question, enum retry retry)
{
    const struct question repeated = sample_retry(question, retry);
    const struct question apex = view_apex(view, LDNS_RR_TYPE_SOA);
    FOR_EACH (server, *view->delegated) {
        const struct observation seen = view_ask(view, server, &repeated);
        const struct observation soa = view_ask(view, server, &apex);
        const bool is_out = soa.message != NULL ? !sample_is_served(&soa, judge->zone)
                                                : judge_is_silent(judge, &soa);
        if (!is_out && !has_failed(judge, &seen)) {
            return false;
        }
    }
    return true;
}

static const char *describe_response(struct judge *judge, const struct observation *seen)
{
    if (seen->message == NULL) {
        return seen->exchange->response != NULL ? "a malformed response" : "no response";
    }
    return seen->message->rcode == LDNS_RCODE_NOERROR || seen->message->rcode == LDNS_RCODE_NXDOMAIN
               ? "no authoritative answer"
               : arena_string(judge->arena, print_rcode(seen->message->rcode).text);
}

static struct arg question_of(struct judge *judge, const struct observation *seen)
{
    return (struct arg){"question", ARG_EXAMPLE,
                        .text = question_text(judge->arena, &seen->exchange->query->question)};
}

/* `seen` is the second failure of one question. */
static void judge_failure(struct judge *judge, struct view *view, const struct observation *seen)
{
    const struct question *question = &seen->exchange->query->question;
    const struct observation without_cookie = retried(judge, seen, RETRY_WITHOUT_COOKIE);
    const struct observation plainly = retried(judge, seen, RETRY_PLAINLY);
    const struct arg response = TEXT("response", describe_response(judge, seen));
    if (is_usable(judge, &without_cookie)) {
        judge_report(judge, &tags[COOKIE_REJECTED], seen, ARGS(response));
    } else if (is_usable(judge, &plainly) &&
               fails_everywhere(judge, view, question, RETRY_WITHOUT_COOKIE)) {
        judge_report(judge, &tags[CAPITALS_REJECTED_BY_ALL], &without_cookie,
                     ARGS(response, question_of(judge, &without_cookie)));
    } else if (is_usable(judge, &plainly)) {
        judge_report(judge, &tags[CAPITALS_REJECTED], seen, ARGS(response));
    } else if (has_failed(judge, &plainly)) {
        /* Where a step fails, Unbound and BIND ask for the whole name. */
        const bool is_everywhere =
            !sample_is_step(question) && fails_everywhere(judge, view, question, RETRY_PLAINLY);
        judge_report(judge, &tags[is_everywhere ? NO_USABLE_ANSWER : UNANSWERED], &plainly,
                     ARGS(TEXT("response", describe_response(judge, &plainly)),
                          question_of(judge, &plainly)));
    }
}

static void judge_sample(struct judge *judge, struct view *view, const struct server *server)
{
    FOR_EACH (exchange, view->node->exchanges) {
        const struct question *question = &exchange->query->question;
        if (!question_is_sampled(question) ||
            address_compare(&exchange->query->address, &server->address) != 0) {
            continue;
        }
        const struct observation seen = {view->node, exchange,
                                         evidence_answer(judge->evidence, exchange), server->name};
        if (question->cookie != 0 && seen.message != NULL) {
            judge_cookie(judge, &seen);
        }
        const struct observation second =
            question->again ? (struct observation){0} : retried(judge, &seen, RETRY_SAME);
        if (has_failed(judge, &second) && has_failed(judge, &seen)) {
            judge_failure(judge, view, &second);
        }
    }
}

static void judge_answer(struct judge *judge, const struct resolver_answer *answer, void *unused)
{
    (void)unused;
    const struct claim *claim = &answer->validation->claim;
    /* After an alias the NS records are only a hint, and a resolver asks for the target anew. */
    if (claim->kind == CLAIM_REFERRAL && claim->answers.count == 0) {
        judge_glue(judge, &answer->seen, claim->cut);
    }
}

static void judge_case(struct judge *judge)
{
    resolver_each_answer(judge, judge_answer, NULL);
    FOR_EACH (view, judge->context->views) {
        FOR_EACH (server, *view->delegated) {
            judge_sample(judge, view, server);
        }
    }
}

const struct test_case case_resolver04 = {
    .id = "RESOLVER04",
    .group = GROUP_RESOLVER,
    .title = "Questions as resolvers send them get usable answers",
    .purpose =
        "Asks in mixed case, with a cookie (RFC 7873), for each step of a minimised name (RFC "
        "9156) and for a child's DS. A referral must have the glue that it cannot do without, "
        "or TC (RFC 9471).",
    .tags = {TAG_SET(tags)},
    .asks_sample = true,
    .plan = sample_plan,
    .judge = judge_case,
};
