#include "master/cases/resolver/sample.h"

#include "master/cases/resolver/answers.h"
#include "master/cases/resolver/sample_names.h"
#include "master/dns/nsec_match.h"
#include "master/evidence/given_names.h"

enum { RCODE_BADCOOKIE = 23, MAX_STEPS = 3, ASKS_DS_EVERY = 4, COOKIE_CHECKS_AN_ADDRESS = 2 };

struct site {
    const struct server *server;
    bool drops; /* twice silent on one question, so that each further one may cost a timeout */
};

struct sampler {
    struct view *view;
    struct {
        LIST_OF(struct site);
    } sites; /* the addresses that serve the zone to this node */
    struct known_chain chain;
    size_t unanswered; /* questions that the node is yet to ask */
};

struct reply {
    const struct message *message; /* NULL where there is no usable one, or none yet */
    struct claim claim;
};

struct question sample_closing_question(const char *zone)
{
    return (struct question){
        .name = zone, .type = LDNS_RR_TYPE_SOA, .shape = SHAPE_SAMPLE, .capitals = CAPITALS_ODD};
}

struct question sample_retry(const struct question *question, enum retry retry)
{
    struct question other = *question;
    other.again = true;
    other.cookie = retry == RETRY_SAME ? other.cookie : 0;
    other.capitals = retry == RETRY_PLAINLY ? CAPITALS_NONE : other.capitals;
    return other;
}

bool sample_is_challenge(const struct question *question, const struct message *message)
{
    return question->cookie != 0 && message != NULL && message->rcode == RCODE_BADCOOKIE;
}

static struct observation observe(struct sampler *sampler, const struct site *site,
                                  const struct question *question, struct reply *reply)
{
    struct view *view = sampler->view;
    const struct observation seen = view_ask(view, site->server, question);
    sampler->unanswered += seen.exchange == NULL;
    if (seen.message != NULL && reply->message == NULL) {
        reply->claim =
            claim_read(view->arena, seen.message, view->zone, question->name, question->type);
        reply->message = reply->claim.kind != CLAIM_NONE ? seen.message : NULL;
    }
    return seen;
}

static struct reply ask_question(struct sampler *sampler, struct site *site,
                                 const struct question *question)
{
    struct reply reply = {0};
    const struct observation first = observe(sampler, site, question, &reply);
    if (first.exchange == NULL || reply.message != NULL) {
        return reply;
    }
    const bool is_challenged = sample_is_challenge(question, first.message);
    for (enum retry retry = 0; retry < RETRY_COUNT; retry++) {
        if (!is_challenged || retry == RETRY_WITHOUT_COOKIE) {
            const struct question other = sample_retry(question, retry);
            const struct observation seen = observe(sampler, site, &other, &reply);
            site->drops |= retry == RETRY_SAME && seen.exchange != NULL && seen.message == NULL;
        }
    }
    return reply;
}

/* In mixed case. */
static struct reply ask(struct sampler *sampler, struct site *site, const char *name, uint16_t type,
                        uint32_t cookie)
{
    const struct question question = {.name = name,
                                      .type = type,
                                      .shape = SHAPE_SAMPLE,
                                      .capitals = CAPITALS_ODD,
                                      .cookie = cookie};
    return site->drops ? (struct reply){0} : ask_question(sampler, site, &question);
}

/* A resolver that minimises names asks for each ancestor first (RFC 9156). */
static void ask_steps(struct sampler *sampler, struct site *site, const char *name)
{
    const char *zone = sampler->view->zone;
    for (name = name_parent(name); name_is_below(name, zone); name = name_parent(name)) {
        if (name_label_count(name) <= name_label_count(zone) + MAX_STEPS) {
            ask(sampler, site, name, LDNS_RR_TYPE_A, 0);
        }
    }
}

/* A type that the record lists, or else A. */
static uint16_t draw_type(const struct record *nsec, struct draw *draw)
{
    static const uint16_t types[] = {LDNS_RR_TYPE_A,   LDNS_RR_TYPE_AAAA, LDNS_RR_TYPE_MX,
                                     LDNS_RR_TYPE_TXT, LDNS_RR_TYPE_SRV,  LDNS_RR_TYPE_PTR,
                                     LDNS_RR_TYPE_CAA, LDNS_RR_TYPE_TLSA, LDNS_RR_TYPE_HTTPS};
    if (denial_shows_delegation(nsec)) {
        /* The referral has the glue as well as the DS. */
        return draw_below(draw, ASKS_DS_EVERY) == 0 ? LDNS_RR_TYPE_DS : LDNS_RR_TYPE_A;
    }
    const size_t start = draw_below(draw, COUNT_OF(types));
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (record_lists_type(nsec, types[(start + i) % COUNT_OF(types)])) {
            return types[(start + i) % COUNT_OF(types)];
        }
    }
    return LDNS_RR_TYPE_A;
}

/* Notes the NSEC records of a response, and gives the one that covers `name`, or NULL. */
static const struct record *learn_chain(struct sampler *sampler, const struct message *message,
                                        const char *name)
{
    const char *zone = sampler->view->zone;
    const struct record *cover = NULL;
    FOR_EACH (entry, message->sections[SECTION_AUTHORITY]) {
        const struct record *nsec =
            entry_holds(entry, LDNS_RR_TYPE_NSEC) ? entry->rrset->items[0] : NULL;
        if (nsec != NULL && nsec_has_real_names(nsec) && name_is_within(nsec->owner, zone) &&
            name_is_within(nsec->target, zone)) {
            known_chain_add(sampler->view->arena, &sampler->chain, nsec);
            cover = nsec_match_record(nsec, zone, name).cover != NULL ? nsec : cover;
        }
    }
    return cover;
}

static void ask_revealed(struct sampler *sampler, struct site *site, const struct record *nsec,
                         struct draw *draw)
{
    const bool is_apex = name_equal(nsec->owner, sampler->view->zone);
    const char *name = is_apex ? nsec->target : nsec->owner;
    ask(sampler, site, name, is_apex ? LDNS_RR_TYPE_A : draw_type(nsec, draw), 0);
    ask_steps(sampler, site, name);
}

static bool is_of_existing_name(const struct reply *reply)
{
    return reply->message != NULL &&
           (reply->claim.kind == CLAIM_DATA || reply->claim.kind == CLAIM_NO_DATA);
}

static struct draw draw_for(const struct sampler *sampler, uint32_t index)
{
    const struct view *view = sampler->view;
    return draw_start(view->evidence->settings.sample_seed, view->node->name, index);
}

/* A node's names go to the addresses in turn, from a start of its own. */
static struct site *site_for(const struct sampler *sampler, size_t index)
{
    struct draw draw = draw_for(sampler, UINT32_MAX);
    const uint32_t count = (uint32_t)sampler->sites.count;
    return &sampler->sites.items[(draw_below(&draw, count) + index) % count];
}

struct own_name {
    const char *name;
    struct draw draw;
};

/* Says whether the name's first answer has come, or never will. */
static bool ask_own_name(struct sampler *sampler, uint32_t index, struct own_name *own)
{
    struct site *site = site_for(sampler, index);
    const size_t unanswered = sampler->unanswered;
    const uint32_t cookie = 1 + draw_below(&own->draw, UINT32_MAX - 1);
    const struct reply reply = ask(sampler, site, own->name, LDNS_RR_TYPE_A, cookie);
    if (reply.message == NULL) {
        return sampler->unanswered == unanswered;
    }
    /* A cache before the server may give this second client the cookie of the first. */
    if (index * sampler->view->evidence->nodes.count <
        COOKIE_CHECKS_AN_ADDRESS * sampler->sites.count) {
        ask(sampler, site, own->name, LDNS_RR_TYPE_A, cookie + 1);
    }
    if (is_of_existing_name(&reply)) {
        ask(sampler, site, own->name, LDNS_RR_TYPE_AAAA, 0);
    }
    const struct record *cover = learn_chain(sampler, reply.message, own->name);
    if (cover != NULL) {
        ask_revealed(sampler, site, cover, &own->draw);
    }
    return true;
}

/* Where NSEC records guide the choice, the names go out in three batches: a quarter, another
 * quarter, and the rest. */
static uint32_t end_of_batch(const struct sampler *sampler, uint32_t start, uint32_t total)
{
    const uint32_t quarter = (total + 3) / 4;
    return known_chain_has_gaps(&sampler->chain) && start < 2 * quarter ? start + quarter : total;
}

static void ask_own_names(struct sampler *sampler)
{
    struct view *view = sampler->view;
    const uint32_t sample = view->evidence->settings.sample;
    const uint32_t total = sample < SAMPLE_MAX ? sample : SAMPLE_MAX;
    struct own_name *names = arena_array(view->arena, total + 1, sizeof(*names));
    bool is_answered = true;
    for (uint32_t start = 0, end = 0; is_answered && start < total; start = end) {
        end = end_of_batch(sampler, start, total);
        for (uint32_t i = start; i < end; i++) {
            names[i].draw = draw_for(sampler, i);
            names[i].name = sample_name(view->arena, &sampler->chain, &names[i].draw);
        }
        for (uint32_t i = start; i < end; i++) {
            is_answered &= ask_own_name(sampler, i, &names[i]);
        }
    }
}

static void ask_given_name(struct sampler *sampler, const struct given_name *given, size_t index)
{
    struct question question = {.name = given->name, .shape = SHAPE_SAMPLE};
    const uint16_t type = given->type != 0 ? given->type : LDNS_RR_TYPE_A;
    struct site *own = site_for(sampler, index);
    FOR_EACH (site, sampler->sites) {
        question.type = type;
        const struct reply reply = ask_question(sampler, site, &question);
        if (given->type == 0 && reply.message != NULL && reply.claim.cut != NULL &&
            name_equal(reply.claim.cut, given->name)) {
            question.type = LDNS_RR_TYPE_DS;
            ask_question(sampler, site, &question);
        }
        if (site == own && is_of_existing_name(&reply)) {
            ask(sampler, own, given->name,
                type == LDNS_RR_TYPE_AAAA ? LDNS_RR_TYPE_A : LDNS_RR_TYPE_AAAA, 0);
        }
    }
    ask(sampler, own, given->name, type, 0);
    ask_steps(sampler, own, given->name);
}

static void ask_known_names(struct sampler *sampler)
{
    struct view *view = sampler->view;
    const struct settings *settings = &view->evidence->settings;
    const struct given_names given = given_names_read(view->arena, settings->names, view->zone);
    for (size_t i = 0; i < given.count; i++) {
        ask_given_name(sampler, &given.items[i], i);
    }
    if (view->evidence->delegation.ds.count > 0) {
        FOR_EACH (site, sampler->sites) {
            ask(sampler, site, settings->subdomain, LDNS_RR_TYPE_DS, 0);
        }
    }
    struct site *own = site_for(sampler, 0);
    ask_steps(sampler, own, settings->subdomain);
    FOR_EACH (server, view->evidence->delegation.nameservers) {
        ask_steps(sampler, own, server->name);
    }
}

static void find_sites(struct sampler *sampler)
{
    struct view *view = sampler->view;
    const struct question soa = view_apex(view, LDNS_RR_TYPE_SOA);
    FOR_EACH (server, *view->delegated) {
        const struct message *message = view_ask(view, server, &soa).message;
        if (message != NULL && message_is_authoritative(message) &&
            message_answer(message, view->zone, LDNS_RR_TYPE_SOA) != NULL) {
            *LIST_PUSH(view->arena, sampler->sites) = (struct site){.server = server};
        }
    }
}

/* The PDT's question for an absent name shows where the chain begins. */
static void learn_from_first_round(struct sampler *sampler)
{
    struct view *view = sampler->view;
    const struct question absent = {.name = name_child(view->arena, "xx--example", view->zone),
                                    .type = LDNS_RR_TYPE_SOA};
    const struct message *message = view_ask(view, site_for(sampler, 0)->server, &absent).message;
    if (message != NULL) {
        learn_chain(sampler, message, absent.name);
    }
}

void sample_plan(struct view *view)
{
    static const char token = 0;
    resolver_plan(view);
    if (view->node->exchanges.count == 0 || !view_is_first_plan(view, &token)) {
        return;
    }
    struct sampler sampler = {.view = view, .chain.zone = view->zone};
    find_sites(&sampler);
    if (sampler.sites.count == 0) {
        return;
    }
    learn_from_first_round(&sampler);
    ask_own_names(&sampler);
    ask_known_names(&sampler);
    if (sampler.unanswered == 0) {
        const struct question closing = sample_closing_question(view->zone);
        FOR_EACH (site, sampler.sites) {
            ask_question(&sampler, site, &closing);
        }
    }
}
