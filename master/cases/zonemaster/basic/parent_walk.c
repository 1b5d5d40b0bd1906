#include "master/cases/zonemaster/basic/parent_walk.h"

#include "master/cases/zonemaster/each_server.h"
#include "master/judge/ancestors.h"

/* NS sets are other people's data: this bounds the queries that they can cause. */
enum { MAX_VISITS = 2 * DELEGATION_MAX_ADDRESSES };

/* One address, as a server of one zone above the tested one. */
struct visit {
    struct server server;
    const char *zone;
};

struct walker {
    struct parent_walk *walk;
    struct arena *arena;
    struct view *view;
    struct {
        LIST_OF(struct visit);
    } visits;
};

static void add_visit(struct walker *walker, const struct server *server, const char *zone)
{
    FOR_EACH (visit, walker->visits) {
        if (address_compare(&visit->server.address, &server->address) == 0 &&
            name_equal(visit->zone, zone)) {
            return;
        }
    }
    if (walker->visits.count < MAX_VISITS) {
        *LIST_PUSH(walker->arena, walker->visits) = (struct visit){*server, zone};
    }
}

static void add_share(struct walker *walker, const struct ancestor *ancestor)
{
    const struct question soa = each_server_apex(ancestor->zone, LDNS_RR_TYPE_SOA, SHAPE_PLAIN);
    const struct server_list share = ancestors_share(walker->view, ancestor, &soa);
    FOR_EACH (server, share) {
        add_visit(walker, server, ancestor->zone);
    }
}

/* The zone as the master found it, or NULL. */
static const struct ancestor *known_ancestor(const struct walker *walker, const char *zone)
{
    FOR_EACH (ancestor, *ancestors_of(walker->view)) {
        if (name_equal(ancestor->zone, zone)) {
            return ancestor;
        }
    }
    return NULL;
}

static bool has_server(const struct ancestor *ancestor, const char *name)
{
    for (size_t i = 0; ancestor != NULL && i < ancestor->servers.count; i++) {
        if (name_equal(ancestor->servers.items[i].name, name)) {
            return true;
        }
    }
    return false;
}

/* From the additional section if the name is there and within `sender`, the zone of the server that
 * sent the message; and else from the master's resolver. */
static void add_addresses(struct walker *walker, struct server_list *servers,
                          const struct message *message, const char *sender, const char *name)
{
    const struct settings *settings = &walker->view->evidence->settings;
    bool has_glue = false;
    for (size_t i = 0; i < COUNT_OF(record_address_types) && name_is_within(name, sender); i++) {
        const struct entry *glue =
            message_find(message, SECTION_ADDITIONAL, name, record_address_types[i]);
        for (size_t j = 0; glue != NULL && j < glue->rrset->count; j++) {
            struct address address;
            if (servers->count < MAX_VISITS && record_address(glue->rrset->items[j], &address)) {
                server_list_add(walker->arena, servers, settings, &address, name);
                has_glue = true;
            }
        }
    }
    const struct lookup *lookup = has_glue ? NULL : view_resolve(walker->view, name);
    for (size_t i = 0; lookup != NULL && i < lookup->addresses.count; i++) {
        server_list_add(walker->arena, servers, settings, &lookup->addresses.items[i], name);
    }
}

/* The master has found most of the names' addresses already. */
static void add_name_servers(struct walker *walker, const struct message *message,
                             const char *sender, const struct rrset *ns)
{
    const struct ancestor *known = known_ancestor(walker, ns->owner);
    struct ancestor further = {.zone = ns->owner};
    for (size_t i = 0; i < ns->count && i < DELEGATION_MAX_NAMESERVERS; i++) {
        if (!has_server(known, ns->items[i]->target)) {
            add_addresses(walker, &further.servers, message, sender, ns->items[i]->target);
        }
    }
    if (known != NULL) {
        add_share(walker, known);
    }
    add_share(walker, &further);
}

static struct observation ask(const struct walker *walker, const struct visit *visit,
                              const char *name, uint16_t type)
{
    const struct question question = each_server_apex(name, type, SHAPE_PLAIN);
    return view_ask(walker->view, &visit->server, &question);
}

/* What was asked for, if the answer is NOERROR with AA. */
static const struct rrset *records_of(const struct observation *seen)
{
    if (seen->exchange == NULL || seen->message == NULL ||
        !message_is_authoritative(seen->message)) {
        return NULL;
    }
    const struct question *question = &seen->exchange->query->question;
    return message_answer(seen->message, question->name, question->type);
}

static bool has_one_soa(const struct observation *seen)
{
    const struct rrset *soa = records_of(seen);
    return soa != NULL && soa->count == 1;
}

static void add_error(struct walker *walker, const struct observation *seen)
{
    if (seen->exchange != NULL) {
        *LIST_PUSH(walker->arena, walker->walk->errors) = *seen;
    }
}

static void add_reply(struct walker *walker, const struct visit *visit, enum child_status status,
                      const struct observation *seen, const char *dname_target)
{
    *LIST_PUSH(walker->arena, walker->walk->replies) =
        (struct parent_reply){visit->zone, status, dname_target, *seen};
}

/* The tested zone's name, cut to one label more than `name` has. */
static const char *one_label_below(const struct walker *walker, const char *name)
{
    const char *longer = walker->view->zone;
    while (!name_equal(name_parent(longer), name)) {
        longer = name_parent(longer);
    }
    return longer;
}

/* The tested name exists in the visited zone, and has no SOA. */
static void add_other_data(struct walker *walker, const struct visit *visit,
                           const struct observation *soa)
{
    const char *child = walker->view->zone;
    if (message_answer(soa->message, child, LDNS_RR_TYPE_CNAME) == NULL) {
        const struct observation seen = ask(walker, visit, child, LDNS_RR_TYPE_DNAME);
        const struct rrset *dname = records_of(&seen);
        if (dname != NULL) {
            add_reply(walker, visit, CHILD_IS_DNAME, &seen, dname->items[0]->target);
            return;
        }
    }
    add_reply(walker, visit, CHILD_DENIED, soa, NULL);
}

static bool is_alias_with_referral(const struct message *message, const char *name)
{
    bool refers = false;
    FOR_EACH (entry, message->sections[SECTION_AUTHORITY]) {
        refers |= entry_holds(entry, LDNS_RR_TYPE_NS);
    }
    return refers && message->rcode == LDNS_RCODE_NOERROR &&
           message_answer(message, name, LDNS_RR_TYPE_CNAME) != NULL;
}

/* Judges the answer for the SOA of `name`. True where the name lies within the visited zone, above
 * the tested one, so that the same server is to be asked for a longer name. */
static bool take_step(struct walker *walker, const struct visit *visit, const char *name,
                      const struct observation *seen)
{
    const struct message *message = seen->message;
    if (message == NULL) {
        add_error(walker, seen);
        return false;
    }
    const bool is_child = name_equal(name, walker->view->zone);
    const struct entry *referral = message_referral(message, visit->zone, name);
    const bool refers =
        referral != NULL && name_equal(referral->owner, name) && (message->flags & WIRE_AA) == 0;
    if (is_child && (refers || has_one_soa(seen))) {
        add_reply(walker, visit, CHILD_EXISTS, seen, NULL);
    } else if (has_one_soa(seen)) {
        add_visit(walker, &visit->server, name);
    } else if (refers) {
        add_name_servers(walker, message, visit->zone, referral->rrset);
    } else if (message_is_authoritative(message)) {
        if (!is_child) {
            return true;
        }
        add_other_data(walker, visit, seen);
    } else if ((message->rcode == LDNS_RCODE_NXDOMAIN && (message->flags & WIRE_AA) != 0) ||
               is_alias_with_referral(message, walker->view->zone)) {
        add_reply(walker, visit, CHILD_DENIED, seen, NULL);
    } else {
        add_error(walker, seen);
    }
    return false;
}

/* A reverse zone can lie more labels below its parent than a node has rounds, so past the first
 * label all the longer names are asked at once. */
static void ask_ahead(struct walker *walker, const struct visit *visit, const char *name)
{
    for (const char *longer = walker->view->zone; !name_equal(longer, name);
         longer = name_parent(longer)) {
        ask(walker, visit, longer, LDNS_RR_TYPE_SOA);
    }
}

static void visit_server(struct walker *walker, const struct visit *visit)
{
    const char *name = one_label_below(walker, visit->zone);
    const struct observation soa = ask(walker, visit, visit->zone, LDNS_RR_TYPE_SOA);
    const struct observation ns = ask(walker, visit, visit->zone, LDNS_RR_TYPE_NS);
    struct observation seen = ask(walker, visit, name, LDNS_RR_TYPE_SOA);
    const struct rrset *servers = records_of(&ns);
    if (!has_one_soa(&soa) || servers == NULL) {
        add_error(walker, has_one_soa(&soa) ? &ns : &soa);
        return;
    }
    add_name_servers(walker, ns.message, visit->zone, servers);
    while (take_step(walker, visit, name, &seen)) {
        name = one_label_below(walker, name);
        seen = ask(walker, visit, name, LDNS_RR_TYPE_SOA);
        if (seen.exchange == NULL) {
            ask_ahead(walker, visit, name);
        }
    }
}

void parent_walk_add(struct parent_walk *walk, struct arena *arena, struct view *view)
{
    struct walker walker = {.walk = walk, .arena = arena, .view = view};
    /* Planning starts in every known zone at once, which saves a round for each. */
    FOR_EACH (ancestor, *ancestors_of(view)) {
        if (view->wants != NULL || name_equal(ancestor->zone, ".")) {
            add_share(&walker, ancestor);
        }
    }
    for (size_t i = 0; i < walker.visits.count; i++) {
        /* A copy, since the list moves as it grows. */
        const struct visit visit = walker.visits.items[i];
        visit_server(&walker, &visit);
    }
}
