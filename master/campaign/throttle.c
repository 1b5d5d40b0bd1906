#include "master/campaign/throttle.h"

#include <string.h>

#include "master/judge/rate_signs.h"

enum {
    /* At most four responses a second from one allowance. */
    SPACING_MS = 260,
    /* BIND counts each dropped response as a debt, up to its window of 15 s. */
    LEAST_PAUSE_MS = 1100,
    MOST_PAUSE_MS = 16000,
    /* The prefixes that share an allowance in BIND, NSD and Knot by default. */
    V4_PREFIX_BYTES = 3,
    V6_PREFIX_BYTES = 7,
    LEAST_PLAIN_LOST = 3,
};

struct address_state {
    struct rate_signs signs;
    bool drops_plain;
    uint64_t dropped; /* datagrams */
    uint64_t dropped_at;
};

static bool is_plain(const struct query *query, const char *zone)
{
    return query->question.shape == SHAPE_PLAIN && query->question.transport == OVER_UDP &&
           !query->question.again && name_is_within(query->question.name, zone);
}

/* Without slip, each datagram that is sent again adds to BIND's debt, so that none is answered and
 * the usual signs are missing. But no filter of EDNS or of large answers lets some of a node's
 * plain questions through and drops several others. */
static bool drops_plain(const struct run_node *node, const struct address *address,
                        const char *zone)
{
    size_t answered = 0;
    size_t lost = 0;
    FOR_EACH (exchange, node->exchanges) {
        if (is_plain(exchange->query, zone) &&
            address_compare(&exchange->query->address, address) == 0) {
            answered += exchange->response != NULL && !exchange->tcp;
            lost += rate_signs_timed_out(exchange);
        }
    }
    return answered > 0 && lost >= LEAST_PLAIN_LOST;
}

void throttle_learn(struct throttle *throttle, const char *zone, const struct run_node *node,
                    const struct exchange *exchange, uint64_t now)
{
    const struct address *address = &exchange->query->address;
    struct map_entry *slot =
        map_put(&throttle->arena, &throttle->addresses, address, sizeof(*address));
    if (slot->value == NULL) {
        slot->value = arena_array(&throttle->arena, 1, sizeof(struct address_state));
    }
    struct address_state *state = slot->value;
    rate_signs_add(&state->signs, exchange);
    if (!state->drops_plain && rate_signs_timed_out(exchange) && is_plain(exchange->query, zone)) {
        state->drops_plain = drops_plain(node, address, zone);
    }
    throttle->has_signs |= state->signs.resent > 0 || state->drops_plain;
    /* A repeat that fails must not put off the others again. */
    if (!exchange->query->question.again &&
        (rate_signs_timed_out(exchange) || rate_signs_was_resent(exchange))) {
        state->dropped += exchange->attempts;
        state->dropped_at = now;
    }
}

bool throttle_is_limited(const struct throttle *throttle, const struct address *address)
{
    const struct address_state *state = map_get(&throttle->addresses, address, sizeof(*address));
    return state != NULL && (state->drops_plain || rate_signs_suggest_limit(&state->signs));
}

static bool needs_repeating(const struct exchange *exchange)
{
    const struct question *question = &exchange->query->question;
    return !question->again && !question_is_optional(question) &&
           (rate_signs_timed_out(exchange) || rate_signs_was_too_late(exchange));
}

struct held_queries throttle_hold(const struct throttle *throttle, struct arena *arena,
                                  struct evidence *evidence, size_t node, struct wants *wants)
{
    struct held_queries held = {0};
    if (!throttle->has_signs) {
        return held;
    }
    struct wants repeats = {0};
    struct view view = view_new(arena, evidence, &evidence->nodes.items[node], NULL);
    view.wants = &repeats;
    FOR_EACH (exchange, view.node->exchanges) {
        if (needs_repeating(exchange) && throttle_is_limited(throttle, &exchange->query->address)) {
            struct question again = exchange->query->question;
            again.again = true;
            view_ask(&view, &(struct server){.address = exchange->query->address}, &again);
        }
    }
    FOR_EACH (query, repeats.queries) {
        *LIST_PUSH(arena, held) = *query;
    }
    size_t kept = 0;
    FOR_EACH (query, wants->queries) {
        /* A case that wants to confirm a silence must wait too. */
        if (map_is_new(arena, &repeats.known, query, sizeof(*query))) {
            wants->queries.items[kept++] = *query;
        }
    }
    wants->queries.count = kept;
    return held;
}

/* The master does not know the address that a node asks from. Nodes whose logins reach one network
 * are taken to ask from one, and so are all those whose logins do not tell. */
static void add_network(struct buffer *key, const char *peer)
{
    struct address_text host = {{0}};
    if (peer != NULL) {
        const bool bracketed = *peer == '[';
        const size_t size = strcspn(peer + bracketed, bracketed ? "]" : ": ");
        memcpy(host.text, peer + bracketed, size < sizeof(host.text) ? size : 0);
    }
    struct address address;
    if (address_parse(host.text, &address)) {
        buffer_add(key, address.bytes, address_is_v6(&address) ? V6_PREFIX_BYTES : V4_PREFIX_BYTES);
    }
}

/* The address is not in the key, since one server may have several. */
static uint64_t *find_allowance(struct throttle *throttle, const struct query *query,
                                const char *zone, const char *peer)
{
    const struct question *question = &query->question;
    struct buffer key = {0};
    buffer_format(&key, "%d %s ", address_is_v6(&query->address),
                  rate_signs_draws_error(question, zone) ? "" : zone);
    add_network(&key, peer);
    struct map_entry *slot = map_put(&throttle->arena, &throttle->allowances, key.data, key.size);
    buffer_free(&key);
    if (slot->value == NULL) {
        slot->value = arena_array(&throttle->arena, 1, sizeof(uint64_t));
    }
    return slot->value;
}

bool throttle_admit(struct throttle *throttle, const struct query *query, const char *zone,
                    const char *peer, uint64_t now)
{
    const struct address_state *state =
        map_get(&throttle->addresses, &query->address, sizeof(query->address));
    const uint64_t debt_ms = LEAST_PAUSE_MS + state->dropped * SPACING_MS;
    if (now - state->dropped_at < (debt_ms < MOST_PAUSE_MS ? debt_ms : MOST_PAUSE_MS)) {
        return false;
    }
    uint64_t *free_at = find_allowance(throttle, query, zone, peer);
    if (now < *free_at) {
        return false;
    }
    *free_at = now + SPACING_MS;
    return true;
}
