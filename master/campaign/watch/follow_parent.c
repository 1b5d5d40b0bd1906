#include "master/campaign/watch/follow_parent.h"

#include "master/campaign/parent_consensus.h"
#include "master/campaign/prepare.h"
#include "master/evidence/lookup_error.h"

/* How often servers without glue are looked up again while nothing else changes. */
enum { LOOKUP_EVERY_ROUNDS = 5 };

/* `before_lookup` says that the servers of `now` without glue have no addresses yet. */
static bool has_same_servers(const struct delegation *now, const struct delegation *before,
                             bool before_lookup)
{
    bool same = now->nameservers.count == before->nameservers.count;
    FOR_EACH (server, now->nameservers) {
        const struct nameserver *known = delegation_nameserver(before, server->name);
        same = same && known != NULL &&
               (before_lookup && server->addresses.count == 0
                    ? known->resolved && known->addresses.count > 0
                    : server->addresses.count == known->addresses.count);
        FOR_EACH (address, server->addresses) {
            same = same && address_list_has(&known->addresses, address);
        }
    }
    return same;
}

static bool has_failed_lookup(const struct delegation *delegation)
{
    FOR_EACH (server, delegation->nameservers) {
        if (lookup_has_failed(server->lookup_error)) {
            return true;
        }
    }
    return false;
}

static bool look_up(struct arena *arena, struct delegation *delegation, struct upstream *upstream)
{
    struct error ignored;
    struct delegation_list list = {.items = delegation, .count = 1};
    return prepare_addresses(arena, &list, upstream, true, &ignored);
}

/* A SERVFAIL or a timeout may be the fault of the name's servers or of our resolver. It is the
 * name's if it lasts, while the resolver still finds a server of the parent. */
static bool is_believable(struct watch_zone *zone, struct arena *arena,
                          const struct delegation *current, struct upstream *upstream)
{
    zone->failed_lookups = has_failed_lookup(current) ? zone->failed_lookups + 1 : 0;
    if (zone->failed_lookups < RECENT_ROUNDS) {
        return zone->failed_lookups == 0;
    }
    struct nameserver of_parent = {.name = current->parent_answers.items[0].server};
    struct delegation control = {.zone = current->zone,
                                 .source = current->source,
                                 .nameservers = {.items = &of_parent, .count = 1}};
    return look_up(arena, &control, upstream) && of_parent.addresses.count > 0;
}

/* While the parent's servers disagree or deny the zone, the old servers stay. */
void watch_zone_follow_parent(struct watch_zone *zone, const struct delegation *answered,
                              struct upstream *upstream)
{
    if (zone->delegation.from_parent != FROM_PARENT_ALL) {
        return;
    }
    struct arena arena = {0};
    struct error ignored;
    struct delegation current = {.zone = answered->zone,
                                 .source = answered->source,
                                 .parent_answers = answered->parent_answers,
                                 .from_parent = FROM_PARENT_ALL};
    const bool is_due =
        zone->failed_lookups > 0 || zone->judge->watch->rounds % LOOKUP_EVERY_ROUNDS == 0;
    if (parent_consensus_for_round(&arena, &current, &ignored) &&
        (is_due || !has_same_servers(&current, &zone->delegation, true)) &&
        look_up(&arena, &current, upstream) && is_believable(zone, &arena, &current, upstream) &&
        !has_same_servers(&current, &zone->delegation, false)) {
        FOR_EACH (server, current.nameservers) {
            server->name = arena_string(&arena, server->name);
        }
        const struct arena spent = zone->arena;
        zone->delegation.nameservers = current.nameservers;
        zone->arena = arena;
        arena = spent;
    }
    arena_free(&arena);
}
