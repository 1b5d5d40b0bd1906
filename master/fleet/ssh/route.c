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
        .identities = ssh_client_identities(client, node->identity, &(struct ssh_config){0}),
    };
    route->configured = route->listed;
    route->configured.identities = ssh_client_identities(client, node->identity, &config);
    route->configured.address_size = config.address_size;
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

static bool is_one_place(const struct ssh_target *a, const struct ssh_target *b)
{
    return strcasecmp(a->host, b->host) == 0 && a->port == b->port &&
           a->address_size == b->address_size;
}

static bool needs_openssh(const struct route *route, struct ssh_client *client)
{
    const struct ssh_config *config = &route->config;
    return route->configured.identities->count == 0 || config->needs_openssh ||
           ssh_client_has_other_known_hosts(client, config) ||
           (config->trusts_sshfp && !route_is_on_record(route, client));
}

void route_plan(struct route *route, struct ssh_client *client)
{
    const struct ssh_target *listed = &route->listed;
    const struct ssh_target *configured = &route->configured;
    const bool accept_new = client->options->accept_new;
    const bool only_openssh = needs_openssh(route, client);
    /* The configuration's keys may use up the tries that sshd allows. */
    const bool differs = only_openssh || !is_one_place(listed, configured) ||
                         strcmp(listed->user, configured->user) != 0 ||
                         listed->identities->count != configured->identities->count;
    const bool try_listed =
        differs && listed->identities->count > 0 && (accept_new || may_be_trusted(client, listed));
    /* An unknown key ends a login, so a way that is bound to meet one must not hide the other. */
    const bool listed_first =
        try_listed && !accept_new && !route_is_on_record(route, client) &&
        (route->config.host_key_alias != NULL || !may_be_trusted(client, configured));

    route->count = 0;
    route->next = 0;
    route->drops = 0;
    if (!only_openssh) {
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

bool route_advance(struct route *route, enum transport_fate fate, enum transport_stage stage)
{
    const bool beyond_openssh =
        route->ways[route->next] == WAY_CONFIGURED && fate != TRANSPORT_UNSERVED;
    const bool is_dead = beyond_openssh && stage < STAGE_AUTHENTICATING &&
                         is_one_place(&route->listed, &route->configured);
    route->next += beyond_openssh ? 2 : 1;
    return fate != TRANSPORT_DISTRUSTED && !is_dead && route->next < route->count;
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
