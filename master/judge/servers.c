#include "master/judge/servers.h"

#include <stdlib.h>
#include <string.h>

#include "master/evidence/lookup_error.h"

/* An answer is other people's data: these bound the queries that it can cause. */
enum { MAX_HOSTS = 2 * DELEGATION_MAX_NAMESERVERS, MAX_ADDRESSES = 2 * DELEGATION_MAX_ADDRESSES };

struct host *host_list_find(const struct host_list *hosts, const char *name)
{
    FOR_EACH (host, *hosts) {
        if (name_equal(host->name, name)) {
            return host;
        }
    }
    return NULL;
}

struct host_address *host_find_address(const struct host *host, const struct address *address)
{
    FOR_EACH (known, host->addresses) {
        if (address_compare(&known->address, address) == 0) {
            return known;
        }
    }
    return NULL;
}

static void add_addresses(struct arena *arena, struct host *host, const struct address_list *list)
{
    FOR_EACH (address, *list) {
        LIST_PUSH(arena, host->addresses)->address = *address;
    }
}

static void note_lookup(struct host *host, const struct lookup *lookup)
{
    if (lookup != NULL && lookup_has_failed(lookup->error)) {
        host->lost = (struct lost_answers){.name = host->name, .failure = lookup->error};
    }
}

static void add_given(struct arena *arena, const struct evidence *evidence, struct host *host,
                      const struct nameserver *given)
{
    add_addresses(arena, host, &given->addresses);
    note_lookup(host, given->resolved ? evidence_lookup(evidence, given->name) : NULL);
}

struct host_list servers_delegated(struct arena *arena, const struct evidence *evidence)
{
    struct host_list hosts = {0};
    FOR_EACH (given, evidence->delegation.nameservers) {
        struct host *host = LIST_PUSH(arena, hosts);
        host->name = given->name;
        add_given(arena, evidence, host, given);
    }
    return hosts;
}

static int compare_hosts(const void *a, const void *b)
{
    return strcmp(((const struct host *)a)->name, ((const struct host *)b)->name);
}

static void add_listed(struct arena *arena, struct host_list *hosts, const struct rrset *ns,
                       const struct observation *seen)
{
    for (size_t i = 0; i < ns->count; i++) {
        struct host *host = host_list_find(hosts, ns->items[i]->target);
        if (host == NULL && hosts->count < MAX_HOSTS) {
            host = LIST_PUSH(arena, *hosts);
            host->name = ns->items[i]->target;
        }
        if (host != NULL) {
            *LIST_PUSH(arena, host->listed_by) = *seen;
        }
    }
}

static void find_zone_names(struct view *view, struct name_servers *found)
{
    const struct question question = {
        .name = view->zone, .type = LDNS_RR_TYPE_NS, .shape = resolve_shape(view)};
    struct observation_list failures = {0};
    FOR_EACH (server, *view->delegated) {
        const struct observation seen = view_ask(view, server, &question);
        const struct rrset *ns = seen.message != NULL && message_is_authoritative(seen.message)
                                     ? message_answer(seen.message, view->zone, LDNS_RR_TYPE_NS)
                                     : NULL;
        if (ns != NULL) {
            *LIST_PUSH(view->arena, found->ns_answers) = seen;
            add_listed(view->arena, &found->zone, ns, &seen);
        } else if (seen.exchange != NULL) {
            *LIST_PUSH(view->arena, failures) = seen;
        }
        if (seen.exchange != NULL && seen.message == NULL) {
            *LIST_PUSH(view->arena, found->ns_unanswered) = seen;
        }
    }
    if (found->zone.count > 0) {
        qsort(found->zone.items, found->zone.count, sizeof(struct host), compare_hosts);
        return;
    }
    found->ns_answers = failures;
    observations_add(view->arena, &found->lost.unanswered, &found->ns_unanswered);
    FOR_EACH (host, found->delegation) {
        lost_answers_add(view->arena, &found->lost, &host->lost);
    }
}

static void add_result(struct arena *arena, struct host *host, const struct resolved_answer *result)
{
    for (size_t i = 0; result->rrset != NULL && i < result->rrset->count; i++) {
        struct address address;
        if (!record_address(result->rrset->items[i], &address)) {
            continue;
        }
        struct host_address *known = host_find_address(host, &address);
        if (known == NULL && host->addresses.count < MAX_ADDRESSES) {
            known = LIST_PUSH(arena, host->addresses);
            known->address = address;
        }
        if (known != NULL) {
            observations_add(arena, &known->given_by, &result->shown_by);
        }
    }
}

static int compare_addresses(const void *a, const void *b)
{
    return address_compare(&((const struct host_address *)a)->address,
                           &((const struct host_address *)b)->address);
}

static void find_in_zone(struct view *view, struct host *host)
{
    struct arena scratch = {0};
    for (size_t i = 0; i < COUNT_OF(record_address_types); i++) {
        const struct resolution found =
            resolve(view, &scratch, host->name, record_address_types[i]);
        FOR_EACH (result, found.results) {
            add_result(view->arena, host, result);
        }
        lost_answers_add(view->arena, &host->lost, &found.lost);
    }
    arena_free(&scratch);
    if (host->addresses.count > 0) {
        qsort(host->addresses.items, host->addresses.count, sizeof(struct host_address),
              compare_addresses);
    }
}

static void find_outside(struct view *view, struct host *host)
{
    const struct nameserver *given = delegation_nameserver(&view->evidence->delegation, host->name);
    const struct lookup *lookup = given == NULL ? view_resolve(view, host->name) : NULL;
    if (given != NULL) {
        add_given(view->arena, view->evidence, host, given);
    } else if (lookup != NULL) {
        add_addresses(view->arena, host, &lookup->addresses);
        note_lookup(host, lookup);
    } else {
        host->lost = (struct lost_answers){.name = host->name, .failure = VIEW_NEVER_ASKED};
    }
}

static void find_addresses(struct view *view, struct host *host, struct server_list *all)
{
    if (name_is_within(host->name, view->zone)) {
        find_in_zone(view, host);
    } else {
        find_outside(view, host);
    }
    /* Before a change, the zone may list the live servers. Only CHANGE01 knows them apart. */
    if (view->evidence->delegation.live_servers != NULL) {
        return;
    }
    for (size_t i = 0; i < host->addresses.count && all->count < MAX_ADDRESSES; i++) {
        server_list_add(view->arena, all, &view->evidence->settings,
                        &host->addresses.items[i].address, host->name);
    }
}

const struct name_servers *servers_find(struct view *view)
{
    if (view->name_servers != NULL) {
        return view->name_servers;
    }
    struct name_servers *found = arena_array(view->arena, 1, sizeof(*found));
    found->delegation = servers_delegated(view->arena, view->evidence);
    FOR_EACH (server, *view->delegated) {
        *LIST_PUSH(view->arena, found->all) = *server;
    }
    find_zone_names(view, found);
    FOR_EACH (host, found->zone) {
        find_addresses(view, host, &found->all);
    }
    /* Until the zone's NS answer has come, ask for the addresses of the delegation's names. They
     * are usually the same, which saves a round. */
    for (size_t i = 0; found->zone.count == 0 && i < found->delegation.count; i++) {
        find_addresses(view, &(struct host){.name = found->delegation.items[i].name}, &found->all);
    }
    view->name_servers = found;
    return found;
}

const struct server_list *servers_all(struct view *view)
{
    return &servers_find(view)->all;
}

void servers_plan_apex(struct view *view, uint16_t type)
{
    const struct question question = view_apex(view, type);
    view_plan_each(view, servers_all(view), &question);
}
