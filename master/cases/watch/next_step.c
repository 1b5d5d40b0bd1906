/* The steps and their waits are those of RFC 6781, 4.1, and RFC 7583, 3. */
#include "master/cases/watch/next_step.h"

#include "common/clock.h"

/* A watch sees four RRsets, and a signer may take days to replace the signatures of the rest. */
#define UNSEEN_DATA \
    " Records that the watch does not ask for, or with a longer TTL, may need longer."

static const struct {
    const char *action; /* completes "It is safe to ... key 1234" */
    const char *after;
    const char *caution;
} steps[] = {
    [STEP_PUBLISH] = {"publish", "", UNSEEN_DATA},
    [STEP_SIGN] = {"sign data with", " in place of the present key", ""},
    [STEP_SIGN_ALONE] = {"sign data with", " alone", ""},
    [STEP_SWAP_DS] = {"give the parent only the DS of", "", ""},
    [STEP_SWAP_KSK] = {"sign the key set with", " in place of the present key", ""},
    [STEP_WITHDRAW] = {"withdraw", "", UNSEEN_DATA},
    [STEP_UNSIGN] = {"remove the signatures by", "", ""},
};

struct key_context {
    const struct key_history *key_history;
    const struct key_table *table;
    size_t key;
    const struct transfers *whole_zone; /* NULL unless they show it */
};

static bool is_somewhere(const struct key_context *s, enum key_state state)
{
    return key_ids_has(s->key_history->now[state].somewhere, s->key);
}

static bool is_everywhere(const struct key_context *s, enum key_state state)
{
    return key_ids_has(s->key_history->now[state].everywhere, s->key);
}

/* A key that was already in this state in the first round is a stand-by key, and not the start
 * of a rollover. */
static bool has_arrived(const struct key_context *s, enum key_state state)
{
    return is_everywhere(s, state) && !key_ids_has(s->key_history->first[state].everywhere, s->key);
}

static bool has_left(const struct key_context *s, enum key_state state)
{
    return !is_somewhere(s, state) && key_ids_has(s->key_history->ever[state], s->key);
}

static bool has_sep_key(const struct key_table *table, struct key_ids keys)
{
    for (size_t i = 0; i < table->count; i++) {
        if (key_ids_has(keys, i) && table_key_has_sep(&table->items[i])) {
            return true;
        }
    }
    return false;
}

static enum step step_of_unpublished_key(const struct key_context *s)
{
    const struct key_history *key_history = s->key_history;
    if (!has_left(s, KEY_PUBLISHED)) {
        return has_arrived(s, KEY_SIGNS_DATA) ? STEP_PUBLISH : STEP_NONE;
    }
    const bool another_signs = key_ids_overlap(key_history->now[KEY_SIGNS_DATA].everywhere,
                                               key_history->now[KEY_PUBLISHED].everywhere);
    return is_somewhere(s, KEY_SIGNS_DATA) && another_signs ? STEP_UNSIGN : STEP_NONE;
}

static enum step step_of_key(const struct key_context *s)
{
    const struct key_history *key_history = s->key_history;
    const struct table_key *key = &s->table->items[s->key];
    if (!is_somewhere(s, KEY_PUBLISHED)) {
        return step_of_unpublished_key(s);
    }
    const struct key_ids own = key_ids_of(s->key);
    const struct key_ids its_ds = key_table_ds_of_keys(s->table, own);
    const struct key_ids parent = key_history->now[KEY_AT_PARENT].somewhere;
    const bool has_ds = key_ids_overlap(parent, its_ds);
    if (!has_ds && (key_ids_overlap(key_history->ever[KEY_AT_PARENT], its_ds) ||
                    has_left(s, KEY_SIGNS_DATA))) {
        return STEP_WITHDRAW;
    }
    if (has_arrived(s, KEY_SIGNS_KEYS) && is_everywhere(s, KEY_PUBLISHED) &&
        table_key_has_sep(key) && !key_ids_is_empty(key_ids_without(parent, its_ds))) {
        return STEP_SWAP_DS;
    }
    const struct key_ids other_signers =
        key_ids_common(key_ids_without(key_history->now[KEY_SIGNS_DATA].somewhere, own),
                       key_table_of_algorithm(s->table, key->algorithm));
    if (!has_arrived(s, KEY_PUBLISHED) || has_left(s, KEY_SIGNS_DATA) ||
        key_ids_is_empty(other_signers) ||
        table_key_has_sep(key) != has_sep_key(s->table, other_signers)) {
        return STEP_NONE;
    }
    if (is_everywhere(s, KEY_SIGNS_DATA)) {
        return STEP_SIGN_ALONE;
    }
    return is_somewhere(s, KEY_SIGNS_DATA) ? STEP_NONE : STEP_SIGN;
}

static enum step step_of_ds(const struct key_context *s)
{
    const struct key_ids its_keys = s->table->items[s->key].keys;
    return has_arrived(s, KEY_AT_PARENT) &&
                   !key_ids_overlap(its_keys, s->key_history->ever[KEY_SIGNS_KEYS])
               ? STEP_SWAP_KSK
               : STEP_NONE;
}

/* Whether taking the step would break validation for a resolver that has this RRset cached. */
static bool would_break(const struct key_context *s, enum step step,
                        const struct cached_rrset *cached)
{
    const enum rrset_kind kind = cached->rrset.kind;
    const struct key_ids keys = cached_rrset_keys(cached, s->table);
    const bool has_key = key_ids_has(keys, s->key);
    const bool lacks_algorithm =
        kind == RRSET_DATA &&
        !key_ids_overlap(keys, key_table_of_algorithm(s->table, s->table->items[s->key].algorithm));
    switch (step) {
    case STEP_PUBLISH:
        return kind == RRSET_DATA && !has_key;
    case STEP_SIGN:
        return kind == RRSET_KEYS && !has_key;
    case STEP_SIGN_ALONE:
        return kind != RRSET_DS && !has_key;
    case STEP_SWAP_DS:
        return kind == RRSET_KEYS ? !key_ids_has(cached->rrset.valid_signers, s->key)
                                  : lacks_algorithm;
    case STEP_SWAP_KSK:
        return kind == RRSET_DS ? !key_ids_has(cached->rrset.valid_signers, s->key)
                                : lacks_algorithm;
    case STEP_WITHDRAW:
        return kind == RRSET_DS ? has_key
                                : kind == RRSET_DATA && key_ids_equal(keys, key_ids_of(s->key));
    default:
        return kind == RRSET_KEYS && has_key;
    }
}

/* When the RRset is no longer in the step's way, or INT64_MAX while it is still served. Its TTL is
 * counted from the end of the first round without it, since it may have been served until then. */
static int64_t free_time_ms(const struct key_context *s, enum step step,
                            const struct cached_rrset *cached)
{
    if (!would_break(s, step, cached)) {
        return 0;
    }
    const uint32_t zone_ttl =
        s->whole_zone != NULL && cached->rrset.kind == RRSET_DATA ? s->whole_zone->largest_ttl : 0;
    const uint32_t ttl = zone_ttl > cached->rrset.ttl ? zone_ttl : cached->rrset.ttl;
    return cached->gone_ms == 0 ? INT64_MAX : (cached->gone_ms / 1000 + 1 + ttl) * 1000;
}

static int64_t safe_time_ms(const struct key_context *s, enum step step, const struct cache *cache)
{
    int64_t safe_ms = 0;
    FOR_EACH (cached, *cache) {
        const int64_t free_ms = free_time_ms(s, step, cached);
        safe_ms = free_ms > safe_ms ? free_ms : safe_ms;
    }
    for (size_t i = 0; s->whole_zone != NULL && i < s->whole_zone->data.count; i++) {
        const int64_t free_ms = free_time_ms(s, step, &s->whole_zone->data.items[i].cached);
        safe_ms = free_ms > safe_ms ? free_ms : safe_ms;
    }
    return safe_ms;
}

static void announce(const struct key_context *s, const struct next_step *next,
                     struct events *events)
{
    const struct table_key *key = &s->table->items[s->key];
    const int64_t safe_ms = next->safe_ms > 0 ? next->safe_ms : events->at_ms;
    const bool needs_caution =
        s->whole_zone == NULL && (next->step != STEP_WITHDRAW || !table_key_has_sep(key));
    struct arena scratch = {0};
    const struct site_list silent = key_history_silent_sites(s->key_history, &scratch);
    const char *unless = silent.count == 0
                             ? ""
                             : arena_format(&scratch, ", unless %s, now silent, is still behind",
                                            sites_text(&scratch, &silent));
    struct event *event = events_add(
        events, next->reached ? EVENT_STEP_SAFE : EVENT_NEXT_STEP,
        "%s%s it is safe to %s key %u%s%s.%s", next->reached ? "Now" : "From ",
        next->reached ? "" : clock_format(safe_ms).text, steps[next->step].action, key->key_tag,
        steps[next->step].after, unless, needs_caution ? steps[next->step].caution : "");
    arena_free(&scratch);
    event->step = next->step;
    event->key_tag = key->key_tag;
    event->safe_ms = safe_ms;
}

void next_steps_update(struct next_steps *all, const struct key_history *key_history,
                       const struct cache *cache, const struct transfers *transfers,
                       const struct key_table *table, struct events *events)
{
    for (size_t key = 0; key < table->count; key++) {
        const struct key_context s = {key_history, table, key,
                                      transfers_show_whole_zone(transfers) ? transfers : NULL};
        struct next_step *next = &all->of_key[key];
        const enum step step = table->items[key].is_ds ? step_of_ds(&s) : step_of_key(&s);
        const int64_t safe_ms = step != STEP_NONE ? safe_time_ms(&s, step, cache) : INT64_MAX;
        if (safe_ms == INT64_MAX) {
            *next = (struct next_step){0};
            continue;
        }
        const bool has_changed = step != next->step || safe_ms > next->safe_ms;
        if (has_changed) {
            *next = (struct next_step){.step = step, .safe_ms = safe_ms};
        }
        const bool is_reached = !next->reached && events->at_ms >= next->safe_ms;
        next->reached |= is_reached;
        if (has_changed || is_reached) {
            announce(&s, next, events);
        }
    }
}
