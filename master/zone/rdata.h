/* Canonical RDATA (RFC 4034, 6.2) from text or from a message, without allocating. One table of
 * layouts serves both. ldns reads the text of the rare types that the table lacks. */
#pragma once

#include "common/error.h"
#include "master/dns/record.h"
#include "master/zone/lexer.h"

enum rdata_field {
    RDATA_END,
    RDATA_U8,
    RDATA_U16,
    RDATA_U32,
    RDATA_DURATION,
    RDATA_TIME,
    RDATA_TYPE,
    RDATA_ALGORITHM,
    RDATA_IPV4,
    RDATA_IPV6,
    RDATA_NAME,
    RDATA_CASED_NAME, /* is signed in its own letter case, and never compressed */
    RDATA_GATEWAY,    /* of an IPSECKEY; rdata_gateway says what it is */
    RDATA_NO_GATEWAY,
    RDATA_STRING,
    RDATA_SALT,
    RDATA_HASH,
    /* These run to the end. */
    RDATA_STRINGS,
    RDATA_TEXT,
    RDATA_HEX,
    RDATA_BASE64,
    RDATA_TYPES,
};

struct rdata_layout {
    uint16_t type;
    const char *name;
    enum rdata_field fields[10];
};

/* NULL for a type that the table lacks. Such a type has no name that is signed in lower case. */
const struct rdata_layout *rdata_layout(uint16_t type);
/* In any letter case; 0 for a word that is no type. */
uint16_t rdata_parse_type(const char *word);
/* Not a type of question, nor OPT or TSIG (RFC 6895, 3.1). */
bool rdata_type_is_data(uint16_t type);
/* The bytes of a field, or 0 where that varies. */
size_t rdata_field_size(enum rdata_field field);

struct rdata {
    size_t size;
    bool too_long; /* some bytes were dropped */
    uint8_t bytes[UINT16_MAX];
};

/* The kind of gateway that the fields so far announce (RFC 4025, 2.3). */
enum rdata_field rdata_gateway(const struct rdata *rdata);
void rdata_add(struct rdata *rdata, const void *bytes, size_t size);

/* An NSEC's type bitmap (RFC 4034, 4.1.2). A zeroed set is empty. */
struct type_set {
    size_t window_count;
    uint8_t sizes[UINT8_MAX + 1];
    uint8_t windows[UINT8_MAX + 1][32];
};

void type_set_add(struct type_set *set, uint16_t type);
/* Appends the bitmap, and leaves the set empty. */
void type_set_write(struct type_set *set, struct rdata *rdata);

/* The RDATA runs from the cursor to its end, and its names may point to the bytes before it. */
MUST_USE bool rdata_from_wire(uint16_t type, struct cursor cursor, struct rdata *rdata);

struct rdata_parser {
    struct wire_name origin; /* of size 0 while there is none */
    struct rdata rdata;      /* the result */
    struct rdata generic;
    struct type_set types;
};

MUST_USE bool rdata_from_text(struct rdata_parser *parser, uint16_t type, struct words words,
                              struct error *error);
/* Says what is wrong, but does not quote the word. */
MUST_USE bool rdata_parse_name(const struct rdata_parser *parser, const char *word,
                               struct wire_name *name, struct error *error);
/* "3600" or "1h30m". */
MUST_USE bool rdata_parse_duration(const char *word, uint32_t *seconds);
