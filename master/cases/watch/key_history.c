#include "master/cases/watch/key_history.h"

/* Sites that flap for weeks must not fill the memory. */
enum { MAX_PERIODS = 32768 };

static void spread_add(struct spread *spread, struct key_ids somewhere, struct key_ids everywhere)
{
    spread->somewhere = key_ids_union(spread->somewhere, somewhere);
    spread->everywhere =
        spread->known ? key_ids_common(spread->everywhere, everywhere) : everywhere;
    spread->known = true;
}

static bool shows(enum asked asked, enum key_state state)
{
    if (asked == ASKED_KEYS) {
        return state == KEY_PUBLISHED || state == KEY_SIGNS_KEYS;
    }
    return state == (asked == ASKED_DS ? KEY_AT_PARENT : KEY_SIGNS_DATA);
}

/* Uses the site's answers from round `since` on. A key counts as signing the data once it signs
 * any of it, because a signer may change keys one RRset at a time. */
static struct spread site_spread(const struct site_keys *site, enum key_state state, uint32_t since)
{
    const bool of_signers = state == KEY_SIGNS_KEYS || state == KEY_SIGNS_DATA;
    struct spread spread = {0};
    for (enum asked asked = 0; asked < ASKED_COUNT; asked++) {
        const struct last_answer *answer = &site->answers[asked];
        if (answer->round != 0 && answer->round >= since && shows(asked, state)) {
            const struct spread *answered = of_signers ? &answer->signers : &answer->members;
            spread = (struct spread){true, key_ids_union(spread.somewhere, answered->somewhere),
                                     key_ids_union(spread.everywhere, answered->everywhere)};
        }
    }
    return spread;
}

static struct spread fleet_spread(const struct key_history *key_history, enum key_state state,
                                  uint32_t since)
{
    struct spread spread = {0};
    FOR_EACH (site, key_history->sites) {
        const struct spread its = site_spread(site, state, since);
        if (its.known) {
            spread_add(&spread, its.somewhere, its.everywhere);
        }
    }
    return spread;
}

static uint32_t oldest_recent(const struct key_history *key_history)
{
    return key_history->round > RECENT_ROUNDS ? key_history->round - RECENT_ROUNDS + 1 : 1;
}

static void note_answer(struct key_history *key_history, const struct site_answer *answer)
{
    while (key_history->sites.count <= answer->site->number) {
        (void)LIST_PUSH(&key_history->arena, key_history->sites);
    }
    struct site_keys *site = &key_history->sites.items[answer->site->number];
    struct last_answer *last = &site->answers[answer->asked];
    struct key_ids signers = {0};
    FOR_EACH (rrset, answer->items) {
        signers = key_ids_union(signers, rrset->signers);
    }
    const struct key_ids members = answer->items.items[0].members;
    key_history->changed |= last->round == 0 || !key_ids_equal(last->members.somewhere, members) ||
                            !key_ids_equal(last->signers.somewhere, signers);
    if (last->round != key_history->round) {
        *last = (struct last_answer){.round = key_history->round};
    }
    site->site = answer->site;
    spread_add(&last->members, members, members);
    spread_add(&last->signers, signers, signers);
}

static void extend_periods(struct key_history *key_history, struct site_keys *site,
                           const struct round *round)
{
    struct key_ids sets[KEY_STATE_COUNT];
    bool answered = false;
    for (enum key_state state = 0; state < KEY_STATE_COUNT; state++) {
        sets[state] = site_spread(site, state, oldest_recent(key_history)).somewhere;
    }
    for (enum asked asked = 0; asked < ASKED_COUNT; asked++) {
        const uint32_t answered_in = site->answers[asked].round;
        answered |= answered_in == key_history->round;
        key_history->has_missing_answer |=
            answered_in != key_history->round && answered_in >= oldest_recent(key_history);
    }
    if (!answered) {
        return;
    }
    const struct period now = {round->started_ms, round->finished_ms,
                               key_ids_union(sets[KEY_PUBLISHED], sets[KEY_AT_PARENT]),
                               key_ids_union(sets[KEY_SIGNS_KEYS], sets[KEY_SIGNS_DATA])};
    struct period *last = site->periods.count > 0 && site->round + 1 >= oldest_recent(key_history)
                              ? &site->periods.items[site->periods.count - 1]
                              : NULL;
    if (last != NULL && key_ids_equal(last->published, now.published) &&
        key_ids_equal(last->signing, now.signing)) {
        last->to_ms = now.to_ms;
        site->round = key_history->round;
    } else if (key_history->period_count < MAX_PERIODS) {
        if (last != NULL) {
            last->to_ms = now.from_ms;
        }
        *LIST_PUSH(&key_history->arena, site->periods) = now;
        key_history->period_count++;
        site->round = key_history->round;
    }
}

static struct site_list sites_where(const struct key_history *key_history, struct arena *arena,
                                    enum key_state state, size_t key, bool holds)
{
    struct site_list sites = {0};
    FOR_EACH (site, key_history->sites) {
        const struct spread spread = site_spread(site, state, oldest_recent(key_history));
        if (spread.known &&
            (holds ? key_ids_has(spread.somewhere, key) : !key_ids_has(spread.everywhere, key))) {
            *LIST_PUSH(arena, sites) = site->site;
        }
    }
    return sites;
}

static int extent(const struct spread *spread, size_t key)
{
    return key_ids_has(spread->somewhere, key) + key_ids_has(spread->everywhere, key);
}

static void announce_change(const struct key_history *key_history, struct arena *arena,
                            enum key_state state, const struct key_table *table, size_t number,
                            bool comes, struct events *events)
{
    static const struct {
        enum event_kind event;
        const char *verb;
    } wording[KEY_STATE_COUNT][2] = {
        [KEY_PUBLISHED] = {{EVENT_KEY_GOES, "is withdrawn"}, {EVENT_KEY_APPEARS, "is published"}},
        [KEY_SIGNS_KEYS] = {{EVENT_KEY_STOPS_SIGNING, "stops signing the key set"},
                            {EVENT_KEY_STARTS_SIGNING, "starts signing the key set"}},
        [KEY_SIGNS_DATA] = {{EVENT_KEY_STOPS_SIGNING, "stops signing data"},
                            {EVENT_KEY_STARTS_SIGNING, "starts signing data"}},
        [KEY_AT_PARENT] = {{EVENT_DS_GOES, "is withdrawn"}, {EVENT_DS_APPEARS, "is published"}},
    };
    const struct table_key *key = &table->items[number];
    const enum key_role role = table_key_role(key);
    const bool everywhere = extent(&key_history->now[state], number) != 1;
    const struct site_list sites = sites_where(key_history, arena, state, number, comes);
    const char *all = key->is_ds ? "every server of the parent" : "every site";
    struct event *event =
        events_add(events, wording[state][comes].event, "%s %u (algorithm %u) %s at %s.",
                   role != ROLE_UNKNOWN ? key_role_name(role) : "Key", key->key_tag, key->algorithm,
                   wording[state][comes].verb, everywhere ? all : sites_text(arena, &sites));
    event->key_tag = key->key_tag;
    event->algorithm = key->algorithm;
    event->everywhere = everywhere;
    events_set_sites(events, event, &sites);
}

void key_history_add_round(struct key_history *key_history, struct round_answers *answers,
                           const struct key_table *table, struct events *events)
{
    key_history->round++;
    key_history->changed = key_history->has_missing_answer = false;
    FOR_EACH (answer, answers->list) {
        if ((*answer)->items.count > 0) {
            note_answer(key_history, *answer);
        }
    }
    FOR_EACH (site, key_history->sites) {
        extend_periods(key_history, site, answers->round);
    }
    for (enum key_state state = 0; state < KEY_STATE_COUNT; state++) {
        const struct spread seen = fleet_spread(key_history, state, key_history->round);
        if (!seen.known) {
            continue;
        }
        const struct spread before = key_history->now[state];
        key_history->now[state] = fleet_spread(key_history, state, oldest_recent(key_history));
        key_history->first[state] = before.known ? key_history->first[state] : seen;
        key_history->ever[state] = key_ids_union(key_history->ever[state], seen.somewhere);
        key_history->last_seen[state] = seen.somewhere;
        for (size_t key = 0; before.known && key < table->count; key++) {
            const int change = extent(&key_history->now[state], key) - extent(&before, key);
            if (change != 0) {
                announce_change(key_history, &answers->arena, state, table, key, change > 0,
                                events);
            }
        }
    }
}

struct site_list key_history_silent_sites(const struct key_history *key_history,
                                          struct arena *arena)
{
    struct site_list sites = {0};
    FOR_EACH (site, key_history->sites) {
        bool differs = false;
        for (enum key_state state = 0; state < KEY_STATE_COUNT; state++) {
            const struct spread last = site_spread(site, state, 1);
            differs |= last.known && !site_spread(site, state, oldest_recent(key_history)).known &&
                       !key_ids_equal(last.somewhere, key_history->now[state].somewhere);
        }
        if (differs) {
            *LIST_PUSH(arena, sites) = site->site;
        }
    }
    return sites;
}

struct site_list key_history_last_sites(const struct key_history *key_history, struct arena *arena,
                                        enum key_state state, struct key_ids table)
{
    uint32_t last = 0;
    FOR_EACH (site, key_history->sites) {
        for (enum asked asked = 0; asked < ASKED_COUNT; asked++) {
            const uint32_t round = site->answers[asked].round;
            last = shows(asked, state) && round > last ? round : last;
        }
    }
    struct site_list sites = {0};
    FOR_EACH (site, key_history->sites) {
        if (key_ids_overlap(site_spread(site, state, last).somewhere, table)) {
            *LIST_PUSH(arena, sites) = site->site;
        }
    }
    return sites;
}
