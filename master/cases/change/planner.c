#include "master/cases/change/planner.h"

#include "master/dns/print.h"
#include "master/judge/result_copy.h"

struct change_step *planner_add(struct planner *planner, enum change_step_kind kind, enum actor who,
                                const char *what)
{
    struct change_step *step = LIST_PUSH(planner->arena, planner->steps);
    *step = (struct change_step){kind, who, .what = what};
    return step;
}

void planner_wait(struct planner *planner, int64_t seconds)
{
    struct change_step *last = &planner->steps.items[planner->steps.count - 1];
    last->wait_s = seconds > last->wait_s ? seconds : last->wait_s;
}

void planner_add_server(struct planner *planner, struct named_server_list *servers,
                        const char *name, const struct address *address)
{
    named_servers_add(planner->arena, servers,
                      named_server_new(planner->sides->judge->arena, name, address));
}

void planner_add_sites(struct planner *planner, struct named_server_list *servers,
                       const struct copy *copy)
{
    FOR_EACH (seen, copy->sites) {
        planner_add_server(planner, servers, seen->server_name, &seen->exchange->query->address);
    }
}

static void add_record(struct planner *planner, struct change_step *step, const char *owner,
                       uint16_t type, const char *data)
{
    *LIST_PUSH(planner->arena, step->records) =
        arena_format(planner->arena, "%s %s %s", owner, print_type(type).text, data);
}

void planner_add_ds_records(struct planner *planner, struct change_step *step,
                            const struct ds_set *set)
{
    const struct judge *judge = planner->sides->judge;
    FOR_EACH (ds, *set) {
        add_record(planner, step, judge->zone, LDNS_RR_TYPE_DS, ds_text(judge->arena, ds));
    }
}

void planner_add_key_records(struct planner *planner, struct change_step *step,
                             const struct key_list *keys)
{
    FOR_EACH (key, *keys) {
        struct buffer data = {0};
        print_rdata(&data, *key);
        add_record(planner, step, (*key)->owner, LDNS_RR_TYPE_DNSKEY, buffer_text(&data));
        buffer_free(&data);
    }
}

void planner_add_ns_records(struct planner *planner, struct change_step *step)
{
    const struct delegation *proposed = &planner->sides->judge->evidence->delegation;
    FOR_EACH (server, proposed->nameservers) {
        add_record(planner, step, proposed->zone, LDNS_RR_TYPE_NS, server->name);
    }
    FOR_EACH (server, proposed->nameservers) {
        const bool is_glue = !server->resolved && (step->kind != STEP_SET_ZONE_NS ||
                                                   name_is_within(server->name, proposed->zone));
        for (size_t i = 0; is_glue && i < server->addresses.count; i++) {
            const struct address *address = &server->addresses.items[i];
            add_record(planner, step, server->name,
                       address_is_v6(address) ? LDNS_RR_TYPE_AAAA : LDNS_RR_TYPE_A,
                       address_format(address).text);
        }
    }
}

static bool is_meant(const struct planned_copy *planned, bool only_proposed)
{
    return planned->copy->keys != NULL && (!only_proposed || planned->copy->is_proposed);
}

/* A key that signs only the key set, if there is one. */
static const struct record *choose_ds_key(const struct rrset *key_signers)
{
    FOR_EACH (key, *key_signers) {
        if ((record_dnskey(*key).flags & DNSKEY_SEP) != 0) {
            return *key;
        }
    }
    return key_signers->items[0];
}

void planner_cover(const struct planner *planner, struct ds_set *set, bool only_proposed)
{
    struct arena *arena = planner->sides->judge->arena;
    /* Twice, since validators pass over SHA-1 digests once a stronger one has been added. */
    for (int pass = 0; pass < 2; pass++) {
        FOR_EACH (planned, planner->copies) {
            const struct rrset *signers = planned->copy->key_signers;
            if (is_meant(planned, only_proposed) && signers != NULL && !planned->gains_ds_key &&
                !mix_ds_matches(planner->sides, set, signers)) {
                const struct ds ds = ds_of_key(arena, choose_ds_key(signers));
                ds_set_add(arena, set, &ds);
            }
        }
    }
}

static bool has_algorithms_of(const struct rrset *keys, const struct rrset *others)
{
    bool has = true;
    for (size_t i = 0; others != NULL && i < others->count; i++) {
        has = has && keys_have_algorithm(keys, record_dnskey(others->items[i]).algorithm);
    }
    return has;
}

bool planner_has_one_algorithm_set(const struct planner *planner, bool only_proposed)
{
    const struct copy *first = NULL;
    FOR_EACH (planned, planner->copies) {
        if (!is_meant(planned, only_proposed)) {
            continue;
        }
        first = first != NULL ? first : planned->copy;
        if (!has_algorithms_of(first->key_signers, planned->copy->key_signers) ||
            !has_algorithms_of(planned->copy->key_signers, first->key_signers)) {
            return false;
        }
    }
    return true;
}

/* For a validator that has only this algorithm. */
static bool fails_today(const struct sides *sides, uint8_t algorithm)
{
    bool fails = false;
    FOR_EACH (copy, sides->copies) {
        if (copy->is_live && mix_signs_with(copy, algorithm)) {
            return false;
        }
        fails |= copy->is_live;
    }
    FOR_EACH (set, sides->live.ds_sets) {
        fails = fails && mix_demands(set, algorithm);
    }
    return fails;
}

bool planner_drops_algorithm(const struct planner *planner, const struct ds_set *set,
                             const struct copy *copy)
{
    FOR_EACH (ds, *set) {
        if (mix_demands(set, ds->algorithm) && !mix_signs_with(copy, ds->algorithm) &&
            !fails_today(planner->sides, ds->algorithm)) {
            return true;
        }
    }
    return false;
}

struct key_list planner_missing_keys(const struct planner *planner, const struct copy *publisher,
                                     bool only_proposed)
{
    struct key_list missing = {0};
    FOR_EACH (signer, planner->copies) {
        /* What is wrong today among the servers that leave is no reason to hold the change up. */
        const bool is_old = publisher->is_live && signer->copy->is_live &&
                            !(publisher->is_proposed && signer->copy->is_proposed) &&
                            mix_is_secure_today(planner->sides);
        if (is_meant(signer, only_proposed) && (!only_proposed || publisher->is_proposed) &&
            !is_old) {
            mix_add_missing(planner->sides->judge->arena, publisher, signer->copy, &missing);
        }
    }
    return missing;
}

bool planner_lacks_keys(const struct planner *planner, bool only_proposed)
{
    FOR_EACH (planned, planner->copies) {
        if (planner_missing_keys(planner, planned->copy, only_proposed).count > 0) {
            return true;
        }
    }
    return false;
}
