#include "master/cases/watch/silent_sites.h"

/* Where the parent is not read, its NS records are taken to have the TTL that the root's have. */
enum { USUAL_NS_TTL = 2 * 24 * 60 * 60 };

static uint32_t parent_ns_ttl(struct evidence *evidence)
{
    FOR_EACH (answer, evidence->delegation.parent_answers) {
        if (answer->type != LDNS_RR_TYPE_NS || answer->error != NULL || answer->wire == NULL) {
            continue;
        }
        const struct message *message =
            evidence_parse(evidence, evidence_add_response(evidence, answer->wire, answer->size));
        const struct entry *entry = message != NULL
                                        ? message_find(message, SECTION_AUTHORITY,
                                                       evidence->delegation.zone, LDNS_RR_TYPE_NS)
                                        : NULL;
        if (entry != NULL) {
            return entry->ttl;
        }
    }
    return USUAL_NS_TTL;
}

static bool is_at(const struct site *site, const struct address *address)
{
    return site->server != NULL && address_compare(&site->server->address, address) == 0;
}

static bool is_still_asked(const struct round_answers *answers, const struct site *site)
{
    bool is_asked = false;
    if (site->of_parent) {
        FOR_EACH (answer, answers->round->evidence->delegation.parent_answers) {
            is_asked |= is_at(site, &answer->address);
        }
    } else {
        FOR_EACH (server, *answers->servers) {
            is_asked |= is_at(site, &server->address);
        }
    }
    return is_asked;
}

static size_t node_place(const struct round_answers *answers, const struct observation *seen)
{
    return (size_t)(seen->node - answers->round->evidence->nodes.items);
}

/* A site whose node now reaches another NSID at the same address has been renamed or taken out of
 * service, and would otherwise be waited for until its signatures expire. */
static bool is_replaced(const struct round_answers *answers, const struct last_served *last)
{
    FOR_EACH (answer, answers->list) {
        if ((*answer)->asked != last->asked || (*answer)->items.count == 0 ||
            !is_at((*answer)->site, &last->site->server->address)) {
            continue;
        }
        FOR_EACH (seen, (*answer)->seen) {
            if (node_place(answers, seen) == last->node) {
                return true;
            }
        }
    }
    return false;
}

static bool may_still_serve(const struct round_answers *answers, struct last_served *last)
{
    const struct round *round = answers->round;
    if (!is_still_asked(answers, last->site)) {
        /* Resolvers use an address that has left the delegation until its NS set has expired. */
        const uint32_t ttl = last->site->of_parent ? 0 : parent_ns_ttl(round->evidence);
        const int64_t until_ms = round->started_ms + 1000 * (int64_t)ttl;
        last->until_ms = until_ms < last->until_ms ? until_ms : last->until_ms;
    }
    return round->started_ms < last->until_ms && !is_replaced(answers, last);
}

static void keep_silent(struct silent_sites *silent, struct round_answers *answers)
{
    size_t site_count = 0;
    FOR_EACH (answer, answers->list) {
        const size_t number = (*answer)->site->number;
        site_count = number < site_count ? site_count : number + 1;
    }
    bool(*has_answered)[ASKED_COUNT] =
        arena_array(&answers->arena, site_count + 1, sizeof(*has_answered));
    FOR_EACH (answer, answers->list) {
        has_answered[(*answer)->site->number][(*answer)->asked] |= (*answer)->items.count > 0;
    }
    size_t kept = 0;
    silent->has_any = silent->has_bogus = false;
    FOR_EACH (last, silent->served) {
        const size_t number = last->site->number;
        /* TCP says nothing that UDP does not, so a site that has lost only TCP is not silent. */
        const bool is_heard = number < site_count &&
                              (has_answered[number][last->asked] ||
                               (last->asked == ASKED_SOA_TCP && has_answered[number][ASKED_SOA]));
        if (!is_heard && may_still_serve(answers, last)) {
            silent->has_any |= !last->site->of_parent;
            silent->has_bogus |= last->was_bogus;
            silent->served.items[kept++] = *last;
        }
    }
    silent->served.count = kept;
}

static void note_served(struct silent_sites *silent, const struct round_answers *answers,
                        const struct site_answer *answer, uint32_t round)
{
    if (answer->site->server == NULL || answer->items.count == 0) {
        return;
    }
    const struct rrset_summary *rrset = answer->items.items;
    const size_t node = answer->seen.count > 0 ? node_place(answers, answer->seen.items) : 0;
    *LIST_PUSH(&silent->arena, silent->served) = (struct last_served){answer->site,
                                                                      answer->asked,
                                                                      rrset->kind,
                                                                      round,
                                                                      node,
                                                                      rrset->expires_ms,
                                                                      !rrset_is_cacheable(rrset)};
}

void silent_sites_add_round(struct silent_sites *silent, struct round_answers *answers,
                            struct cache *cache)
{
    keep_silent(silent, answers);
    FOR_EACH (cached, *cache) {
        if (cached->may_be_served && cached->gone_ms != 0) {
            cached->maybe_served_ms = answers->round->finished_ms;
        }
        cached->may_be_served = false;
        FOR_EACH (last, silent->served) {
            cached->may_be_served |=
                last->kind == cached->rrset.kind && last->round <= cached->round;
        }
    }
    FOR_EACH (answer, answers->list) {
        note_served(silent, answers, *answer, cache->round);
    }
}
