#include "master/judge/trust_path.h"

#include <stdlib.h>
#include <string.h>

#include "master/dns/base_n.h"
#include "master/judge/chase.h"
#include "master/judge/judge.h"

/* Sites could otherwise make the work grow with the square of their number. */
enum { MAX_DS_SETS = 16, MAX_DIGEST_SIZE = 64 };

/* One answer about a DS, with the sites that gave it. */
struct ds_set {
    const struct rrset *rrset; /* NULL for a denial, and for the trust anchor */
    struct {
        LIST_OF(struct ds);
    } records;
    struct observation_list sites;
    bool leads_to_keys;
};

struct ds_sets {
    LIST_OF(struct ds_set);
};

struct follower {
    struct verifier *verifier;
    struct arena *arena;
    struct view *views;
    size_t view_count;
    int64_t at_ms;
    struct evidence *evidence;
};

void trust_path_plan(struct view *view)
{
    const struct ancestor_list *ancestors = ancestors_of(view);
    FOR_EACH (ancestor, *ancestors) {
        const bool is_last = ancestor + 1 == ancestors->items + ancestors->count;
        const struct question keys = {.name = ancestor->zone, .type = LDNS_RR_TYPE_DNSKEY};
        const struct question ds = {.name = is_last ? view->zone : ancestor[1].zone,
                                    .type = LDNS_RR_TYPE_DS};
        ancestors_share(view, ancestor, &keys);
        ancestors_share(view, ancestor, &ds);
    }
    view_plan_apex(view, LDNS_RR_TYPE_DNSKEY);
}

static int64_t time_of(const struct follower *follower, const struct observation *seen)
{
    return follower->at_ms == JUDGE_WHEN_RECEIVED ? seen->exchange->received_ms : follower->at_ms;
}

/* The answers with authority. A resolver passes over a server that gives any other. */
static struct observation_list observe(const struct follower *follower,
                                       const struct server_list *servers, const char *name,
                                       uint16_t type)
{
    const struct question question = {.name = name, .type = type};
    struct observation_list answers = {0};
    for (size_t i = 0; i < follower->view_count; i++) {
        FOR_EACH (server, *servers) {
            const struct observation seen = view_ask(&follower->views[i], server, &question);
            if (seen.message != NULL && chase_is_conclusive(seen.message) &&
                (seen.message->flags & (WIRE_AA | WIRE_TC)) == WIRE_AA) {
                *LIST_PUSH(follower->arena, answers) = seen;
            }
        }
    }
    return answers;
}

static void add_fault(const struct follower *follower, struct trust_link *link,
                      enum link_fault_kind kind, const struct observation *seen, const char *detail)
{
    *LIST_PUSH(follower->arena, link->faults) = (struct link_fault){kind, *seen, detail};
}

/* The stored text may be forged, so what does not parse is left out. */
static struct ds_set read_anchor(struct arena *arena, const char *text)
{
    struct ds_set set = {0};
    for (char *rest = arena_string(arena, text);
         rest != NULL && set.records.count < DELEGATION_MAX_DS;) {
        char *at = strsep(&rest, ";");
        uint8_t *digest = arena_array(arena, MAX_DIGEST_SIZE, 1);
        struct ds ds = {.digest = digest};
        ds.key_tag = (uint16_t)strtoul(at, &at, 10);
        ds.algorithm = (uint8_t)strtoul(at, &at, 10);
        ds.digest_type = (uint8_t)strtoul(at, &at, 10);
        const char *hex = at + strspn(at, " ");
        if (base_n_decode(BASE_16, &hex, 1, digest, MAX_DIGEST_SIZE, &ds.digest_size)) {
            *LIST_PUSH(arena, set.records) = ds;
        }
    }
    return set;
}

static bool is_used(const struct ds_set *set)
{
    FOR_EACH (ds, set->records) {
        if (ds_is_supported(ds)) {
            return true;
        }
    }
    return false;
}

static void add_site(struct arena *arena, struct ds_sets *sets, const struct rrset *rrset,
                     const struct observation *seen)
{
    FOR_EACH (set, *sets) {
        if (set->rrset == rrset) {
            *LIST_PUSH(arena, set->sites) = *seen;
            return;
        }
    }
    if (sets->count < MAX_DS_SETS) {
        struct ds_set set = {.rrset = rrset};
        for (size_t i = 0; rrset != NULL && i < rrset->count && i < DELEGATION_MAX_DS; i++) {
            *LIST_PUSH(arena, set.records) = record_ds(rrset->items[i]);
        }
        *LIST_PUSH(arena, set.sites) = *seen;
        *LIST_PUSH(arena, *sets) = set;
    }
}

/* That there is no DS makes a zone insecure only at a delegation (RFC 6840, 4.4). */
static bool shows_unsigned_cut(const struct trust_link *link, const struct message *message)
{
    const struct denial denial = {DENIAL_UNSIGNED, .name = link->zone};
    return denial_prove(&denial, &message->sections[SECTION_AUTHORITY], link->above).status !=
           PROOF_BROKEN;
}

/* The distinct answers that validate with the keys of the zone above; all, if `keys` is NULL. */
static struct ds_sets gather_ds(const struct follower *follower, struct trust_link *link,
                                const struct ancestor *above, const struct rrset *keys)
{
    const struct observation_list answers =
        observe(follower, &above->servers, link->zone, LDNS_RR_TYPE_DS);
    struct ds_sets sets = {0};
    FOR_EACH (seen, answers) {
        const struct validation *validation = validator_examine(
            follower->verifier, above->zone, &seen->exchange->query->question, seen->message, keys);
        const enum claim_kind claim = validation->claim.kind;
        if (claim == CLAIM_NONE || claim == CLAIM_CHILD) {
            continue;
        }
        const struct rrset *ds = message_answer(seen->message, link->zone, LDNS_RR_TYPE_DS);
        const struct flaw flaw = validation_flaw(validation, time_of(follower, seen));
        if (keys != NULL && flaw.kind != FLAW_NONE) {
            add_fault(follower, link, LINK_FAULT_DS_ANSWER, seen,
                      flaw_text(follower->arena, &flaw, time_of(follower, seen)));
        } else if (keys != NULL && ds == NULL && !shows_unsigned_cut(link, seen->message)) {
            add_fault(follower, link, LINK_FAULT_NO_CUT, seen, "");
        } else if (keys != NULL || ds != NULL || claim == CLAIM_NO_DATA) {
            add_site(follower->arena, &sets, ds, seen);
        }
    }
    return sets;
}

static const struct entry *keys_in(const struct observation *seen)
{
    return message_find(seen->message, SECTION_ANSWER, seen->exchange->query->question.name,
                        LDNS_RR_TYPE_DNSKEY);
}

static bool leads_to(const struct follower *follower, const struct ds *records, size_t count,
                     const struct observation *seen)
{
    const struct entry *keys = keys_in(seen);
    return keys != NULL &&
           validator_is_anchored(follower->verifier, keys, records, count, time_of(follower, seen));
}

static bool matches_a_key(const struct follower *follower, const struct ds_sets *sets,
                          const struct observation *seen)
{
    const struct entry *keys = keys_in(seen);
    for (size_t i = 0; keys != NULL && i < keys->rrset->count; i++) {
        FOR_EACH (set, *sets) {
            FOR_EACH (ds, set->records) {
                if (ds_check(follower->verifier, ds, keys->rrset->items[i])) {
                    return true;
                }
            }
        }
    }
    return false;
}

/* Gives all the keys that some DS leads to, or NULL. */
static const struct rrset *gather_keys(const struct follower *follower, struct trust_link *link,
                                       struct ds_sets *sets, const struct observation_list *answers)
{
    struct map known = {0};
    struct {
        LIST_OF(const struct record *);
    } trusted = {0};
    FOR_EACH (seen, *answers) {
        bool is_reached = false;
        bool is_promised = false;
        FOR_EACH (set, *sets) {
            const bool leads = leads_to(follower, set->records.items, set->records.count, seen);
            set->leads_to_keys |= leads;
            is_reached |= leads;
            is_promised |= is_used(set);
        }
        const struct rrset *keys = keys_in(seen) != NULL ? keys_in(seen)->rrset : NULL;
        if (is_reached && keys != NULL &&
            map_is_new(follower->arena, &known, &keys, sizeof(keys))) {
            FOR_EACH (key, *keys) {
                *LIST_PUSH(follower->arena, trusted) = *key;
            }
        } else if (!is_reached && is_promised) {
            add_fault(follower, link, LINK_FAULT_KEYS, seen,
                      keys == NULL ? "there are none"
                      : matches_a_key(follower, sets, seen)
                          ? "they lack a valid RRSIG by the DS's key"
                          : "no DS matches any of them");
        }
    }
    return trusted.count > 0
               ? message_pool_rrset(&follower->evidence->pool, trusted.items, trusted.count)
               : NULL;
}

static const char *key_tags(struct arena *arena, const struct ds_set *set)
{
    struct buffer text = {0};
    FOR_EACH (ds, set->records) {
        if (ds == set->records.items || ds->key_tag != ds[-1].key_tag) {
            buffer_separate(&text, ", ");
            buffer_format(&text, "%u", ds->key_tag);
        }
    }
    return buffer_finish(&text, arena);
}

/* The master may have reached a site of the parent that no node did. */
static bool looked_up_ds_is_good(const struct follower *follower, const struct trust_link *link,
                                 const struct observation_list *answers)
{
    const struct delegation *delegation = &follower->evidence->delegation;
    bool is_good = false;
    for (size_t i = 0; name_equal(link->zone, delegation->zone) && i < answers->count; i++) {
        is_good |=
            leads_to(follower, delegation->ds.items, delegation->ds.count, &answers->items[i]);
    }
    return is_good;
}

/* Sets the link's state, and gives the zone's trusted keys or NULL. */
static const struct rrset *follow_link(const struct follower *follower, struct trust_link *link,
                                       struct ds_sets *sets, const struct observation_list *answers)
{
    bool any_used = false;
    bool any_unsigned = false;
    FOR_EACH (set, *sets) {
        *(is_used(set) ? &any_used : &any_unsigned) = true;
    }
    if (sets->count == 0 || (any_used && answers->count == 0)) {
        link->state = sets->count == 0 && link->faults.count > 0 ? LINK_BROKEN : LINK_UNANSWERED;
        link->silent_zone = sets->count == 0 ? link->above : link->zone;
        return NULL;
    }
    const size_t faults_of_ds = link->faults.count;
    const struct rrset *keys = gather_keys(follower, link, sets, answers);
    link->state = keys != NULL ? LINK_SECURE : any_unsigned ? LINK_UNSIGNED : LINK_BROKEN;
    if (link->state == LINK_BROKEN && !looked_up_ds_is_good(follower, link, answers)) {
        return NULL;
    }
    /* Some site of the zone above is right, so the keys are not at fault if no DS leads to them. */
    link->faults.count = keys == NULL ? faults_of_ds : link->faults.count;
    FOR_EACH (set, *sets) {
        for (size_t i = 0; set->leads_to_keys && i < set->records.count; i++) {
            *LIST_PUSH(follower->arena, link->ds) = set->records.items[i];
        }
        const char *tags = key_tags(follower->arena, set);
        for (size_t i = 0; is_used(set) && !set->leads_to_keys && i < set->sites.count; i++) {
            add_fault(follower, link, LINK_FAULT_STALE_DS, &set->sites.items[i], tags);
        }
    }
    return keys;
}

static const struct rrset *follow_anchor(const struct follower *follower, struct trust_link *link,
                                         const struct observation_list *answers)
{
    struct ds_set anchor = read_anchor(follower->arena, follower->evidence->settings.trust_anchor);
    struct ds_sets sets = {&anchor, 1, 1};
    bool is_private = answers->count > 0;
    FOR_EACH (seen, *answers) {
        is_private = is_private && !matches_a_key(follower, &sets, seen);
    }
    if (is_private) {
        link->state = LINK_PRIVATE;
        return NULL;
    }
    return follow_link(follower, link, &sets, answers);
}

/* No site gave what the link needs from `asked`. One that answers the chain's other question about
 * that zone with authority, and this one without, was reached: the node's network is not at fault.
 */
static void add_refusals(const struct follower *follower, struct trust_link *link,
                         const struct ancestor *asked)
{
    const struct ancestor_list *ancestors = ancestors_of(follower->views);
    const bool is_last = asked + 1 == ancestors->items + ancestors->count;
    const struct question keys = {.name = asked->zone, .type = LDNS_RR_TYPE_DNSKEY};
    const struct question ds = {.name = is_last ? follower->views->zone : asked[1].zone,
                                .type = LDNS_RR_TYPE_DS};
    const bool lacks_keys = name_equal(asked->zone, link->zone);
    for (size_t i = 0; i < follower->view_count; i++) {
        FOR_EACH (server, asked->servers) {
            struct view *view = &follower->views[i];
            const struct observation seen = view_ask(view, server, lacks_keys ? &keys : &ds);
            const struct message *other = view_ask(view, server, lacks_keys ? &ds : &keys).message;
            if (seen.message != NULL && (seen.message->flags & WIRE_TC) == 0 && other != NULL &&
                message_is_authoritative(other)) {
                link->state = LINK_BROKEN;
                add_fault(follower, link, lacks_keys ? LINK_FAULT_KEYS : LINK_FAULT_DS_ANSWER,
                          &seen, "the query gets an error, or no authoritative answer");
            }
        }
    }
}

struct trust_path trust_path_follow(struct verifier *verifier, struct view *views, size_t count,
                                    int64_t at_ms)
{
    struct trust_path path = {0};
    if (count == 0 || views->evidence->settings.trust_anchor == NULL ||
        ancestors_parent(views) == NULL) {
        return path;
    }
    const struct follower follower = {verifier, verifier->arena, views,
                                      count,    at_ms,           views->evidence};
    const struct ancestor_list *ancestors = ancestors_of(views);
    const struct ancestor own = {views->zone, *views->delegated};
    const struct rrset *keys = NULL;
    bool is_settled = false; /* as insecure or bogus, whatever comes below */
    for (size_t i = 0; i <= ancestors->count; i++) {
        const struct ancestor *zone = i < ancestors->count ? &ancestors->items[i] : &own;
        const struct ancestor *above = i > 0 ? &ancestors->items[i - 1] : NULL;
        struct trust_link link = {.zone = zone->zone, .above = above != NULL ? above->zone : NULL};
        const struct observation_list answers =
            observe(&follower, &zone->servers, zone->zone, LDNS_RR_TYPE_DNSKEY);
        FOR_EACH (seen, answers) {
            link.is_signed |= keys_in(seen) != NULL && keys_in(seen)->signatures != NULL;
        }
        if (name_equal(zone->zone, ".")) {
            keys = follow_anchor(&follower, &link, &answers);
        } else if (above != NULL && (keys != NULL || (zone == &own && !is_settled))) {
            /* Where the chain from the root cannot be followed, it starts at the zone's DS. */
            const bool is_above_secure = keys != NULL;
            struct ds_sets sets = gather_ds(&follower, &link, above, keys);
            keys = follow_link(&follower, &link, &sets, &answers);
            const struct ancestor *asked = sets.count == 0 ? above : zone;
            if (link.state == LINK_UNANSWERED && is_above_secure && asked != &own) {
                add_refusals(&follower, &link, asked);
            }
        }
        is_settled |= link.state == LINK_UNSIGNED || link.state == LINK_BROKEN;
        *LIST_PUSH(follower.arena, path) = link;
    }
    return path;
}

struct trust_path trust_path_of_root(struct verifier *verifier, struct view *views, size_t count,
                                     int64_t at_ms)
{
    struct trust_path path = {0};
    if (count > 0 && views->evidence->settings.trust_anchor != NULL) {
        const struct follower follower = {verifier, verifier->arena, views,
                                          count,    at_ms,           views->evidence};
        const struct observation_list answers =
            observe(&follower, views->delegated, ".", LDNS_RR_TYPE_DNSKEY);
        struct trust_link link = {.zone = "."};
        follow_anchor(&follower, &link, &answers);
        *LIST_PUSH(follower.arena, path) = link;
    }
    return path;
}
