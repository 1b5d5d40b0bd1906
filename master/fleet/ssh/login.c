#include "master/fleet/ssh/login.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "master/fleet/ssh/config_query.h"
#include "master/fleet/ssh/openssh.h"
#include "master/fleet/ssh/route.h"
#include "master/fleet/ssh/ssh.h"
#include "master/fleet/wrapper.h"

enum {
    /* A broken proxy looks like a busy server, but for ever. */
    DROPS_BEFORE_DOUBT = 3,
};

struct logins {
    struct ssh_client client;
    const struct node_list *nodes;
    struct route *routes; /* for each node */
};

struct login {
    struct wrapper wrapper;
    struct ssh_client *client;
    const struct node *node;
    struct route *route;
    const char *command;
    struct config_query *query;
    struct error failures; /* of the ways so far */
    bool has_exited;       /* a way led in, but to no agent */
    int exit_status;
};

static void note_failure(struct login *login, const char *detail)
{
    const struct error earlier = login->failures;
    const struct route *route = login->route;
    error_set(
        &login->failures, "%s%s%s%s", earlier.message, earlier.message[0] != '\0' ? "; then " : "",
        route->ways[route->next] == WAY_AS_LISTED ? "without ssh's configuration: " : "", detail);
}

static void on_end(void *context, const struct transport_end *end);

/* Starts the next way that can be started. */
static bool try_next(struct login *login)
{
    struct route *route = login->route;
    const struct transport_owner owner = wrapper_as_owner(&login->wrapper, on_end);
    do {
        struct error error;
        const enum route_way way = route->ways[route->next];
        *owner.trace = (struct login_trace){.stage = STAGE_RESOLVING};
        if (way != WAY_OPENSSH) {
            login->wrapper.inner =
                ssh_open(login->client, way == WAY_AS_LISTED ? &route->listed : &route->configured,
                         login->command, &owner);
            return true;
        }
        /* ssh would add a plain key beside an authority's line. */
        const bool accept_new =
            login->client->options->accept_new && !route_is_on_record(route, login->client);
        login->wrapper.inner = openssh_open(login->client, login->node, &route->config, accept_new,
                                            login->command, &owner, &error);
        if (login->wrapper.inner != NULL) {
            return true;
        }
        note_failure(login, error.message);
    } while (route_advance(route, TRANSPORT_FAILED, owner.trace->stage));
    return false;
}

static void pass_on(struct login *login, const struct transport_end *end)
{
    const struct transport_owner *owner = &login->wrapper.transport.owner;
    owner->on_end(owner->context, end);
}

static void give_up(struct login *login)
{
    route_plan(login->route, login->client);
    pass_on(login,
            &(struct transport_end){.fate = login->has_exited ? TRANSPORT_EXITED : TRANSPORT_FAILED,
                                    .status = login->exit_status,
                                    .detail = login->failures.message});
}

/* Whether another way is worth a try, which is then the route's next. */
static bool move_on(struct login *login, const struct transport_end *end)
{
    struct route *route = login->route;
    if (end->fate == TRANSPORT_EXITED) {
        /* The configuration may have led to another account than the one that has the agent. */
        login->has_exited = true;
        login->exit_status = end->status;
        const bool found = !route->config.proxied && route_bring_forward_listed(route);
        route->count = found ? route->next + 1 : route->count;
        return found;
    }
    note_failure(login, end->detail);
    return route_advance(route, end->fate, login->wrapper.transport.owner.trace->stage);
}

static void on_end(void *context, const struct transport_end *end)
{
    struct login *login = context;
    const struct login_trace *trace = login->wrapper.transport.owner.trace;
    login->route->drops = end->fate == TRANSPORT_DROPPED ? login->route->drops + 1 : 0;
    if (login->route->drops == DROPS_BEFORE_DOUBT) {
        route_bring_forward_listed(login->route);
    }
    if (trace->greeted || trace->installing || end->fate == TRANSPORT_DROPPED ||
        (trace->stage == STAGE_RUNNING && end->fate != TRANSPORT_EXITED)) {
        pass_on(login, end);
        return;
    }
    const bool hopeful = move_on(login, end);
    wrapper_close_inner(&login->wrapper);
    if (!hopeful || !try_next(login)) {
        give_up(login);
    }
}

static void on_configured(void *context, struct ssh_config config)
{
    struct login *login = context;
    login->query = NULL;
    route_learn(login->route, login->client, login->node, config);
    if (!try_next(login)) {
        give_up(login);
    }
}

static void close_login(struct transport *transport)
{
    struct login *login = (struct login *)transport;
    if (login->query != NULL) {
        config_query_cancel(login->query);
    }
    wrapper_close(transport);
}

struct transport *login_open(struct logins *logins, size_t node, const char *command,
                             const struct transport_owner *owner, struct error *error)
{
    struct ssh_client *client = &logins->client;
    struct login *login = alloc_array(1, sizeof(*login));
    *login = (struct login){.client = client,
                            .node = &logins->nodes->items[node],
                            .route = &logins->routes[node],
                            .command = command};
    wrapper_init(&login->wrapper, client->loop, owner);
    login->wrapper.transport.close = close_login;
    if (!login->route->known && config_is_common(client, login->node)) {
        route_learn(login->route, client, login->node, client->common_config);
    }
    if (!login->route->known) {
        owner->trace->stage = STAGE_CONFIGURING;
        login->query = config_query_start(client, login->node, on_configured, login);
    } else if (!try_next(login)) {
        route_plan(login->route, client);
        *error = login->failures;
        close_login(&login->wrapper.transport);
        return NULL;
    }
    return &login->wrapper.transport;
}

/* With no key in sight, one message serves better than a failed login to every node. */
static bool check_for_key(struct ssh_client *client, const struct node_list *nodes,
                          struct error *error)
{
    bool may = ssh_client_has_key(client);
    FOR_EACH (node, *nodes) {
        may = may || node->identity != NULL || !config_is_common(client, node);
    }
    const char *skipped = client->identities->skipped;
    return may ||
           error_set(error, "no SSH key to log in with: %s",
                     skipped != NULL ? skipped
                                     : "there is none in ssh-agent or ~/.ssh; give --identity");
}

struct logins *logins_new(uv_loop_t *loop, struct resolver *resolver, const struct node_list *nodes,
                          const struct fleet_options *options, uint32_t connect_timeout_ms,
                          struct error *error)
{
    struct logins *logins = alloc_array(1, sizeof(*logins));
    struct ssh_client *client = &logins->client;
    *client = (struct ssh_client){.loop = loop,
                                  .resolver = resolver,
                                  .options = options,
                                  .connect_timeout_ms = connect_timeout_ms};
    logins->nodes = nodes;
    logins->routes = arena_array(&client->arena, nodes->count + 1, sizeof(*logins->routes));
    if (ssh_client_load_keys(client, error)) {
        config_survey(client);
        if (check_for_key(client, nodes, error) && ssh_client_load_known_hosts(client, error)) {
            return logins;
        }
    }
    logins_free(logins);
    return NULL;
}

void logins_free(struct logins *logins)
{
    ssh_client_clear(&logins->client);
    free(logins);
}
