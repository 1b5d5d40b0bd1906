#include "master/cli/this_machine.h"

#include "common/log.h"
#include "common/network.h"
#include "master/input/field.h"

/* The configuration file may keep a key for the commands that get --nodes. One that is typed
 * without --nodes stays, and is refused as a slip. */
static void drop_configured_ssh_options(struct options *options)
{
    struct fleet_options *fleet = &options->fleet;
    if (!options_typed(options, "identity")) {
        fleet->identities.count = 0;
    }
    if (!options_typed(options, "known-hosts")) {
        fleet->known_hosts.count = 0;
    }
    if (!options_typed(options, "ssh-command")) {
        fleet->ssh_command = NULL;
    }
}

void this_machine_by_default(struct options *options)
{
    if (options->nodes == NULL) {
        options->fleet.local = true;
        options->own_families = true;
        drop_configured_ssh_options(options);
    }
    if (options->min_nodes_is_default) {
        options->min_nodes = 1;
    }
    if (options->db_is_default) {
        options->db = NULL;
    }
}

static void allow(struct options *options, const struct address_list *addresses)
{
    FOR_EACH (address, *addresses) {
        struct error ignored;
        if (field_check_askable(address, &ignored)) {
            address_list_add(&options->arena, &options->fleet.local_allow, address);
        }
    }
}

/* By the rule that makes a node available: a route to one of the zone's addresses in the family, or
 * where the zone has none, an address of the machine's own. */
static bool narrow_families(const struct address_list *addresses, struct settings *settings,
                            struct error *error)
{
    bool own[2];
    bool needed[2] = {false, false};
    bool routed[2] = {false, false};
    if (!network_own_addresses(&own[0], &own[1], error)) {
        return false;
    }
    FOR_EACH (address, *addresses) {
        const bool v6 = address_is_v6(address);
        needed[v6] = true;
        if (!routed[v6] && !network_has_route(address, &routed[v6], error)) {
            return false;
        }
    }
    const bool ipv4 = settings->ipv4 && (needed[0] ? routed[0] : own[0]);
    const bool ipv6 = settings->ipv6 && (needed[1] ? routed[1] : own[1]);
    /* If nothing can be reached, the run is not performed, and its report names the route. */
    if ((ipv4 && routed[0]) || (ipv6 && routed[1]) || (addresses->count == 0 && (ipv4 || ipv6))) {
        settings->ipv4 = ipv4;
        settings->ipv6 = ipv6;
    }
    return true;
}

bool this_machine_prepare(struct options *options, const struct delegation_list *delegations,
                          const struct address_list *above, struct settings *settings,
                          struct error *error)
{
    if (!options->fleet.local) {
        return true;
    }
    allow(options, above);
    bool ipv4 = false;
    bool ipv6 = false;
    for (size_t i = 0; i < delegations->count; i++) {
        const struct address_list addresses =
            delegation_addresses(&options->arena, &delegations->items[i]);
        allow(options, &addresses);
        if (options->own_families && !narrow_families(&addresses, &settings[i], error)) {
            return false;
        }
        ipv4 |= settings[i].ipv4;
        ipv6 |= settings[i].ipv6;
    }
    if (options->own_families) {
        log_note("asking from this machine, over %s", ipv4 && ipv6 ? "IPv4 and IPv6"
                                                      : ipv4       ? "IPv4 only"
                                                                   : "IPv6 only");
    }
    return true;
}
