#include "master/cases/watch/watch01.h"

#include "common/alloc.h"
#include "common/clock.h"
#include "master/cases/watch/transfer_findings.h"
#include "master/cases/watch/watch_case.h"

enum { SIGNS_EARLY, WITHDRAWN_EARLY, DS_EARLY, KSK_EARLY, MISSED_STEP, MISMATCH, OVERFLOW, NO_DS };

#define CACHED "while caches could hold {older} from {older_site} until {until}."
#define VALIDATE_TOGETHER "Whatever a cache can hold validates with all that is served."

static const struct tag tags[] = {
    [SIGNS_EARLY] = TAG("WATCH01_KEY_SIGNS_TOO_EARLY", LEVEL_ERROR, CLASS_KEY_SETS,
                        "A key signs too early: {newer_site} served {newer}, " CACHED,
                        "A key signs alone only once it has been in every site's key set for the "
                        "DNSKEY TTL (RFC 6781, 4.1.1).",
                        "Sign with both keys, and keep both published at every site, until the old "
                        "key set has left the caches."),
    [WITHDRAWN_EARLY] =
        TAG("WATCH01_KEY_WITHDRAWN_TOO_EARLY", LEVEL_ERROR, CLASS_KEY_SETS,
            "A key is withdrawn too early: {newer_site} served {newer}, " CACHED,
            "A key stays published until the TTL of the last data that it signed "
            "has passed (RFC 6781, 4.1.1).",
            "Publish the old key again beside the new one, until what it signed has "
            "left the caches."),
    [DS_EARLY] =
        TAG("WATCH01_DS_CHANGED_TOO_EARLY", LEVEL_ERROR, CLASS_CHAIN,
            "The DS is changed too early: {newer_site} served {newer}, " CACHED,
            "The parent relies on a key only once it has signed every site's key set for "
            "the DNSKEY TTL (RFC 6781, 4.1.2).",
            "Have the parent publish the earlier DS records again beside the new, until the "
            "old key set has left the caches."),
    [KSK_EARLY] =
        TAG("WATCH01_KSK_CHANGED_TOO_EARLY", LEVEL_ERROR, CLASS_CHAIN,
            "The KSK is changed too early: {newer_site} served {newer}, " CACHED,
            "A KSK signs the key set until the TTL of the last DS set that needs it has "
            "passed (RFC 6781, 4.1.2).",
            "Publish the old KSK again and sign the key set with both, until the parent has "
            "the new DS and the old DS set has left the caches."),
    [MISSED_STEP] =
        TAG("WATCH01_SITE_MISSED_A_STEP", LEVEL_ERROR, CLASS_KEY_SETS,
            "A site missed a step: {older_site} still served {older} when {newer_site} "
            "served {newer}.",
            "Every site has taken a step before the next one is taken.",
            "Bring this site up to date, and take no further step until its old answers "
            "have left the caches."),
    [MISMATCH] =
        TAG("WATCH01_MISMATCH", LEVEL_ERROR, CLASS_KEY_SETS,
            "From the first round, {older_site} served {older} and {newer_site} served "
            "{newer}, which do not validate together.",
            VALIDATE_TOGETHER,
            "Publish at every site each key that signs anywhere, and sign each key set with "
            "a key that has a DS."),
    [OVERFLOW] =
        TAG("WATCH01_TOO_MANY_KEYS", LEVEL_WARNING, CLASS_STANDALONE,
            "There were more keys, DS records or sets of them than a watch follows, so some "
            "were not compared.",
            "At most 256 keys and DS records in one watch.", "Start a new watch."),
    [NO_DS] =
        TAG("WATCH01_PARENT_NOT_HEARD", LEVEL_WARNING, CLASS_STANDALONE,
            "In {rounds} rounds, the first at {from}, no server of the parent gave the DS set, "
            "so nothing was validated.",
            "The parent answers within the TTL of its DS set.",
            "Check the way from the master to the parent's servers."),
};

const struct test_case case_watch01 = {
    .id = "WATCH01",
    .group = GROUP_WATCH,
    .title = "What caches can hold validates together",
    .purpose = "Remembers each DS set, key set and signed RRset that any site served, for its TTL. "
               "Each key set must validate from each DS set, and all data with each key set.",
    .tags = {TAG_SET(tags), TAG_SET(transfer_tags)},
};

struct comparison {
    struct conflicts *conflicts;
    const struct cache *cache;
    const struct key_table *table;
    struct arena *arena;
    struct evidence *evidence;
    int64_t secure_from_ms; /* between these times, validators certainly have a DS */
    int64_t secure_until_ms;
};

/* `upper` is a DS set and `lower` a key set, or they are a key set and data. */
static bool validate(const struct comparison *c, const struct cached_rrset *upper,
                     const struct cached_rrset *lower)
{
    return (upper->rrset.kind == RRSET_DS && key_ids_is_empty(upper->rrset.valid_signers)) ||
           key_ids_overlap(cached_rrset_keys(upper, c->table), lower->rrset.valid_signers);
}

static bool validate_either_way(const struct comparison *c, const struct cached_rrset *a,
                                const struct cached_rrset *b)
{
    return a->rrset.kind < b->rrset.kind ? validate(c, a, b) : validate(c, b, a);
}

static void find_secure_time(struct comparison *c)
{
    c->secure_from_ms = INT64_MAX;
    FOR_EACH (cached, *c->cache) {
        if (cached->rrset.kind != RRSET_DS || key_ids_is_empty(cached->rrset.valid_signers)) {
            continue;
        }
        const bool is_served = cache_is_served(c->cache, cached);
        const int64_t from_ms =
            is_served && cached->kept_until_ms <= cached->arrived_ms ? cached->arrived_ms : 0;
        const int64_t until_ms = is_served ? INT64_MAX : cached->kept_until_ms;
        c->secure_from_ms = from_ms < c->secure_from_ms ? from_ms : c->secure_from_ms;
        c->secure_until_ms = until_ms > c->secure_until_ms ? until_ms : c->secure_until_ms;
    }
}

/* Whether `served` certainly arrived while a cache could hold `cached`. */
static bool arrived_beside(const struct comparison *c, const struct cached_rrset *served,
                           const struct cached_rrset *cached)
{
    if (!cache_is_served(c->cache, served)) {
        return false;
    }
    const bool needs_ds = served->rrset.kind != RRSET_DS && cached->rrset.kind != RRSET_DS;
    const int64_t at_ms =
        needs_ds && c->secure_from_ms > served->arrived_ms ? c->secure_from_ms : served->arrived_ms;
    if (needs_ds && at_ms >= c->secure_until_ms) {
        return false;
    }
    /* If both were seen in the same round, their order is unknown, so each must have arrived
     * within the other's TTL. */
    return at_ms < cached->kept_until_ms ||
           (at_ms < cached->fresh_until_ms && cached->arrived_ms < served->fresh_until_ms);
}

/* How many pairs of a node and an address got this RRset in the last round. */
static size_t weight(const struct cached_rrset *cached)
{
    size_t counts[ASKED_COUNT] = {0};
    size_t most = 0;
    FOR_EACH (answer, cached->answers) {
        size_t *count = &counts[(*answer)->asked];
        *count += (*answer)->seen.count;
        most = *count > most ? *count : most;
    }
    return most;
}

/* Whether clearly fewer nodes got `a` than `b`. The margin of a fifth keeps packet loss from
 * deciding between two equal sides. */
static bool is_smaller(const struct cached_rrset *a, const struct cached_rrset *b)
{
    return a->rrset.kind != RRSET_DS && 5 * weight(a) < 4 * weight(b);
}

/* Whether other sites have been serving a successor of `older`, one that validates with `newer`,
 * for a whole TTL. */
static bool is_left_behind(const struct comparison *c, const struct cached_rrset *older,
                           const struct cached_rrset *newer)
{
    FOR_EACH (cached, *c->cache) {
        if (cached->rrset.kind == older->rrset.kind && validate_either_way(c, cached, newer) &&
            cached->since_ms > older->since_ms &&
            cached->since_ms + 1000 * (int64_t)older->rrset.ttl <= c->cache->started_ms) {
            return true;
        }
    }
    return false;
}

static void assign_blame(const struct comparison *c, struct conflict *conflict,
                         const struct cached_rrset *older, const struct cached_rrset *newer)
{
    const bool older_is_served = cache_is_served(c->cache, older);
    const bool both_are_served = older_is_served && cache_is_served(c->cache, newer);
    if (older->since_ms == newer->since_ms && both_are_served) {
        conflict->tag = &tags[MISMATCH];
        conflict->blames_older = !is_smaller(newer, older);
        conflict->blames_newer = !is_smaller(older, newer);
    } else if (older_is_served && (is_left_behind(c, older, newer) || is_smaller(older, newer))) {
        conflict->tag = &tags[MISSED_STEP];
        conflict->blames_older = true;
    } else if (newer->rrset.kind == RRSET_KEYS) {
        conflict->tag = &tags[older->rrset.kind == RRSET_DS ? KSK_EARLY : WITHDRAWN_EARLY];
        conflict->blames_newer = true;
    } else {
        conflict->tag = &tags[newer->rrset.kind == RRSET_DS ? DS_EARLY : SIGNS_EARLY];
        conflict->blames_newer = true;
    }
}

static bool is_cached(const struct cache *cache, uint32_t number)
{
    FOR_EACH (cached, *cache) {
        if (cached->number == number) {
            return true;
        }
    }
    return false;
}

static void forget_past_conflicts(struct conflicts *conflicts, const struct cache *cache)
{
    size_t kept = 0;
    FOR_EACH (conflict, *conflicts) {
        if (is_cached(cache, conflict->older) && is_cached(cache, conflict->newer)) {
            conflicts->items[kept++] = *conflict;
        }
    }
    conflicts->count = kept;
}

static const struct conflict *find_or_add(const struct comparison *c,
                                          const struct cached_rrset *older,
                                          const struct cached_rrset *newer)
{
    FOR_EACH (conflict, *c->conflicts) {
        if (conflict->older == older->number && conflict->newer == newer->number) {
            return conflict;
        }
    }
    if (c->conflicts->count == WATCH01_MAX_CONFLICTS) {
        return NULL;
    }
    struct conflict *conflict = &c->conflicts->items[c->conflicts->count++];
    *conflict = (struct conflict){
        older->number,
        newer->number,
        .older_site = older->site,
        .newer_site = newer->site,
        .until_ms = older->kept_until_ms > older->fresh_until_ms ? older->kept_until_ms
                                                                 : older->fresh_until_ms,
    };
    assign_blame(c, conflict, older, newer);
    return conflict;
}

static const char *describe(const struct comparison *c, const struct cached_rrset *cached,
                            bool against_ds)
{
    const struct rrset_summary *rrset = &cached->rrset;
    const char *members = key_table_tags(c->table, c->arena, rrset->members);
    const char *signed_by =
        key_ids_is_empty(rrset->valid_signers)
            ? "without a signature"
            : arena_format(c->arena, "signed by %s",
                           key_table_tags(c->table, c->arena, rrset->valid_signers));
    if (rrset->kind == RRSET_DS) {
        return arena_format(c->arena, "a DS set for %s", members);
    }
    if (rrset->kind == RRSET_DATA) {
        return arena_format(c->arena, "data %s", signed_by);
    }
    if (key_ids_is_empty(rrset->members)) {
        return "no key set";
    }
    return against_ds ? arena_format(c->arena, "a key set %s", signed_by)
                      : arena_format(c->arena, "a key set with only %s", members);
}

static const char *site_text(const struct comparison *c, const struct site *site)
{
    return sites_text(c->arena, &(struct site_list){.items = &site, .count = 1});
}

static void add_place(const struct comparison *c, const struct cached_rrset *cached,
                      struct observation_list *seen, struct site_list *sites)
{
    FOR_EACH (answer, cached->answers) {
        if ((*answer)->site->server != NULL) {
            *LIST_PUSH(c->arena, *sites) = (*answer)->site;
        }
        FOR_EACH (observation, (*answer)->seen) {
            *LIST_PUSH(c->arena, *seen) = *observation;
        }
    }
}

static struct conflict_finding conflict_finding(const struct comparison *c,
                                                const struct conflict *conflict,
                                                const struct cached_rrset *older,
                                                const struct cached_rrset *newer)
{
    struct observation_list seen = {0};
    struct site_list sites = {0};
    if (conflict->blames_older) {
        add_place(c, older, &seen, &sites);
    }
    if (conflict->blames_newer) {
        add_place(c, newer, &seen, &sites);
    }
    const bool of_ds = older->rrset.kind == RRSET_DS || newer->rrset.kind == RRSET_DS;
    /* Each early step is a finding of its own, with its own end. The other two tags describe a
     * state, and stay one finding however often it returns. */
    const bool is_early_step =
        conflict->tag != &tags[MISSED_STEP] && conflict->tag != &tags[MISMATCH];
    const struct clock_text until = clock_format(conflict->until_ms);
    struct finding finding = finding_make(
        c->arena, &case_watch01, conflict->tag, &seen,
        ARGS(TEXT("pair", of_ds ? "ds-keys" : "keys-data"),
             TEXT("older", describe(c, older, of_ds)),
             TEXT("older_site", site_text(c, conflict->older_site)),
             TEXT("newer", describe(c, newer, of_ds)),
             TEXT("newer_site", site_text(c, conflict->newer_site)), LEAST("ttl", older->rrset.ttl),
             {"until", is_early_step ? ARG_TEXT : ARG_EXAMPLE, .text = until.text}),
        c->evidence);
    /* No node has seen what only the parent served. */
    if (seen.count == 0) {
        finding.place.servers = sites_servers(c->arena, &sites);
    }
    if (is_early_step && newer->rrset.kind != RRSET_DS && key_ids_is_empty(newer->rrset.signers)) {
        finding.advice = "Sign the zone again with the same keys. To leave it unsigned, remove the "
                         "DS first, and keep signing until the TTL of the DS has passed.";
        return (struct conflict_finding){
            finding, CAUSE_UNSIGNED, PARTY_ZONE,
            arena_format(c->arena,
                         "Signing has stopped while caches can still hold the DS, first at %s. "
                         "They reject the unsigned answers.",
                         site_text(c, conflict->newer_site))};
    }
    return (struct conflict_finding){finding, of_ds ? CAUSE_DS_MISMATCH : CAUSE_SPLIT_KEYS,
                                     of_ds && seen.count == 0 ? PARTY_DELEGATION : PARTY_ZONE,
                                     NULL};
}

struct conflict_findings watch01_judge_round(struct conflicts *conflicts, const struct cache *cache,
                                             const struct key_table *table,
                                             struct round_answers *answers)
{
    struct comparison c = {conflicts, cache, table, &answers->arena,
                           .evidence = answers->round->evidence};
    struct conflict_findings findings = {0};
    forget_past_conflicts(conflicts, cache);
    find_secure_time(&c);
    FOR_EACH (newer, *cache) {
        for (const struct cached_rrset *older = cache->items; older < newer; older++) {
            const bool are_neighbours =
                (older->rrset.kind == RRSET_KEYS) != (newer->rrset.kind == RRSET_KEYS);
            const struct conflict *conflict =
                are_neighbours && !validate_either_way(&c, older, newer) &&
                        (arrived_beside(&c, newer, older) || arrived_beside(&c, older, newer))
                    ? find_or_add(&c, older, newer)
                    : NULL;
            if (conflict != NULL) {
                *LIST_PUSH(c.arena, findings) = conflict_finding(&c, conflict, older, newer);
            }
        }
    }
    return findings;
}

struct finding watch01_overflow(struct arena *arena, struct evidence *evidence)
{
    return finding_make(arena, &case_watch01, &tags[OVERFLOW], NULL, NULL, evidence);
}

struct finding watch01_without_ds(struct arena *arena, uint32_t rounds, int64_t from_ms,
                                  struct evidence *evidence)
{
    return finding_make(arena, &case_watch01, &tags[NO_DS], NULL,
                        ARGS(NUMBER("rounds", rounds), TEXT("from", clock_format(from_ms).text)),
                        evidence);
}
