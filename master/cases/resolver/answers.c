#include "master/cases/resolver/answers.h"

#include "master/cases/resolver/sample.h"
#include "master/judge/deferral.h"
#include "master/judge/servers.h"

extern const struct test_case case_dns16, case_dns17, case_dns18, case_dns19, case_dns20,
    case_dns21, case_dns32, case_dns33, case_dns34, case_dns35;

/* The answer to this shows which zone a name is in. */
static struct question soa_of(const char *name)
{
    return (struct question){.name = name, .type = LDNS_RR_TYPE_SOA};
}

static bool is_to_judge(const struct exchange *exchange, const struct server *server,
                        const char *zone)
{
    const struct question *question = &exchange->query->question;
    return address_compare(&exchange->query->address, &server->address) == 0 &&
           question_asks_for_signatures(question) && validator_is_for_zone(question, zone);
}

static bool has_unsigned_answer(const struct message *message)
{
    FOR_EACH (entry, message->sections[SECTION_ANSWER]) {
        if (entry->signatures == NULL) {
            return true;
        }
    }
    return false;
}

static bool refers_without_ds(const struct message *message, const char *zone)
{
    FOR_EACH (entry, message->sections[SECTION_AUTHORITY]) {
        if (entry->type == LDNS_RR_TYPE_NS && name_is_below(entry->owner, zone) &&
            message_find(message, SECTION_AUTHORITY, entry->owner, LDNS_RR_TYPE_DS) == NULL) {
            return true;
        }
    }
    return false;
}

static bool may_hide_cut(struct view *view, const struct exchange *exchange)
{
    const struct question *question = &exchange->query->question;
    if (!question_asks_for_signatures(question) || name_equal(question->name, view->zone) ||
        !validator_is_for_zone(question, view->zone)) {
        return false;
    }
    const struct message *message = evidence_answer(view->evidence, exchange);
    return message != NULL &&
           (has_unsigned_answer(message) || refers_without_ds(message, view->zone));
}

static void plan_for_cut(struct view *view, const struct server *server,
                         const struct exchange *exchange)
{
    const struct question *question = &exchange->query->question;
    const struct message *message = evidence_answer(view->evidence, exchange);
    struct verifier verifier = {.arena = view->arena};
    const struct validation *validation =
        validator_examine(&verifier, view->zone, question, message, NULL);
    if (validation->maybe_child != NULL) {
        const struct question soa = soa_of(validation->maybe_child);
        view_ask(view, server, &soa);
    }
    if (validation->defers_to_ds) {
        const struct question ds = deferral_question(validation);
        view_ask(view, server, &ds);
    }
}

void resolver_plan(struct view *view)
{
    static const struct test_case *const pdt[] = {
        &case_dns16, &case_dns17, &case_dns18, &case_dns19, &case_dns20,
        &case_dns21, &case_dns32, &case_dns33, &case_dns34, &case_dns35};
    if (!view_is_first_plan(view, pdt)) {
        return;
    }
    for (size_t i = 0; i < COUNT_OF(pdt); i++) {
        pdt[i]->plan(view);
    }
}

void resolver_plan_cuts(struct view *view)
{
    if (view->evidence->delegation.ds.count == 0) {
        return;
    }
    FOR_EACH (exchange, view->node->exchanges) {
        if (!may_hide_cut(view, exchange)) {
            continue;
        }
        FOR_EACH (server, *view->delegated) {
            if (address_compare(&exchange->query->address, &server->address) == 0) {
                plan_for_cut(view, server, exchange);
            }
        }
    }
}

/* What the same server claims about a name's SOA. */
static struct claim claim_beside(struct judge *judge, const struct resolver_answer *answer,
                                 const char *name)
{
    const struct question question = soa_of(name);
    const struct observation seen = judge_beside(judge, &answer->seen, &question);
    return seen.message != NULL ? chain_examine(judge, &seen, answer->chain.keys)->claim
                                : (struct claim){.kind = CLAIM_NONE};
}

static bool puts_in_child(const struct claim *claim, const char *name)
{
    return claim->kind == CLAIM_CHILD && name_is_within(name, claim->cut);
}

/* Where nothing tells, a name directly below the apex is the zone's, and a deeper one may not be.
 */
static bool may_be_childs(struct judge *judge, const struct resolver_answer *answer)
{
    const char *name = answer->validation->maybe_child;
    if (name == NULL || answer->seen.exchange->query->question.type == LDNS_RR_TYPE_DS) {
        return false;
    }
    const struct claim subdomain = claim_beside(judge, answer, judge->evidence->settings.subdomain);
    const struct claim own = claim_beside(judge, answer, name);
    return puts_in_child(&subdomain, name) || puts_in_child(&own, name) ||
           (own.kind == CLAIM_NONE && !name_equal(name_parent(name), judge->zone));
}

/* A server that hosts both uk and co.uk refers to example.co.uk as the latter. */
static bool may_be_childs_cut(struct judge *judge, const struct resolver_answer *answer)
{
    const char *cut = sample_deep_cut(&answer->seen.exchange->query->question,
                                      &answer->validation->claim, judge->zone);
    if (cut == NULL) {
        return false;
    }
    const struct question question = sample_question_above(cut);
    const struct observation above = judge_beside(judge, &answer->seen, &question);
    return above.message != NULL
               ? chain_examine(judge, &above, answer->chain.keys)->claim.kind == CLAIM_CHILD
               : above.exchange != NULL;
}

/* The rest of an answer is to be filled in. */
static struct resolver_answer find_site_keys(struct judge *judge, struct view *view,
                                             const struct server *server)
{
    const struct question question = judge_apex(judge, LDNS_RR_TYPE_DNSKEY);
    const struct observation dnskey = view_ask(view, server, &question);
    if (dnskey.message != NULL) {
        const struct chain chain = chain_in(judge, &dnskey);
        if (chain_examine(judge, &dnskey, chain.keys)->claim.kind != CLAIM_NONE) {
            return (struct resolver_answer){view, .chain = chain, .has_own_keys = true};
        }
    }
    return (struct resolver_answer){view, .chain = chain_of_run(judge)};
}

/* Says whether the exchange has an answer to judge. */
static bool read_answer(struct judge *judge, const struct server *server,
                        const struct exchange *exchange, struct resolver_answer *answer)
{
    const struct question *question = &exchange->query->question;
    judge->asked = true;
    answer->seen = (struct observation){answer->view->node, exchange,
                                        evidence_answer(judge->evidence, exchange), server->name};
    if (answer->seen.message == NULL) {
        return false;
    }
    if (question->type == LDNS_RR_TYPE_DNSKEY && name_equal(question->name, judge->zone)) {
        answer->is_key_set = answer->has_own_keys = true;
        answer->chain = chain_in(judge, &answer->seen);
    }
    answer->validation = chain_examine(judge, &answer->seen, answer->chain.keys);
    judge->heard |= answer->validation->claim.kind != CLAIM_NONE;
    return !may_be_childs(judge, answer) && !may_be_childs_cut(judge, answer);
}

void resolver_each_answer(struct judge *judge,
                          void (*visit)(struct judge *judge, const struct resolver_answer *answer,
                                        void *context),
                          void *context)
{
    FOR_EACH (view, judge->context->views) {
        const struct server_list *servers = servers_all(view);
        FOR_EACH (server, *servers) {
            const struct resolver_answer site = find_site_keys(judge, view, server);
            FOR_EACH (exchange, view->node->exchanges) {
                if (!is_to_judge(exchange, server, judge->zone)) {
                    continue;
                }
                struct resolver_answer answer = site;
                if (read_answer(judge, server, exchange, &answer)) {
                    visit(judge, &answer, context);
                }
            }
        }
    }
}
