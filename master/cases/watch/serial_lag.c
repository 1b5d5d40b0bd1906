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
    FOR_EACH (site, lag->sites) {
        site->is_seen = false;
    }
    FOR_EACH (each, answers->list) {
        const struct site_answer *answer = *each;
        if (!answer->has_serial) {
            continue;
        }
        while (lag->sites.count <= answer->site->number) {
            (void)LIST_PUSH(&lag->arena, lag->sites);
        }
        struct site_serial *site = &lag->sites.items[answer->site->number];
        if (!site->is_seen || is_older(answer->serial, site->serial)) {
            *site = (struct site_serial){answer->site, true, answer->serial, site->behind_since_ms};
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
    lag->behind = 0;
    FOR_EACH (site, lag->sites) {
        const bool behind = site->is_seen && lag->has_newest && is_older(site->serial, due);
        lag->behind += behind ? 1 : 0;
        if (site->is_seen && behind != (site->behind_since_ms != 0)) {
            site->behind_since_ms = behind ? lag->started_ms : 0;
            *LIST_PUSH(&answers->arena, changed[behind]) = site->site;
        }
    }
    lag->has_newest = true;
    lag->newest = newest;
    lag->started_ms = answers->round->started_ms;
    announce(lag, &answers->arena, &changed[true], true, events);
    announce(lag, &answers->arena, &changed[false], false, events);
}
