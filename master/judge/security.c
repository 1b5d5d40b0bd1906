#include "master/judge/security.h"

#include "master/judge/judge.h"

static struct security_status status(enum security security, const char *reason)
{
    return (struct security_status){security, reason};
}

/* An unsigned answer may be the data of an unsigned zone below, on the same server. The SOA that
 * the server gives for the name tells. */
static const char *find_unsigned_child(struct view *view, const struct observation *seen,
                                       const struct validation *validation)
{
    if (validation->maybe_child == NULL || view->evidence->delegation.ds.count == 0) {
        return NULL;
    }
    const struct question soa = {.name = validation->maybe_child, .type = LDNS_RR_TYPE_SOA};
    const struct message *message =
        view_ask(view, &(struct server){.address = seen->exchange->query->address}, &soa).message;
    return message != NULL ? claim_read(view->arena, message, view->zone, soa.name, soa.type).cut
                           : NULL;
}

void security_plan(struct view *view, const struct server_list *servers,
                   const struct question *question)
{
    trust_path_plan(view);
    struct verifier verifier = {.arena = view->arena};
    FOR_EACH (server, *servers) {
        const struct observation seen = view_ask(view, server, question);
        if (seen.message != NULL) {
            find_unsigned_child(
                view, &seen,
                validator_examine(&verifier, view->zone, question, seen.message, NULL));
        }
    }
}

static const char *describe_break(struct arena *arena, const struct trust_link *link)
{
    if (link->faults.count == 0) {
        return NULL;
    }
    const struct link_fault *fault = &link->faults.items[link->faults.count - 1];
    switch (fault->kind) {
    case LINK_FAULT_DS_ANSWER:
        return arena_format(arena, "the answer about the DS of %s: %s", link->zone, fault->detail);
    case LINK_FAULT_NO_CUT:
        return arena_format(arena, "%s does not delegate %s", link->above, link->zone);
    case LINK_FAULT_STALE_DS:
        return arena_format(arena, "the DS of %s leads to no key", link->zone);
    default:
        return arena_format(arena, "the keys of %s: %s", link->zone, fault->detail);
    }
}

static struct security_status status_of_link(struct arena *arena, const struct trust_link *link)
{
    switch (link->state) {
    case LINK_SECURE:
        return status(SECURITY_SECURE, NULL);
    case LINK_UNSIGNED:
        return status(SECURITY_INSECURE,
                      arena_format(arena, "%s has no DS that validators use", link->zone));
    case LINK_BROKEN:
        return status(SECURITY_BOGUS, describe_break(arena, link));
    case LINK_UNANSWERED:
        return status(SECURITY_UNKNOWN,
                      arena_format(arena, "no server of %s gave its link of the chain of trust",
                                   link->silent_zone));
    default:
        return status(SECURITY_UNKNOWN, "no trust anchor fits");
    }
}

static void follow_path(struct zone_trust *trust, struct view *views, size_t count)
{
    struct arena *arena = trust->verifier.arena;
    const struct trust_path path =
        name_equal(views->zone, ".")
            ? trust_path_of_root(&trust->verifier, views, count, JUDGE_WHEN_RECEIVED)
            : trust_path_follow(&trust->verifier, views, count, JUDGE_WHEN_RECEIVED);
    FOR_EACH (link, path) {
        trust->status = status_of_link(arena, link);
        trust->ds = link->ds;
        if (link->state == LINK_UNSIGNED || link->state == LINK_BROKEN) {
            return;
        }
    }
}

static void take_given_ds(struct zone_trust *trust, const struct delegation *delegation)
{
    FOR_EACH (ds, delegation->ds) {
        if (ds_is_supported(ds)) {
            *LIST_PUSH(trust->verifier.arena, trust->ds) = *ds;
        }
    }
    trust->status = trust->ds.count > 0 ? status(SECURITY_SECURE, NULL)
                    : delegation->ds.count > 0
                        ? status(SECURITY_INSECURE, "validators use no such DS")
                        : status(SECURITY_UNKNOWN, "the DS is not known");
}

static bool is_anchored(struct zone_trust *trust, const struct entry *keys,
                        const struct observation *seen)
{
    return keys != NULL && validator_is_anchored(&trust->verifier, keys, trust->ds.items,
                                                 trust->ds.count, seen->exchange->received_ms);
}

/* All the keys that the DS leads to at these nodes, or NULL. Sets `answered` if a server said which
 * keys the zone has. */
static const struct rrset *gather_keys(struct zone_trust *trust, struct view *views, size_t count,
                                       bool *answered)
{
    const struct question question = view_apex(views, LDNS_RR_TYPE_DNSKEY);
    struct arena scratch = {0};
    struct map known = {0};
    struct {
        LIST_OF(const struct record *);
    } records = {0};
    for (struct view *view = views; view < views + count; view++) {
        FOR_EACH (server, *view->delegated) {
            const struct observation seen = view_ask(view, server, &question);
            if (seen.message == NULL || !message_is_authoritative(seen.message) ||
                (seen.message->flags & WIRE_TC) != 0) {
                continue;
            }
            *answered = true;
            const struct entry *keys =
                message_find(seen.message, SECTION_ANSWER, view->zone, question.type);
            if (is_anchored(trust, keys, &seen) &&
                map_is_new(&scratch, &known, &keys->rrset, sizeof(keys->rrset))) {
                FOR_EACH (key, *keys->rrset) {
                    *LIST_PUSH(&scratch, records) = *key;
                }
            }
        }
    }
    const struct rrset *keys =
        records.count > 0 ? message_pool_rrset(&views->evidence->pool, records.items, records.count)
                          : NULL;
    arena_free(&scratch);
    return keys;
}

struct zone_trust security_of_zone(struct arena *arena, struct view *views, size_t count)
{
    struct zone_trust trust = {.verifier.arena = arena};
    if (count == 0) {
        return trust;
    }
    take_given_ds(&trust, &views->evidence->delegation);
    follow_path(&trust, views, count);
    trust.keys = gather_keys(&trust, views, count, &(bool){false});
    return trust;
}

struct node_trust security_at_node(struct zone_trust *zone, struct view *view)
{
    struct node_trust trust = {zone, view, zone->status, NULL};
    if (trust.status.security != SECURITY_SECURE) {
        return trust;
    }
    bool answered = false;
    trust.keys = gather_keys(zone, view, 1, &answered);
    trust.keys = answered ? trust.keys : zone->keys;
    if (trust.keys == NULL) {
        trust.status = answered
                           ? status(SECURITY_BOGUS, "no DS leads to the keys that the node got")
                           : status(SECURITY_UNKNOWN, "no server gave the zone's keys");
    }
    return trust;
}

static const struct validation *examine(const struct node_trust *trust,
                                        const struct observation *seen)
{
    return validator_examine(&trust->zone->verifier, trust->view->zone,
                             &seen->exchange->query->question, seen->message, trust->keys);
}

const char *security_find_cut(const struct node_trust *trust, const struct observation *seen)
{
    const struct validation *validation = examine(trust, seen);
    return validation->claim.cut != NULL ? validation->claim.cut
                                         : find_unsigned_child(trust->view, seen, validation);
}

/* Without what an alias leads to in a zone below: our keys say nothing about that. */
static struct validation own_part(struct arena *arena, const struct validation *validation,
                                  const char *cut)
{
    struct validation own = *validation;
    if (cut != NULL && validation->claim.cut == NULL) {
        own.rrsets.count = own.rrsets.capacity = 0;
        own.rrsets.items = NULL;
        FOR_EACH (rrset, validation->rrsets) {
            if (!name_is_within(rrset->entry->owner, cut)) {
                *LIST_PUSH(arena, own.rrsets) = *rrset;
            }
        }
    }
    if (own.defers_to_ds) {
        own.proof = (struct proof){PROOF_WHOLE, .flaw = NULL};
    }
    return own;
}

static bool has_insecure_proof(const struct validation *validation, const struct message *message,
                               const char *zone)
{
    const struct section *authority = &message->sections[SECTION_AUTHORITY];
    const struct claim *claim = &validation->claim;
    bool is_insecure = (claim->kind == CLAIM_NO_DATA || claim->kind == CLAIM_NAME_ERROR) &&
                       denial_is_insecure(claim->name, authority, zone);
    for (size_t i = 0; validation->is_wildcard && i < claim->answers.count; i++) {
        is_insecure |= denial_is_insecure(claim->answers.items[i]->owner, authority, zone);
    }
    return is_insecure;
}

struct security_status security_of_answer(const struct node_trust *trust,
                                          const struct observation *seen)
{
    struct view *view = trust->view;
    const struct question *question = &seen->exchange->query->question;
    const struct validation *validation = examine(trust, seen);
    const struct claim *claim = &validation->claim;
    const char *cut = security_find_cut(trust, seen);
    if (claim->kind == CLAIM_NONE) {
        return status(SECURITY_UNKNOWN, NULL);
    }
    if (cut != NULL &&
        (claim->answers.count == 0 || name_is_within(claim->answers.items[0]->owner, cut))) {
        return status(SECURITY_UNKNOWN,
                      arena_format(view->arena, "the name is in the zone %s", cut));
    }
    if (trust->status.security != SECURITY_SECURE) {
        return trust->status;
    }
    if (question->type == LDNS_RR_TYPE_DNSKEY && name_equal(question->name, view->zone) &&
        !is_anchored(trust->zone,
                     message_find(seen->message, SECTION_ANSWER, view->zone, question->type),
                     seen)) {
        return status(SECURITY_BOGUS, "no key that has a DS validly signs this answer");
    }
    const struct validation own = own_part(view->arena, validation, cut);
    const int64_t time_ms = seen->exchange->received_ms;
    const struct flaw flaw = validation_flaw(&own, time_ms);
    if (flaw.kind != FLAW_NONE) {
        return status(SECURITY_BOGUS, flaw.kind == FLAW_UNPROVEN
                                          ? own.proof.flaw
                                          : flaw_text(view->arena, &flaw, time_ms));
    }
    if (has_insecure_proof(&own, seen->message, view->zone)) {
        return status(SECURITY_INSECURE, own.proof.status != PROOF_WHOLE
                                             ? own.proof.flaw
                                             : "its NSEC3 proof has the opt-out flag");
    }
    return status(own.proof.status == PROOF_TOLERATED ? SECURITY_UNKNOWN : SECURITY_SECURE,
                  own.proof.status == PROOF_WHOLE
                      ? NULL
                      : arena_format(view->arena, "validators differ: %s", own.proof.flaw));
}

const char *security_name(enum security security)
{
    static const char *const names[] = {"unknown", "secure", "insecure", "bogus"};
    return names[security];
}
