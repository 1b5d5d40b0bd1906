/* DNS data as text for people. All of it is printable ASCII. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "common/buffer.h"
#include "master/dns/edns.h"
#include "master/dns/message.h"

struct print_word {
    char text[16];
};

/* "SOA", "TYPE65280". */
struct print_word print_type(uint16_t type);
/* The reverse, in any letter case; 0 for a word that is no type. */
uint16_t print_parse_type(const char *text);
/* "NXDOMAIN", "BADVERS", "RCODE23". */
struct print_word print_rcode(uint16_t rcode);
const char *print_section_name(enum wire_section section);

void print_rdata(struct buffer *out, const struct record *record);
/* "OWNER TYPE RDATA", with long RDATA cut short. */
void print_record_briefly(struct buffer *out, const struct record *record);

/* The first few of any number of records, with commas between. A zeroed list is empty. */
struct print_list {
    struct buffer text;
    size_t count;
};

/* Counts a record, and says whether to add it to `text`. */
bool print_list_next(struct print_list *list);
/* "A, B and 3 more", or "none". Frees the list's text. */
NEVER_NULL const char *print_list_finish(struct print_list *list, struct arena *arena);

/* 14 (Not Ready): "TEXT", with the text escaped as in a zone file, and cut after `max` bytes. */
void print_extended_error(struct buffer *out, const struct extended_error *error, size_t max);

/* One line: the RCODE, the flags and what each section holds. */
void print_summary(struct buffer *out, const struct message *message);
/* A whole message as dig shows it, records in their order on the wire. Any bytes will do: what
 * does not parse is shown in hex. */
void print_response(struct buffer *out, const uint8_t *wire, size_t size);
