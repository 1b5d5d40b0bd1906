#include "master/judge/view.h"

#include "master/judge/rate_signs.h"

void server_list_add(struct arena *arena, struct server_list *list, const struct settings *settings,
                     const struct address *address, const char *name)
{
    FOR_EACH (server, *list) {
        if (address_compare(&server->address, address) == 0) {
            return;
        }
    }
    if (settings_allow(settings, address)) {
        *LIST_PUSH(arena, *list) = (struct server){*address, name};
    }
}

void observations_add(struct arena *arena, struct observation_list *list,
                      const struct observation_list *more)
{
    /* Most lists are filled by one call, and growing step by step would double their memory. */
    if (list->items == NULL && more->count > 0) {
        list->items = arena_array(arena, more->count, sizeof(*list->items));
        list->capacity = more->count;
    }
    FOR_EACH (seen, *more) {
        *LIST_PUSH(arena, *list) = *seen;
    }
}

const struct server_list *view_delegated_servers(struct arena *arena,
                                                 const struct evidence *evidence)
{
    struct server_list *servers = arena_array(arena, 1, sizeof(*servers));
    FOR_EACH (nameserver, evidence->delegation.nameservers) {
        FOR_EACH (address, nameserver->addresses) {
            server_list_add(arena, servers, &evidence->settings, address, nameserver->name);
        }
    }
    return servers;
}

struct view view_new(struct arena *arena, struct evidence *evidence, const struct run_node *node,
                     const struct server_list *delegated)
{
    return (struct view){
        .evidence = evidence,
        .node = node,
        .arena = arena,
        .zone = evidence->delegation.zone,
        .delegated = delegated,
    };
}

static bool is_new_want(struct view *view, const void *wanted)
{
    return map_is_new(view->arena, &view->wants->known, &wanted, sizeof(wanted));
}

static void want_query(struct view *view, const struct address *address,
                       const struct question *question)
{
    struct query *query = evidence_add_query(view->evidence, address, question);
    if (query->wire == NULL) {
        query->wire = question_wire(&view->evidence->arena, question, &query->wire_size);
    }
    if (is_new_want(view, query)) {
        *LIST_PUSH(view->arena, view->wants->queries) = query;
    }
}

/* Where a query was lost or late, and asking again brought the answer, that is the exchange to
 * judge. */
static const struct exchange *best_attempt(const struct view *view, const struct exchange *first)
{
    if (first == NULL || (first->error == NULL && !rate_signs_was_too_late(first))) {
        return first;
    }
    struct question again = first->query->question;
    again.again = true;
    const struct exchange *second = run_node_exchange(
        view->node, evidence_query(view->evidence, &first->query->address, &again));
    return second != NULL && evidence_answer(view->evidence, second) != NULL ? second : first;
}

struct observation view_ask(struct view *view, const struct server *server,
                            const struct question *question)
{
    const struct query *query = evidence_query(view->evidence, &server->address, question);
    const struct exchange *exchange = best_attempt(view, run_node_exchange(view->node, query));
    if (view->wants != NULL && (exchange == NULL || view->wants->even_if_seen)) {
        want_query(view, &server->address, question);
    }
    return (struct observation){
        .node = view->node,
        .exchange = exchange,
        .message = exchange != NULL ? evidence_answer(view->evidence, exchange) : NULL,
        .server_name = server->name,
    };
}

void view_plan_each(struct view *view, const struct server_list *servers,
                    const struct question *question)
{
    /* Not view_ask, which would parse the answers on the event loop for nothing. */
    FOR_EACH (server, *servers) {
        const struct query *query = evidence_query(view->evidence, &server->address, question);
        if (run_node_exchange(view->node, query) == NULL || view->wants->even_if_seen) {
            want_query(view, &server->address, question);
        }
    }
}

void view_plan(struct view *view, const struct question *question)
{
    /* Many cases plan the same question. The prefix keeps the key apart from is_new_want's. */
    uint8_t key[sizeof(void *) + QUESTION_MAX_ENCODED] = {0};
    const size_t size = sizeof(void *) + question_encode(question, key + sizeof(void *));
    if (map_is_new(view->arena, &view->wants->known, key, size)) {
        view_plan_each(view, view->delegated, question);
    }
}

bool view_is_first_plan(struct view *view, const void *token)
{
    return is_new_want(view, token);
}

void view_plan_apex(struct view *view, uint16_t type)
{
    const struct question question = view_apex(view, type);
    view_plan(view, &question);
}

const struct lookup *view_resolve(struct view *view, const char *name)
{
    const struct lookup *known = evidence_lookup(view->evidence, name);
    if (known != NULL && known->done) {
        return known;
    }
    if (view->wants != NULL) {
        struct lookup *lookup = evidence_add_lookup(view->evidence, name);
        if (is_new_want(view, lookup)) {
            *LIST_PUSH(view->arena, view->wants->lookups) = lookup;
        }
    }
    return NULL;
}

const struct record_lookup *view_look_up(struct view *view, const char *name, uint16_t type)
{
    const struct record_lookup *known = evidence_record_lookup(view->evidence, name, type);
    if (known != NULL && known->done) {
        return known;
    }
    if (view->wants != NULL) {
        struct record_lookup *lookup = evidence_add_record_lookup(view->evidence, name, type);
        if (is_new_want(view, lookup)) {
            *LIST_PUSH(view->arena, view->wants->record_lookups) = lookup;
        }
    }
    return NULL;
}

static bool has_answered(const struct run_node *node, const struct address *address)
{
    FOR_EACH (exchange, node->exchanges) {
        if (exchange->response != NULL &&
            address_compare(&exchange->query->address, address) == 0) {
            return true;
        }
    }
    return false;
}

const struct server_list *view_responsive(struct view *view)
{
    if (view->responsive == NULL) {
        struct server_list *servers = arena_array(view->arena, 1, sizeof(*servers));
        FOR_EACH (server, *view->delegated) {
            if (has_answered(view->node, &server->address)) {
                *LIST_PUSH(view->arena, *servers) = *server;
            }
        }
        view->responsive = servers->count > 0 ? servers : view->delegated;
    }
    return view->responsive;
}

struct question view_apex(const struct view *view, uint16_t type)
{
    return (struct question){.name = view->zone, .type = type};
}
