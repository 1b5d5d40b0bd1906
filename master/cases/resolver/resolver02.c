#include "master/cases/resolver/answers.h"

enum { KEY_NOT_SHARED, KEY_MISSING };

#define EXPECTED "Every site's DNSKEY RRset has the keys that any site signs with (RFC 8901, 3)."

static const struct tag tags[] = {
    [KEY_NOT_SHARED] =
        TAG("RESOLVER02_KEY_NOT_SHARED", LEVEL_ERROR, CLASS_KEY_SETS,
            "These servers sign with key {keytag}, which others do not publish. A "
            "resolver that has the others' keys rejects their answers.",
            EXPECTED,
            "Load the same signed zone as elsewhere, or add key {keytag} to the DNSKEY "
            "RRset at every site.",
            COMPARES),
    [KEY_MISSING] = TAG("RESOLVER02_KEY_MISSING", LEVEL_ERROR, CLASS_KEY_SETS,
                        "These servers do not publish key {keytag}, which others sign with. A "
                        "resolver that has their keys rejects the others' answers.",
                        EXPECTED,
                        "Load the same signed zone as elsewhere, or add key {keytag} to the DNSKEY "
                        "RRset on these servers.",
                        COMPARES),
};

/* The sites that publish, or that sign with, exactly these keys. A site is one node's view of one
 * address, and has one observation here. */
struct side {
    const struct rrset *keys;
    struct observation_list sites;
};

struct sides {
    struct map by_keys;
    LIST_OF(struct side *);
};

struct census {
    struct sides publishers;
    struct sides signers;
    const struct entry *all_keys;
};

static void join(struct arena *arena, struct sides *sides, const struct rrset *keys,
                 const struct observation *seen)
{
    struct map_entry *slot = map_put(arena, &sides->by_keys, &keys, sizeof(keys));
    if (slot->value == NULL) {
        slot->value = arena_copy(arena, &(struct side){.keys = keys}, sizeof(struct side));
        *LIST_PUSH(arena, *sides) = slot->value;
    }
    struct observation_list *sites = &((struct side *)slot->value)->sites;
    const struct observation *last = sites->count > 0 ? &sites->items[sites->count - 1] : NULL;
    if (last == NULL || last->node != seen->node ||
        address_compare(&last->exchange->query->address, &seen->exchange->query->address) != 0) {
        *LIST_PUSH(arena, *sites) = *seen;
    }
}

static void count_publisher(struct judge *judge, const struct resolver_answer *answer,
                            void *context)
{
    struct census *census = context;
    if (answer->is_key_set && answer->chain.anchored &&
        !question_is_sampled(&answer->seen.exchange->query->question)) {
        join(judge->arena, &census->publishers, answer->chain.keys->rrset, &answer->seen);
    }
}

static const struct entry *unite_keys(struct judge *judge, const struct sides *publishers)
{
    struct {
        LIST_OF(const struct record *);
    } keys = {0};
    FOR_EACH (side, *publishers) {
        FOR_EACH (key, *(*side)->keys) {
            *LIST_PUSH(judge->arena, keys) = *key;
        }
    }
    const struct entry all = {
        .rrset = message_pool_rrset(&judge->evidence->pool, keys.items, keys.count)};
    return arena_copy(judge->arena, &all, sizeof(all));
}

/* The published keys that validly sign an RRset, or NULL. A key set needs any one of them. */
static const struct rrset *find_signers(struct judge *judge, const struct entry *entry,
                                        const struct entry *all_keys, int64_t time_ms)
{
    const struct record *signers[SIGNATURE_MAX_CHECKS];
    size_t count = 0;
    const struct signature_list *signatures = chain_check(judge, entry, all_keys);
    FOR_EACH (signature, *signatures) {
        if (signature_status_at(signature, time_ms) == SIGNATURE_VALID) {
            signers[count++] = signature->key;
        }
    }
    return count > 0 ? message_pool_rrset(&judge->evidence->pool, signers, count) : NULL;
}

/* These are checked against the DS, and each provider's own KSK may sign them (RFC 8901, 2.1.2). */
static bool is_about_keys(uint16_t type)
{
    return type == LDNS_RR_TYPE_DNSKEY || type == LDNS_RR_TYPE_CDS || type == LDNS_RR_TYPE_CDNSKEY;
}

static void count_signer(struct judge *judge, const struct resolver_answer *answer, void *context)
{
    struct census *census = context;
    if (question_is_sampled(&answer->seen.exchange->query->question)) {
        return;
    }
    const int64_t time_ms = judge_time_ms(judge, &answer->seen);
    FOR_EACH (rrset, answer->validation->rrsets) {
        if (!answer->chain.anchored || is_about_keys(rrset->entry->type) ||
            signed_rrset_flaw(rrset, time_ms).kind != FLAW_NONE) {
            continue;
        }
        const struct rrset *signers = find_signers(judge, rrset->entry, census->all_keys, time_ms);
        if (signers != NULL) {
            join(judge->arena, &census->signers, signers, &answer->seen);
        }
    }
}

static bool has_any(const struct rrset *keys, const struct rrset *wanted)
{
    FOR_EACH (key, *wanted) {
        if (rrset_has(keys, *key)) {
            return true;
        }
    }
    return false;
}

static void report_side(struct judge *judge, const struct tag *tag, const struct side *side,
                        uint16_t key_tag)
{
    FOR_EACH (seen, side->sites) {
        judge_report(judge, tag, seen, ARGS(NUMBER("keytag", key_tag)));
    }
}

static void judge_signer(struct judge *judge, const struct side *signer,
                         const struct sides *publishers)
{
    const uint16_t key_tag = signer->keys->items[0]->key_tag;
    size_t lacking = 0;
    FOR_EACH (publisher, *publishers) {
        lacking += has_any((*publisher)->keys, signer->keys) ? 0 : (*publisher)->sites.count;
    }
    if (signer->sites.count <= lacking) {
        report_side(judge, &tags[KEY_NOT_SHARED], signer, key_tag);
    }
    FOR_EACH (publisher, *publishers) {
        if (lacking <= signer->sites.count && !has_any((*publisher)->keys, signer->keys)) {
            report_side(judge, &tags[KEY_MISSING], *publisher, key_tag);
        }
    }
}

static void judge_case(struct judge *judge)
{
    struct census census = {0};
    if (judge->evidence->delegation.ds.count > 0) {
        resolver_each_answer(judge, count_publisher, &census);
    }
    judge->skipped = census.publishers.count == 0;
    if (census.publishers.count > 1) {
        census.all_keys = unite_keys(judge, &census.publishers);
        resolver_each_answer(judge, count_signer, &census);
    }
    FOR_EACH (signer, census.signers) {
        judge_signer(judge, *signer, &census.publishers);
    }
}

const struct test_case case_resolver02 = {
    .id = "RESOLVER02",
    .group = GROUP_RESOLVER,
    .title = "Each site's keys validate every site's answers",
    .purpose = "A resolver keeps one site's keys and gets answers from another. Every key set that "
               "validates from the DS must validate each RRset that is valid at its own site. "
               "Skipped without such a key set.",
    .tags = {TAG_SET(tags)},
    .plan = resolver_plan,
    .judge = judge_case,
};
