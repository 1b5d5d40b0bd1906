#include "master/cases/watch/serial_lag.h"

/* RFC 1982. */
static bool is_older(uint32_t serial, uint32_t than)
{
    return (int32_t)(serial - than) < 0;
}

/* Gives whether any site had a serial. Each keeps its oldest. */
static bool note_serials(struct serial_lag *lag, const struct sightings *sightings,
                         uint32_t *newest)
{
    bool any = false;
    FOR_EACH (site, lag->sites) {
        site->is_seen = false;
    }
    FOR_EACH (each, sightings->list) {
        const struct sighting *sighting = *each;
        if (!sighting->has_serial) {
            continue;
        }
        while (lag->sites.count <= sighting->site->number) {
            (void)LIST_PUSH(&lag->arena, lag->sites);
        }
        struct site_serial *site = &lag->sites.items[sighting->site->number];
        if (!site->is_seen || is_older(sighting->serial, site->serial)) {
            *site =
                (struct site_serial){sighting->site, true, sighting->serial, site->behind_since_ms};
        }
        *newest = !any || is_older(*newest, sighting->serial) ? sighting->serial : *newest;
        any = true;
    }
    return any;
}

static void tell(const struct serial_lag *lag, struct arena *arena, const struct site_list *sites,
                 bool behind, struct events *events)
{
    if (sites->count == 0) {
        return;
    }
    const uint32_t serial = lag->sites.items[sites->items[0]->number].serial;
    json_t *event =
        behind ? events_add(events, "site-behind", "Behind at %s: serial %u, where others have %u.",
                            sites_text(arena, sites), serial, lag->newest)
               : events_add(events, "site-catches-up", "Caught up at %s: serial %u.",
                            sites_text(arena, sites), serial);
    json_object_set_new(event, "serial", json_integer(serial));
    event_set_place(event, sites);
}

void serial_lag_add_round(struct serial_lag *lag, struct sightings *sightings,
                          struct events *events)
{
    uint32_t newest = 0;
    if (!note_serials(lag, sightings, &newest)) {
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
            *LIST_PUSH(&sightings->arena, changed[behind]) = site->site;
        }
    }
    lag->has_newest = true;
    lag->newest = newest;
    lag->started_ms = sightings->round->started_ms;
    tell(lag, &sightings->arena, &changed[true], true, events);
    tell(lag, &sightings->arena, &changed[false], false, events);
}
