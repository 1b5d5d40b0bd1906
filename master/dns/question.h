/* A question, and how it is asked. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/address.h"
#include "common/arena.h"
#include "master/dns/name.h"

enum dns_transport { OVER_UDP, OVER_TCP, TRANSPORT_COUNT };

/* The OPT record of a query. Stores hold these numbers, so new ones go at the end. */
enum question_shape {
    SHAPE_USUAL, /* size 1232, DO and NSID */
    /* Zonemaster's three kinds of query. */
    SHAPE_PLAIN,  /* none */
    SHAPE_EDNS,   /* size 512 */
    SHAPE_DNSSEC, /* size 1232 and DO */
    /* SHAPE_EDNS with one change. */
    SHAPE_SMALL_DNSSEC,
    SHAPE_EDNS_VERSION_1,
    SHAPE_UNKNOWN_OPTION,
    SHAPE_UNKNOWN_FLAG,
    /* SHAPE_USUAL on the wire. It marks the questions of the sample, which few cases read. */
    SHAPE_SAMPLE,
    SHAPE_COUNT,
};

/* A code that IANA has not assigned. */
enum { QUESTION_UNKNOWN_OPTION = 137 };

/* Which letters of the name are sent as capitals. Stored like the shapes. */
enum question_capitals { CAPITALS_NONE, CAPITALS_ODD, CAPITALS_EVEN, CAPITALS_COUNT };

/* Every member after `type` is a field: a number that is 0 in the usual question. */
struct question {
    const char *name;
    uint16_t type;
    bool recursion_desired;
    bool zone_version; /* with the EDNS option of RFC 9660 */
    bool again;        /* the same bytes once more, after a silence or a rate limit */
    bool chaos;        /* of class CH, not IN */
    enum dns_transport transport;
    enum question_shape shape;
    enum question_capitals capitals;
    uint32_t cookie; /* what its client cookie is made from (RFC 7873); 0 for none */
};

enum { QUESTION_COOKIE_SIZE = 8 };

/* How a server treats it is no symptom of the server's health. A sound server may refuse or ignore
 * a zone transfer or a question of class CH, and no two paths get the same sample. */
bool question_is_optional(const struct question *question);
bool question_is_sampled(const struct question *question);
void question_cookie(const struct question *question, uint8_t cookie[QUESTION_COOKIE_SIZE]);
bool question_asks_for_signatures(const struct question *question);
/* The name as it is sent. */
NEVER_NULL const char *question_spelling(struct arena *arena, const struct question *question);

/* The query message, with ID 0. */
NEVER_NULL const uint8_t *question_wire(struct arena *arena, const struct question *question,
                                        size_t *size);
/* "example. SOA", and how it is asked where that is unusual: " without EDNS over TCP". */
NEVER_NULL const char *question_text(struct arena *arena, const struct question *question);
/* A shell command that repeats the query. */
NEVER_NULL const char *question_dig(struct arena *arena, const struct question *question,
                                    const struct address *address);

/* The store, the watch, JSON, keys and sorting all reach the fields through these functions, so a
 * new field needs only its member, its number here, and its row in question_fields.c. Stores hold
 * these numbers, so new ones go at the end. */
enum question_field {
    QUESTION_TRANSPORT,
    QUESTION_RECURSION_DESIRED,
    QUESTION_ZONE_VERSION,
    QUESTION_AGAIN,
    QUESTION_SHAPE,
    QUESTION_CAPITALS,
    QUESTION_CHAOS,
    QUESTION_COOKIE,
    QUESTION_FIELD_COUNT,
};

/* As the store and JSON have it. */
NEVER_NULL const char *question_field_name(enum question_field field);
uint32_t question_get(const struct question *question, enum question_field field);
/* Fails on a value that the field cannot have. */
MUST_USE bool question_set(struct question *question, enum question_field field, int64_t value);
int question_compare(const struct question *a, const struct question *b);

enum { QUESTION_MAX_ENCODED = 3 + 5 * QUESTION_FIELD_COUNT + sizeof(struct name_text) };

/* Writes bytes that are equal only for equal questions, and gives their size. They end with the
 * name and its NUL. docs/reference/store.md defines them. */
size_t question_encode(const struct question *question, uint8_t bytes[QUESTION_MAX_ENCODED]);
/* The name points into `bytes`. */
MUST_USE bool question_decode(const uint8_t *bytes, size_t size, struct question *question);
