#include "master/cases/chase.h"

/* Referrals are other people's data: these bound the work and the queries that they can cause. */
enum {
    MAX_HOPS = 2 * DELEGATION_MAX_ADDRESSES,
    MAX_GLUELESS_NAMES = 16,
};

static const uint16_t address_types[] = {LDNS_RR_TYPE_A, LDNS_RR_TYPE_AAAA};

struct walk {
    struct view *view;
    struct arena *arena;
    const struct question *question;
    bool nested; /* finding a glueless server for another walk, and so not finding any itself */
    struct chase hops;
    struct map referred; /* a referral's message to its server_list */
    struct map glueless; /* a name to its server_list */
};

static void add_server(const struct walk *walk, struct server_list *servers,
                       const struct address *address, const char *name)
{
    if (servers->count < MAX_HOPS) {
        server_list_add(walk->arena, servers, &walk->view->evidence->settings, address, name);
    }
}

static void add_records(const struct walk *walk, struct server_list *servers,
                        const struct entry *entry)
{
    for (size_t i = 0; entry != NULL && i < entry->rrset->count; i++) {
        const struct record *record = entry->rrset->items[i];
        struct address address;
        if (address_from_bytes(record->rdata, record->rdata_size, &address)) {
            add_server(walk, servers, &address, record->owner);
        }
    }
}

static void add_list(const struct walk *walk, struct server_list *servers,
                     const struct address_list *addresses, const char *name)
{
    for (size_t i = 0; addresses != NULL && i < addresses->count; i++) {
        add_server(walk, servers, &addresses->items[i], name);
    }
}

static void run_walk(struct walk *walk);

static void add_authoritative(const struct walk *outer, const char *name, bool nested,
                              struct server_list *servers)
{
    for (size_t i = 0; i < COUNT_OF(address_types); i++) {
        const struct question question = {.name = name, .type = address_types[i]};
        struct arena scratch = {0};
        struct walk walk = {
            .view = outer->view, .arena = &scratch, .question = &question, .nested = nested};
        run_walk(&walk);
        FOR_EACH (hop, walk.hops) {
            if ((*hop)->kind == HOP_AUTHORITATIVE) {
                add_records(
                    outer, servers,
                    message_find((*hop)->seen.message, SECTION_ANSWER, name, question.type));
            }
        }
        arena_free(&scratch);
    }
}

static void add_glueless(struct walk *walk, const char *name, struct server_list *servers)
{
    struct server_list *found = map_get(&walk->glueless, &name, sizeof(name));
    if (found == NULL && walk->glueless.count < MAX_GLUELESS_NAMES) {
        found = arena_array(walk->arena, 1, sizeof(*found));
        map_put(walk->arena, &walk->glueless, &name, sizeof(name))->value = found;
        if (!name_is_within(name, walk->view->zone)) {
            add_list(walk, found, view_resolve(walk->view, name), name);
        } else if (!walk->nested) {
            add_authoritative(walk, name, true, found);
        }
    }
    for (size_t i = 0; found != NULL && i < found->count; i++) {
        add_server(walk, servers, &found->items[i].address, name);
    }
}

static const struct server_list *referred_servers(struct walk *walk, const struct message *message,
                                                  const struct rrset *ns)
{
    struct map_entry *slot = map_put(walk->arena, &walk->referred, &message, sizeof(message));
    if (slot->value != NULL) {
        return slot->value;
    }
    struct server_list *servers = arena_array(walk->arena, 1, sizeof(*servers));
    for (size_t i = 0; i < ns->count && i < DELEGATION_MAX_NAMESERVERS; i++) {
        const char *name = ns->items[i]->target;
        const struct entry *v4 = message_find(message, SECTION_ADDITIONAL, name, LDNS_RR_TYPE_A);
        const struct entry *v6 = message_find(message, SECTION_ADDITIONAL, name, LDNS_RR_TYPE_AAAA);
        const struct nameserver *given =
            delegation_nameserver(&walk->view->evidence->delegation, name);
        if (v4 != NULL || v6 != NULL) {
            add_records(walk, servers, v4);
            add_records(walk, servers, v6);
        } else if (given != NULL) {
            add_list(walk, servers, &given->addresses, name);
        } else {
            add_glueless(walk, name, servers);
        }
    }
    slot->value = servers;
    return servers;
}

static struct hop *find_or_add_hop(struct walk *walk, const struct server *server, const char *zone)
{
    FOR_EACH (hop, walk->hops) {
        if (address_compare(&(*hop)->server.address, &server->address) == 0 &&
            name_equal((*hop)->zone, zone)) {
            return *hop;
        }
    }
    if (walk->hops.count == MAX_HOPS) {
        return NULL;
    }
    struct hop *hop = arena_array(walk->arena, 1, sizeof(*hop));
    *hop = (struct hop){.server = *server, .zone = zone, .index = walk->hops.count};
    *LIST_PUSH(walk->arena, walk->hops) = hop;
    return hop;
}

static void visit(struct walk *walk, struct hop *hop)
{
    hop->seen = view_ask(walk->view, &hop->server, walk->question);
    const struct message *message = hop->seen.message;
    if (message == NULL) {
        hop->kind = HOP_UNANSWERED;
        return;
    }
    const struct entry *referral = message_referral(message, hop->zone, walk->question->name);
    if (referral == NULL) {
        const bool conclusive =
            message->rcode == LDNS_RCODE_NOERROR || message->rcode == LDNS_RCODE_NXDOMAIN;
        hop->kind = conclusive && (message->flags & WIRE_AA) != 0 ? HOP_AUTHORITATIVE : HOP_LAME;
        return;
    }
    hop->kind = HOP_REFERRAL;
    hop->referred_zone = referral->owner;
    const struct server_list *servers = referred_servers(walk, message, referral->rrset);
    FOR_EACH (server, *servers) {
        struct hop *next = find_or_add_hop(walk, server, referral->owner);
        if (next != NULL) {
            *LIST_PUSH(walk->arena, hop->next) = next;
        }
    }
}

static void run_walk(struct walk *walk)
{
    FOR_EACH (server, *walk->view->delegated) {
        find_or_add_hop(walk, server, walk->view->zone);
    }
    for (size_t i = 0; i < walk->hops.count; i++) {
        visit(walk, walk->hops.items[i]);
    }
}

struct chase chase_question(struct view *view, struct arena *arena, const struct question *question)
{
    struct walk walk = {.view = view, .arena = arena, .question = question};
    run_walk(&walk);
    return walk.hops;
}

void chase_addresses(struct view *view, struct arena *arena, const char *name,
                     struct server_list *servers)
{
    add_authoritative(&(struct walk){.view = view, .arena = arena}, name, false, servers);
}

void chase_foreign_addresses(struct view *view, struct arena *arena, const char *name,
                             struct server_list *servers)
{
    add_list(&(struct walk){.view = view, .arena = arena}, servers, view_resolve(view, name), name);
}
