#include "master/campaign/zone_cuts.h"

#include <string.h>

#include "master/campaign/parent_query.h"

/* The first answer is taken, so that one dead server costs no time. */
enum { ASKED_AT_ONCE = 4 };

/* One of the queries that are under way to the zone above. */
struct attempt {
    struct cut_search *search;
    struct parent_query *pending;
};

struct cut_search {
    struct zone_cut cut;
    struct zone_cuts *cuts;
    const struct ancestor *above;
    size_t next_server;
    struct attempt attempts[ASKED_AT_ONCE];
};

struct host_lookup {
    struct cut_search *search;
    const char *name;
};

const struct zone_cut *zone_cuts_add(struct zone_cuts *cuts, const char *name)
{
    struct cut_search *search = map_get(&cuts->by_name, name, strlen(name));
    if (search == NULL) {
        search = arena_array(cuts->arena, 1, sizeof(*search));
        search->cuts = cuts;
        search->cut.ancestor.zone = name;
        search->cut.up = name_equal(name, ".") ? NULL : zone_cuts_add(cuts, name_parent(name));
        map_put(cuts->arena, &cuts->by_name, name, strlen(name))->value = search;
        *LIST_PUSH(cuts->arena, cuts->searches) = search;
    }
    return &search->cut;
}

const struct zone_cut *zone_cut_holder(const struct zone_cut *cut)
{
    while (cut->state == CUT_NO_ZONE && cut->up != NULL) {
        cut = cut->up;
    }
    return cut;
}

static void add_server(struct cut_search *search, const char *name, const struct address *address)
{
    static const struct settings both_families = {.ipv4 = true, .ipv6 = true};
    struct server_list *servers = &search->cut.ancestor.servers;
    if (servers->count < DELEGATION_MAX_ADDRESSES) {
        server_list_add(search->cuts->arena, servers, &both_families, address, name);
    }
    search->cut.state = CUT_ZONE;
}

static void on_addresses(void *context, const struct address *addresses, size_t count,
                         const char *failure)
{
    const struct host_lookup *host = context;
    struct arena *arena = host->search->cuts->arena;
    for (size_t i = 0; i < count; i++) {
        add_server(host->search, host->name, &addresses[i]);
    }
    if (count == 0) {
        *LIST_PUSH(arena, host->search->cut.unaddressed) = arena_format(
            arena, "%s cannot be asked: %s", host->name, failure != NULL ? failure : "");
    }
}

static bool take_glue(struct cut_search *search, const struct message *message, const char *name)
{
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(record_address_types); i++) {
        const struct entry *glue =
            message_find(message, SECTION_ADDITIONAL, name, record_address_types[i]);
        for (size_t j = 0; glue != NULL && j < glue->rrset->count; j++) {
            struct address address;
            if (record_address(glue->rrset->items[j], &address)) {
                add_server(search, name, &address);
                found = true;
            }
        }
    }
    return found;
}

/* `referral` is from the zone above, or NULL: a resolver adds only what it has cached. */
static void take_servers(struct cut_search *search, const struct rrset *ns,
                         const struct message *referral)
{
    struct arena *arena = search->cuts->arena;
    search->cut.failure = "none of them has an address";
    search->cut.unaddressed.count = 0;
    for (size_t i = 0; i < ns->count && i < DELEGATION_MAX_NAMESERVERS; i++) {
        const struct host_lookup host = {search, arena_string(arena, ns->items[i]->target)};
        if (referral == NULL || !name_is_within(host.name, search->above->zone) ||
            !take_glue(search, referral, host.name)) {
            resolver_lookup(search->cuts->resolver, host.name, on_addresses,
                            arena_copy(arena, &host, sizeof(host)));
        }
    }
}

static void on_resolved(void *context, const uint8_t *response, size_t size, const char *failure)
{
    struct cut_search *search = context;
    struct zone_cut *cut = &search->cut;
    struct message_pool pool = {0};
    const struct message *message = response != NULL ? message_parse(&pool, response, size) : NULL;
    const struct rrset *ns =
        message != NULL ? message_answer(message, cut->ancestor.zone, LDNS_RR_TYPE_NS) : NULL;
    if (ns != NULL) {
        take_servers(search, ns, NULL);
    } else if (message != NULL && cut->up != NULL) {
        cut->state = CUT_NO_ZONE;
    } else {
        cut->failure =
            arena_string(search->cuts->arena,
                         failure != NULL ? failure : "the resolver's answer does not have them");
    }
    message_pool_free(&pool);
}

/* False if it is neither a referral to the name nor an authoritative answer. */
static bool take_answer(struct cut_search *search, const struct message *message)
{
    const char *name = search->cut.ancestor.zone;
    const struct entry *referral = message_referral(message, search->above->zone, name);
    const struct rrset *apex = message_answer(message, name, LDNS_RR_TYPE_NS);
    const bool has_authority =
        (message->flags & WIRE_AA) != 0 &&
        (message->rcode == LDNS_RCODE_NOERROR || message->rcode == LDNS_RCODE_NXDOMAIN);
    if (referral != NULL && name_equal(referral->owner, name)) {
        take_servers(search, referral->rrset, message);
    } else if (!has_authority) {
        return false;
    } else if (apex != NULL) {
        take_servers(search, apex, message);
    } else {
        search->cut.state = CUT_NO_ZONE;
    }
    return true;
}

static void ask_next(struct attempt *attempt);

static void on_answer(void *context, const uint8_t *response, size_t size, const char *failure)
{
    (void)failure;
    struct attempt *attempt = context;
    struct cut_search *search = attempt->search;
    attempt->pending = NULL;
    struct message_pool pool = {0};
    const struct message *message = response != NULL ? message_parse(&pool, response, size) : NULL;
    search->cut.was_told = message != NULL && take_answer(search, message);
    message_pool_free(&pool);
    if (!search->cut.was_told) {
        ask_next(attempt);
        return;
    }
    for (size_t i = 0; i < ASKED_AT_ONCE; i++) {
        if (search->attempts[i].pending != NULL) {
            parent_query_cancel(search->attempts[i].pending);
        }
    }
}

static void ask_next(struct attempt *attempt)
{
    struct cut_search *search = attempt->search;
    const struct server_list *servers = &search->above->servers;
    if (search->next_server < servers->count) {
        attempt->pending =
            parent_query_start(search->cuts->loop, &servers->items[search->next_server++].address,
                               search->cut.ancestor.zone, LDNS_RR_TYPE_NS, on_answer, attempt);
    }
}

static void ask_above(struct cut_search *search)
{
    const struct zone_cut *above = zone_cut_holder(search->cut.up);
    if (above->state == CUT_UNKNOWN) {
        search->cut.failure = search->cut.failure != NULL ? search->cut.failure : above->failure;
        return;
    }
    search->above = &above->ancestor;
    search->cut.failure = arena_format(search->cuts->arena, "no server of %s gave a usable answer",
                                       above->ancestor.zone);
    for (size_t i = 0; i < ASKED_AT_ONCE; i++) {
        search->attempts[i].search = search;
        ask_next(&search->attempts[i]);
    }
}

static void take_hints(struct cut_search *root, const struct delegation *hints)
{
    FOR_EACH (server, hints->nameservers) {
        FOR_EACH (address, server->addresses) {
            add_server(root, server->name, address);
        }
    }
}

void zone_cuts_find(struct zone_cuts *cuts, const struct delegation *hints)
{
    /* Each search may have eight sockets open. */
    enum { SEARCHES_AT_ONCE = 32 };
    FOR_EACH (each, cuts->searches) {
        struct cut_search *search = *each;
        if (hints == NULL) {
            resolver_query(cuts->resolver, search->cut.ancestor.zone, LDNS_RR_TYPE_NS, on_resolved,
                           search);
        } else if (search->cut.up == NULL) {
            take_hints(search, hints);
        }
    }
    uv_run(cuts->loop, UV_RUN_DEFAULT);
    for (size_t labels = 1, seen = 1; seen < cuts->searches.count; labels++) {
        size_t started = 0;
        FOR_EACH (each, cuts->searches) {
            if (name_label_count((*each)->cut.ancestor.zone) != labels) {
                continue;
            }
            seen++;
            if ((*each)->cut.state == CUT_UNKNOWN) {
                ask_above(*each);
                started++;
            }
            if (started % SEARCHES_AT_ONCE == 0) {
                uv_run(cuts->loop, UV_RUN_DEFAULT);
            }
        }
        uv_run(cuts->loop, UV_RUN_DEFAULT);
    }
}
