#include "master/dns/message.h"

#include <stdlib.h>
#include <string.h>

#include "common/text.h"

enum { MAX_NSID_SHOWN = 128 };

struct parsed {
    const struct record *record;
    uint16_t entry_type; /* an RRSIG goes with the type that it covers */
    uint32_t ttl;
};

struct parser {
    struct message_pool *pool;
    struct arena scratch;
    struct cursor cursor;
    struct buffer rdata;
    struct message message;
    bool seen_opt;
};

static const char *nsid_text(struct message_pool *pool, const uint8_t *bytes, size_t size)
{
    char text[TEXT_PRINTABLE_SIZE(MAX_NSID_SHOWN)];
    size = size < MAX_NSID_SHOWN ? size : MAX_NSID_SHOWN;
    text_printable(text, bytes, size);
    if (strlen(text) != size) {
        text_hex(text, bytes, size);
    }
    return map_put(&pool->arena, &pool->nsids, text, strlen(text))->key;
}

static bool read_opt(struct parser *parser, const struct wire_record *opt)
{
    if (parser->seen_opt) {
        return false;
    }
    parser->seen_opt = true;
    parser->message.rcode |= (uint16_t)(opt->ttl >> 24 << 4);
    struct cursor options = cursor_over(opt->rdata, opt->rdata_size);
    while (cursor_left(&options) > 0) {
        const uint16_t code = cursor_u16(&options);
        const uint16_t size = cursor_u16(&options);
        const uint8_t *value = cursor_take(&options, size);
        if (code == EDNS_NSID && value != NULL && size > 0) {
            parser->message.nsid = nsid_text(parser->pool, value, size);
        }
    }
    return !options.failed;
}

static int compare_entries(const struct parsed *a, const struct parsed *b)
{
    const int owners = strcmp(a->record->owner, b->record->owner);
    const int types = a->entry_type - b->entry_type;
    return owners != 0 ? owners : types != 0 ? types : a->record->class - b->record->class;
}

static int compare_parsed(const void *a, const void *b)
{
    return compare_entries(a, b);
}

/* The RRset of the RRSIGs among `parsed`, or of the other records; NULL where there are none. */
static const struct rrset *gather(struct parser *parser, const struct parsed *parsed, size_t count,
                                  bool signatures)
{
    const struct record **records = arena_array(&parser->scratch, count, sizeof(*records));
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        if ((parsed[i].record->type == LDNS_RR_TYPE_RRSIG) == signatures) {
            records[found++] = parsed[i].record;
        }
    }
    return found > 0 ? message_pool_rrset(parser->pool, records, found) : NULL;
}

static struct entry make_entry(struct parser *parser, const struct parsed *parsed, size_t count)
{
    struct entry entry = {
        .owner = parsed->record->owner,
        .type = parsed->entry_type,
        .ttl = UINT32_MAX,
        .rrset = gather(parser, parsed, count, false),
        .signatures = gather(parser, parsed, count, true),
    };
    for (size_t i = 0; i < count; i++) {
        if (parsed[i].record->type != LDNS_RR_TYPE_RRSIG && parsed[i].ttl < entry.ttl) {
            entry.ttl = parsed[i].ttl;
        }
    }
    return entry;
}

/* Messages that differ in their question or in the order of their records share their sections. */
static const struct entry *pool_entries(struct parser *parser, enum wire_section section,
                                        const struct entry *entries, size_t count)
{
    struct message_pool *pool = parser->pool;
    /* The entries are their own key, so they are copied by member, which keeps the padding zero. */
    struct entry *key = arena_array(&parser->scratch, count, sizeof(*key));
    for (size_t i = 0; i < count; i++) {
        key[i].owner = entries[i].owner;
        key[i].type = entries[i].type;
        key[i].ttl = entries[i].ttl;
        key[i].rrset = entries[i].rrset;
        key[i].signatures = entries[i].signatures;
    }
    return map_put(&pool->arena, &pool->sections[section], key, count * sizeof(*key))->key;
}

static void group(struct parser *parser, struct parsed *parsed, size_t count,
                  enum wire_section which)
{
    struct section *section = &parser->message.sections[which];
    qsort(parsed, count, sizeof(*parsed), compare_parsed);
    struct entry *entries = arena_array(&parser->scratch, count, sizeof(*entries));
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_entries(&parsed[first], &parsed[end]) == 0) {
            end++;
        }
        entries[section->count++] = make_entry(parser, &parsed[first], end - first);
    }
    section->items = pool_entries(parser, which, entries, section->count);
}

static bool read_section(struct parser *parser, enum wire_section section, size_t declared)
{
    struct {
        LIST_OF(struct parsed);
    } found = {0};
    for (size_t i = 0; i < declared; i++) {
        struct wire_record wire;
        if (!record_read(&parser->cursor, &wire, &parser->rdata)) {
            return false;
        }
        if (wire.type == WIRE_TYPE_OPT) {
            if (section != SECTION_ADDITIONAL || !read_opt(parser, &wire)) {
                return false;
            }
            continue;
        }
        struct name_text owner;
        name_from_wire(&wire.owner, &owner);
        const struct record record = {
            .owner = owner.text,
            .type = wire.type,
            .class = wire.class,
            .rdata = parser->rdata.data,
            .rdata_size = (uint16_t)parser->rdata.size,
        };
        *LIST_PUSH(&parser->scratch, found) = (struct parsed){
            .record = message_pool_record(parser->pool, &record),
            .entry_type =
                wire.type == LDNS_RR_TYPE_RRSIG ? record_rrsig(&record).covered : wire.type,
            .ttl = wire.ttl,
        };
    }
    if (found.count > 0) {
        group(parser, found.items, found.count, section);
    }
    return true;
}

static const struct message *parse(struct message_pool *pool, const uint8_t *wire, size_t size,
                                   bool opt_follows)
{
    struct parser parser = {
        .pool = pool, .cursor = cursor_over(wire, size), .seen_opt = opt_follows};
    struct wire_header header;
    wire_read_header(&parser.cursor, &header);
    if (opt_follows) {
        header.records[SECTION_ADDITIONAL]--;
    }
    parser.message.flags = header.flags;
    parser.message.rcode = header.flags & WIRE_RCODE;
    for (size_t i = 0; i < header.questions && !parser.cursor.failed; i++) {
        struct wire_question question;
        wire_read_question(&parser.cursor, &question);
    }
    bool parsed = !parser.cursor.failed;
    for (enum wire_section section = 0; parsed && section < SECTION_COUNT; section++) {
        parsed = read_section(&parser, section, header.records[section]);
    }
    buffer_free(&parser.rdata);
    arena_free(&parser.scratch);
    if (!parsed || cursor_left(&parser.cursor) > 0) {
        return NULL;
    }
    return arena_copy(&pool->arena, &parser.message, sizeof(parser.message));
}

const struct message *message_parse(struct message_pool *pool, const uint8_t *wire, size_t size)
{
    return parse(pool, wire, size, false);
}

const struct message *message_parse_body(struct message_pool *pool, const uint8_t *wire,
                                         size_t size)
{
    return parse(pool, wire, size, true);
}

const struct message *message_add_opt(struct message_pool *pool, const struct message *body,
                                      const uint8_t *opt, size_t size)
{
    struct parser parser = {.pool = pool, .cursor = cursor_over(opt, size), .message = *body};
    struct wire_record record;
    wire_read_record(&parser.cursor, &record);
    return !parser.cursor.failed && read_opt(&parser, &record)
               ? arena_copy(&pool->arena, &parser.message, sizeof(parser.message))
               : NULL;
}

bool entry_holds(const struct entry *entry, uint16_t type)
{
    return entry->type == type && entry->rrset != NULL && entry->rrset->class == LDNS_RR_CLASS_IN;
}

const struct entry *message_find(const struct message *message, enum wire_section section,
                                 const char *owner, uint16_t type)
{
    FOR_EACH (entry, message->sections[section]) {
        if (entry_holds(entry, type) && name_equal(entry->owner, owner)) {
            return entry;
        }
    }
    return NULL;
}

const struct rrset *message_answer(const struct message *message, const char *owner, uint16_t type)
{
    const struct entry *entry = message_find(message, SECTION_ANSWER, owner, type);
    return entry != NULL ? entry->rrset : NULL;
}

bool message_is_authoritative(const struct message *message)
{
    return message->rcode == LDNS_RCODE_NOERROR && (message->flags & WIRE_AA) != 0;
}

const struct entry *message_referral(const struct message *message, const char *zone,
                                     const char *name)
{
    const bool claims_authority = (message->flags & WIRE_AA) != 0;
    if (message->rcode != LDNS_RCODE_NOERROR ||
        (claims_authority && message->sections[SECTION_ANSWER].count > 0)) {
        return NULL;
    }
    const struct entry *referral = NULL;
    FOR_EACH (entry, message->sections[SECTION_AUTHORITY]) {
        if (claims_authority && entry_holds(entry, LDNS_RR_TYPE_SOA)) {
            return NULL;
        }
        if (entry_holds(entry, LDNS_RR_TYPE_NS) && name_is_below(entry->owner, zone) &&
            name_is_within(name, entry->owner)) {
            referral = entry;
        }
    }
    return referral;
}
