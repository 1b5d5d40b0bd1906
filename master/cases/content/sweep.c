#include "master/cases/content/sweep.h"

#include <string.h>

#include "common/alloc.h"

struct question sweep_opening_question(const char *zone)
{
    return (struct question){.name = zone, .type = LDNS_RR_TYPE_SOA};
}

/* A node sends each question once, so this one must be unlike any that a case asks. */
struct question sweep_closing_question(const char *zone)
{
    return (struct question){
        .name = zone, .type = LDNS_RR_TYPE_SOA, .again = true, .capitals = CAPITALS_ODD};
}

struct serials {
    bool has_own;
    bool has_other;
    bool ends_with_own;
};

struct site_state {
    struct swept_site site;
    struct serials serials;
    const struct run_node *last_node;
    const struct zone_answer *last_compared;
    const struct zone_answer *last_wrong;
};

/* The work on one address. */
struct comparison {
    struct arena *arena;
    struct evidence *evidence;
    const struct server *server;
    struct map states;            /* by NSID */
    struct serials *without_nsid; /* by node, since nothing else tells such sites apart */
    uint8_t *soa_answers;         /* by node: to the opening and the closing question */
    struct swept_sites *sites;
};

static struct observation observe(const struct comparison *comparison, const struct run_node *node,
                                  const struct query *query)
{
    const struct exchange *exchange =
        node->unavailable == NULL ? run_node_exchange(node, query) : NULL;
    return (struct observation){
        node, exchange, exchange != NULL ? evidence_answer(comparison->evidence, exchange) : NULL,
        comparison->server->name};
}

static struct site_state *state_of(struct comparison *comparison, const char *nsid)
{
    const char *key = nsid != NULL ? nsid : "";
    struct map_entry *slot = map_put(comparison->arena, &comparison->states, key, strlen(key) + 1);
    if (slot->value == NULL) {
        struct site_state *state = slot->value = arena_array(comparison->arena, 1, sizeof(*state));
        state->site = (struct swept_site){*comparison->server, .nsid = nsid};
        *LIST_PUSH(comparison->arena, *comparison->sites) = &state->site;
    }
    return slot->value;
}

static struct serials *serials_of(struct comparison *comparison, const struct observation *seen)
{
    return seen->message->nsid != NULL
               ? &state_of(comparison, seen->message->nsid)->serials
               : &comparison->without_nsid[seen->node - comparison->evidence->nodes.items];
}

static bool read_serial(const struct evidence *evidence, const struct message *message,
                        enum wire_section section, uint32_t *serial)
{
    const struct entry *entry =
        message_find(message, section, evidence->delegation.zone, LDNS_RR_TYPE_SOA);
    struct soa soa = {0};
    if (entry != NULL) {
        record_soa(entry->rrset->items[0], &soa);
    }
    *serial = soa.serial;
    return entry != NULL;
}

static void note_serial(struct comparison *comparison, const struct observation *seen,
                        bool is_closing)
{
    const struct whole_zone *zone = &comparison->evidence->excerpt->zone;
    uint32_t serial = 0;
    if (seen->message == NULL || !message_is_authoritative(seen->message) ||
        !read_serial(comparison->evidence, seen->message, SECTION_ANSWER, &serial)) {
        return;
    }
    struct site_state *state = state_of(comparison, seen->message->nsid);
    comparison->soa_answers[seen->node - comparison->evidence->nodes.items]++;
    state->site.nodes += state->last_node != seen->node ? 1 : 0;
    state->last_node = seen->node;
    if (zone->has_serial && serial == zone->serial) {
        serials_of(comparison, seen)->has_own = true;
        serials_of(comparison, seen)->ends_with_own |= is_closing;
        return;
    }
    serials_of(comparison, seen)->has_other = state->site.has_other_serial = true;
    state->site.other_serial = serial;
    *LIST_PUSH(comparison->arena, state->site.other_serials) = *seen;
}

/* Whether the site had the zone's serial both before and after the answer. A denial has its own
 * serial. For any other answer, a lost SOA could hide an update. */
static bool is_comparable(struct comparison *comparison, const struct observation *seen)
{
    const struct evidence *evidence = comparison->evidence;
    const struct serials *serials = serials_of(comparison, seen);
    uint32_t serial = 0;
    if (!serials->has_own || serials->has_other) {
        return false;
    }
    if (read_serial(evidence, seen->message, SECTION_AUTHORITY, &serial)) {
        return serial == evidence->excerpt->zone.serial;
    }
    return serials->ends_with_own &&
           comparison->soa_answers[seen->node - evidence->nodes.items] == 2;
}

static void compare(struct comparison *comparison, const struct zone_answer *answer)
{
    struct evidence *evidence = comparison->evidence;
    const struct query *query =
        evidence_query(evidence, &comparison->server->address,
                       &(struct question){.name = answer->name, .type = answer->type});
    /* What a server's rate limit dropped is asked a second time. */
    const struct query *again = evidence_query(
        evidence, &comparison->server->address,
        &(struct question){.name = answer->name, .type = answer->type, .again = true});
    const struct message *expected =
        query != NULL ? message_parse(&evidence->pool, answer->wire, answer->size) : NULL;
    for (size_t i = 0; expected != NULL && i < evidence->nodes.count; i++) {
        const struct run_node *node = &evidence->nodes.items[i];
        struct observation seen = observe(comparison, node, query);
        seen = seen.message != NULL ? seen : observe(comparison, node, again);
        const enum mismatch mismatch = seen.message != NULL && is_comparable(comparison, &seen)
                                           ? mismatch_of(&seen, expected, evidence->delegation.zone)
                                           : MISMATCH_UNKNOWN;
        if (mismatch == MISMATCH_UNKNOWN) {
            continue;
        }
        struct site_state *state = state_of(comparison, seen.message->nsid);
        state->site.compared += state->last_compared != answer ? 1 : 0;
        state->last_compared = answer;
        if (mismatch != MISMATCH_NONE) {
            state->site.wrong += state->last_wrong != answer ? 1 : 0;
            state->last_wrong = answer;
            *LIST_PUSH(comparison->arena, state->site.mismatches[mismatch]) = seen;
        }
    }
}

struct swept_sites sweep_compare(struct arena *arena, struct evidence *evidence)
{
    const char *zone = evidence->delegation.zone;
    const struct question soa[] = {sweep_opening_question(zone), sweep_closing_question(zone)};
    const struct server_list *servers = view_delegated_servers(arena, evidence);
    struct swept_sites sites = {0};
    FOR_EACH (server, *servers) {
        struct comparison comparison = {
            arena,
            evidence,
            server,
            .sites = &sites,
            .without_nsid = arena_array(arena, evidence->nodes.count, sizeof(struct serials)),
            .soa_answers = arena_array(arena, evidence->nodes.count, sizeof(uint8_t))};
        FOR_EACH (node, evidence->nodes) {
            for (size_t i = 0; i < COUNT_OF(soa); i++) {
                const struct observation seen =
                    observe(&comparison, node, evidence_query(evidence, &server->address, &soa[i]));
                note_serial(&comparison, &seen, soa[i].again);
            }
        }
        FOR_EACH (answer, evidence->excerpt->answers) {
            compare(&comparison, answer);
        }
    }
    return sites;
}
