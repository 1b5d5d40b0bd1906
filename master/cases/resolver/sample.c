#include "master/cases/resolver/sample.h"

#include "master/cases/resolver/answers.h"
#include "master/cases/resolver/sample_names.h"
#include "master/dns/nsec_match.h"
#include "master/evidence/given_names.h"

enum { RCODE_BADCOOKIE = 23, MAX_STEPS = 3, ASKS_DS_EVERY = 4, LIKELY_TYPES = 4 };
/* A cache before a server may give one client the cookie of another. So each address gets a few
 * questions twice, with different cookies. */
enum { COOKIE_CHECKS_AN_ADDRESS = 2, SHARED_COOKIES = 4 };

enum { NODES_FOR_FIRST_RECORDS = 8 };

/* The first LIKELY_TYPES are those that a record is by far the likeliest to leave out wrongly. */
static const uint16_t common_types[] = {LDNS_RR_TYPE_A,   LDNS_RR_TYPE_AAAA, LDNS_RR_TYPE_MX,
                                        LDNS_RR_TYPE_TXT, LDNS_RR_TYPE_SRV,  LDNS_RR_TYPE_PTR,
                                        LDNS_RR_TYPE_CAA, LDNS_RR_TYPE_TLSA, LDNS_RR_TYPE_HTTPS};

struct site {
    const struct server *server;
    bool drops; /* twice silent on one question, so that each further one may cost a timeout */
};

struct sampler {
    struct view *view;
    struct {
        LIST_OF(struct site);
    } sites;           /* the addresses that serve the zone to this node */
    size_t first_site; /* each node has its own */
    struct known_chain chain;
    size_t unanswered; /* questions that the node is yet to ask */
    bool is_for_round; /* of a watch, which asks less */
};

struct reply {
    const struct message *message; /* NULL where there is no usable one, or none yet */
    struct claim claim;
    bool is_refused; /* even without a cookie, it got only responses of no use */
};

struct question sample_closing_question(const char *zone)
{
    return (struct question){
        .name = zone, .type = LDNS_RR_TYPE_SOA, .shape = SHAPE_SAMPLE, .capitals = CAPITALS_ODD};
}

struct question sample_absent_question(struct arena *arena, const char *zone, bool mixed_case)
{
    return (struct question){.name = name_child(arena, "xx--example", zone),
                             .type = LDNS_RR_TYPE_SOA,
                             .shape = mixed_case ? SHAPE_SAMPLE : SHAPE_USUAL,
                             .capitals = mixed_case ? CAPITALS_ODD : CAPITALS_NONE};
}

const char *sample_deep_cut(const struct question *question, const struct claim *claim,
                            const char *zone)
{
    const char *cut = claim->kind == CLAIM_REFERRAL ? claim->cut
                      : claim->kind == CLAIM_DATA && question->type == LDNS_RR_TYPE_DS
                          ? question->name
                          : NULL;
    return cut != NULL && name_is_below(name_parent(cut), zone) ? cut : NULL;
}

struct question sample_question_above(const char *cut)
{
    return (struct question){
        .name = name_parent(cut), .type = LDNS_RR_TYPE_SOA, .shape = SHAPE_SAMPLE};
}

bool sample_is_served(const struct observation *soa, const char *zone)
{
    return soa->message != NULL && message_is_authoritative(soa->message) &&
           message_answer(soa->message, zone, LDNS_RR_TYPE_SOA) != NULL;
}

struct question sample_retry(const struct question *question, enum retry retry)
{
    struct question other = *question;
    other.again = true;
    other.cookie = retry == RETRY_SAME ? other.cookie : 0;
    other.capitals = retry == RETRY_PLAINLY ? CAPITALS_NONE : other.capitals;
    return other;
}

bool sample_is_step(const struct question *question)
{
    return question->capitals == CAPITALS_EVEN;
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

static struct reply ask_with_retries(struct sampler *sampler, struct site *site,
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
            reply.is_refused |=
                retry == RETRY_WITHOUT_COOKIE && seen.message != NULL && reply.message == NULL;
        }
    }
    return reply;
}

static struct reply ask_question(struct sampler *sampler, struct site *site,
                                 const struct question *question)
{
    const struct reply reply = ask_with_retries(sampler, site, question);
    /* A resolver would turn to the other servers. */
    for (size_t i = 0; reply.is_refused && i < sampler->sites.count; i++) {
        if (&sampler->sites.items[i] != site && !sampler->sites.items[i].drops) {
            ask_with_retries(sampler, &sampler->sites.items[i], question);
        }
    }
    const char *cut =
        reply.message != NULL ? sample_deep_cut(question, &reply.claim, sampler->view->zone) : NULL;
    if (cut != NULL) {
        const struct question above = sample_question_above(cut);
        observe(sampler, site, &above, &(struct reply){0});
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
        if (!site->drops && name_label_count(name) <= name_label_count(zone) + MAX_STEPS) {
            const struct question step = {.name = name,
                                          .type = LDNS_RR_TYPE_A,
                                          .shape = SHAPE_SAMPLE,
                                          .capitals = CAPITALS_EVEN};
            ask_question(sampler, site, &step);
        }
    }
}

/* A common type that the record lists, or with `listed` false one that it does not; or else A. */
static uint16_t draw_type(const struct record *nsec, bool listed, struct draw *draw)
{
    const size_t start = draw_below(draw, listed ? COUNT_OF(common_types) : LIKELY_TYPES);
    for (size_t i = 0; i < COUNT_OF(common_types); i++) {
        const uint16_t type = common_types[(start + i) % COUNT_OF(common_types)];
        if (record_lists_type(nsec, type) == listed) {
            return type;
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
    const char *name = nsec->owner;
    if (denial_shows_delegation(nsec) || name_equal(name, sampler->view->zone)) {
        /* Many nodes may see one record, so some ask for each of its two names. A referral has the
         * glue as well as the DS. */
        const bool takes_owner = denial_shows_delegation(nsec) && draw_below(draw, 2) == 0;
        const bool asks_ds = takes_owner && draw_below(draw, ASKS_DS_EVERY) == 0;
        name = takes_owner ? nsec->owner : nsec->target;
        ask(sampler, site, name, asks_ds ? LDNS_RR_TYPE_DS : LDNS_RR_TYPE_A, 0);
    } else {
        ask(sampler, site, name, draw_type(nsec, true, draw), 0);
        ask(sampler, site, name, draw_type(nsec, false, draw), 0);
    }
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

/* A node's names go to the addresses in turn. */
static struct site *site_for(const struct sampler *sampler, size_t index)
{
    return &sampler->sites.items[(sampler->first_site + index) % sampler->sites.count];
}

static void ask_own_name(struct sampler *sampler, uint32_t index, const struct gaps *gaps)
{
    struct site *site = site_for(sampler, index);
    struct draw draw = draw_for(sampler, index);
    const char *name = gaps_draw_name(sampler->view->arena, gaps, &draw);
    const uint32_t cookie = 1 + draw_below(&draw, UINT32_MAX - 1);
    const struct reply reply = ask(sampler, site, name, LDNS_RR_TYPE_A, cookie);
    if (reply.message == NULL) {
        return;
    }
    if (index * sampler->view->evidence->nodes.count <
        COOKIE_CHECKS_AN_ADDRESS * sampler->sites.count) {
        ask(sampler, site, name, LDNS_RR_TYPE_A, cookie + 1);
    }
    if (is_of_existing_name(&reply)) {
        ask(sampler, site, name, LDNS_RR_TYPE_AAAA, 0);
    }
    const struct record *cover = learn_chain(sampler, reply.message, name);
    if (cover != NULL) {
        ask_revealed(sampler, site, cover, &draw);
    }
}

static bool ask_edge(void *context, const char *name, const struct record **cover)
{
    struct sampler *sampler = context;
    const size_t unanswered = sampler->unanswered;
    const struct reply reply = ask(sampler, site_for(sampler, 0), name, LDNS_RR_TYPE_A, 0);
    *cover = reply.message != NULL ? learn_chain(sampler, reply.message, name) : NULL;
    return sampler->unanswered == unanswered;
}

/* No node draws a name in the span of a record that they all know from the start. So a few nodes
 * follow up each of those records, and ask for every likely type that it does not list. */
static void ask_first_records(struct sampler *sampler)
{
    struct draw draw = draw_for(sampler, UINT32_MAX - 2);
    const uint32_t node_count = (uint32_t)sampler->view->evidence->nodes.count;
    if (draw_below(&draw, node_count) >= NODES_FOR_FIRST_RECORDS) {
        return;
    }
    for (size_t i = 0; i < sampler->chain.count; i++) {
        const struct record *nsec = sampler->chain.items[i];
        struct site *site = site_for(sampler, i);
        ask_revealed(sampler, site, nsec, &draw);
        for (size_t j = 0; !denial_shows_delegation(nsec) && j < LIKELY_TYPES; j++) {
            if (!record_lists_type(nsec, common_types[j])) {
                ask(sampler, site, nsec->owner, common_types[j], 0);
            }
        }
    }
}

static void ask_own_names(struct sampler *sampler)
{
    struct view *view = sampler->view;
    const uint32_t total = view->evidence->settings.sample;
    /* The PDT's question for an absent name shows where the chain begins. */
    const struct question absent = sample_absent_question(view->arena, view->zone, false);
    const struct message *message = view_ask(view, site_for(sampler, 0)->server, &absent).message;
    if (message != NULL) {
        learn_chain(sampler, message, absent.name);
    }
    if (total > 0 && known_chain_find_edges(view->arena, &sampler->chain, ask_edge, sampler)) {
        const struct gaps gaps = known_chain_gaps(view->arena, &sampler->chain);
        if (!sampler->is_for_round) {
            ask_first_records(sampler);
        }
        for (uint32_t i = 0; i < total && i < SAMPLE_MAX; i++) {
            ask_own_name(sampler, i, &gaps);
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

/* The nodes share a few cookies, so that most of their queries are stored as one. */
static void ask_about_signing(struct sampler *sampler, struct site *site)
{
    struct view *view = sampler->view;
    const struct settings *settings = &view->evidence->settings;
    const struct question absent = sample_absent_question(view->arena, view->zone, true);
    ask(sampler, site, absent.name, absent.type, 0);
    struct draw draw = draw_for(sampler, UINT32_MAX - 1);
    const uint32_t cookie = settings->sample_seed / 2 + 1 + draw_below(&draw, SHARED_COOKIES);
    if (ask(sampler, site, settings->subdomain, LDNS_RR_TYPE_DS, cookie).message != NULL &&
        view->evidence->nodes.count <= SHARED_COOKIES) {
        ask(sampler, site, settings->subdomain, LDNS_RR_TYPE_DS, cookie + SHARED_COOKIES);
    }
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
            ask_about_signing(sampler, site);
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
        const struct observation seen = view_ask(view, server, &soa);
        if (sample_is_served(&seen, view->zone)) {
            *LIST_PUSH(view->arena, sampler->sites) = (struct site){.server = server};
        }
    }
}

/* Says whether any address serves the zone to the node. */
static bool start_sample(struct sampler *sampler)
{
    find_sites(sampler);
    if (sampler->sites.count == 0) {
        return false;
    }
    struct draw draw = draw_for(sampler, UINT32_MAX);
    sampler->first_site = draw_below(&draw, (uint32_t)sampler->sites.count);
    ask_own_names(sampler);
    return true;
}

void sample_plan(struct view *view)
{
    static const char token = 0;
    resolver_plan(view);
    if (view->node->exchanges.count == 0 || !view_is_first_plan(view, &token)) {
        return;
    }
    struct sampler sampler = {.view = view, .chain.zone = view->zone};
    if (!start_sample(&sampler)) {
        return;
    }
    ask_known_names(&sampler);
    if (sampler.unanswered == 0) {
        const struct question closing = sample_closing_question(view->zone);
        FOR_EACH (site, sampler.sites) {
            ask_question(&sampler, site, &closing);
        }
    }
}

static bool has_sampled(const struct view *view, const struct site *site)
{
    FOR_EACH (exchange, view->node->exchanges) {
        if (question_is_sampled(&exchange->query->question) &&
            address_compare(&exchange->query->address, &site->server->address) == 0) {
            return true;
        }
    }
    return false;
}

void sample_plan_round(struct view *view)
{
    const struct settings *settings = &view->evidence->settings;
    view_plan(view, &(struct question){.name = settings->subdomain, .type = LDNS_RR_TYPE_SOA});
    struct sampler sampler = {.view = view, .chain.zone = view->zone, .is_for_round = true};
    if (view->node->exchanges.count == 0 || !start_sample(&sampler)) {
        return;
    }
    const struct given_names given = given_names_read(view->arena, settings->names, view->zone);
    for (size_t i = 0; i < given.count; i++) {
        ask_given_name(&sampler, &given.items[i], i);
    }
    /* The referral has the DS too, unless the server also has the child. So one address will do. */
    if (view->evidence->delegation.ds.count > 0) {
        ask_about_signing(&sampler, site_for(&sampler, 0));
    }
    const struct question closing = sample_closing_question(view->zone);
    const bool is_answered = sampler.unanswered == 0;
    FOR_EACH (site, sampler.sites) {
        if (is_answered && has_sampled(view, site)) {
            ask_question(&sampler, site, &closing);
        }
    }
    resolver_plan_cuts(view);
}
