#include "master/cases/watch/lives.h"

/* Sites that flap for weeks must not fill the memory. */
enum { MAX_PHASES = 32768 };

static void reach_add(struct reach *reach, struct link_set somewhere, struct link_set everywhere)
{
    reach->somewhere = link_set_either(reach->somewhere, somewhere);
    reach->everywhere = reach->known ? link_set_both(reach->everywhere, everywhere) : everywhere;
    reach->known = true;
}

static bool shows(enum asked asked, enum aspect aspect)
{
    if (asked == ASKED_KEYS) {
        return aspect == ASPECT_PUBLISHED || aspect == ASPECT_SIGNS_KEYS;
    }
    return aspect == (asked == ASKED_DS ? ASPECT_AT_PARENT : ASPECT_SIGNS_DATA);
}

/* From the site's answers since that round. A key signs the data once it signs any of it, since
 * a signer may move from one key to the next an RRset at a time. */
static struct reach site_reach(const struct site_life *life, enum aspect aspect, uint32_t since)
{
    const bool of_signers = aspect == ASPECT_SIGNS_KEYS || aspect == ASPECT_SIGNS_DATA;
    struct reach reach = {0};
    for (enum asked asked = 0; asked < ASKED_COUNT; asked++) {
        const struct last_word *word = &life->words[asked];
        if (word->round != 0 && word->round >= since && shows(asked, aspect)) {
            const struct reach *said = of_signers ? &word->signers : &word->members;
            reach = (struct reach){true, link_set_either(reach.somewhere, said->somewhere),
                                   link_set_either(reach.everywhere, said->everywhere)};
        }
    }
    return reach;
}

static struct reach fleet_reach(const struct lives *lives, enum aspect aspect, uint32_t since)
{
    struct reach reach = {0};
    FOR_EACH (life, lives->sites) {
        const struct reach its = site_reach(life, aspect, since);
        if (its.known) {
            reach_add(&reach, its.somewhere, its.everywhere);
        }
    }
    return reach;
}

static uint32_t oldest_recent(const struct lives *lives)
{
    return lives->round > LIVES_RECENT_ROUNDS ? lives->round - LIVES_RECENT_ROUNDS + 1 : 1;
}

static void note_sighting(struct lives *lives, const struct sighting *sighting)
{
    while (lives->sites.count <= sighting->site->number) {
        (void)LIST_PUSH(&lives->arena, lives->sites);
    }
    struct site_life *life = &lives->sites.items[sighting->site->number];
    struct last_word *word = &life->words[sighting->asked];
    struct link_set signers = {0};
    FOR_EACH (item, sighting->items) {
        signers = link_set_either(signers, item->signers);
    }
    const struct link_set members = sighting->items.items[0].members;
    lives->changed |= word->round == 0 || !link_set_equal(word->members.somewhere, members) ||
                      !link_set_equal(word->signers.somewhere, signers);
    if (word->round != lives->round) {
        *word = (struct last_word){.round = lives->round};
    }
    life->site = sighting->site;
    reach_add(&word->members, members, members);
    reach_add(&word->signers, signers, signers);
}

static void extend_phases(struct lives *lives, struct site_life *life, const struct round *round)
{
    struct link_set sets[ASPECT_COUNT];
    bool answered = false;
    for (enum aspect aspect = 0; aspect < ASPECT_COUNT; aspect++) {
        sets[aspect] = site_reach(life, aspect, oldest_recent(lives)).somewhere;
    }
    for (enum asked asked = 0; asked < ASKED_COUNT; asked++) {
        const uint32_t heard = life->words[asked].round;
        answered |= heard == lives->round;
        lives->has_silence |= heard != lives->round && heard >= oldest_recent(lives);
    }
    if (!answered) {
        return;
    }
    const struct phase now = {round->started_ms, round->finished_ms,
                              link_set_either(sets[ASPECT_PUBLISHED], sets[ASPECT_AT_PARENT]),
                              link_set_either(sets[ASPECT_SIGNS_KEYS], sets[ASPECT_SIGNS_DATA])};
    struct phase *last = life->phases.count > 0 && life->round + 1 >= oldest_recent(lives)
                             ? &life->phases.items[life->phases.count - 1]
                             : NULL;
    if (last != NULL && link_set_equal(last->published, now.published) &&
        link_set_equal(last->signing, now.signing)) {
        last->to_ms = now.to_ms;
        life->round = lives->round;
    } else if (lives->phase_count < MAX_PHASES) {
        if (last != NULL) {
            last->to_ms = now.from_ms;
        }
        *LIST_PUSH(&lives->arena, life->phases) = now;
        lives->phase_count++;
        life->round = lives->round;
    }
}

static struct site_list sites_where(const struct lives *lives, struct arena *arena,
                                    enum aspect aspect, size_t link, bool holds)
{
    struct site_list sites = {0};
    FOR_EACH (life, lives->sites) {
        const struct reach reach = site_reach(life, aspect, oldest_recent(lives));
        if (reach.known &&
            (holds ? link_set_has(reach.somewhere, link) : !link_set_has(reach.everywhere, link))) {
            *LIST_PUSH(arena, sites) = life->site;
        }
    }
    return sites;
}

static int extent(const struct reach *reach, size_t link)
{
    return link_set_has(reach->somewhere, link) + link_set_has(reach->everywhere, link);
}

static void tell_change(const struct lives *lives, struct arena *arena, enum aspect aspect,
                        const struct links *links, size_t number, bool comes, struct events *events)
{
    static const struct {
        const char *event;
        const char *verb;
    } words[ASPECT_COUNT][2] = {
        [ASPECT_PUBLISHED] = {{"key-goes", "is withdrawn"}, {"key-appears", "is published"}},
        [ASPECT_SIGNS_KEYS] = {{"key-stops-signing", "stops signing the key set"},
                               {"key-starts-signing", "starts signing the key set"}},
        [ASPECT_SIGNS_DATA] = {{"key-stops-signing", "stops signing data"},
                               {"key-starts-signing", "starts signing data"}},
        [ASPECT_AT_PARENT] = {{"ds-goes", "is withdrawn"}, {"ds-appears", "is published"}},
    };
    const struct link *link = &links->items[number];
    const bool everywhere = extent(&lives->now[aspect], number) != 1;
    const struct site_list sites = sites_where(lives, arena, aspect, number, comes);
    const char *all = link->is_ds ? "every server of the parent" : "every site";
    json_t *event = events_add(events, words[aspect][comes].event, "%s %u (algorithm %u) %s at %s.",
                               link->key.rdata != NULL || link->is_ds ? link_role(link) : "Key",
                               link->key_tag, link->algorithm, words[aspect][comes].verb,
                               everywhere ? all : sites_text(arena, &sites));
    json_object_set_new(event, "keytag", json_integer(link->key_tag));
    json_object_set_new(event, "algorithm", json_integer(link->algorithm));
    json_object_set_new(event, "everywhere", json_boolean(everywhere));
    event_set_place(event, &sites);
}

void lives_add_round(struct lives *lives, struct sightings *sightings, const struct links *links,
                     struct events *events)
{
    lives->round++;
    lives->changed = lives->has_silence = false;
    FOR_EACH (sighting, sightings->list) {
        if ((*sighting)->items.count > 0) {
            note_sighting(lives, *sighting);
        }
    }
    FOR_EACH (life, lives->sites) {
        extend_phases(lives, life, sightings->round);
    }
    for (enum aspect aspect = 0; aspect < ASPECT_COUNT; aspect++) {
        const struct reach seen = fleet_reach(lives, aspect, lives->round);
        if (!seen.known) {
            continue;
        }
        const struct reach before = lives->now[aspect];
        lives->now[aspect] = fleet_reach(lives, aspect, oldest_recent(lives));
        lives->first[aspect] = before.known ? lives->first[aspect] : seen;
        lives->ever[aspect] = link_set_either(lives->ever[aspect], seen.somewhere);
        lives->last_seen[aspect] = seen.somewhere;
        for (size_t link = 0; before.known && link < links->count; link++) {
            const int change = extent(&lives->now[aspect], link) - extent(&before, link);
            if (change != 0) {
                tell_change(lives, &sightings->arena, aspect, links, link, change > 0, events);
            }
        }
    }
}

struct site_list lives_silent_sites(const struct lives *lives, struct arena *arena)
{
    struct site_list sites = {0};
    FOR_EACH (life, lives->sites) {
        bool differs = false;
        for (enum aspect aspect = 0; aspect < ASPECT_COUNT; aspect++) {
            const struct reach last = site_reach(life, aspect, 1);
            differs |= last.known && !site_reach(life, aspect, oldest_recent(lives)).known &&
                       !link_set_equal(last.somewhere, lives->now[aspect].somewhere);
        }
        if (differs) {
            *LIST_PUSH(arena, sites) = life->site;
        }
    }
    return sites;
}

struct site_list lives_last_sites(const struct lives *lives, struct arena *arena,
                                  enum aspect aspect, struct link_set links)
{
    uint32_t last = 0;
    FOR_EACH (life, lives->sites) {
        for (enum asked asked = 0; asked < ASKED_COUNT; asked++) {
            const uint32_t round = life->words[asked].round;
            last = shows(asked, aspect) && round > last ? round : last;
        }
    }
    struct site_list sites = {0};
    FOR_EACH (life, lives->sites) {
        if (link_set_meets(site_reach(life, aspect, last).somewhere, links)) {
            *LIST_PUSH(arena, sites) = life->site;
        }
    }
    return sites;
}
