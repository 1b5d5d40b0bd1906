#include "master/campaign/parent.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "common/log.h"
#include "master/campaign/parent_query.h"
#include "master/dns/print.h"

/* A server of the parent, while the resolver finds its addresses. */
struct host {
    struct parent_lookup *lookup;
    const char *name;
    struct resolver_lookup *pending;
    struct address_list addresses;
    const char *failure;
};

struct request {
    struct parent_lookup *lookup;
    struct parent_answer *answer;
    struct parent_query *pending;
};

struct parent_lookup {
    uv_loop_t *loop;
    struct resolver *resolver;
    parent_callback *callback;
    void *context;
    struct message_pool pool;
    struct arena arena;
    const char *zone;
    const char *parent; /* or the name that is being tried */
    struct resolver_lookup *pending;
    struct {
        LIST_OF(struct host);
    } hosts;
    struct {
        LIST_OF(struct parent_answer);
    } answers;
    struct request *requests; /* one for each answer */
    size_t open;              /* hosts, and later requests */
};

const struct entry *parent_records(const struct message *message, const char *zone, uint16_t type)
{
    if (message->rcode != LDNS_RCODE_NOERROR) {
        return NULL;
    }
    const struct entry *answer = message_find(message, SECTION_ANSWER, zone, type);
    return answer != NULL ? answer : message_find(message, SECTION_AUTHORITY, zone, type);
}

void parent_cancel(struct parent_lookup *lookup)
{
    if (lookup->pending != NULL) {
        resolver_cancel(lookup->pending);
    }
    FOR_EACH (host, lookup->hosts) {
        if (host->pending != NULL) {
            resolver_cancel(host->pending);
        }
    }
    for (size_t i = 0; lookup->requests != NULL && i < lookup->answers.count; i++) {
        if (lookup->requests[i].pending != NULL) {
            parent_query_cancel(lookup->requests[i].pending);
        }
    }
    message_pool_free(&lookup->pool);
    arena_free(&lookup->arena);
    free(lookup);
}

static void finish(struct parent_lookup *lookup, const char *failure)
{
    lookup->callback(lookup->context, lookup->answers.items, lookup->answers.count, failure);
    parent_cancel(lookup);
}

/* Why a response is no authoritative answer about the zone, or NULL. */
static const char *objection(struct parent_lookup *lookup, const struct parent_answer *answer)
{
    const struct message *message = message_parse(&lookup->pool, answer->wire, answer->size);
    if (message == NULL || (message->flags & WIRE_TC) != 0) {
        return message == NULL ? "a malformed answer" : "truncated over TCP";
    }
    if (message->rcode != LDNS_RCODE_NOERROR && message->rcode != LDNS_RCODE_NXDOMAIN) {
        return arena_string(&lookup->arena, print_rcode(message->rcode).text);
    }
    const struct entry *referral = message_referral(message, lookup->parent, lookup->zone);
    if (referral != NULL && !name_equal(referral->owner, lookup->zone)) {
        return arena_format(&lookup->arena, "a referral to %s", referral->owner);
    }
    /* A server that knows no DNSSEC refers for a DS too, but so does a cache that lacks it. */
    const bool from_cache = message->sections[SECTION_ANSWER].count > 0 ||
                            (answer->type == LDNS_RR_TYPE_DS && (message->flags & WIRE_RA) != 0);
    if ((message->flags & WIRE_AA) == 0 && (referral == NULL || from_cache)) {
        return "an answer without authority";
    }
    return answer->type == LDNS_RR_TYPE_DS &&
                   message_find(message, SECTION_AUTHORITY, lookup->zone, LDNS_RR_TYPE_SOA) != NULL
               ? "an answer from the child zone"
               : NULL;
}

static void on_answer(void *context, const uint8_t *response, size_t size, const char *failure)
{
    struct request *request = context;
    struct parent_lookup *lookup = request->lookup;
    struct parent_answer *answer = request->answer;
    request->pending = NULL;
    answer->received_ms = clock_now_ms();
    if (response != NULL) {
        answer->wire = arena_copy(&lookup->arena, response, size);
        answer->size = size;
        answer->error = objection(lookup, answer);
    } else {
        answer->error = arena_string(&lookup->arena, failure);
    }
    if (--lookup->open == 0) {
        finish(lookup, NULL);
    }
}

static void add_question(struct parent_lookup *lookup, const char *server,
                         const struct address *address, uint16_t type)
{
    *LIST_PUSH(&lookup->arena, lookup->answers) =
        (struct parent_answer){.parent = lookup->parent,
                               .server = arena_string(&lookup->arena, server),
                               .address = *address,
                               .type = type};
}

static void ask_all(struct parent_lookup *lookup)
{
    lookup->open = lookup->answers.count;
    lookup->requests = arena_array(&lookup->arena, lookup->open, sizeof(*lookup->requests));
    for (size_t i = 0; i < lookup->answers.count; i++) {
        struct parent_answer *answer = &lookup->answers.items[i];
        struct request *request = &lookup->requests[i];
        *request = (struct request){lookup, answer,
                                    parent_query_start(lookup->loop, &answer->address, lookup->zone,
                                                       answer->type, on_answer, request)};
    }
}

static void ask_hosts(struct parent_lookup *lookup)
{
    struct address_list asked = {0};
    FOR_EACH (host, lookup->hosts) {
        if (host->addresses.count == 0) {
            log_note("%s: its parent's server %s cannot be asked: %s", lookup->zone, host->name,
                     host->failure);
        }
        FOR_EACH (address, host->addresses) {
            if (asked.count < DELEGATION_MAX_ADDRESSES && !address_list_has(&asked, address)) {
                address_list_add(&lookup->arena, &asked, address);
                add_question(lookup, host->name, address, LDNS_RR_TYPE_NS);
                add_question(lookup, host->name, address, LDNS_RR_TYPE_DS);
            }
        }
    }
    if (asked.count > 0) {
        ask_all(lookup);
        return;
    }
    finish(lookup, arena_format(&lookup->arena, "no server of its parent %s has an address",
                                lookup->parent));
}

static void on_addresses(void *context, const struct address *addresses, size_t count,
                         const char *failure)
{
    struct host *host = context;
    struct parent_lookup *lookup = host->lookup;
    host->pending = NULL;
    for (size_t i = 0; i < count; i++) {
        address_list_add(&lookup->arena, &host->addresses, &addresses[i]);
    }
    host->failure = arena_string(&lookup->arena, failure != NULL ? failure : "");
    if (--lookup->open == 0) {
        ask_hosts(lookup);
    }
}

static void find_addresses(struct parent_lookup *lookup, const struct rrset *servers)
{
    for (size_t i = 0; i < servers->count && i < DELEGATION_MAX_NAMESERVERS; i++) {
        *LIST_PUSH(&lookup->arena, lookup->hosts) =
            (struct host){.lookup = lookup, .name = servers->items[i]->target};
    }
    lookup->open = lookup->hosts.count;
    FOR_EACH (host, lookup->hosts) {
        host->pending = resolver_lookup(lookup->resolver, host->name, on_addresses, host);
    }
}

/* The parent is the nearest name above the zone that has NS records. */
static void on_servers(void *context, const uint8_t *response, size_t size, const char *failure)
{
    struct parent_lookup *lookup = context;
    lookup->pending = NULL;
    const struct message *message =
        response != NULL ? message_parse(&lookup->pool, response, size) : NULL;
    const struct rrset *servers =
        message != NULL ? message_answer(message, lookup->parent, LDNS_RR_TYPE_NS) : NULL;
    if (servers != NULL) {
        find_addresses(lookup, servers);
    } else if (message != NULL && !name_equal(lookup->parent, ".")) {
        lookup->parent = name_parent(lookup->parent);
        lookup->pending =
            resolver_query(lookup->resolver, lookup->parent, LDNS_RR_TYPE_NS, on_servers, lookup);
    } else {
        finish(lookup, arena_format(&lookup->arena, "the name servers of %s were not found: %s",
                                    lookup->parent,
                                    failure != NULL ? failure
                                                    : "the resolver's answer does not have them"));
    }
}

static struct parent_lookup *new_lookup(uv_loop_t *loop, const char *zone,
                                        parent_callback *callback, void *context)
{
    struct parent_lookup *lookup = alloc_array(1, sizeof(*lookup));
    *lookup = (struct parent_lookup){.loop = loop, .callback = callback, .context = context};
    lookup->zone = arena_string(&lookup->arena, zone);
    return lookup;
}

struct parent_lookup *parent_look_up(uv_loop_t *loop, struct resolver *resolver, const char *zone,
                                     parent_callback *callback, void *context)
{
    struct parent_lookup *lookup = new_lookup(loop, zone, callback, context);
    lookup->resolver = resolver;
    lookup->parent = name_parent(lookup->zone);
    lookup->pending = resolver_query(resolver, lookup->parent, LDNS_RR_TYPE_NS, on_servers, lookup);
    return lookup;
}

struct parent_lookup *parent_ask_again(uv_loop_t *loop, const struct delegation *delegation,
                                       parent_callback *callback, void *context)
{
    struct parent_lookup *lookup = new_lookup(loop, delegation->zone, callback, context);
    lookup->parent = arena_string(&lookup->arena, delegation->parent_answers.items[0].parent);
    FOR_EACH (earlier, delegation->parent_answers) {
        add_question(lookup, earlier->server, &earlier->address, earlier->type);
    }
    ask_all(lookup);
    return lookup;
}

void parent_keep_answers(struct arena *arena, struct delegation *delegation,
                         const struct parent_answer *answers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct parent_answer *copy = LIST_PUSH(arena, delegation->parent_answers);
        *copy = answers[i];
        copy->parent = arena_string(arena, copy->parent);
        copy->server = arena_string(arena, copy->server);
        copy->wire = copy->wire != NULL ? arena_copy(arena, copy->wire, copy->size) : NULL;
        copy->error = copy->error != NULL ? arena_string(arena, copy->error) : NULL;
    }
}
