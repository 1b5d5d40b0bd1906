#include <string.h>

#include "master/store/watch_packed.h"

struct packer {
    struct arena arena;
    const struct round *round;
    struct map earlier; /* a piece's bytes to its place in the round before, from 1 */
    struct map places;  /* and in this one */
    size_t *response_places;
    struct buffer pieces;
    struct buffer body;
};

static void add_number(struct buffer *out, uint64_t number)
{
    uint8_t *bytes = buffer_reserve(out, 10);
    size_t size = 0;
    for (; number >= 0x80; number >>= 7) {
        bytes[size++] = (uint8_t)(number | 0x80);
    }
    bytes[size++] = (uint8_t)number;
    out->size += size;
}

static void add_signed(struct buffer *out, int64_t number)
{
    add_number(out, number < 0 ? 2 * (uint64_t)-number - 1 : 2 * (uint64_t)number);
}

static void add_bytes(struct buffer *out, const void *bytes, size_t size)
{
    add_number(out, size);
    buffer_add(out, bytes, size);
}

static void set_place(struct packer *packer, struct map_entry *slot, size_t place)
{
    slot->value = arena_copy(&packer->arena, &place, sizeof(place));
}

static size_t place_of(struct packer *packer, const void *bytes, size_t size)
{
    struct map_entry *slot = map_put(&packer->arena, &packer->places, bytes, size);
    if (slot->value == NULL) {
        set_place(packer, slot, packer->places.count);
        const size_t *earlier = map_get(&packer->earlier, bytes, size);
        add_number(&packer->pieces, earlier != NULL ? *earlier : 0);
        if (earlier == NULL) {
            add_bytes(&packer->pieces, bytes, size);
        }
    }
    return *(const size_t *)slot->value;
}

static void add_text(struct packer *packer, const char *text)
{
    add_number(&packer->body, text != NULL ? place_of(packer, text, strlen(text)) : 0);
}

static void add_response(struct packer *packer, const struct response *response)
{
    if (response != NULL && packer->response_places[response->number] == 0) {
        struct response_room room;
        packer->response_places[response->number] =
            place_of(packer, response_wire(response, &room), response->size);
    }
    add_number(&packer->body, response != NULL ? packer->response_places[response->number] : 0);
}

static void add_string(struct buffer *out, const char *text)
{
    add_bytes(out, text, text != NULL ? strlen(text) : 0);
}

static void add_addresses(struct buffer *out, const struct address_list *addresses)
{
    add_number(out, addresses->count);
    FOR_EACH (address, *addresses) {
        add_bytes(out, address->bytes, address->size);
    }
}

/* Each list ends with an empty name. */
static void add_lookups(struct buffer *out, const struct evidence *evidence)
{
    FOR_EACH (lookup, evidence->lookups) {
        if ((*lookup)->done) {
            add_string(out, (*lookup)->name);
            add_addresses(out, &(*lookup)->addresses);
            add_string(out, (*lookup)->error);
        }
    }
    add_string(out, NULL);
    struct response_room room;
    FOR_EACH (lookup, evidence->record_lookups) {
        const struct response *response = (*lookup)->response;
        if ((*lookup)->done) {
            add_string(out, (*lookup)->name);
            add_number(out, (*lookup)->type);
            add_bytes(out, response != NULL ? response_wire(response, &room) : NULL,
                      response != NULL ? response->size : 0);
            add_string(out, (*lookup)->error);
        }
    }
    add_string(out, NULL);
}

/* What is the same for all nodes, and mostly from round to round. */
static void add_setup(struct packer *packer, const struct evidence *evidence)
{
    struct buffer setup = {0};
    add_number(&setup, 0); /* format 2 began with the count of name servers, which is never 0 */
    add_number(&setup, evidence->delegation.nameservers.count);
    FOR_EACH (server, evidence->delegation.nameservers) {
        add_string(&setup, server->name);
        add_number(&setup, server->resolved);
        add_addresses(&setup, &server->addresses);
    }
    add_number(&setup, evidence->queries.count);
    FOR_EACH (each, evidence->queries) {
        const struct query *query = *each;
        uint8_t question[QUESTION_MAX_ENCODED];
        add_bytes(&setup, query->address.bytes, query->address.size);
        add_bytes(&setup, question, question_encode(&query->question, question));
        add_number(&setup, query->counted);
        add_bytes(&setup, query->wire, query->wire_size);
    }
    add_lookups(&setup, evidence);
    add_number(&packer->body, place_of(packer, setup.data, setup.size));
    buffer_free(&setup);
}

static void add_ds(struct packer *packer, const struct delegation *delegation)
{
    add_number(&packer->body, delegation->ds.count);
    FOR_EACH (ds, delegation->ds) {
        add_number(&packer->body, ds->key_tag);
        add_number(&packer->body, ds->algorithm);
        add_number(&packer->body, ds->digest_type);
        add_bytes(&packer->body, ds->digest, ds->digest_size);
    }
}

static void add_parent_answers(struct packer *packer, const struct delegation *delegation)
{
    add_number(&packer->body, delegation->parent_answers.count);
    FOR_EACH (answer, delegation->parent_answers) {
        add_text(packer, answer->parent);
        add_text(packer, answer->server);
        add_bytes(&packer->body, answer->address.bytes, answer->address.size);
        add_number(&packer->body, answer->type);
        add_signed(&packer->body, answer->received_ms - packer->round->started_ms);
        add_number(&packer->body,
                   answer->wire != NULL ? place_of(packer, answer->wire, answer->size) : 0);
        add_text(packer, answer->error);
    }
}

/* `time_ms` is that of the node's exchange before: most differ by so little that a byte will do. */
static void add_exchange(struct packer *packer, const struct exchange *exchange, int64_t *time_ms)
{
    struct buffer *body = &packer->body;
    buffer_add_u8(body, (uint8_t)(PACKED_ASKED | (exchange->tcp ? PACKED_TCP : 0) |
                                  (exchange->truncated ? PACKED_TRUNCATED : 0) |
                                  (exchange->error != NULL ? PACKED_ERROR : 0) |
                                  (exchange->attempts != 1 ? PACKED_ATTEMPTS : 0) |
                                  (exchange->round != 1 ? PACKED_FOLLOW_UP : 0) |
                                  (exchange->asides != NULL ? PACKED_ASIDES : 0)));
    add_response(packer, exchange->response);
    buffer_add_u16(body, exchange->message_id);
    add_number(body, exchange->rtt_us);
    add_signed(body, exchange->received_ms - *time_ms);
    *time_ms = exchange->received_ms;
    if (exchange->error != NULL) {
        add_text(packer, exchange->error);
    }
    if (exchange->attempts != 1) {
        add_number(body, exchange->attempts);
    }
    if (exchange->round != 1) {
        add_number(body, exchange->round);
    }
    if (exchange->asides != NULL) {
        add_response(packer, exchange->asides->truncated);
        add_response(packer, exchange->asides->stray);
    }
    if (exchange->asides != NULL && exchange->asides->stray != NULL) {
        add_bytes(body, exchange->asides->stray_source.bytes, exchange->asides->stray_source.size);
    }
}

/* Where each node asks questions of its own, most queries are other nodes'. */
static void skip_queries(struct packer *packer, size_t count)
{
    if (count > 0) {
        buffer_add_u8(&packer->body, PACKED_SKIP);
        add_number(&packer->body, count - 1);
    }
}

static void add_node(struct packer *packer, const struct run_node *node)
{
    const struct node_identity *identity = &node->identity;
    const char *const texts[] = {
        node->unavailable, node->agent_version, identity->way,           identity->host_key,
        identity->peer,    identity->machine,   identity->agent_command, identity->agent_features,
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        add_text(packer, texts[i]);
    }
    add_signed(&packer->body, node->clock_offset_ms);
    add_number(&packer->body, node->login_ms);
    int64_t time_ms = packer->round->started_ms;
    size_t next = 0;
    FOR_EACH (exchange, node->exchanges) {
        skip_queries(packer, exchange->query->number - next);
        add_exchange(packer, exchange, &time_ms);
        next = exchange->query->number + 1;
    }
    skip_queries(packer, packer->round->evidence->queries.count - next);
}

static void add_transfer(struct packer *packer, const struct transfer *transfer)
{
    struct buffer *body = &packer->body;
    add_number(body, transfer != NULL);
    if (transfer == NULL) {
        return;
    }
    add_text(packer, transfer->error);
    add_text(packer, transfer->fault);
    add_string(body, transfer->sha256);
    const uint32_t numbers[] = {transfer->serial,   transfer->delegations, transfer->signatures,
                                transfer->verified, transfer->largest_ttl, transfer->has_opt_out};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        add_number(body, numbers[i]);
    }
    add_number(body, transfer->signer_sets.count);
    FOR_EACH (set, transfer->signer_sets) {
        add_number(body, set->rrsets);
        add_number(body, set->count);
        FOR_EACH (signer, *set) {
            add_number(body, signer->key_tag);
            add_number(body, signer->algorithm);
        }
    }
}

static void add_downtime(struct buffer *body, const struct month_downtime *month)
{
    add_number(body, month != NULL);
    if (month == NULL) {
        return;
    }
    add_number(body, (uint64_t)month->from_ms);
    add_number(body, month->addresses.count);
    FOR_EACH (each, month->addresses) {
        add_bytes(body, each->address.bytes, each->address.size);
        add_number(body, (uint64_t)each->down_ms);
    }
}

void round_pack(const struct round *round, const struct unpacker *previous, struct buffer *out)
{
    const struct evidence *evidence = round->evidence;
    struct packer packer = {.round = round};
    for (size_t i = 0; i < previous->piece_count; i++) {
        const struct piece *piece = previous->pieces[i];
        set_place(&packer, map_put(&packer.arena, &packer.earlier, piece->bytes, piece->size),
                  i + 1);
    }
    packer.response_places = arena_array(&packer.arena, evidence->responses.count, sizeof(size_t));
    add_setup(&packer, evidence);
    /* The responses come first, since they are named most often and low numbers are shorter. */
    struct response_room room;
    FOR_EACH (response, evidence->responses) {
        place_of(&packer, response_wire(*response, &room), (*response)->size);
    }
    add_ds(&packer, &evidence->delegation);
    add_parent_answers(&packer, &evidence->delegation);
    FOR_EACH (node, evidence->nodes) {
        add_node(&packer, node);
    }
    add_signed(&packer.body, round->clock.stepped_ms);
    add_number(&packer.body, round->clock.disturbance);
    add_downtime(&packer.body, round->earlier_downtime);
    if (round->has_primary) {
        add_transfer(&packer, round->transfer);
    }
    add_number(out, packer.places.count);
    buffer_add(out, packer.pieces.data, packer.pieces.size);
    buffer_add(out, packer.body.data, packer.body.size);
    buffer_free(&packer.pieces);
    buffer_free(&packer.body);
    arena_free(&packer.arena);
}
