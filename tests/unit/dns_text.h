/* Builds DNS messages for tests, from zone-file text or bytes. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "master/dns/message.h"

#include <ldns/ldns.h>

#define BYTES(text) (const uint8_t *)(text), sizeof(text) - 1
#define LINES(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Starts a response without a question, with `count` records to come in one section. */
static inline void start_message(struct buffer *wire, uint16_t flags, enum wire_section section,
                                 size_t count)
{
    buffer_add_u16(wire, 0);
    buffer_add_u16(wire, WIRE_QR | flags);
    buffer_add_u16(wire, 0);
    for (enum wire_section each = 0; each < SECTION_COUNT; each++) {
        buffer_add_u16(wire, each == section ? (uint16_t)count : 0);
    }
}

/* Frees `wire`. */
static inline const struct message *parse_buffer(struct message_pool *pool, struct buffer *wire)
{
    const struct message *message = message_parse(pool, wire->data, wire->size);
    buffer_free(wire);
    return message;
}

static inline const struct message *message_of(struct message_pool *pool, uint16_t flags,
                                               enum wire_section section, const char *const *lines)
{
    size_t count = 0;
    while (lines[count] != NULL) {
        count++;
    }
    struct buffer wire = {0};
    start_message(&wire, flags, section, count);
    for (size_t i = 0; i < count; i++) {
        ldns_rr *rr = NULL;
        uint8_t *bytes = NULL;
        size_t size = 0;
        assert_int_equal(ldns_rr_new_frm_str(&rr, lines[i], 60, NULL, NULL), LDNS_STATUS_OK);
        assert_int_equal(ldns_rr2wire(&bytes, rr, LDNS_SECTION_ANSWER, &size), LDNS_STATUS_OK);
        buffer_add(&wire, bytes, size);
        free(bytes);
        ldns_rr_free(rr);
    }
    const struct message *message = parse_buffer(pool, &wire);
    assert_non_null(message);
    return message;
}

/* A message whose answer is one record at the root; NULL where it does not parse. */
static inline const struct message *message_of_rdata(struct message_pool *pool, uint16_t type,
                                                     const uint8_t *rdata, size_t size)
{
    struct buffer wire = {0};
    start_message(&wire, 0, SECTION_ANSWER, 1);
    buffer_add_u8(&wire, 0);
    buffer_add_u16(&wire, type);
    buffer_add_u16(&wire, LDNS_RR_CLASS_IN);
    buffer_add_u32(&wire, 60);
    buffer_add_u16(&wire, (uint16_t)size);
    buffer_add(&wire, rdata, size);
    return parse_buffer(pool, &wire);
}

static inline const struct record *only_record(const struct message *message)
{
    assert_non_null(message);
    return message->sections[SECTION_ANSWER].items[0].rrset->items[0];
}

/* The state of a group of tests is one pool. */
static inline int make_pool(void **state)
{
    *state = calloc(1, sizeof(struct message_pool));
    return *state == NULL;
}

static inline int free_pool(void **state)
{
    message_pool_free(*state);
    free(*state);
    return 0;
}
