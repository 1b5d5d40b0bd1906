#include "master/cases/watch/watch01.h"

#include "common/alloc.h"
#include "common/clock.h"
#include "master/cases/watch/watch_case.h"

enum { SIGNS_EARLY, WITHDRAWN_EARLY, DS_EARLY, KSK_EARLY, MISSED_STEP, MISMATCH, OVERFLOW, NO_DS };

#define CACHED "while caches could hold {older} from {older_site} until {until}."
#define VALIDATE_TOGETHER "Whatever a cache can hold validates with all that is served."

static const struct tag tags[] = {
    [SIGNS_EARLY] = {"WATCH01_KEY_SIGNS_TOO_EARLY", LEVEL_ERROR,
                     "A key signs too early: {newer_site} served {newer}, " CACHED,
                     "A key signs alone only once it has been in every site's key set for the "
                     "DNSKEY TTL (RFC 6781, 4.1.1).",
                     "Sign with both keys, and keep both published at every site, until the old "
                     "key set has left the caches."},
    [WITHDRAWN_EARLY] = {"WATCH01_KEY_WITHDRAWN_TOO_EARLY", LEVEL_ERROR,
                         "A key is withdrawn too early: {newer_site} served {newer}, " CACHED,
                         "A key stays published until the TTL of the last data that it signed "
                         "has passed (RFC 6781, 4.1.1).",
                         "Publish the old key again beside the new one, until what it signed has "
                         "left the caches."},
    [DS_EARLY] = {"WATCH01_DS_CHANGED_TOO_EARLY", LEVEL_ERROR,
                  "The DS is changed too early: {newer_site} served {newer}, " CACHED,
                  "The parent relies on a key only once it has signed every site's key set for "
                  "the DNSKEY TTL (RFC 6781, 4.1.2).",
                  "Have the parent publish the earlier DS records again beside the new, until the "
                  "old key set has left the caches."},
    [KSK_EARLY] = {"WATCH01_KSK_CHANGED_TOO_EARLY", LEVEL_ERROR,
                   "The KSK is changed too early: {newer_site} served {newer}, " CACHED,
                   "A KSK signs the key set until the TTL of the last DS set that needs it has "
                   "passed (RFC 6781, 4.1.2).",
                   "Publish the old KSK again and sign the key set with both, until the parent has "
                   "the new DS and the old DS set has left the caches."},
    [MISSED_STEP] = {"WATCH01_SITE_MISSED_A_STEP", LEVEL_ERROR,
                     "A site missed a step: {older_site} still served {older} when {newer_site} "
                     "served {newer}.",
                     "Every site has taken a step before the next one is taken.",
                     "Bring this site up to date, and take no further step until its old answers "
                     "have left the caches."},
    [MISMATCH] = {"WATCH01_MISMATCH", LEVEL_ERROR,
                  "From the first round, {older_site} served {older} and {newer_site} served "
                  "{newer}, which do not validate together.",
                  VALIDATE_TOGETHER,
                  "Publish at every site each key that signs anywhere, and sign each key set with "
                  "a key that has a DS."},
    [OVERFLOW] = {"WATCH01_TOO_MANY_KEYS", LEVEL_WARNING,
                  "There were more keys, DS records or sets of them than a watch follows, so some "
                  "were not compared.",
                  "At most 256 keys and DS records in one watch.", "Start a new watch."},
    [NO_DS] = {"WATCH01_PARENT_NOT_HEARD", LEVEL_WARNING,
               "In {rounds} rounds, the first at {from}, no server of the parent gave the DS set, "
               "so nothing was validated.",
               "The parent answers within the TTL of its DS set.",
               "Check the way from the master to the parent's servers."},
};

const struct test_case case_watch01 = {
    .id = "WATCH01",
    .group = GROUP_WATCH,
    .title = "What caches can hold validates together",
    .purpose = "Remembers each DS set, key set and signed RRset that any site served, for its TTL. "
               "Each key set must validate from each DS set, and all data with each key set.",
    .tags = {TAG_SET(tags)},
};

struct comparison {
    struct watch01 *clashes;
    const struct cache *cache;
    const struct links *links;
    struct arena *arena;
    struct evidence *evidence;
    int64_t secure_from_ms; /* in this round, validators certainly have a DS between these */
    int64_t secure_until_ms;
};

/* `upper` is a DS set and `lower` a key set, or they are a key set and data. */
static bool validate(const struct comparison *c, const struct held *upper, const struct held *lower)
{
    return (upper->item.kind == ITEM_DS && link_set_is_empty(upper->item.vouchers)) ||
           link_set_meets(held_keys(upper, c->links), lower->item.vouchers);
}

static bool validate_either_way(const struct comparison *c, const struct held *a,
                                const struct held *b)
{
    return a->item.kind < b->item.kind ? validate(c, a, b) : validate(c, b, a);
}

static void find_secure_time(struct comparison *c)
{
    c->secure_from_ms = INT64_MAX;
    FOR_EACH (held, *c->cache) {
        if (held->item.kind != ITEM_DS || link_set_is_empty(held->item.vouchers)) {
            continue;
        }
        const bool is_served = cache_is_served(c->cache, held);
        const int64_t from_ms =
            is_served && held->kept_until_ms <= held->arrived_ms ? held->arrived_ms : 0;
        const int64_t until_ms = is_served ? INT64_MAX : held->kept_until_ms;
        c->secure_from_ms = from_ms < c->secure_from_ms ? from_ms : c->secure_from_ms;
        c->secure_until_ms = until_ms > c->secure_until_ms ? until_ms : c->secure_until_ms;
    }
}

/* Whether `served` certainly arrived while a cache could hold `cached`. */
static bool arrived_beside(const struct comparison *c, const struct held *served,
                           const struct held *cached)
{
    if (!cache_is_served(c->cache, served)) {
        return false;
    }
    const bool needs_ds = served->item.kind != ITEM_DS && cached->item.kind != ITEM_DS;
    const int64_t at_ms =
        needs_ds && c->secure_from_ms > served->arrived_ms ? c->secure_from_ms : served->arrived_ms;
    if (needs_ds && at_ms >= c->secure_until_ms) {
        return false;
    }
    /* Within one round it is not known which came first, so it must hold either way. */
    return at_ms < cached->kept_until_ms ||
           (at_ms < cached->fresh_until_ms && cached->arrived_ms < served->fresh_until_ms);
}

/* How many of the nodes' visits saw it. */
static size_t weight(const struct held *held)
{
    size_t counts[ASKED_COUNT] = {0};
    size_t most = 0;
    FOR_EACH (sighting, held->sightings) {
        size_t *count = &counts[(*sighting)->asked];
        *count += (*sighting)->seen.count;
        most = *count > most ? *count : most;
    }
    return most;
}

/* Lost answers must not break a tie. */
static bool is_smaller(const struct held *a, const struct held *b)
{
    return a->item.kind != ITEM_DS && 5 * weight(a) < 4 * weight(b);
}

/* Other sites have served what should have replaced it for a whole TTL. */
static bool is_left_behind(const struct comparison *c, const struct held *older,
                           const struct held *newer)
{
    FOR_EACH (held, *c->cache) {
        if (held->item.kind == older->item.kind && validate_either_way(c, held, newer) &&
            held->since_ms > older->since_ms &&
            held->since_ms + 1000 * (int64_t)older->item.ttl <= c->cache->started_ms) {
            return true;
        }
    }
    return false;
}

static void assign_blame(const struct comparison *c, struct clash *clash, const struct held *older,
                         const struct held *newer)
{
    const bool older_is_served = cache_is_served(c->cache, older);
    const bool both_are_served = older_is_served && cache_is_served(c->cache, newer);
    if (older->since_ms == newer->since_ms && both_are_served) {
        clash->tag = &tags[MISMATCH];
        clash->blames_older = !is_smaller(newer, older);
        clash->blames_newer = !is_smaller(older, newer);
    } else if (older_is_served && (is_left_behind(c, older, newer) || is_smaller(older, newer))) {
        clash->tag = &tags[MISSED_STEP];
        clash->blames_older = true;
    } else if (newer->item.kind == ITEM_KEYS) {
        clash->tag = &tags[older->item.kind == ITEM_DS ? KSK_EARLY : WITHDRAWN_EARLY];
        clash->blames_newer = true;
    } else {
        clash->tag = &tags[newer->item.kind == ITEM_DS ? DS_EARLY : SIGNS_EARLY];
        clash->blames_newer = true;
    }
}

static bool is_held(const struct cache *cache, uint32_t number)
{
    FOR_EACH (held, *cache) {
        if (held->number == number) {
            return true;
        }
    }
    return false;
}

static void forget_past_clashes(struct watch01 *clashes, const struct cache *cache)
{
    size_t kept = 0;
    FOR_EACH (clash, *clashes) {
        if (is_held(cache, clash->older) && is_held(cache, clash->newer)) {
            clashes->items[kept++] = *clash;
        }
    }
    clashes->count = kept;
}

static const struct clash *find_or_add(const struct comparison *c, const struct held *older,
                                       const struct held *newer)
{
    FOR_EACH (clash, *c->clashes) {
        if (clash->older == older->number && clash->newer == newer->number) {
            return clash;
        }
    }
    if (c->clashes->count == WATCH01_MAX_CLASHES) {
        return NULL;
    }
    struct clash *clash = &c->clashes->items[c->clashes->count++];
    *clash = (struct clash){
        older->number,
        newer->number,
        .older_site = older->site,
        .newer_site = newer->site,
        .until_ms = older->kept_until_ms > older->fresh_until_ms ? older->kept_until_ms
                                                                 : older->fresh_until_ms,
    };
    assign_blame(c, clash, older, newer);
    return clash;
}

static const char *describe(const struct comparison *c, const struct held *held, bool against_ds)
{
    const struct item *item = &held->item;
    const char *members = links_tags(c->links, c->arena, item->members);
    const char *signed_by = link_set_is_empty(item->vouchers)
                                ? "without a signature"
                                : arena_format(c->arena, "signed by %s",
                                               links_tags(c->links, c->arena, item->vouchers));
    if (item->kind == ITEM_DS) {
        return arena_format(c->arena, "a DS set for %s", members);
    }
    if (item->kind == ITEM_DATA) {
        return arena_format(c->arena, "data %s", signed_by);
    }
    if (link_set_is_empty(item->members)) {
        return "no key set";
    }
    return against_ds ? arena_format(c->arena, "a key set %s", signed_by)
                      : arena_format(c->arena, "a key set with only %s", members);
}

static const char *site_text(const struct comparison *c, const struct site *site)
{
    return sites_text(c->arena, &(struct site_list){.items = &site, .count = 1});
}

static void add_place(const struct comparison *c, const struct held *held,
                      struct observation_list *seen, struct site_list *sites)
{
    FOR_EACH (sighting, held->sightings) {
        if ((*sighting)->site->has_address) {
            *LIST_PUSH(c->arena, *sites) = (*sighting)->site;
        }
        FOR_EACH (observation, (*sighting)->seen) {
            *LIST_PUSH(c->arena, *seen) = *observation;
        }
    }
}

static json_t *clash_finding(const struct comparison *c, const struct clash *clash,
                             const struct held *older, const struct held *newer)
{
    struct observation_list seen = {0};
    struct site_list sites = {0};
    if (clash->blames_older) {
        add_place(c, older, &seen, &sites);
    }
    if (clash->blames_newer) {
        add_place(c, newer, &seen, &sites);
    }
    const bool of_ds = older->item.kind == ITEM_DS || newer->item.kind == ITEM_DS;
    json_t *finding = watch_finding(&case_watch01, clash->tag, &seen,
                                    ARGS(TEXT("pair", of_ds ? "ds-keys" : "keys-data"),
                                         TEXT("older", describe(c, older, of_ds)),
                                         TEXT("older_site", site_text(c, clash->older_site)),
                                         TEXT("newer", describe(c, newer, of_ds)),
                                         TEXT("newer_site", site_text(c, clash->newer_site)),
                                         NUMBER("ttl", older->item.ttl),
                                         EARLIEST_DATE("until", clash->until_ms / 1000)),
                                    c->evidence);
    if (seen.count == 0) {
        sites_set_servers(finding, &sites);
    }
    return finding;
}

json_t *watch01_judge_round(struct watch01 *clashes, const struct cache *cache,
                            const struct links *links, struct sightings *sightings)
{
    struct comparison c = {clashes, cache, links, &sightings->arena,
                           .evidence = sightings->round->evidence};
    json_t *findings = alloc_check(json_array());
    forget_past_clashes(clashes, cache);
    find_secure_time(&c);
    FOR_EACH (newer, *cache) {
        for (const struct held *older = cache->items; older < newer; older++) {
            const bool are_neighbours =
                (older->item.kind == ITEM_KEYS) != (newer->item.kind == ITEM_KEYS);
            const struct clash *clash =
                are_neighbours && !validate_either_way(&c, older, newer) &&
                        (arrived_beside(&c, newer, older) || arrived_beside(&c, older, newer))
                    ? find_or_add(&c, older, newer)
                    : NULL;
            if (clash != NULL) {
                json_array_append_new(findings, clash_finding(&c, clash, older, newer));
            }
        }
    }
    return findings;
}

json_t *watch01_overflow(struct evidence *evidence)
{
    return watch_finding(&case_watch01, &tags[OVERFLOW], NULL, NULL, evidence);
}

json_t *watch01_without_ds(uint32_t rounds, int64_t from_ms, struct evidence *evidence)
{
    return watch_finding(&case_watch01, &tags[NO_DS], NULL,
                         ARGS(NUMBER("rounds", rounds), TEXT("from", clock_format(from_ms).text)),
                         evidence);
}
