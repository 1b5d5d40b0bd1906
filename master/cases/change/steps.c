#include "master/cases/change/steps.h"

#include "master/cases/change/repairs.h"

/* Whether caches that work today would accept each proposed copy. */
static bool live_ds_fits_all(const struct planner *planner)
{
    const struct sides *sides = planner->sides;
    FOR_EACH (set, sides->live.ds_sets) {
        if (!mix_is_secure(set) || mix_is_down_under(sides, set)) {
            continue;
        }
        FOR_EACH (planned, planner->copies) {
            const struct copy *copy = planned->copy;
            /* Where the goal has a DS, an earlier step has repaired the flaw. */
            const bool is_bogus = copy->flaw != NULL && !mix_is_secure(&planner->goal);
            if (!copy->is_live && (is_bogus || !mix_anchors(sides, set, copy) ||
                                   planner_drops_algorithm(planner, set, copy))) {
                return false;
            }
        }
    }
    return true;
}

/* Whether caches with the goal's DS records would accept each copy that leaves. */
static bool goal_fits_all(const struct planner *planner)
{
    FOR_EACH (planned, planner->copies) {
        const struct copy *copy = planned->copy;
        const bool turns_bogus = copy->flaw != NULL && mix_is_secure(&planner->goal) &&
                                 !mix_is_secure_today(planner->sides);
        if (!copy->is_proposed &&
            (turns_bogus || !mix_anchors(planner->sides, &planner->goal, copy) ||
             planner_drops_algorithm(planner, &planner->goal, copy))) {
            return false;
        }
    }
    return true;
}

/* Whether the DS records of both sides can stand together while the servers change. */
static bool can_join_ds_sets(const struct planner *planner)
{
    const struct ds_set live =
        live_delegation_ds(planner->sides->judge->arena, &planner->sides->live);
    FOR_EACH (planned, planner->copies) {
        const struct copy *copy = planned->copy;
        if ((!copy->is_live && planner_drops_algorithm(planner, &live, copy)) ||
            (!copy->is_proposed && planner_drops_algorithm(planner, &planner->goal, copy))) {
            return false;
        }
    }
    return planner_has_one_algorithm_set(planner, false);
}

static bool has_live_copy(const struct planner *planner)
{
    FOR_EACH (planned, planner->copies) {
        if (planned->copy->is_live && !mix_copy_is_down(planner->sides, planned->copy)) {
            return true;
        }
    }
    return false;
}

/* Where the parent's servers disagree, a live copy can work only for the caches that got no DS. */
static bool has_unsigned_copy(const struct planner *planner)
{
    FOR_EACH (planned, planner->copies) {
        if (planned->copy->key_signers == NULL) {
            return true;
        }
    }
    return false;
}

static void let_caches_expire(struct planner *planner)
{
    planner_add(planner, STEP_LET_CACHES_EXPIRE, ACTOR_DELEGATION,
                "Make sure that today's keys, signatures, DS and NS records have been published "
                "for as long as this wait. If they have, go on at once.");
    planner_wait(planner, mix_longest_ttl(planner->sides));
}

static void publish_keys_at(struct planner *planner, bool is_live, bool only_proposed,
                            const char *alternative)
{
    struct arena *arena = planner->sides->judge->arena;
    struct named_server_list servers = {0};
    struct key_list keys = {0};
    bool is_in_use = false;
    FOR_EACH (planned, planner->copies) {
        const struct copy *copy = planned->copy;
        const struct key_list missing = planner_missing_keys(planner, copy, only_proposed);
        if (copy->is_live != is_live || missing.count == 0) {
            continue;
        }
        planner_add_sites(planner, &servers, copy);
        is_in_use |= copy->is_in_use;
        FOR_EACH (key, missing) {
            key_list_add(arena, &keys, *key);
            if (copy->is_proposed) {
                key_list_add(arena, &planner->published, *key);
            }
        }
    }
    if (keys.count == 0) {
        return;
    }
    struct change_step *step = planner_add(
        planner, STEP_PUBLISH_KEYS, is_live ? ACTOR_LIVE_OPERATOR : ACTOR_PROPOSED_OPERATOR,
        arena_format(planner->arena, "Add %s to the key set on these servers, and sign it again.%s",
                     key_list_text(arena, &keys), is_live ? alternative : ""));
    step->servers = servers;
    planner_add_key_records(planner, step, &keys);
    planner_wait(planner, is_in_use ? planner->sides->live_ttls.keys : 0);
}

static void publish_keys(struct planner *planner, bool only_proposed)
{
    publish_keys_at(planner, false, only_proposed, "");
    publish_keys_at(planner, true, only_proposed,
                    only_proposed ? ""
                                  : " If their operator will not, the zone must be unsigned for "
                                    "the move: run `pdt-master change` on the input without its "
                                    "DS records, and add those last (RFC 6781, 4.3.5.2).");
}

static bool ends_an_algorithm(const struct sides *sides, const struct ds_set *set)
{
    FOR_EACH (live, sides->live.ds_sets) {
        FOR_EACH (ds, *live) {
            if (mix_demands(live, ds->algorithm) && !mix_demands(set, ds->algorithm)) {
                return true;
            }
        }
    }
    return false;
}

/* Unbound keeps a key set that it has validated for the key set's own TTL, and demands signatures
 * all that time, even if the last DS of their algorithm has gone meanwhile. Where no live server
 * gave its keys, the TTL of the DS stands in for theirs. */
static int64_t wait_for_ds(const struct sides *sides, const struct ds_set *set)
{
    const int64_t ds_ttl = sides->live.ds_ttl;
    if (!ends_an_algorithm(sides, set) || !mix_is_secure_today(sides)) {
        return ds_ttl;
    }
    return ds_ttl + (sides->live_ttls.any > 0 ? sides->live_ttls.keys : ds_ttl);
}

static void set_ds(struct planner *planner, const struct ds_set *set, const char *what)
{
    planner_add_ds_records(planner, planner_add(planner, STEP_SET_DS, ACTOR_DELEGATION, what), set);
    planner_wait(planner, wait_for_ds(planner->sides, set));
}

static void set_goal_ds(struct planner *planner)
{
    set_ds(planner, &planner->goal,
           planner->goal.count > 0
               ? "Have the parent publish exactly these DS records."
               : "Have the parent remove every DS record. Keep the zone signed meanwhile.");
}

/* A name outside the zone keeps its addresses whatever the input says of them. */
static bool leaves(const struct planner *planner, const struct side_server *server)
{
    const struct delegation *proposed = &planner->sides->judge->evidence->delegation;
    return !server->is_proposed && (name_is_within(server->server.name, proposed->zone) ||
                                    delegation_nameserver(proposed, server->server.name) == NULL);
}

static struct named_server_list servers_that(struct planner *planner, bool leave)
{
    struct named_server_list servers = {0};
    FOR_EACH (server, planner->sides->servers) {
        if (leaves(planner, server) == leave) {
            planner_add_server(planner, &servers, server->server.name, &server->server.address);
        }
    }
    return servers;
}

static void set_zone_ns(struct planner *planner, bool on_leaving)
{
    struct change_step *step = planner_add(
        planner, STEP_SET_ZONE_NS, on_leaving ? ACTOR_LIVE_OPERATOR : ACTOR_PROPOSED_OPERATOR,
        "On these servers, give the zone itself these NS and address records, since resolvers "
        "prefer them to the parent's. Keep the addresses of other names until the wait is over.");
    step->servers = servers_that(planner, on_leaving);
    planner_add_ns_records(planner, step);
}

/* The keys that the proposed servers publish only for the data of those that leave. */
static struct key_list keys_to_withdraw(const struct planner *planner)
{
    struct arena *arena = planner->sides->judge->arena;
    struct key_list signing = {0};
    struct key_list published = {0};
    struct key_list needed = {0};
    FOR_EACH (key, planner->published) {
        key_list_add(arena, &published, *key);
    }
    FOR_EACH (planned, planner->copies) {
        const struct copy *copy = planned->copy;
        FOR_EACH (signers, copy->signers) {
            key_list_add_all(arena, copy->is_proposed ? &needed : &signing, *signers);
        }
        if (copy->is_proposed) {
            key_list_add_all(arena, &needed, copy->key_signers);
            key_list_add_all(arena, &published, copy->keys);
        }
    }
    struct key_list spare = {0};
    FOR_EACH (key, signing) {
        if (key_list_has(&published, *key) && !key_list_has(&needed, *key)) {
            key_list_add(arena, &spare, *key);
        }
    }
    return spare;
}

/* The wait lasts until no resolver asks a server that leaves: one that got the old referral at the
 * last moment can get the zone's own NS records from those servers at the end of its TTL. With
 * `until_data_expires`, it lasts until no cache has their keys or data either. */
static void set_ns(struct planner *planner, bool with_ds, bool until_data_expires)
{
    const struct sides *sides = planner->sides;
    const char *what =
        !with_ds ? "Have the parent publish exactly these NS and glue records. "
                   "Leave its DS records as they are."
        : planner->goal.count > 0
            ? "Have the parent publish exactly these NS, glue and DS records."
            : "Have the parent publish exactly these NS and glue records, and remove "
              "every DS record.";
    struct change_step *step =
        planner_add(planner, with_ds ? STEP_SET_DELEGATION : STEP_SET_NS, ACTOR_DELEGATION, what);
    planner_add_ns_records(planner, step);
    if (with_ds) {
        planner_add_ds_records(planner, step, &planner->goal);
    }
    const bool has_leaving = servers_that(planner, true).count > 0;
    if (sides->proposed_zone_is_outdated) {
        set_zone_ns(planner, false);
    }
    if (has_leaving && sides->live_zone_is_outdated) {
        set_zone_ns(planner, true);
    }
    const bool needs_data_gone = until_data_expires || keys_to_withdraw(planner).count > 0;
    /* Where no live server answered, the parent's TTL stands in for the zone's. */
    const bool knows_ttls = sides->live_ttls.any > 0 || !has_leaving;
    const int64_t referral_ttl = sides->live.referral_ttl;
    const int64_t servers_ttl = knows_ttls ? sides->live_ttls.servers : referral_ttl;
    const int64_t data_ttl = knows_ttls ? sides->live_ttls.any : referral_ttl;
    planner_wait(planner, referral_ttl + servers_ttl + (needs_data_gone ? data_ttl : 0));
    planner_wait(planner, with_ds ? wait_for_ds(sides, &planner->goal) : 0);
}

static void retire_servers(struct planner *planner)
{
    const struct named_server_list servers = servers_that(planner, true);
    if (servers.count > 0) {
        planner_add(planner, STEP_RETIRE_SERVERS, ACTOR_LIVE_OPERATOR,
                    "These servers may now stop serving the zone.")
            ->servers = servers;
    }
}

static void withdraw_keys(struct planner *planner)
{
    const struct key_list spare = keys_to_withdraw(planner);
    if (spare.count > 0) {
        struct change_step *step =
            planner_add(planner, STEP_WITHDRAW_KEYS, ACTOR_PROPOSED_OPERATOR,
                        arena_format(planner->arena, "The key set may now do without %s.",
                                     key_list_text(planner->sides->judge->arena, &spare)));
        step->servers = servers_that(planner, false);
        planner_add_key_records(planner, step, &spare);
    }
}

/* The keys of the proposed servers that have lost their DS. */
static void retire_keys(struct planner *planner)
{
    const struct sides *sides = planner->sides;
    struct arena *arena = sides->judge->arena;
    const struct ds_set live = live_delegation_ds(arena, &sides->live);
    struct key_list keys = {0};
    FOR_EACH (planned, planner->copies) {
        const struct rrset *signers = planned->copy->key_signers;
        for (size_t i = 0; planned->copy->is_proposed && signers != NULL && i < signers->count;
             i++) {
            const struct rrset one = {.items = &signers->items[i], .count = 1};
            if (mix_ds_matches(sides, &live, &one) &&
                !mix_ds_matches(sides, &planner->goal, &one)) {
                key_list_add(arena, &keys, signers->items[i]);
            }
        }
    }
    if (keys.count == 0) {
        return;
    }
    const char *what =
        !mix_is_secure(&planner->goal)
            ? "The zone may now be served unsigned."
            : arena_format(planner->arena,
                           "The key set no longer needs a signature by %s. If an algorithm goes, "
                           "remove its keys first, and its signatures one TTL of the key set "
                           "later (RFC 6781, 4.1.4).",
                           key_list_text(arena, &keys));
    struct change_step *step =
        planner_add(planner, STEP_RETIRE_KEYS, ACTOR_PROPOSED_OPERATOR, what);
    step->servers = servers_that(planner, false);
    planner_add_key_records(planner, step, &keys);
}

/* Every mix validates, so the parent may change everything at once. */
static void change_at_once(struct planner *planner)
{
    const bool changes_ds = !mix_is_live_ds(planner->sides, &planner->goal);
    if (!mix_has_same_servers(planner->sides)) {
        set_ns(planner, changes_ds, false);
    } else if (changes_ds) {
        set_goal_ds(planner);
    }
}

/* Moves between the servers while caches have the DS set `during`, which the parent publishes first
 * unless it is NULL. */
static void change_in_turn(struct planner *planner, const struct ds_set *during, const char *what)
{
    const bool is_goal = during != NULL ? ds_set_equal(during, &planner->goal)
                                        : mix_is_live_ds(planner->sides, &planner->goal);
    if (during != NULL && is_goal) {
        set_goal_ds(planner);
    } else if (during != NULL) {
        set_ds(planner, during, what);
    }
    if (!mix_has_same_servers(planner->sides)) {
        set_ns(planner, false, !is_goal);
    }
    if (!is_goal) {
        set_goal_ds(planner);
    }
}

/* RFC 6781, 4.3.5.2. */
static void change_unsigned(struct planner *planner, const char *why)
{
    publish_keys(planner, true);
    change_in_turn(planner, &(struct ds_set){0},
                   arena_format(planner->arena,
                                "Have the parent remove every DS record, and keep the zone signed "
                                "meanwhile. %s",
                                why));
}

/* RFC 6781, 4.3.5.1, with the Double-DS rollover that it prefers. */
static void change_signed(struct planner *planner)
{
    struct arena *arena = planner->sides->judge->arena;
    publish_keys(planner, false);
    if (live_ds_fits_all(planner) && goal_fits_all(planner)) {
        change_at_once(planner);
    } else if (live_ds_fits_all(planner)) {
        change_in_turn(planner, NULL, NULL);
    } else if (goal_fits_all(planner)) {
        change_in_turn(planner, &planner->goal, NULL);
    } else {
        struct ds_set both = live_delegation_ds(arena, &planner->sides->live);
        FOR_EACH (ds, planner->goal) {
            ds_set_add(arena, &both, ds);
        }
        planner_cover(planner, &both, false);
        change_in_turn(planner, &both,
                       "Have the parent publish these DS records, which are for the keys of both "
                       "sides. Leave its NS records as they are.");
    }
}

static void plan_move(struct planner *planner)
{
    const bool secure_today = mix_is_secure_today(planner->sides);
    const bool secure_after = mix_is_secure(&planner->goal);
    const bool lacks_keys = (secure_today || secure_after) && planner_lacks_keys(planner, false);
    const bool live_ds_fits = live_ds_fits_all(planner);
    const bool goal_fits = goal_fits_all(planner);
    const bool changes =
        !mix_has_same_servers(planner->sides) || !mix_is_live_ds(planner->sides, &planner->goal);
    /* An outage is not prolonged by a wait, and removing the DS alone relies on nothing. */
    const bool relies_on_caches =
        changes && has_live_copy(planner) &&
        (secure_after || (secure_today && !mix_has_same_servers(planner->sides)));

    if (live_ds_fits && goal_fits && !lacks_keys) {
        if (relies_on_caches) {
            let_caches_expire(planner);
        }
        change_at_once(planner);
    } else if (!secure_after) {
        change_in_turn(planner, &planner->goal, NULL);
    } else if (!secure_today) {
        publish_keys(planner, true);
        if (has_live_copy(planner)) {
            change_in_turn(planner, NULL, NULL);
        } else {
            change_at_once(planner);
        }
    } else if ((!has_live_copy(planner) && !live_ds_fits) || has_unsigned_copy(planner)) {
        change_unsigned(planner, "The live servers gave no keys to share, so the zone must be "
                                 "unsigned for the move (RFC 6781, 4.3.5.2).");
    } else if ((lacks_keys && !planner_has_one_algorithm_set(planner, false)) ||
               !(live_ds_fits || goal_fits || can_join_ds_sets(planner))) {
        change_unsigned(planner,
                        "The two sides sign with different algorithms, and so cannot share keys "
                        "(RFC 8901, 4). To keep DNSSEC on instead, move with the live algorithm, "
                        "and roll it afterwards (RFC 6781, 4.1.4).");
    } else {
        if (relies_on_caches) {
            let_caches_expire(planner);
        }
        change_signed(planner);
    }
    if (changes) {
        retire_servers(planner);
        withdraw_keys(planner);
        retire_keys(planner);
    }
}

const struct change_steps *steps_plan(const struct sides *sides, struct result *result)
{
    struct planner planner = {.sides = sides, .arena = &result->arena};
    if (repairs_plan(&planner, result)) {
        plan_move(&planner);
    }
    return arena_copy(&result->arena, &planner.steps, sizeof(planner.steps));
}
