#include "master/cases/watch/history.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"

struct history *history_new(struct arena *result_arena, const struct watch_params *params)
{
    struct history *history = alloc_array(1, sizeof(*history));
    history->params = *params;
    history->sites.arena = result_arena;
    history->service.every_ms = params->every_ms;
    history->verifier.arena = &history->checks;
    history->first_expiry_ms = INT64_MAX;
    return history;
}

void history_free(struct history *history)
{
    struct arena *const arenas[] = {
        &history->table.arena,     &history->key_history.arena,
        &history->lag.arena,       &history->service.arena,
        &history->checks,          &history->answers.arena,
        &history->transfers.arena,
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
    history->first_expiry_ms = INT64_MAX;
    FOR_EACH (answer, history->answers.list) {
        FOR_EACH (rrset, (*answer)->items) {
            const bool has_ttl = (*answer)->site->server != NULL;
            least_ttl = has_ttl && rrset->ttl < least_ttl ? rrset->ttl : least_ttl;
            if (rrset->expires_ms < history->first_expiry_ms) {
                history->first_expiry_ms = rrset->expires_ms;
            }
        }
        last_ms = (*answer)->last_ms > last_ms ? (*answer)->last_ms : last_ms;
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
            if (key_ids_is_empty(rrset->valid_signers) && history->insecure_ms == 0) {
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

struct conflict_findings history_add_round(struct history *history, const struct round *round,
                                           struct events *events)
{
    struct round_answers *answers = &history->answers;
    arena_free(&answers->arena);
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
    cache_add_round(&history->cache, answers, &history->key_history);
    transfers_follow_sites(&history->transfers, answers);
    next_steps_update(&history->next_steps, &history->key_history, &history->cache,
                      &history->transfers, &history->table, events);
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
