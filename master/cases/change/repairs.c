#include "master/cases/change/repairs.h"

#include "master/judge/result_copy.h"
#include "master/judge/validator.h"

struct repairs {
    struct named_server_list servers;
    bool is_needed;
    bool is_in_use; /* caches may hold what one of these servers has given */
};

static bool needs_repair(const struct planner *planner, const struct copy *copy)
{
    return copy->is_proposed && mix_is_secure(&planner->goal) &&
           (copy->keys == NULL || copy->flaw != NULL);
}

static void choose_copies(struct planner *planner, struct repairs *repairs)
{
    const struct sides *sides = planner->sides;
    FOR_EACH (copy, sides->copies) {
        if (needs_repair(planner, copy)) {
            planner_add_sites(planner, &repairs->servers, copy);
            repairs->is_in_use |= copy->is_in_use;
        }
        /* One bad RRset leaves no doubt about which keys the copy will have. */
        const bool is_known = !needs_repair(planner, copy) || copy->key_signers != NULL;
        if (copy->is_proposed ? is_known : !mix_copy_is_down(sides, copy)) {
            *LIST_PUSH(sides->judge->arena, planner->copies) = (struct planned_copy){copy, false};
        }
    }
}

static void add_other_faults(struct planner *planner, const struct result *result,
                             struct repairs *repairs)
{
    const struct sides *sides = planner->sides;
    FOR_EACH (outage, sides->outages) {
        const struct side_server *server = outage->server;
        const bool matters = outage->kind != OUTAGE_NO_KEYS || mix_is_secure(&planner->goal) ||
                             mix_is_secure_today(sides);
        if (server->is_proposed && server->is_delegated && !outage->may_be_the_node && matters) {
            planner_add_server(planner, &repairs->servers, server->server.name,
                               &server->server.address);
        }
    }
    FOR_EACH (server, sides->judge->evidence->delegation.nameservers) {
        repairs->is_needed |= server->addresses.count == 0;
    }
    FOR_EACH (test, result->cases) {
        FOR_EACH (finding, test->findings) {
            /* The other steps set the DS records and the key sets right. */
            const enum tag_class tag_class = finding->tag->tag_class;
            if (test->group != GROUP_RESOLVER || finding->level < LEVEL_ERROR ||
                tag_class == CLASS_CHAIN || tag_class == CLASS_KEY_SETS) {
                continue;
            }
            repairs->is_needed = true;
            FOR_EACH (server, finding->place.servers) {
                named_servers_add(planner->arena, &repairs->servers, *server);
            }
        }
    }
}

static void repair_servers(struct planner *planner, const struct repairs *repairs)
{
    if (!repairs->is_needed && repairs->servers.count == 0) {
        return;
    }
    const char *what =
        mix_is_secure(&planner->goal)
            ? "Make every proposed server answer for the zone at every site, with a validly "
              "signed copy. The causes say what is wrong."
            : "Make every proposed server answer for the zone at every site. The causes say what "
              "is wrong.";
    planner_add(planner, STEP_REPAIR_SERVERS, ACTOR_PROPOSED_OPERATOR, what)->servers =
        repairs->servers;
    planner_wait(planner, repairs->is_in_use ? planner->sides->live_ttls.any : 0);
}

/* A DS for a key that has yet to sign. One whose key signs elsewhere is another signer's. */
static bool awaits_key(const struct planner *planner, const struct ds *ds)
{
    return validator_uses_ds(ds, planner->goal.items, planner->goal.count) &&
           !mix_ds_signs(planner->sides, ds) && mix_mistyped_key(planner->sides, ds) == NULL;
}

/* A DS may come before its key only if the algorithm is not new (RFC 6781, 4.1.4). */
static bool lacks_ds_key(const struct planner *planner, const struct copy *copy)
{
    const struct sides *sides = planner->sides;
    const struct ds_set live = live_delegation_ds(sides->judge->arena, &sides->live);
    bool lacks = !mix_anchors(sides, &planner->goal, copy);
    FOR_EACH (ds, planner->goal) {
        lacks = lacks || (awaits_key(planner, ds) && !ds_set_has(&live, ds) &&
                          !keys_have_algorithm(copy->key_signers, ds->algorithm));
    }
    return lacks && copy->is_proposed;
}

static void correct_ds(struct planner *planner)
{
    struct arena *arena = planner->sides->judge->arena;
    struct ds_set corrected = {0};
    FOR_EACH (given, planner->goal) {
        const struct record *meant = mix_mistyped_key(planner->sides, given);
        struct ds ds = meant != NULL ? ds_of_key(arena, meant) : *given;
        FOR_EACH (planned, planner->copies) {
            if (planned->copy->is_proposed &&
                mix_ds_matches(planner->sides, &(struct ds_set){&ds, 1, 1},
                               planned->copy->key_signers)) {
                ds_set_add(arena, &corrected, &ds);
            }
        }
    }
    planner_cover(planner, &corrected, true);
    planner->goal = corrected;
    planner_add_ds_records(
        planner,
        planner_add(planner, STEP_CORRECT_DS, ACTOR_DELEGATION,
                    "Put these DS records in the input, in place of those that it has. They are "
                    "made from the keys that the proposed servers gave, so have their operator "
                    "confirm them. Submit nothing yet."),
        &corrected);
}

/* Says whether the key is of an algorithm that the servers sign with already. */
static bool sign_keys(struct planner *planner, const struct ds_set *awaited)
{
    struct arena *arena = planner->sides->judge->arena;
    struct named_server_list servers = {0};
    struct ds_set working = {0};
    bool is_in_use = false;
    bool has_algorithm = true;
    planner_cover(planner, &working, true);
    FOR_EACH (planned, planner->copies) {
        if (lacks_ds_key(planner, planned->copy)) {
            planned->gains_ds_key = true;
            planner_add_sites(planner, &servers, planned->copy);
            is_in_use |= planned->copy->is_in_use;
            FOR_EACH (ds, *awaited) {
                has_algorithm &= keys_have_algorithm(planned->copy->key_signers, ds->algorithm);
            }
        }
    }
    struct string_list texts = {0};
    FOR_EACH (ds, working) {
        *LIST_PUSH(arena, texts) = ds_text(arena, ds);
    }
    const char *what = arena_format(
        planner->arena,
        "%sPublish the key that this DS names, and sign the key set with it as well as with "
        "today's keys. If there is no such key, the DS is wrong: today's keys have the DS %s.",
        has_algorithm ? ""
                      : "The algorithm is new, so first sign the whole zone with it too, and wait "
                        "for the zone's longest TTL (RFC 6781, 4.1.4). ",
        strings_join(arena, &texts, " and "));
    struct change_step *step = planner_add(planner, STEP_SIGN_KEYS, ACTOR_PROPOSED_OPERATOR, what);
    step->servers = servers;
    planner_add_ds_records(planner, step, awaited);
    planner_wait(planner, is_in_use ? planner->sides->live_ttls.keys : 0);
    return has_algorithm;
}

static bool repair_ds(struct planner *planner)
{
    bool is_needed = false;
    FOR_EACH (planned, planner->copies) {
        is_needed |= lacks_ds_key(planner, planned->copy);
    }
    struct ds_set awaited = {0};
    FOR_EACH (ds, planner->goal) {
        if (awaits_key(planner, ds)) {
            ds_set_add(planner->sides->judge->arena, &awaited, ds);
        }
    }
    if (is_needed && awaited.count > 0) {
        return sign_keys(planner, &awaited);
    }
    if (is_needed) {
        correct_ds(planner);
    }
    return true;
}

/* Signers that are to serve side by side can share keys only of one algorithm. */
static bool repair_algorithms(struct planner *planner)
{
    if (!mix_is_secure(&planner->goal) || !planner_lacks_keys(planner, true) ||
        planner_has_one_algorithm_set(planner, true)) {
        return true;
    }
    struct change_step *step = planner_add(
        planner, STEP_REPAIR_SERVERS, ACTOR_PROPOSED_OPERATOR,
        "Have all the proposed servers sign with the same algorithm (RFC 8901, 4). A server that "
        "is live can change its own only by a rollover (RFC 6781, 4.1.4).");
    FOR_EACH (planned, planner->copies) {
        if (planned->copy->is_proposed) {
            planner_add_sites(planner, &step->servers, planned->copy);
        }
    }
    return false;
}

/* No order of steps helps where the goal itself fails the validators of one algorithm. */
static bool repair_ds_algorithms(struct planner *planner)
{
    const bool keeps_ds = mix_is_live_ds(planner->sides, &planner->goal);
    struct named_server_list servers = {0};
    FOR_EACH (planned, planner->copies) {
        const struct copy *copy = planned->copy;
        if (copy->is_proposed && !(copy->is_live && keeps_ds) &&
            planner_drops_algorithm(planner, &planner->goal, copy)) {
            planner_add_sites(planner, &servers, copy);
        }
    }
    if (servers.count > 0) {
        planner_add(planner, STEP_REPAIR_SERVERS, ACTOR_PROPOSED_OPERATOR,
                    "Have these servers sign the whole zone with every algorithm of the proposed "
                    "DS records (RFC 4035, 2.2), or take the DS records of the other algorithms "
                    "out of the input. A server that resolvers already ask can add an algorithm "
                    "only by a rollover (RFC 6781, 4.1.4).")
            ->servers = servers;
    }
    return servers.count == 0;
}

bool repairs_plan(struct planner *planner, const struct result *result)
{
    struct repairs repairs = {0};
    planner->goal = planner->sides->proposed_ds;
    choose_copies(planner, &repairs);
    add_other_faults(planner, result, &repairs);
    repair_servers(planner, &repairs);

    /* Where nothing is validated, the further steps do not depend on the servers' keys. */
    bool can_go_on = !mix_is_secure(&planner->goal) && !mix_is_secure_today(planner->sides);
    FOR_EACH (planned, planner->copies) {
        can_go_on |= planned->copy->is_proposed;
    }
    can_go_on = can_go_on && repair_algorithms(planner) && repair_ds(planner) &&
                repair_ds_algorithms(planner);
    if (planner->steps.count > 0) {
        planner_add(planner, STEP_CHECK_AGAIN, ACTOR_DELEGATION,
                    can_go_on ? "Run `pdt-master change` again. If it gives other steps than those "
                                "below, follow its steps."
                              : "Run `pdt-master change` again. The further steps depend on the "
                                "keys that it then finds.");
    }
    return can_go_on;
}
