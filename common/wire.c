#include "common/wire.h"

#include <string.h>

enum { POINTER_BITS = 0xc0, MAX_POINTERS = 127 };

void wire_read_header(struct cursor *cursor, struct wire_header *header)
{
    header->id = cursor_u16(cursor);
    header->flags = cursor_u16(cursor);
    header->questions = cursor_u16(cursor);
    for (size_t section = 0; section < SECTION_COUNT; section++) {
        header->records[section] = cursor_u16(cursor);
    }
}

static bool append_label(struct wire_name *name, const uint8_t *label, uint8_t size)
{
    if (label == NULL || size > WIRE_MAX_LABEL || name->size + 1 + size > WIRE_MAX_NAME) {
        return false;
    }
    name->bytes[name->size++] = size;
    for (size_t i = 0; i < size; i++) {
        name->bytes[name->size++] = label[i] >= 'A' && label[i] <= 'Z' ? label[i] | 0x20 : label[i];
    }
    return true;
}

void wire_read_name(struct cursor *cursor, struct wire_name *name)
{
    struct cursor jumped;
    struct cursor *reader = cursor;
    name->size = 0;
    for (size_t pointers = 0; pointers <= MAX_POINTERS;) {
        const size_t start = reader->at;
        const uint8_t size = cursor_u8(reader);
        if ((size & POINTER_BITS) == POINTER_BITS) {
            const size_t target = (size_t)(size & ~POINTER_BITS) << 8 | cursor_u8(reader);
            if (reader->failed || target < WIRE_HEADER_SIZE || target >= start) {
                break;
            }
            jumped = (struct cursor){.data = cursor->data, .size = cursor->size, .at = target};
            reader = &jumped;
            pointers++;
        } else if (!append_label(name, cursor_take(reader, size), size)) {
            break;
        } else if (size == 0) {
            return;
        }
    }
    name->size = 0;
    cursor->failed = true;
}

void wire_read_question(struct cursor *cursor, struct wire_question *question)
{
    wire_read_name(cursor, &question->name);
    question->type = cursor_u16(cursor);
    question->class = cursor_u16(cursor);
}

struct wire_header wire_skip_to_records(struct cursor *cursor)
{
    struct wire_header header;
    wire_read_header(cursor, &header);
    for (size_t i = 0; i < header.questions && !cursor->failed; i++) {
        wire_read_question(cursor, &(struct wire_question){0});
    }
    return header;
}

void wire_read_record(struct cursor *cursor, struct wire_record *record)
{
    wire_read_name(cursor, &record->owner);
    record->type = cursor_u16(cursor);
    record->class = cursor_u16(cursor);
    record->ttl = cursor_u32(cursor);
    record->rdata_size = cursor_u16(cursor);
    record->rdata = cursor_take(cursor, record->rdata_size);
}

static bool same_question(const struct wire_question *a, const struct wire_question *b)
{
    return a->type == b->type && a->class == b->class && a->name.size == b->name.size &&
           memcmp(a->name.bytes, b->name.bytes, a->name.size) == 0;
}

enum wire_match wire_match_response(const uint8_t *query, size_t query_size,
                                    const uint8_t *response, size_t response_size)
{
    struct wire_header header;
    struct wire_question asked;
    struct cursor cursor = cursor_over(query, query_size);
    wire_read_header(&cursor, &header);
    wire_read_question(&cursor, &asked);

    cursor = cursor_over(response, response_size);
    wire_read_header(&cursor, &header);
    if (cursor.failed || (header.flags & (WIRE_QR | WIRE_OPCODE)) != WIRE_QR ||
        header.questions > 1) {
        return WIRE_STRAY;
    }
    if (header.questions == 1) {
        struct wire_question repeated;
        wire_read_question(&cursor, &repeated);
        if (cursor.failed) {
            return WIRE_MALFORMED;
        }
        if (!same_question(&asked, &repeated)) {
            return WIRE_STRAY;
        }
    }

    bool error_rcode = (header.flags & WIRE_RCODE) != 0;
    for (size_t section = 0; section < SECTION_COUNT; section++) {
        for (size_t i = 0; i < header.records[section] && !cursor.failed; i++) {
            struct wire_record record;
            wire_read_record(&cursor, &record);
            /* The upper bits of the RCODE are the top of the OPT record's TTL (RFC 6891). */
            error_rcode |= record.type == WIRE_TYPE_OPT && record.ttl >> 24 != 0;
        }
    }
    if (cursor.failed || cursor_left(&cursor) > 0) {
        return WIRE_MALFORMED;
    }
    return header.questions == 1 || error_rcode ? WIRE_MATCH : WIRE_STRAY;
}
