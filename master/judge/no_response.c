#include "master/judge/no_response.h"

static struct question plain_soa(const struct evidence *evidence)
{
    return (struct question){
        .name = evidence->delegation.zone, .type = LDNS_RR_TYPE_SOA, .shape = SHAPE_PLAIN};
}

static struct question once_more(const struct question *question)
{
    struct question again = *question;
    again.again = true;
    return again;
}

static const struct exchange *find(const struct evidence *evidence, const struct run_node *node,
                                   const struct address *address, const struct question *question)
{
    return run_node_exchange(node, evidence_query(evidence, address, question));
}

static bool is_answered_elsewhere(struct evidence *evidence, const struct run_node *node,
                                  const struct question *question)
{
    FOR_EACH (other, node->exchanges) {
        if (question_compare(&other->query->question, question) == 0 &&
            evidence_answer(evidence, other) != NULL) {
            return true;
        }
    }
    return false;
}

static bool reaches(struct evidence *evidence, const struct run_node *node,
                    const struct address *address)
{
    FOR_EACH (other, node->exchanges) {
        if (address_compare(&other->query->address, address) == 0 &&
            evidence_answer(evidence, other) != NULL) {
            return true;
        }
    }
    return false;
}

/* Neither the node's path to the address nor a filter near the node explains the loss. */
static bool needs_confirming(struct evidence *evidence, const struct run_node *node,
                             const struct exchange *lost)
{
    return reaches(evidence, node, &lost->query->address) &&
           is_answered_elsewhere(evidence, node, &lost->query->question);
}

void no_response_plan(struct view *view, const struct server_list *servers,
                      const struct question *question)
{
    const struct question soa = plain_soa(view->evidence);
    view_plan_each(view, servers, &soa);
    view_plan_each(view, servers, question);
    no_response_confirm(view, servers, question);
}

void no_response_confirm(struct view *view, const struct server_list *servers,
                         const struct question *question)
{
    const struct question again = once_more(question);
    FOR_EACH (server, *servers) {
        const struct exchange *exchange =
            find(view->evidence, view->node, &server->address, question);
        if (exchange != NULL && exchange->error != NULL &&
            needs_confirming(view->evidence, view->node, exchange)) {
            view_ask(view, server, &again);
        }
    }
}

enum no_response no_response_kind(struct judge *judge, const struct observation *seen)
{
    if (judge_is_silent(judge, seen)) {
        return NO_RESPONSE_SILENT;
    }
    /* The agent took a response whose records do not parse, which no loss explains. */
    if (seen->exchange->error == NULL) {
        return NO_RESPONSE_AT_SITE;
    }
    const struct question again = once_more(&seen->exchange->query->question);
    const struct observation second = judge_beside(judge, seen, &again);
    return second.exchange != NULL && second.message == NULL ? NO_RESPONSE_AT_SITE
                                                             : NO_RESPONSE_BY_CHANCE;
}

void no_response_report(struct judge *judge, const struct tag *tag, const struct observation *seen,
                        const struct arg *args)
{
    const enum no_response kind = no_response_kind(judge, seen);
    if (kind == NO_RESPONSE_SILENT) {
        judge_report(judge, tag, seen, args);
    } else if (kind == NO_RESPONSE_AT_SITE) {
        findings_add_warning(&judge->findings, tag, seen, args);
    }
}
