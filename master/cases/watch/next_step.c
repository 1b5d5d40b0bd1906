/* The steps and their waits are those of RFC 6781, 4.1, and RFC 7583, 3. */
#include "master/cases/watch/next_step.h"

#include "common/clock.h"

/* A watch sees four RRsets, and a signer may take days to replace the signatures of the rest. */
#define UNSEEN_DATA \
    " Records that the watch does not ask for, or with a longer TTL, may need longer."

static const struct {
    const char *name;
    const char *action; /* completes "It is safe to ... key 1234" */
    const char *after;
    const char *caution;
} steps[] = {
    [STEP_PUBLISH] = {"publish", "publish", "", UNSEEN_DATA},
    [STEP_SIGN] = {"sign", "sign data with", " in place of the present key", ""},
    [STEP_SIGN_ALONE] = {"sign-alone", "sign data with", " alone", ""},
    [STEP_SWAP_DS] = {"swap-ds", "give the parent only the DS of", "", ""},
    [STEP_SWAP_KSK] = {"swap-ksk", "sign the key set with", " in place of the present key", ""},
    [STEP_WITHDRAW] = {"withdraw", "withdraw", "", UNSEEN_DATA},
    [STEP_UNSIGN] = {"unsign", "remove the signatures by", "", ""},
};

struct situation {
    const struct lives *lives;
    const struct links *links;
    size_t link;
};

static bool is_somewhere(const struct situation *s, enum aspect aspect)
{
    return link_set_has(s->lives->now[aspect].somewhere, s->link);
}

static bool is_everywhere(const struct situation *s, enum aspect aspect)
{
    return link_set_has(s->lives->now[aspect].everywhere, s->link);
}

/* A stand-by key is no rollover. */
static bool has_arrived(const struct situation *s, enum aspect aspect)
{
    return is_everywhere(s, aspect) && !link_set_has(s->lives->first[aspect].everywhere, s->link);
}

static bool has_left(const struct situation *s, enum aspect aspect)
{
    return !is_somewhere(s, aspect) && link_set_has(s->lives->ever[aspect], s->link);
}

static bool has_entry_point(const struct links *links, struct link_set keys)
{
    for (size_t i = 0; i < links->count; i++) {
        if (link_set_has(keys, i) && link_is_entry_point(&links->items[i])) {
            return true;
        }
    }
    return false;
}

static enum step step_of_unpublished_key(const struct situation *s)
{
    const struct lives *lives = s->lives;
    if (!has_left(s, ASPECT_PUBLISHED)) {
        return has_arrived(s, ASPECT_SIGNS_DATA) ? STEP_PUBLISH : STEP_NONE;
    }
    const bool another_signs = link_set_meets(lives->now[ASPECT_SIGNS_DATA].everywhere,
                                              lives->now[ASPECT_PUBLISHED].everywhere);
    return is_somewhere(s, ASPECT_SIGNS_DATA) && another_signs ? STEP_UNSIGN : STEP_NONE;
}

static enum step step_of_key(const struct situation *s)
{
    const struct lives *lives = s->lives;
    const struct link *key = &s->links->items[s->link];
    if (!is_somewhere(s, ASPECT_PUBLISHED)) {
        return step_of_unpublished_key(s);
    }
    const struct link_set own = link_set_of(s->link);
    const struct link_set its_ds = links_anchoring(s->links, own);
    const struct link_set parent = lives->now[ASPECT_AT_PARENT].somewhere;
    const bool has_ds = link_set_meets(parent, its_ds);
    if (!has_ds &&
        (link_set_meets(lives->ever[ASPECT_AT_PARENT], its_ds) || has_left(s, ASPECT_SIGNS_DATA))) {
        return STEP_WITHDRAW;
    }
    if (has_arrived(s, ASPECT_SIGNS_KEYS) && is_everywhere(s, ASPECT_PUBLISHED) &&
        link_is_entry_point(key) && !link_set_is_empty(link_set_without(parent, its_ds))) {
        return STEP_SWAP_DS;
    }
    const struct link_set rivals =
        link_set_both(link_set_without(lives->now[ASPECT_SIGNS_DATA].somewhere, own),
                      links_of_algorithm(s->links, key->algorithm));
    if (!has_arrived(s, ASPECT_PUBLISHED) || has_left(s, ASPECT_SIGNS_DATA) ||
        link_set_is_empty(rivals) ||
        link_is_entry_point(key) != has_entry_point(s->links, rivals)) {
        return STEP_NONE;
    }
    if (is_everywhere(s, ASPECT_SIGNS_DATA)) {
        return STEP_SIGN_ALONE;
    }
    return is_somewhere(s, ASPECT_SIGNS_DATA) ? STEP_NONE : STEP_SIGN;
}

static enum step step_of_ds(const struct situation *s)
{
    const struct link_set its_keys = s->links->items[s->link].keys;
    return has_arrived(s, ASPECT_AT_PARENT) &&
                   !link_set_meets(its_keys, s->lives->ever[ASPECT_SIGNS_KEYS])
               ? STEP_SWAP_KSK
               : STEP_NONE;
}

/* Whether the step would break validation for a cache that has this. */
static bool stands_in_way(const struct situation *s, enum step step, const struct held *held)
{
    const enum item_kind kind = held->item.kind;
    const struct link_set keys = held_keys(held, s->links);
    const bool has_key = link_set_has(keys, s->link);
    const bool lacks_algorithm =
        kind == ITEM_DATA &&
        !link_set_meets(keys, links_of_algorithm(s->links, s->links->items[s->link].algorithm));
    switch (step) {
    case STEP_PUBLISH:
        return kind == ITEM_DATA && !has_key;
    case STEP_SIGN:
        return kind == ITEM_KEYS && !has_key;
    case STEP_SIGN_ALONE:
        return kind != ITEM_DS && !has_key;
    case STEP_SWAP_DS:
        return kind == ITEM_KEYS ? !link_set_has(held->item.vouchers, s->link) : lacks_algorithm;
    case STEP_SWAP_KSK:
        return kind == ITEM_DS ? !link_set_has(held->item.vouchers, s->link) : lacks_algorithm;
    case STEP_WITHDRAW:
        return kind == ITEM_DS ? has_key
                               : kind == ITEM_DATA && link_set_equal(keys, link_set_of(s->link));
    default:
        return kind == ITEM_KEYS && has_key;
    }
}

/* INT64_MAX while something in the way is still served. It may have been served until the round
 * that missed it, so advice counts from there. */
static int64_t safe_time_ms(const struct situation *s, enum step step, const struct cache *cache)
{
    int64_t safe_ms = 0;
    FOR_EACH (held, *cache) {
        if (stands_in_way(s, step, held)) {
            const int64_t free_ms =
                held->gone_ms == 0 ? INT64_MAX : (held->gone_ms / 1000 + 1 + held->item.ttl) * 1000;
            safe_ms = free_ms > safe_ms ? free_ms : safe_ms;
        }
    }
    return safe_ms;
}

static void tell(const struct situation *s, const struct next_step *next, struct events *events)
{
    const struct link *link = &s->links->items[s->link];
    const int64_t safe_ms = next->safe_ms > 0 ? next->safe_ms : events->at_ms;
    const bool concerns_data = next->step != STEP_WITHDRAW || !link_is_entry_point(link);
    struct arena scratch = {0};
    const struct site_list silent = lives_silent_sites(s->lives, &scratch);
    const char *unless = silent.count == 0
                             ? ""
                             : arena_format(&scratch, ", unless %s, now silent, is still behind",
                                            sites_text(&scratch, &silent));
    json_t *event = events_add(
        events, next->reached ? "step-safe" : "next-step", "%s%s it is safe to %s key %u%s%s.%s",
        next->reached ? "Now" : "From ", next->reached ? "" : clock_format(safe_ms).text,
        steps[next->step].action, link->key_tag, steps[next->step].after, unless,
        concerns_data ? steps[next->step].caution : "");
    arena_free(&scratch);
    json_object_set_new(event, "step", json_string(steps[next->step].name));
    json_object_set_new(event, "keytag", json_integer(link->key_tag));
    json_object_set_new(event, "safe_at", json_string(clock_format(safe_ms).text));
}

void next_steps_update(struct next_steps *all, const struct lives *lives, const struct cache *cache,
                       const struct links *links, struct events *events)
{
    for (size_t link = 0; link < links->count; link++) {
        const struct situation s = {lives, links, link};
        struct next_step *next = &all->of_link[link];
        const enum step step = links->items[link].is_ds ? step_of_ds(&s) : step_of_key(&s);
        const int64_t safe_ms = step != STEP_NONE ? safe_time_ms(&s, step, cache) : INT64_MAX;
        if (safe_ms == INT64_MAX) {
            *next = (struct next_step){0};
            continue;
        }
        const bool is_news = step != next->step || safe_ms > next->safe_ms;
        if (is_news) {
            *next = (struct next_step){.step = step, .safe_ms = safe_ms};
        }
        const bool is_reached = !next->reached && events->at_ms >= next->safe_ms;
        next->reached |= is_reached;
        if (is_news || is_reached) {
            tell(&s, next, events);
        }
    }
}
