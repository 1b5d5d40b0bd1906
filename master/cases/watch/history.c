#include "master/cases/watch/history.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/cases/zonemaster/dnssec/algorithms.h"

struct history *history_new(struct arena *result_arena, const struct watch_params *params)
{
    struct history *history = alloc_array(1, sizeof(*history));
    history->params = *params;
    history->sites.arena = result_arena;
    history->service.every_ms = params->every_ms;
    history->verifier.arena = &history->checks;
    return history;
}

void history_free(struct history *history)
{
    struct arena *const arenas[] = {
        &history->table.arena,     &history->key_history.arena,
        &history->lag.arena,       &history->service.arena,
        &history->checks,          &history->answers.arena,
        &history->transfers.arena, &history->silent.arena,
    };
    for (size_t i = 0; i < COUNT_OF(arenas); i++) {
        arena_free(arenas[i]);
    }
    buffer_free(&history->servers);
    free(history);
}

void history_forget_evidence(struct history *history)
{
    arena_free(&history->checks);
    history->verifier = (struct verifier){.arena = &history->checks};
}

static void note_times(struct history *history, const struct round *round)
{
    uint32_t least_ttl = UINT32_MAX;
    int64_t last_ms = 0;
    FOR_EACH (answer, history->answers.list) {
        FOR_EACH (rrset, (*answer)->items) {
            const bool has_ttl = (*answer)->site->server != NULL;
            least_ttl = has_ttl && rrset->ttl < least_ttl ? rrset->ttl : least_ttl;
        }
    }
    /* The sample's answers come last. */
    FOR_EACH (node, round->evidence->nodes) {
        FOR_EACH (exchange, node->exchanges) {
            if (node->unavailable == NULL && exchange->error == NULL &&
                exchange->received_ms > last_ms) {
                last_ms = exchange->received_ms;
            }
        }
    }
    history->straddles_key_change =
        history->key_history.changed &&
        last_ms - round->started_ms > 1000 * (int64_t)(least_ttl > 0 ? least_ttl : 1);
}

static void announce_parent(struct history *history, const struct delegation *delegation,
                            bool is_lost, struct events *events)
{
    if (is_lost && !history->parent_is_lost) {
        const char *reason = "no answer";
        FOR_EACH (answer, delegation->parent_answers) {
            reason = answer->error != NULL ? answer->error : reason;
        }
        events_add(events, EVENT_PARENT_LOST,
                   "No server of the parent gives the DS set (%s). Once its TTL has passed, "
                   "answers are not validated.",
                   reason);
    } else if (!is_lost && history->parent_is_lost) {
        events_add(events, EVENT_PARENT_RETURNS, "The parent gives the DS set again.");
    }
    history->parent_is_lost = is_lost;
}

/* A DS of an algorithm that ICANN allows secures the zone, even if we cannot check it. */
static bool is_insecure(const struct key_table *table, const struct rrset_summary *ds)
{
    for (size_t i = 0; i < table->count; i++) {
        const uint8_t algorithm = table->items[i].algorithm;
        if (key_ids_has(ds->members, i) && algorithm_is_allowed_by_icann(algorithm) &&
            !signature_supports_algorithm(algorithm)) {
            return false;
        }
    }
    return key_ids_is_empty(ds->valid_signers);
}

/* While the parent's servers differ, we use the union of their DS sets. WATCH01 checks each set
 * on its own. */
static void note_ds(struct history *history, const struct round *round, struct events *events)
{
    struct rrset_summary ds = {.ttl = UINT32_MAX};
    FOR_EACH (answer, history->answers.list) {
        const struct rrset_summary *rrset = (*answer)->items.items;
        if ((*answer)->asked == ASKED_DS) {
            ds.members = key_ids_union(ds.members, rrset->members);
            ds.valid_signers = key_ids_union(ds.valid_signers, rrset->valid_signers);
            ds.ttl = rrset->ttl < ds.ttl ? rrset->ttl : ds.ttl;
            if (history->insecure_ms == 0 && is_insecure(&history->table, rrset)) {
                history->insecure_ms = round->started_ms;
            }
        }
    }
    const bool is_lost = ds.ttl == UINT32_MAX;
    announce_parent(history, &round->evidence->delegation, is_lost, events);
    if (!is_lost) {
        history->ds = ds;
        history->ds_until_ms = round->started_ms + 1000 * (int64_t)ds.ttl;
    } else if (round->finished_ms > history->ds_until_ms) {
        history->ds = (struct rrset_summary){0};
        if (history->rounds_without_ds++ == 0) {
            history->without_ds_from_ms = round->started_ms;
        }
    }
}

static void set_delegation_ds(struct history *history, struct delegation *delegation)
{
    memset(&delegation->ds, 0, sizeof(delegation->ds));
    for (size_t i = 0; i < history->table.count; i++) {
        if (key_ids_has(history->ds.members, i)) {
            *LIST_PUSH(&history->answers.arena, delegation->ds) = history->table.items[i].ds;
        }
    }
}

static void announce_servers(struct history *history, const struct round *round,
                             struct events *events)
{
    struct buffer text = {0};
    FOR_EACH (server, round->evidence->delegation.nameservers) {
        if (server->addresses.count == 0) {
            buffer_separate(&text, ", ");
            buffer_format(&text, "%s (no address)", server->name);
        }
        FOR_EACH (address, server->addresses) {
            buffer_separate(&text, ", ");
            buffer_format(&text, "%s/%s", server->name, address_format(address).text);
        }
    }
    if (history->key_history.round > 1 &&
        strcmp(buffer_text(&text), buffer_text(&history->servers)) != 0) {
        events_add(events, EVENT_DELEGATION_CHANGES, "The zone is delegated to other servers: %s.",
                   buffer_text(&text));
    }
    buffer_free(&history->servers);
    history->servers = text;
}

static void announce_start(struct history *history, struct events *events)
{
    const struct spread *now = history->key_history.now;
    const struct key_table *table = &history->table;
    struct arena *arena = &history->answers.arena;
    const size_t addresses = history->answers.servers->count;
    const size_t nodes = history->answers.node_count;
    events_add(events, EVENT_WATCH_BEGINS,
               "Watching %zu address%s from %zu node%s. Keys: %s; signing data: %s; with a DS: %s.",
               addresses, addresses == 1 ? "" : "es", nodes, nodes == 1 ? "" : "s",
               key_table_tags(table, arena, now[KEY_PUBLISHED].somewhere),
               key_table_tags(table, arena, now[KEY_SIGNS_DATA].somewhere),
               key_table_tags(table, arena, key_table_keys_of_ds(table, history->ds.members)));
}

/* 0 and INT64_MAX stand for no time. */
static void move_time(int64_t *time_ms, int64_t step_ms)
{
    if (*time_ms != 0 && *time_ms != INT64_MAX) {
        *time_ms = clock_bound_offset(*time_ms + step_ms);
    }
}

/* Moves every time from which a duration is counted, so that a step of the wall clock makes no
 * wait shorter or longer. */
static void follow_clock(struct history *history, const struct round *round)
{
    const int64_t step_ms = round->clock.stepped_ms - history->stepped_ms;
    if (step_ms == 0) {
        return;
    }
    history->stepped_ms = round->clock.stepped_ms;
    move_time(&history->finished_ms, step_ms);
    move_time(&history->ds_until_ms, step_ms);
    move_time(&history->cache.started_ms, step_ms);
    FOR_EACH (cached, history->cache) {
        int64_t *const times[] = {&cached->since_ms, &cached->gone_ms, &cached->maybe_served_ms,
                                  &cached->kept_until_ms, &cached->fresh_until_ms};
        for (size_t i = 0; i < COUNT_OF(times); i++) {
            move_time(times[i], step_ms);
        }
    }
    FOR_EACH (last, history->silent.served) {
        move_time(&last->until_ms, step_ms);
    }
    FOR_EACH (data, history->transfers.data) {
        move_time(&data->cached.gone_ms, step_ms);
    }
    for (enum rrset_kind kind = 0; kind < RRSET_KIND_COUNT; kind++) {
        move_time(&history->next_steps.unseen_until_ms[kind], step_ms);
    }
    move_time(&history->lag.started_ms, step_ms);
    FOR_EACH (site, history->lag.sites) {
        move_time(&site->due_ms, step_ms);
    }
}

struct conflict_findings history_add_round(struct history *history, const struct round *round,
                                           struct events *events)
{
    struct round_answers *answers = &history->answers;
    arena_free(&answers->arena);
    follow_clock(history, round);
    round_answers_read(answers, round, history->params.reads_parent, &history->verifier,
                       &history->table, &history->sites);
    key_history_add_round(&history->key_history, answers, &history->table, events);
    note_times(history, round);
    note_ds(history, round, events);
    if (history->params.reads_parent) {
        set_delegation_ds(history, &round->evidence->delegation);
    }
    if (history->key_history.round == 1) {
        announce_start(history, events);
    }
    announce_servers(history, round, events);
    history->delegation_findings = watch03_judge_delegation(&history->delegation, answers);
    history->cache.largest_ttl = history->transfers.largest_ttl;
    cache_add_round(&history->cache, answers, &history->key_history);
    silent_sites_add_round(&history->silent, answers, &history->cache);
    transfers_follow_sites(&history->transfers, answers, history->silent.has_any);
    serial_lag_add_round(&history->lag, answers, events);
    const struct key_ids anchors = key_table_keys_of_ds(&history->table, history->ds.valid_signers);
    const bool validates = !key_ids_is_empty(history->ds.valid_signers) &&
                           !history->straddles_key_change && !history->table.overflowed;
    service_add_round(&history->service, answers, validates ? &anchors : NULL, &history->sites,
                      events);
    /* Once the key table is full, a key set that lacks the dropped keys would wrongly seem not
     * to validate. */
    return history->table.overflowed ? (struct conflict_findings){0}
                                     : watch01_judge_round(&history->conflicts, &history->cache,
                                                           &history->table, answers);
}

/* After a gap of a few rounds, sites may have served anything in between. And how long a master was
 * stopped is known only from its wall clock. */
void history_advise(struct history *history, bool has_failure, struct events *events)
{
    enum { LATENESS_MS = 5000 };
    const struct round *round = history->answers.round;
    const struct transfers *transfers = &history->transfers;
    const bool knows_ds = !history->parent_is_lost || round->finished_ms <= history->ds_until_ms;
    const struct step_facts facts = {
        {&history->key_history, &history->table, &history->cache,
         .reads_parent = history->params.reads_parent},
        transfers,
        round,
        .follows_long_gap = history->was_resumed || round->resumed ||
                            round->started_ms - history->finished_ms >
                                RECENT_ROUNDS * history->params.every_ms + LATENESS_MS,
        .validates = !has_failure && knows_ds && !history->silent.has_bogus &&
                     (transfers->is_sound || transfers->successes == 0) &&
                     round_validates(&history->answers, &history->cache, &history->table),
    };
    next_steps_update(&history->next_steps, &facts, events);
    history->finished_ms = round->finished_ms;
    history->was_resumed = false;
}

void history_skip_round(struct history *history, const struct round *round, struct events *events)
{
    history->was_resumed |= round->resumed;
    next_steps_note_gap(&history->next_steps, &history->table, events);
}
