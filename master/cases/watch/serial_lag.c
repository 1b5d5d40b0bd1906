#include "master/cases/watch/serial_lag.h"

/* RFC 1982. */
static bool is_older(uint32_t serial, uint32_t than)
{
    return (int32_t)(serial - than) < 0;
}

/* Records each site's oldest serial of this round. Returns false if no site gave one. */
static bool note_serials(struct serial_lag *lag, const struct round_answers *answers,
                         uint32_t *newest)
{
    bool any = false;
    FOR_EACH (each, answers->list) {
        const struct site_answer *answer = *each;
        if (!answer->has_serial) {
            continue;
        }
        while (lag->sites.count <= answer->site->number) {
            (void)LIST_PUSH(&lag->arena, lag->sites);
        }
        struct site_serial *site = &lag->sites.items[answer->site->number];
        lag->round += any ? 0 : 1;
        if (site->round != lag->round || is_older(answer->serial, site->serial)) {
            site->site = answer->site;
            site->round = lag->round;
            site->serial = answer->serial;
        }
        *newest = !any || is_older(*newest, answer->serial) ? answer->serial : *newest;
        any = true;
    }
    return any;
}

static void announce(const struct serial_lag *lag, struct arena *arena,
                     const struct site_list *sites, bool behind, struct events *events)
{
    if (sites->count == 0) {
        return;
    }
    const uint32_t serial = lag->sites.items[sites->items[0]->number].serial;
    struct event *event =
        behind ? events_add(events, EVENT_SITE_BEHIND,
                            "Behind at %s: serial %u, where others have %u.",
                            sites_text(arena, sites), serial, lag->newest)
               : events_add(events, EVENT_SITE_CATCHES_UP, "Caught up at %s: serial %u.",
                            sites_text(arena, sites), serial);
    event->serial = serial;
    events_set_sites(events, event, sites);
}

void serial_lag_add_round(struct serial_lag *lag, struct round_answers *answers,
                          struct events *events)
{
    uint32_t newest = 0;
    if (!note_serials(lag, answers, &newest)) {
        return;
    }
    struct site_list changed[2] = {0};
    const uint32_t due = is_older(lag->newest, newest) ? lag->newest : newest;
    const int64_t now_ms = answers->round->started_ms;
    lag->behind = 0;
    FOR_EACH (site, lag->sites) {
        if (site->round != lag->round) {
            continue;
        }
        const bool behind = lag->round > 1 && is_older(site->serial, due);
        lag->behind += behind ? 1 : 0;
        if (behind != (site->behind.rounds > 0)) {
            *LIST_PUSH(&answers->arena, changed[behind]) = site->site;
            site->behind = (struct lag_span){.from_ms = behind ? answers->round->started_ms : 0};
            site->due_ms = lag->started_ms;
        }
        if (behind) {
            site->behind.rounds++;
            site->behind.to_ms = answers->round->started_ms;
            site->behind.length_ms = now_ms - site->due_ms;
            site->longest =
                site->behind.length_ms > site->longest.length_ms ? site->behind : site->longest;
        }
    }
    lag->newest = newest;
    lag->started_ms = now_ms;
    announce(lag, &answers->arena, &changed[true], true, events);
    announce(lag, &answers->arena, &changed[false], false, events);
}
