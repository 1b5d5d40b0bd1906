#include "master/cases/watch/next_step.h"

#include "common/clock.h"

/* A watch sees a few RRsets, and a signer may take days to replace the signatures of the rest. */
#define UNSEEN_DATA \
    " Records that the watch does not ask for, or with a longer TTL, may need longer."

static const struct {
    const char *action; /* completes "It is safe to ... key 1234" */
    const char *after;
} steps[] = {
    [STEP_PUBLISH] = {"publish", ", and to sign the key set with its algorithm"},
    [STEP_SIGN] = {"sign data with", " in place of the present key"},
    [STEP_SIGN_ALONE] = {"sign data with", " alone"},
    [STEP_SWAP_DS] = {"give the parent only the DS of", ""},
    [STEP_SWAP_KSK] = {"sign the key set with", " in place of the present key"},
    [STEP_WITHDRAW] = {"withdraw", ""},
    [STEP_UNSIGN] = {"remove the signatures by", ""},
};

struct wait {
    int64_t until_ms; /* INT64_MAX while something that the step would break is served */
    bool is_doubted;  /* a silent site may still serve such an RRset */
};

static int64_t later(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static const struct transfers *whole_zone(const struct step_facts *facts)
{
    return transfers_show_whole_zone(facts->transfers) ? facts->transfers : NULL;
}

/* When an RRset that was served until that time has left the caches, in whole seconds. */
static int64_t expiry_ms(const struct step_facts *facts, const struct rrset_summary *rrset,
                         int64_t served_until_ms)
{
    const int64_t zone_ttl = rrset->kind == RRSET_DATA ? facts->transfers->largest_ttl : 0;
    return (served_until_ms / 1000 + 1 + later(zone_ttl, rrset->ttl)) * 1000;
}

/* The cache model leaves out an RRset whose signatures fail, but the site may have mended them
 * before the next round. So the waits start again after a failure, as after a long gap.
 * That for data also does with the first transfer, which shows how long it really is. */
static void note_unseen(struct next_steps *all, const struct step_facts *facts)
{
    const bool starts_again = facts->follows_long_gap || all->rounds_to_wait == RECENT_ROUNDS;
    const bool learns_ttl = !all->knows_largest_ttl && facts->transfers->largest_ttl > 0;
    all->knows_largest_ttl |= learns_ttl;
    for (enum rrset_kind kind = 0; kind < RRSET_KIND_COUNT; kind++) {
        if (all->unseen_until_ms[kind] != 0 && !starts_again &&
            !(learns_ttl && kind == RRSET_DATA)) {
            continue;
        }
        FOR_EACH (cached, *facts->zone.cache) {
            if (cached->rrset.kind == kind) {
                all->unseen_until_ms[kind] =
                    later(all->unseen_until_ms[kind],
                          expiry_ms(facts, &cached->rrset, facts->round->finished_ms));
            }
        }
    }
}

/* An RRset may have been served until the end of the first round without it. */
static void wait_for(struct wait *wait, const struct step_facts *facts,
                     const struct step_context *s, enum step step,
                     const struct cached_rrset *cached)
{
    if (!step_would_break(s, step, &cached->rrset)) {
        return;
    }
    const int64_t gone_ms =
        cached->may_be_served ? cached->gone_ms : later(cached->gone_ms, cached->maybe_served_ms);
    wait->until_ms =
        later(wait->until_ms,
              cached->gone_ms == 0 ? INT64_MAX : expiry_ms(facts, &cached->rrset, gone_ms));
    wait->is_doubted |= cached->may_be_served;
}

/* A step that has been reached is not held up again by a later gap. */
static struct wait find_wait(const struct next_steps *all, const struct step_facts *facts,
                             const struct step_context *s, enum step step)
{
    const struct next_step *told = &all->of_key[s->key];
    struct wait wait = {0};
    FOR_EACH (cached, *s->cache) {
        wait_for(&wait, facts, s, step, cached);
    }
    for (size_t i = 0; whole_zone(facts) != NULL && i < facts->transfers->data.count; i++) {
        wait_for(&wait, facts, s, step, &facts->transfers->data.items[i].cached);
    }
    for (enum rrset_kind kind = 0; kind < RRSET_KIND_COUNT; kind++) {
        if (!(told->step == step && told->reached) && step_depends_on(s, step, kind)) {
            wait.until_ms = later(wait.until_ms, all->unseen_until_ms[kind]);
        }
    }
    return wait;
}

static const char *caution(const struct step_facts *facts, const struct step_context *s,
                           enum step step, struct arena *arena)
{
    const struct table_key *key = &s->table->items[s->key];
    const bool is_new_algorithm = step == STEP_SWAP_DS && step_depends_on(s, step, RRSET_DATA);
    const bool needs_all_data = step == STEP_PUBLISH || step == STEP_SIGN_ALONE ||
                                is_new_algorithm ||
                                (step == STEP_WITHDRAW && step_depends_on(s, step, RRSET_DATA));
    const char *unchecked =
        step == STEP_PUBLISH ? " Its signatures cannot be checked until it is published."
        : step == STEP_SWAP_KSK && key_ids_is_empty(key->keys)
            ? " The key is not published yet, so make sure that its DS is right."
            : "";
    return arena_format(arena, "%s%s",
                        needs_all_data && whole_zone(facts) == NULL ? UNSEEN_DATA : "", unchecked);
}

static void describe(struct event *event, const struct next_step *next, const struct table_key *key)
{
    event->step = next->step;
    event->key_tag = key->key_tag;
    event->safe_ms = next->safe_ms;
}

static void announce(const struct step_facts *facts, const struct step_context *s,
                     const struct next_step *next, bool is_doubted, struct events *events)
{
    const struct table_key *key = &s->table->items[s->key];
    struct arena scratch = {0};
    const struct site_list silent = key_history_silent_sites(s->key_history, &scratch);
    const char *unless = silent.count > 0
                             ? arena_format(&scratch, ", unless %s, now silent, is still behind",
                                            sites_text(&scratch, &silent))
                         : is_doubted ? ", unless a site that is now silent is behind"
                                      : "";
    const char *after = next->step == STEP_WITHDRAW && step_ends_algorithm(s)
                            ? " and any other key of its algorithm"
                            : steps[next->step].after;
    describe(events_add(events, next->reached ? EVENT_STEP_SAFE : EVENT_NEXT_STEP,
                        "%s%s it is safe to %s key %u%s%s.%s", next->reached ? "Now" : "From ",
                        next->reached ? "" : clock_format(next->safe_ms).text,
                        steps[next->step].action, key->key_tag, after, unless,
                        caution(facts, s, next->step, &scratch)),
             next, key);
    arena_free(&scratch);
}

static void take_back(struct next_step *next, const struct table_key *key, const char *reason,
                      struct events *events)
{
    if (next->step != STEP_NONE) {
        struct event *event =
            events_add(events, EVENT_STEP_UNSAFE, "Taken back: do not %s key %u yet, since %s.",
                       steps[next->step].action, key->key_tag, reason);
        describe(event, next, key);
    }
    *next = (struct next_step){0};
}

static void update_key(struct next_steps *all, const struct step_facts *facts,
                       const struct step_context *s, struct events *events)
{
    struct next_step *next = &all->of_key[s->key];
    const struct table_key *key = &s->table->items[s->key];
    const int64_t now_ms = facts->round->started_ms;
    const enum step step = step_of(s);
    const struct wait wait =
        step != STEP_NONE ? find_wait(all, facts, s, step) : (struct wait){.until_ms = INT64_MAX};
    if (next->step != STEP_NONE && step != next->step && step_is_taken(s, next->step)) {
        *next = (struct next_step){0};
    } else if (step != next->step) {
        take_back(next, key, "the zone's keys or DS records have changed", events);
    } else if (wait.until_ms > later(next->safe_ms, now_ms) || (next->reached && wait.is_doubted)) {
        take_back(next, key, "caches may hold what it would break for longer", events);
    }
    if (wait.until_ms == INT64_MAX) {
        return;
    }
    const bool is_new = next->step == STEP_NONE;
    if (is_new) {
        *next = (struct next_step){step, .safe_ms = wait.until_ms > 0 ? wait.until_ms : now_ms};
    }
    const bool is_reached = !next->reached && !wait.is_doubted && now_ms >= next->safe_ms;
    next->reached |= is_reached;
    if (is_new || is_reached) {
        announce(facts, s, next, wait.is_doubted, events);
    }
}

/* A fault that only some questions meet may be missed for a round, so advice waits for a few. */
void next_steps_update(struct next_steps *all, const struct step_facts *facts,
                       struct events *events)
{
    note_unseen(all, facts);
    all->rounds_to_wait =
        facts->validates ? all->rounds_to_wait - (all->rounds_to_wait > 0) : RECENT_ROUNDS;
    struct step_context s = facts->zone;
    for (s.key = 0; s.key < s.table->count; s.key++) {
        if (all->rounds_to_wait == 0) {
            update_key(all, facts, &s, events);
        } else {
            take_back(&all->of_key[s.key], &s.table->items[s.key],
                      "the zone is not seen to validate for every resolver", events);
        }
    }
}

/* A time that was promised may pass in the gap, or mean another moment once the clock is set. */
void next_steps_note_gap(struct next_steps *all, const struct key_table *table,
                         struct events *events)
{
    for (size_t key = 0; key < table->count; key++) {
        if (!all->of_key[key].reached) {
            take_back(&all->of_key[key], &table->items[key], "the watch has a gap", events);
        }
    }
}
