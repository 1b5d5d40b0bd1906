#include "master/dns/print.h"

#include <inttypes.h>
#include <ldns/ldns.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"

enum { BRIEF_RDATA = 100, LISTED_RECORDS = 6, SUMMARY_ENTRIES = 4 };
enum { RCODE_BADVERS = 16, RCODE_BADCOOKIE = 23 };

static struct print_word word(const char *name, const char *prefix, uint16_t number)
{
    struct print_word out;
    if (name != NULL) {
        snprintf(out.text, sizeof(out.text), "%s", name);
    } else {
        snprintf(out.text, sizeof(out.text), "%s%u", prefix, number);
    }
    return out;
}

struct print_word print_type(uint16_t type)
{
    const char *name = type == LDNS_RR_TYPE_AXFR  ? "AXFR"
                       : type == LDNS_RR_TYPE_ANY ? "ANY"
                                                  : ldns_rr_descript(type)->_name;
    return word(name, "TYPE", type);
}

/* ldns reads what follows "TYPE" with atoi, which takes "TYPE6x", and "TYPE65538" for NS. */
uint16_t print_parse_type(const char *text)
{
    uint64_t number = 0;
    if (strncasecmp(text, "TYPE", strlen("TYPE")) == 0) {
        return text_to_number(text + strlen("TYPE"), UINT16_MAX, &number) ? (uint16_t)number : 0;
    }
    return (uint16_t)ldns_get_rr_type_by_name(text);
}

struct print_word print_rcode(uint16_t rcode)
{
    const ldns_lookup_table *known = ldns_lookup_by_id(ldns_rcodes, rcode);
    const char *name = known != NULL              ? known->name
                       : rcode == RCODE_BADVERS   ? "BADVERS"
                       : rcode == RCODE_BADCOOKIE ? "BADCOOKIE"
                                                  : NULL;
    return word(rcode == LDNS_RCODE_NOTIMPL ? "NOTIMP" : name, "RCODE", rcode);
}

static struct print_word print_class(uint16_t class)
{
    return word(class == LDNS_RR_CLASS_IN   ? "IN"
                : class == LDNS_RR_CLASS_CH ? "CH"
                                            : NULL,
                "CLASS", class);
}

const char *print_section_name(enum wire_section section)
{
    static const char *const names[SECTION_COUNT] = {"answer", "authority", "additional"};
    return names[section];
}

static void add_hex(struct buffer *out, const uint8_t *bytes, size_t size)
{
    text_hex((char *)buffer_reserve(out, 2 * size + 1), bytes, size);
    out->size += 2 * size;
}

static void add_ascii(struct buffer *out, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        buffer_add_u8(out, bytes[i] >= ' ' && bytes[i] <= '~' ? bytes[i] : '.');
    }
}

static bool add_field(struct buffer *out, const ldns_rdf *field)
{
    /* ldns places a signature's times by today's clock, and a replay must not depend on that. */
    if (ldns_rdf_get_type(field) == LDNS_RDF_TYPE_TIME) {
        const time_t seconds = ldns_rdf2native_int32(field);
        struct tm parts;
        char text[sizeof("YYYYMMDDHHMMSS")];
        buffer_add(out, text,
                   strftime(text, sizeof(text), "%Y%m%d%H%M%S", gmtime_r(&seconds, &parts)));
        return true;
    }
    char *text = ldns_rdf2str(field);
    if (text == NULL) {
        return false;
    }
    size_t size = strlen(text);
    while (size > 0 && text[size - 1] == ' ') {
        size--;
    }
    add_ascii(out, (const uint8_t *)text, size);
    free(text);
    return true;
}

/* ldns's printers for the rarer types have not all been hardened against bad RDATA. */
static bool has_safe_printer(uint16_t type)
{
    static const uint16_t types[] = {
        LDNS_RR_TYPE_A,     LDNS_RR_TYPE_AAAA,   LDNS_RR_TYPE_NS,     LDNS_RR_TYPE_CNAME,
        LDNS_RR_TYPE_DNAME, LDNS_RR_TYPE_SOA,    LDNS_RR_TYPE_MX,     LDNS_RR_TYPE_TXT,
        LDNS_RR_TYPE_DS,    LDNS_RR_TYPE_CDS,    LDNS_RR_TYPE_DNSKEY, LDNS_RR_TYPE_CDNSKEY,
        LDNS_RR_TYPE_RRSIG, LDNS_RR_TYPE_NSEC,   LDNS_RR_TYPE_NSEC3,  LDNS_RR_TYPE_NSEC3PARAM,
        LDNS_RR_TYPE_PTR,   LDNS_RR_TYPE_SRV,    LDNS_RR_TYPE_NAPTR,  LDNS_RR_TYPE_SSHFP,
        LDNS_RR_TYPE_TLSA,  LDNS_RR_TYPE_ZONEMD, LDNS_RR_TYPE_CAA,
    };
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (types[i] == type) {
            return true;
        }
    }
    return false;
}

/* ldns reads past a type bitmap whose last window is cut short. */
static bool is_whole(const ldns_rdf *field)
{
    if (ldns_rdf_get_type(field) != LDNS_RDF_TYPE_BITMAP) {
        return true;
    }
    struct cursor cursor = cursor_over(ldns_rdf_data(field), ldns_rdf_size(field));
    while (cursor_left(&cursor) > 0) {
        cursor_u8(&cursor);
        cursor_take(&cursor, cursor_u8(&cursor));
    }
    return !cursor.failed;
}

void print_rdata(struct buffer *out, const struct record *record)
{
    const size_t start = out->size;
    ldns_rr *rr = has_safe_printer(record->type) ? record_to_ldns(record) : NULL;
    bool printed = rr != NULL;
    for (size_t i = 0; printed && i < ldns_rr_rd_count(rr); i++) {
        buffer_add_text(out, i > 0 ? " " : "");
        printed = is_whole(ldns_rr_rdf(rr, i)) && add_field(out, ldns_rr_rdf(rr, i));
    }
    ldns_rr_free(rr);
    if (!printed) {
        out->size = start;
        buffer_format(out, "\\# %u%s", record->rdata_size, record->rdata_size > 0 ? " " : "");
        add_hex(out, record->rdata, record->rdata_size);
    }
}

void print_record_briefly(struct buffer *out, const struct record *record)
{
    buffer_format(out, "%s %s ", record->owner, print_type(record->type).text);
    const size_t start = out->size;
    print_rdata(out, record);
    if (out->size - start > BRIEF_RDATA) {
        out->size = start + BRIEF_RDATA;
        buffer_add_text(out, "...");
    }
}

bool print_list_next(struct print_list *list)
{
    if (++list->count > LISTED_RECORDS) {
        return false;
    }
    buffer_separate(&list->text, ", ");
    return true;
}

const char *print_list_finish(struct print_list *list, struct arena *arena)
{
    if (list->count > LISTED_RECORDS) {
        buffer_format(&list->text, " and %zu more", list->count - LISTED_RECORDS);
    }
    return list->count > 0 ? buffer_finish(&list->text, arena) : "none";
}

static void add_flags(struct buffer *out, uint16_t flags)
{
    static const struct {
        enum wire_flag flag;
        const char *name;
    } names[] = {{WIRE_QR, " qr"}, {WIRE_AA, " aa"}, {WIRE_TC, " tc"}, {WIRE_RD, " rd"},
                 {WIRE_RA, " ra"}, {WIRE_AD, " ad"}, {WIRE_CD, " cd"}};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        buffer_add_text(out, (flags & names[i].flag) != 0 ? names[i].name : "");
    }
}

static void add_entry_summary(struct buffer *out, const struct entry *entry)
{
    if (entry->rrset == NULL) {
        buffer_format(out, "%s RRSIG", entry->owner);
        return;
    }
    buffer_format(out, "%s %s", entry->owner, print_type(entry->type).text);
    if (entry->rrset->count > 1) {
        buffer_format(out, " x%zu", entry->rrset->count);
    }
    buffer_add_text(out, entry->signatures != NULL ? " +RRSIG" : "");
}

void print_summary(struct buffer *out, const struct message *message)
{
    buffer_format(out, "%s, flags", print_rcode(message->rcode).text);
    add_flags(out, message->flags);
    if (message->sections[SECTION_ANSWER].count == 0) {
        buffer_add_text(out, "; no answer records");
    }
    for (enum wire_section id = SECTION_ANSWER; id <= SECTION_AUTHORITY; id++) {
        const struct section *section = &message->sections[id];
        for (size_t i = 0; i < section->count && i < SUMMARY_ENTRIES; i++) {
            if (i == 0) {
                buffer_format(out, "; %s: ", print_section_name(id));
            } else {
                buffer_add_text(out, ", ");
            }
            add_entry_summary(out, &section->items[i]);
        }
        buffer_add_text(out, section->count > SUMMARY_ENTRIES ? ", ..." : "");
    }
}

void print_extended_error(struct buffer *out, const struct extended_error *error, size_t max)
{
    const char *name = edns_error_name(error->code);
    buffer_format(out, "%u", error->code);
    if (name != NULL) {
        buffer_format(out, " (%s)", name);
    }
    if (error->text_size == 0) {
        return;
    }
    buffer_add_text(out, ": \"");
    for (size_t i = 0; i < error->text_size && i < max; i++) {
        const uint8_t byte = error->text[i];
        if (byte < ' ' || byte > '~') {
            buffer_format(out, "\\%03u", byte);
        } else {
            buffer_format(out, "%s%c", byte == '"' || byte == '\\' ? "\\" : "", byte);
        }
    }
    buffer_add_text(out, error->text_size > max ? "\"..." : "\"");
}

static void add_option(struct buffer *out, uint16_t code, const uint8_t *value, size_t size)
{
    struct extended_error error;
    if (code == EDNS_EXTENDED_ERROR && edns_read_error(value, size, &error)) {
        buffer_add_text(out, "; EDE: ");
        print_extended_error(out, &error, SIZE_MAX);
        buffer_add_u8(out, '\n');
        return;
    }
    struct cursor version = cursor_over(value, size);
    const uint8_t labels = cursor_u8(&version);
    const bool is_serial = cursor_u8(&version) == 0 && cursor_left(&version) == sizeof(uint32_t);
    if (code == EDNS_ZONEVERSION && is_serial) {
        buffer_format(out, "; ZONEVERSION: SOA serial %" PRIu32 ", label count %u\n",
                      cursor_u32(&version), labels);
        return;
    }
    buffer_format(out, "; %s: ", word(code == EDNS_NSID ? "NSID" : NULL, "OPT=", code).text);
    add_hex(out, value, size);
    buffer_add_text(out, " (\"");
    add_ascii(out, value, size);
    buffer_add_text(out, "\")\n");
}

static void add_opt(struct buffer *out, const struct wire_record *opt)
{
    buffer_format(out, "; EDNS: version: %u, flags:%s; udp: %u\n", opt->ttl >> 16 & 0xff,
                  (opt->ttl & EDNS_DO) != 0 ? " do" : "", opt->class);
    struct cursor options = cursor_over(opt->rdata, opt->rdata_size);
    while (cursor_left(&options) > 0) {
        const uint16_t code = cursor_u16(&options);
        const uint16_t size = cursor_u16(&options);
        const uint8_t *value = cursor_take(&options, size);
        if (value != NULL) {
            add_option(out, code, value, size);
        }
    }
}

static void add_record(struct buffer *out, const struct wire_record *wire,
                       const struct buffer *rdata)
{
    struct name_text owner;
    name_from_wire(&wire->owner, &owner);
    buffer_format(out, "%s\t%" PRIu32 "\t%s\t%s\t", owner.text, wire->ttl,
                  print_class(wire->class).text, print_type(wire->type).text);
    print_rdata(out, &(struct record){.owner = owner.text,
                                      .type = wire->type,
                                      .class = wire->class,
                                      .rdata = rdata->data,
                                      .rdata_size = (uint16_t)rdata->size});
    buffer_add_u8(out, '\n');
}

/* The parts of a printed message. The OPT record comes last on the wire and first in print. */
struct printed {
    struct buffer opt;
    struct buffer body;
    uint16_t rcode;
    size_t parsed_size;
};

static bool add_questions(struct printed *printed, struct cursor *cursor, size_t count)
{
    buffer_add_text(&printed->body, count > 0 ? ";; QUESTION SECTION:\n" : "");
    for (size_t i = 0; i < count; i++) {
        struct wire_question question;
        struct name_text name;
        wire_read_question(cursor, &question);
        if (cursor->failed) {
            return false;
        }
        name_from_wire(&question.name, &name);
        buffer_format(&printed->body, ";%s\t\t%s\t%s\n", name.text,
                      print_class(question.class).text, print_type(question.type).text);
        printed->parsed_size = cursor->at;
    }
    return true;
}

static bool add_section(struct printed *printed, struct cursor *cursor, enum wire_section section,
                        size_t count)
{
    static const char *const titles[SECTION_COUNT] = {"ANSWER", "AUTHORITY", "ADDITIONAL"};
    struct buffer rdata = {0};
    struct wire_record wire;
    size_t shown = 0;
    for (; count > 0 && record_read(cursor, &wire, &rdata); count--) {
        printed->parsed_size = cursor->at;
        if (wire.type == WIRE_TYPE_OPT) {
            printed->rcode |= (uint16_t)(wire.ttl >> 24 << 4);
            add_opt(&printed->opt, &wire);
            continue;
        }
        if (shown++ == 0) {
            buffer_format(&printed->body, "\n;; %s SECTION:\n", titles[section]);
        }
        add_record(&printed->body, &wire, &rdata);
    }
    buffer_free(&rdata);
    return count == 0;
}

static void add_header(struct buffer *out, const struct wire_header *header, uint16_t rcode)
{
    const uint16_t opcode = (header->flags & WIRE_OPCODE) >> 11;
    buffer_format(out, ";; ->>HEADER<<- opcode: %s, status: %s, id: %u\n;; flags:",
                  word(opcode == 0 ? "QUERY" : NULL, "OPCODE", opcode).text,
                  print_rcode(rcode).text, header->id);
    add_flags(out, header->flags);
    buffer_format(out, "; QUERY: %u, ANSWER: %u, AUTHORITY: %u, ADDITIONAL: %u\n\n",
                  header->questions, header->records[SECTION_ANSWER],
                  header->records[SECTION_AUTHORITY], header->records[SECTION_ADDITIONAL]);
}

void print_response(struct buffer *out, const uint8_t *wire, size_t size)
{
    struct cursor cursor = cursor_over(wire, size);
    struct wire_header header;
    wire_read_header(&cursor, &header);
    struct printed printed = {.rcode = header.flags & WIRE_RCODE};
    bool whole = !cursor.failed;
    if (whole) {
        printed.parsed_size = cursor.at;
        whole = add_questions(&printed, &cursor, header.questions);
        for (enum wire_section section = 0; whole && section < SECTION_COUNT; section++) {
            whole = add_section(&printed, &cursor, section, header.records[section]);
        }
        add_header(out, &header, printed.rcode);
    }
    buffer_add_text(out, printed.opt.size > 0 ? ";; OPT PSEUDOSECTION:\n" : "");
    buffer_add(out, printed.opt.data, printed.opt.size);
    buffer_add(out, printed.body.data, printed.body.size);
    if (!whole || printed.parsed_size < size) {
        buffer_format(out, ";; MALFORMED after byte %zu: ", printed.parsed_size);
        add_hex(out, size > 0 ? wire + printed.parsed_size : wire, size - printed.parsed_size);
        buffer_add_u8(out, '\n');
    }
    buffer_free(&printed.opt);
    buffer_free(&printed.body);
}
