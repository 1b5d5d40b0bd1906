/* A store may have been made to mislead, so every number is checked. */
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "common/cursor.h"
#include "common/text.h"
#include "master/store/watch_packed.h"

enum {
    MAX_PARENT_ANSWERS = 1024,
    /* Of pieces that are out of use, before the evidence is made anew. */
    MAX_IDLE_BYTES = 256 * 1024,
    PIECE_OVERHEAD = 128,
};

static uint64_t take_number(struct cursor *cursor, uint64_t most)
{
    uint64_t number = 0;
    for (unsigned shift = 0; shift < 56; shift += 7) {
        const uint8_t byte = cursor_u8(cursor);
        number |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80 && number <= most) {
            return number;
        }
        if (byte < 0x80) {
            break;
        }
    }
    cursor->failed = true;
    return 0;
}

static int64_t take_signed(struct cursor *cursor)
{
    const int64_t number = (int64_t)take_number(cursor, 2 * CLOCK_MAX_MS);
    return number % 2 == 0 ? number / 2 : -(number + 1) / 2;
}

static int64_t take_time(struct cursor *cursor, int64_t after_ms)
{
    const int64_t time_ms = after_ms + take_signed(cursor);
    cursor->failed |= time_ms <= 0 || time_ms > CLOCK_MAX_MS;
    return cursor->failed ? 0 : time_ms;
}

static struct piece take_bytes(struct cursor *cursor, size_t most)
{
    const size_t size = take_number(cursor, most);
    const uint8_t *bytes = cursor_take(cursor, size);
    return bytes != NULL ? (struct piece){.bytes = bytes, .size = size}
                         : (struct piece){.bytes = (const uint8_t *)""};
}

static struct address take_address(struct cursor *cursor)
{
    struct address address = {0};
    const struct piece bytes = take_bytes(cursor, ADDRESS_V6_SIZE);
    cursor->failed |= !address_from_bytes(bytes.bytes, bytes.size, &address);
    return address;
}

static const char *require_name(struct cursor *cursor, const char *text)
{
    cursor->failed |= text == NULL || !name_is_valid(text);
    return cursor->failed ? "." : text;
}

/* NULL for an empty one. */
static const char *take_string(struct cursor *cursor, struct arena *arena)
{
    const struct piece bytes = take_bytes(cursor, cursor_left(cursor));
    return bytes.size > 0 ? text_printable_copy(arena, bytes.bytes, bytes.size) : NULL;
}

/* NULL for the number 0. */
static struct piece *take_piece(struct unpacker *unpacker, struct cursor *cursor)
{
    const size_t place = take_number(cursor, unpacker->piece_count);
    return place > 0 ? unpacker->pieces[place - 1] : NULL;
}

static const char *take_text(struct unpacker *unpacker, struct cursor *cursor)
{
    struct piece *piece = take_piece(unpacker, cursor);
    if (piece != NULL && piece->text == NULL) {
        piece->text =
            text_printable_copy(&unpacker->round.evidence->arena, piece->bytes, piece->size);
    }
    return piece != NULL ? piece->text : NULL;
}

static struct response *take_response(struct unpacker *unpacker, struct cursor *cursor)
{
    struct piece *piece = take_piece(unpacker, cursor);
    if (piece != NULL && piece->size > WIRE_MAX_MESSAGE) {
        cursor->failed = true;
    } else if (piece != NULL && piece->response == NULL) {
        piece->response =
            evidence_add_response(unpacker->round.evidence, piece->bytes, piece->size);
    }
    return piece != NULL ? piece->response : NULL;
}

static struct piece *keep_piece(struct unpacker *unpacker, const struct piece *bytes)
{
    struct arena *arena = &unpacker->round.evidence->arena;
    struct map_entry *slot = map_put(arena, &unpacker->known, bytes->bytes, bytes->size);
    if (slot->value == NULL) {
        const struct piece piece = {.bytes = slot->key, .size = bytes->size};
        slot->value = arena_copy(arena, &piece, sizeof(piece));
        unpacker->known_bytes += bytes->size + PIECE_OVERHEAD;
    }
    return slot->value;
}

static void start_evidence(struct unpacker *unpacker)
{
    const struct evidence *base = unpacker->base;
    struct evidence *evidence = evidence_new();
    evidence->delegation.zone = base->delegation.zone;
    evidence->delegation.given = base->delegation.given;
    evidence->settings = base->settings;
    evidence->is_round = true;
    evidence->master_version = base->master_version;
    evidence->libraries = base->libraries;
    FOR_EACH (node, base->nodes) {
        *LIST_PUSH(&evidence->arena, evidence->nodes) =
            (struct run_node){.name = node->name, .login = node->login, .labels = node->labels};
    }
    unpacker->round.evidence = evidence;
    unpacker->round.new_evidence = true;
    unpacker->known = (struct map){0};
    unpacker->known_bytes = 0;
    unpacker->setup = NULL;
}

/* Moves the pieces in use to new evidence. */
static void renew_evidence(struct unpacker *unpacker)
{
    struct evidence *spent = unpacker->round.evidence;
    start_evidence(unpacker);
    for (size_t i = 0; i < unpacker->piece_count; i++) {
        unpacker->pieces[i] = keep_piece(unpacker, unpacker->pieces[i]);
    }
    evidence_free(spent);
}

/* Gives the room that they take. */
static size_t take_pieces(struct unpacker *unpacker, struct cursor *cursor)
{
    const size_t count = take_number(cursor, cursor_left(cursor));
    struct piece **pieces = alloc_array(count + 1, sizeof(*pieces));
    size_t room = 0;
    for (size_t i = 0; i < count; i++) {
        pieces[i] = take_piece(unpacker, cursor);
        if (pieces[i] == NULL) {
            const struct piece bytes = take_bytes(cursor, cursor_left(cursor));
            pieces[i] = keep_piece(unpacker, &bytes);
        }
        room += pieces[i]->size + PIECE_OVERHEAD;
    }
    free(unpacker->pieces);
    unpacker->pieces = pieces;
    unpacker->piece_count = count;
    return room;
}

static void take_addresses(struct cursor *cursor, struct arena *arena, struct address_list *list)
{
    for (size_t left = take_number(cursor, DELEGATION_MAX_ADDRESSES); left > 0; left--) {
        const struct address address = take_address(cursor);
        address_list_add(arena, list, &address);
    }
}

static void take_nameservers(struct evidence *evidence, struct cursor *cursor)
{
    for (size_t left = take_number(cursor, DELEGATION_MAX_NAMESERVERS); left > 0; left--) {
        struct nameserver *server = LIST_PUSH(&evidence->arena, evidence->delegation.nameservers);
        server->name = require_name(cursor, take_string(cursor, &evidence->arena));
        server->resolved = take_number(cursor, 1) == 1;
        take_addresses(cursor, &evidence->arena, &server->addresses);
    }
    cursor->failed |= evidence->delegation.nameservers.count == 0;
}

static void take_query(struct evidence *evidence, struct cursor *cursor, bool is_format_2)
{
    const struct address address = take_address(cursor);
    struct question question = {0};
    bool counted = false;
    if (is_format_2) {
        question.name = require_name(cursor, take_string(cursor, &evidence->arena));
        question.type = (uint16_t)take_number(cursor, UINT16_MAX);
        question.transport = (enum dns_transport)take_number(cursor, OVER_TCP);
    } else {
        const struct piece encoded = take_bytes(cursor, QUESTION_MAX_ENCODED);
        cursor->failed |= !question_decode(encoded.bytes, encoded.size, &question);
        counted = take_number(cursor, 1) == 1;
    }
    const struct piece wire = take_bytes(cursor, WIRE_MAX_MESSAGE);
    if (!cursor->failed) {
        const size_t number = evidence->queries.count;
        struct query *query = evidence_add_query(evidence, &address, &question);
        query->counted = counted;
        query->wire = wire.bytes;
        query->wire_size = wire.size;
        cursor->failed = query->number != number;
    }
}

static void take_lookups(struct evidence *evidence, struct cursor *cursor)
{
    struct arena *arena = &evidence->arena;
    for (const char *name = NULL; (name = take_string(cursor, arena)) != NULL;) {
        struct lookup *lookup = evidence_add_lookup(evidence, require_name(cursor, name));
        cursor->failed |= lookup->done;
        lookup->done = true;
        take_addresses(cursor, arena, &lookup->addresses);
        lookup->error = take_string(cursor, arena);
    }
    for (const char *name = NULL; (name = take_string(cursor, arena)) != NULL;) {
        const uint16_t type = (uint16_t)take_number(cursor, UINT16_MAX);
        const struct piece wire = take_bytes(cursor, WIRE_MAX_MESSAGE);
        struct record_lookup *lookup =
            evidence_add_record_lookup(evidence, require_name(cursor, name), type);
        lookup->done = true;
        lookup->response =
            wire.size > 0 ? evidence_add_response(evidence, wire.bytes, wire.size) : NULL;
        lookup->error = take_string(cursor, arena);
    }
}

static bool read_setup(struct evidence *evidence, const struct piece *setup)
{
    struct cursor cursor = cursor_over(setup->bytes, setup->size);
    const bool is_format_2 = cursor_u8(&cursor) != 0;
    cursor.at = is_format_2 ? 0 : cursor.at;
    take_nameservers(evidence, &cursor);
    for (size_t left = take_number(&cursor, setup->size); left > 0 && !cursor.failed; left--) {
        take_query(evidence, &cursor, is_format_2);
    }
    if (!is_format_2) {
        take_lookups(evidence, &cursor);
    }
    return !cursor.failed && cursor_left(&cursor) == 0;
}

static bool take_setup(struct unpacker *unpacker, struct cursor *cursor, size_t room)
{
    const size_t place = take_number(cursor, unpacker->piece_count);
    if (place == 0) {
        return false;
    }
    if (unpacker->setup != NULL && (unpacker->setup != unpacker->pieces[place - 1] ||
                                    unpacker->known_bytes > room + MAX_IDLE_BYTES)) {
        renew_evidence(unpacker);
    }
    unpacker->setup = unpacker->pieces[place - 1];
    return !unpacker->round.new_evidence || read_setup(unpacker->round.evidence, unpacker->setup);
}

static void take_ds(struct unpacker *unpacker, struct cursor *cursor)
{
    struct delegation *delegation = &unpacker->round.evidence->delegation;
    memset(&delegation->ds, 0, sizeof(delegation->ds));
    for (size_t left = take_number(cursor, DELEGATION_MAX_DS); left > 0; left--) {
        struct ds *ds = LIST_PUSH(&unpacker->arena, delegation->ds);
        ds->key_tag = (uint16_t)take_number(cursor, UINT16_MAX);
        ds->algorithm = (uint8_t)take_number(cursor, UINT8_MAX);
        ds->digest_type = (uint8_t)take_number(cursor, UINT8_MAX);
        const struct piece digest = take_bytes(cursor, UINT16_MAX);
        ds->digest = arena_copy(&unpacker->arena, digest.bytes, digest.size);
        ds->digest_size = digest.size;
    }
}

static void take_parent_answers(struct unpacker *unpacker, struct cursor *cursor)
{
    struct delegation *delegation = &unpacker->round.evidence->delegation;
    memset(&delegation->parent_answers, 0, sizeof(delegation->parent_answers));
    for (size_t left = take_number(cursor, MAX_PARENT_ANSWERS); left > 0; left--) {
        struct parent_answer *answer = LIST_PUSH(&unpacker->arena, delegation->parent_answers);
        answer->parent = require_name(cursor, take_text(unpacker, cursor));
        answer->server = require_name(cursor, take_text(unpacker, cursor));
        answer->address = take_address(cursor);
        answer->type = (uint16_t)take_number(cursor, UINT16_MAX);
        answer->received_ms = take_time(cursor, unpacker->round.started_ms);
        const struct piece *response = take_piece(unpacker, cursor);
        answer->wire = response != NULL ? response->bytes : NULL;
        answer->size = response != NULL ? response->size : 0;
        cursor->failed |= answer->size > WIRE_MAX_MESSAGE;
        answer->error = take_text(unpacker, cursor);
    }
}

static const struct asides *take_asides(struct unpacker *unpacker, struct cursor *cursor)
{
    struct asides *asides = arena_array(&unpacker->arena, 1, sizeof(*asides));
    asides->truncated = take_response(unpacker, cursor);
    asides->stray = take_response(unpacker, cursor);
    if (asides->stray != NULL) {
        asides->stray_source = take_address(cursor);
    }
    return asides;
}

static void take_exchanges(struct unpacker *unpacker, struct cursor *cursor, struct run_node *node)
{
    const struct evidence *evidence = unpacker->round.evidence;
    const size_t count = evidence->queries.count;
    node->exchanges.count = 0;
    int64_t time_ms = unpacker->round.started_ms;
    for (size_t i = 0; i < count && !cursor->failed; i++) {
        const uint8_t flags = cursor_u8(cursor);
        if ((flags & PACKED_ASKED) == 0) {
            i += flags == PACKED_SKIP ? take_number(cursor, count - i - 1) : 0;
            continue;
        }
        struct exchange *exchange = run_node_append(node, count);
        *exchange = (struct exchange){.query = evidence->queries.items[i],
                                      .round = 1,
                                      .tcp = (flags & PACKED_TCP) != 0,
                                      .truncated = (flags & PACKED_TRUNCATED) != 0};
        exchange->response = take_response(unpacker, cursor);
        exchange->message_id = cursor_u16(cursor);
        exchange->rtt_us = (uint32_t)take_number(cursor, UINT32_MAX);
        exchange->received_ms = time_ms = take_time(cursor, time_ms);
        exchange->error = (flags & PACKED_ERROR) != 0 ? take_text(unpacker, cursor) : NULL;
        exchange->attempts =
            (flags & PACKED_ATTEMPTS) != 0 ? (uint8_t)take_number(cursor, UINT8_MAX) : 1;
        if ((flags & PACKED_FOLLOW_UP) != 0) {
            exchange->round = take_number(cursor, EXCHANGE_ROUND_MASK) & EXCHANGE_ROUND_MASK;
            cursor->failed |= exchange->round == 0;
        }
        exchange->asides = (flags & PACKED_ASIDES) != 0 ? take_asides(unpacker, cursor) : NULL;
    }
}

static void take_node(struct unpacker *unpacker, struct cursor *cursor, struct run_node *node)
{
    struct node_identity *identity = &node->identity;
    const char **const texts[] = {
        &node->unavailable,       &node->agent_version,      &identity->way,
        &identity->host_key,      &identity->peer,           &identity->machine,
        &identity->agent_command, &identity->agent_features,
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        *texts[i] = take_text(unpacker, cursor);
    }
    node->clock_offset_ms = take_signed(cursor);
    node->login_ms = (uint32_t)take_number(cursor, UINT32_MAX);
    take_exchanges(unpacker, cursor, node);
}

static const struct transfer *take_transfer(struct unpacker *unpacker, struct cursor *cursor)
{
    if (take_number(cursor, 1) == 0) {
        return NULL;
    }
    struct transfer *transfer = arena_array(&unpacker->arena, 1, sizeof(*transfer));
    transfer->error = take_text(unpacker, cursor);
    transfer->fault = take_text(unpacker, cursor);
    const struct piece sha256 = take_bytes(cursor, sizeof(transfer->sha256) - 1);
    memcpy(transfer->sha256, sha256.bytes, sha256.size);
    uint32_t *const numbers[] = {&transfer->serial, &transfer->delegations, &transfer->signatures,
                                 &transfer->verified, &transfer->largest_ttl};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        *numbers[i] = (uint32_t)take_number(cursor, UINT32_MAX);
    }
    transfer->has_opt_out = take_number(cursor, 1) == 1;
    transfer->signer_sets.count = take_number(cursor, TRANSFER_MAX_SIGNER_SETS);
    FOR_EACH (set, transfer->signer_sets) {
        set->rrsets = (uint32_t)take_number(cursor, UINT32_MAX);
        set->count = take_number(cursor, TRANSFER_MAX_SIGNERS);
        FOR_EACH (signer, *set) {
            signer->key_tag = (uint16_t)take_number(cursor, UINT16_MAX);
            signer->algorithm = (uint8_t)take_number(cursor, UINT8_MAX);
        }
    }
    return transfer;
}

static const struct month_downtime *take_downtime(struct arena *arena, struct cursor *cursor)
{
    if (take_number(cursor, 1) == 0) {
        return NULL;
    }
    struct month_downtime *month = arena_array(arena, 1, sizeof(*month));
    month->from_ms = (int64_t)take_number(cursor, CLOCK_MAX_MS);
    month->includes_earlier = true;
    for (size_t left = take_number(cursor, MONTH_MAX_ADDRESSES); left > 0; left--) {
        struct address_downtime *each = LIST_PUSH(arena, month->addresses);
        each->address = take_address(cursor);
        each->down_ms = (int64_t)take_number(cursor, CLOCK_MAX_MS);
    }
    return month;
}

/* A round of format 2 ends before these. */
static void take_clock_and_downtime(struct unpacker *unpacker, struct cursor *cursor)
{
    struct round *round = &unpacker->round;
    round->clock = (struct round_clock){0};
    round->earlier_downtime = NULL;
    if (cursor_left(cursor) > 0) {
        round->clock.stepped_ms = take_signed(cursor);
        round->clock.disturbance = (enum disturbance)take_number(cursor, DISTURBANCE_COUNT - 1);
        round->earlier_downtime = take_downtime(&unpacker->arena, cursor);
    }
}

bool round_unpack(struct unpacker *unpacker, const uint8_t *bytes, size_t size)
{
    struct cursor cursor = cursor_over(bytes, size);
    arena_free(&unpacker->arena);
    unpacker->round.new_evidence = false;
    if (unpacker->round.evidence == NULL) {
        start_evidence(unpacker);
    }
    const size_t room = take_pieces(unpacker, &cursor);
    if (!take_setup(unpacker, &cursor, room)) {
        return false;
    }
    struct evidence *evidence = unpacker->round.evidence;
    evidence->started_ms = unpacker->round.started_ms;
    evidence->finished_ms = unpacker->round.finished_ms;
    take_ds(unpacker, &cursor);
    take_parent_answers(unpacker, &cursor);
    for (size_t i = 0; i < evidence->nodes.count && !cursor.failed; i++) {
        take_node(unpacker, &cursor, &evidence->nodes.items[i]);
    }
    take_clock_and_downtime(unpacker, &cursor);
    unpacker->round.has_primary = cursor_left(&cursor) > 0;
    unpacker->round.transfer =
        unpacker->round.has_primary ? take_transfer(unpacker, &cursor) : NULL;
    return !cursor.failed && cursor_left(&cursor) == 0;
}

void unpacker_free(struct unpacker *unpacker)
{
    evidence_free(unpacker->round.evidence);
    free(unpacker->pieces);
    arena_free(&unpacker->arena);
    *unpacker = (struct unpacker){0};
}
