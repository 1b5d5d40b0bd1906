#include "master/fleet/ssh/route.h"

#include <string.h>
#include <strings.h>

void route_learn(struct route *route, struct ssh_client *client, const struct node *node,
                 struct ssh_config config)
{
    *route = (struct route){.known = true, .config = config};
    route->listed = (struct ssh_target){
        .name = node->name,
        .host = node->host,
        .port = node->port != 0 ? node->port : SSH_PORT,
        .user = node->user != NULL ? node->user : client->local_user,
        .identities = ssh_client_identities(client, node->identity, &config),
    };
    route->configured = route->listed;
    if (config.host != NULL) {
        route->configured.host = config.host;
    }
    if (node->port == 0 && config.port != 0) {
        route->configured.port = config.port;
    }
    if (node->user == NULL && config.user != NULL) {
        route->configured.user = config.user;
    }
    route->config.host = route->configured.host;
    route->config.port = route->configured.port;
    route_plan(route, client);
}

bool route_is_on_record(const struct route *route, struct ssh_client *client)
{
    const char *alias = route->config.host_key_alias;
    return alias != NULL ? known_hosts_has(client->known_hosts, alias, SSH_PORT)
                         : known_hosts_has(client->known_hosts, route->configured.host,
                                           route->configured.port);
}

/* A line without a port can vouch for any. */
static bool may_be_trusted(struct ssh_client *client, const struct ssh_target *target)
{
    return known_hosts_has(client->known_hosts, target->host, target->port) ||
           (target->port != SSH_PORT &&
            known_hosts_has(client->known_hosts, target->host, SSH_PORT));
}

void route_plan(struct route *route, struct ssh_client *client)
{
    const struct ssh_target *listed = &route->listed;
    const struct ssh_target *configured = &route->configured;
    const bool accept_new = client->options->accept_new;
    const bool has_key = listed->identities->count > 0;
    const bool needs_openssh = !has_key || route->config.needs_openssh ||
                               ssh_client_has_other_known_hosts(client, &route->config);
    const bool differs = needs_openssh || strcasecmp(listed->host, configured->host) != 0 ||
                         listed->port != configured->port ||
                         strcmp(listed->user, configured->user) != 0;
    const bool try_listed = differs && has_key && (accept_new || may_be_trusted(client, listed));
    /* An unknown key ends a login, so a way that is bound to meet one must not hide the other. */
    const bool listed_first =
        try_listed && !accept_new && !route_is_on_record(route, client) &&
        (route->config.host_key_alias != NULL || !may_be_trusted(client, configured));

    route->count = 0;
    route->next = 0;
    route->drops = 0;
    if (!needs_openssh) {
        route->ways[route->count++] = WAY_CONFIGURED;
    }
    route->ways[route->count++] = WAY_OPENSSH;
    if (try_listed) {
        route->ways[route->count++] = WAY_AS_LISTED;
    }
    if (listed_first) {
        route_bring_forward_listed(route);
    }
}

bool route_advance(struct route *route, bool unserved)
{
    route->next += route->ways[route->next] == WAY_CONFIGURED && !unserved ? 2 : 1;
    return route->next < route->count;
}

bool route_bring_forward_listed(struct route *route)
{
    const size_t last = route->count - 1;
    if (route->next >= last || route->ways[last] != WAY_AS_LISTED) {
        return false;
    }
    memmove(&route->ways[route->next + 1], &route->ways[route->next],
            (last - route->next) * sizeof(*route->ways));
    route->ways[route->next] = WAY_AS_LISTED;
    return true;
}
