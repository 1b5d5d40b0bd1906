#include "master/judge/servers.h"

#include "master/judge/chase.h"

struct names {
    const char *items[2 * DELEGATION_MAX_NAMESERVERS];
    size_t count;
};

static void add_name(struct names *names, const char *name)
{
    for (size_t i = 0; i < names->count; i++) {
        if (name_equal(names->items[i], name)) {
            return;
        }
    }
    if (names->count < COUNT_OF(names->items)) {
        names->items[names->count++] = name;
    }
}

static void add_zone_ns_names(struct view *view, struct names *names)
{
    const struct question question = view_apex(view, LDNS_RR_TYPE_NS);
    FOR_EACH (server, *view->delegated) {
        const struct message *message = view_ask(view, server, &question).message;
        const struct rrset *ns = message != NULL && message_is_authoritative(message)
                                     ? message_answer(message, view->zone, LDNS_RR_TYPE_NS)
                                     : NULL;
        for (size_t i = 0; ns != NULL && i < ns->count; i++) {
            add_name(names, ns->items[i]->target);
        }
    }
}

const struct server_list *servers_all(struct view *view)
{
    if (view->all_servers != NULL) {
        return view->all_servers;
    }
    const struct delegation *delegation = &view->evidence->delegation;
    struct names names = {0};
    add_zone_ns_names(view, &names);
    /* Before the zone has listed its servers, the delegation's names save a round. */
    if (names.count == 0) {
        FOR_EACH (nameserver, delegation->nameservers) {
            add_name(&names, nameserver->name);
        }
    }

    struct server_list *servers = arena_array(view->arena, 1, sizeof(*servers));
    FOR_EACH (server, *view->delegated) {
        *LIST_PUSH(view->arena, *servers) = *server;
    }
    for (size_t i = 0; i < names.count; i++) {
        if (name_is_within(names.items[i], view->zone)) {
            chase_addresses(view, view->arena, names.items[i], servers);
        } else if (delegation_nameserver(delegation, names.items[i]) == NULL) {
            chase_foreign_addresses(view, view->arena, names.items[i], servers);
        }
    }
    view->all_servers = servers;
    return servers;
}

void servers_plan_apex(struct view *view, uint16_t type)
{
    const struct question question = view_apex(view, type);
    view_plan_each(view, servers_all(view), &question);
}
