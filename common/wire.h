/* The framing of DNS messages (RFC 1035, 4.1), which both programs check before they trust one. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/compiler.h"
#include "common/cursor.h"

enum {
    WIRE_HEADER_SIZE = 12,
    WIRE_MAX_NAME = 255,
    WIRE_MAX_LABEL = 63,
    WIRE_MAX_MESSAGE = 65535,
    WIRE_TYPE_OPT = 41,
};

enum wire_flag {
    WIRE_QR = 0x8000,
    WIRE_OPCODE = 0x7800,
    WIRE_AA = 0x0400,
    WIRE_TC = 0x0200,
    WIRE_RD = 0x0100,
    WIRE_RA = 0x0080,
    WIRE_AD = 0x0020,
    WIRE_CD = 0x0010,
    WIRE_RCODE = 0x000f,
};

enum wire_section {
    SECTION_ANSWER,
    SECTION_AUTHORITY,
    SECTION_ADDITIONAL,
    SECTION_COUNT,
};

struct wire_header {
    uint16_t id;
    uint16_t flags;
    uint16_t questions;
    uint16_t records[SECTION_COUNT];
};

/* Uncompressed, in lower case. */
struct wire_name {
    uint8_t size;
    uint8_t bytes[WIRE_MAX_NAME];
};

struct wire_question {
    struct wire_name name;
    uint16_t type;
    uint16_t class;
};

struct wire_record {
    struct wire_name owner;
    uint16_t type;
    uint16_t class;
    uint32_t ttl;
    uint16_t rdata_size;
    const uint8_t *rdata;
};

/* Each reads from a cursor over the whole message, and fails the cursor on bad bytes. */
void wire_read_header(struct cursor *cursor, struct wire_header *header);
void wire_read_name(struct cursor *cursor, struct wire_name *name);
void wire_read_question(struct cursor *cursor, struct wire_question *question);
void wire_read_record(struct cursor *cursor, struct wire_record *record);
/* Reads the header and passes over the questions, to the first record. */
struct wire_header wire_skip_to_records(struct cursor *cursor);

enum wire_match {
    WIRE_MATCH,
    WIRE_STRAY,     /* not a response to this question */
    WIRE_MALFORMED, /* a response to it whose records do not fill the message exactly */
};

/* Whether `response` answers `query`, the message ID aside: it has QR, and repeats the question
 * or has none and an error RCODE. */
MUST_USE enum wire_match wire_match_response(const uint8_t *query, size_t query_size,
                                             const uint8_t *response, size_t response_size);
