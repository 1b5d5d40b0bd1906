#include "master/cases/watch/history.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"

struct history *history_new(const struct watch_terms *terms)
{
    struct history *history = alloc_array(1, sizeof(*history));
    history->terms = *terms;
    history->service.every_ms = terms->every_ms;
    history->verifier.arena = &history->checks;
    history->first_expiry_ms = INT64_MAX;
    return history;
}

void history_free(struct history *history)
{
    struct arena *const arenas[] = {
        &history->links.arena,     &history->sites.arena,   &history->lives.arena,
        &history->lag.arena,       &history->service.arena, &history->checks,
        &history->sightings.arena,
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
    FOR_EACH (sighting, history->sightings.list) {
        FOR_EACH (item, (*sighting)->items) {
            const bool has_ttl = (*sighting)->site->has_address;
            least_ttl = has_ttl && item->ttl < least_ttl ? item->ttl : least_ttl;
            if (item->expires_ms < history->first_expiry_ms) {
                history->first_expiry_ms = item->expires_ms;
            }
        }
        last_ms = (*sighting)->last_ms > last_ms ? (*sighting)->last_ms : last_ms;
    }
    history->is_blurred =
        history->lives.changed &&
        last_ms - round->started_ms > 1000 * (int64_t)(least_ttl > 0 ? least_ttl : 1);
}

static void tell_of_parent(struct history *history, const struct delegation *delegation,
                           bool is_lost, struct events *events)
{
    if (is_lost && !history->parent_is_lost) {
        const char *reason = "no answer";
        FOR_EACH (answer, delegation->parent_answers) {
            reason = answer->error != NULL ? answer->error : reason;
        }
        events_add(events, "parent-lost",
                   "No server of the parent gives the DS set (%s). Once its TTL has passed, "
                   "answers are not validated.",
                   reason);
    } else if (!is_lost && history->parent_is_lost) {
        events_add(events, "parent-returns", "The parent gives the DS set again.");
    }
    history->parent_is_lost = is_lost;
}

/* While the parent's servers differ, a DS at any of them will do: WATCH01 compares each set. */
static void note_ds(struct history *history, const struct round *round, struct events *events)
{
    struct item ds = {.ttl = UINT32_MAX};
    FOR_EACH (sighting, history->sightings.list) {
        const struct item *item = (*sighting)->items.items;
        if ((*sighting)->asked == ASKED_DS) {
            ds.members = link_set_either(ds.members, item->members);
            ds.vouchers = link_set_either(ds.vouchers, item->vouchers);
            ds.ttl = item->ttl < ds.ttl ? item->ttl : ds.ttl;
            if (link_set_is_empty(item->vouchers) && history->insecure_ms == 0) {
                history->insecure_ms = round->started_ms;
            }
        }
    }
    const bool is_lost = ds.ttl == UINT32_MAX;
    tell_of_parent(history, &round->evidence->delegation, is_lost, events);
    if (!is_lost) {
        history->ds = ds;
        history->ds_until_ms = round->started_ms + 1000 * (int64_t)ds.ttl;
    } else if (round->finished_ms > history->ds_until_ms) {
        history->ds = (struct item){0};
        if (history->rounds_without_ds++ == 0) {
            history->without_ds_from_ms = round->started_ms;
        }
    }
}

static void set_delegation_ds(struct history *history, struct delegation *delegation)
{
    memset(&delegation->ds, 0, sizeof(delegation->ds));
    for (size_t i = 0; i < history->links.count; i++) {
        if (link_set_has(history->ds.members, i)) {
            *LIST_PUSH(&history->sightings.arena, delegation->ds) = history->links.items[i].ds;
        }
    }
}

static void tell_of_servers(struct history *history, const struct round *round,
                            struct events *events)
{
    struct buffer text = {0};
    FOR_EACH (server, round->evidence->delegation.nameservers) {
        FOR_EACH (address, server->addresses) {
            buffer_separate(&text, ", ");
            buffer_format(&text, "%s/%s", server->name, address_format(address).text);
        }
    }
    if (history->lives.round > 1 &&
        strcmp(buffer_text(&text), buffer_text(&history->servers)) != 0) {
        events_add(events, "delegation-changes", "The zone is delegated to other servers: %s.",
                   buffer_text(&text));
    }
    buffer_free(&history->servers);
    history->servers = text;
}

static void tell_of_start(struct history *history, struct events *events)
{
    const struct reach *now = history->lives.now;
    const struct links *links = &history->links;
    struct arena *arena = &history->sightings.arena;
    const size_t addresses = history->sightings.servers->count;
    const size_t nodes = history->sightings.node_count;
    events_add(events, "watch-begins",
               "Watching %zu address%s from %zu node%s. Keys: %s; signing data: %s; with a DS: %s.",
               addresses, addresses == 1 ? "" : "es", nodes, nodes == 1 ? "" : "s",
               links_tags(links, arena, now[ASPECT_PUBLISHED].somewhere),
               links_tags(links, arena, now[ASPECT_SIGNS_DATA].somewhere),
               links_tags(links, arena, links_anchored(links, history->ds.members)));
}

json_t *history_add_round(struct history *history, const struct round *round, struct events *events)
{
    struct sightings *sightings = &history->sightings;
    arena_free(&sightings->arena);
    sightings_take(sightings, round, history->terms.reads_parent, &history->verifier,
                   &history->links, &history->sites);
    lives_add_round(&history->lives, sightings, &history->links, events);
    note_times(history, round);
    note_ds(history, round, events);
    if (history->terms.reads_parent) {
        set_delegation_ds(history, &round->evidence->delegation);
    }
    if (history->lives.round == 1) {
        tell_of_start(history, events);
    }
    tell_of_servers(history, round, events);
    cache_add_round(&history->cache, sightings, &history->lives);
    next_steps_update(&history->next_steps, &history->lives, &history->cache, &history->links,
                      events);
    serial_lag_add_round(&history->lag, sightings, events);
    const struct link_set anchors = links_anchored(&history->links, history->ds.vouchers);
    const bool validates = !link_set_is_empty(history->ds.vouchers) && !history->is_blurred &&
                           !history->links.overflowed;
    service_add_round(&history->service, sightings, validates ? &anchors : NULL, &history->sites,
                      events);
    /* A set that lacks a key for want of room would seem not to validate. */
    return history->links.overflowed ? alloc_check(json_array())
                                     : watch01_judge_round(&history->clashes, &history->cache,
                                                           &history->links, sightings);
}
