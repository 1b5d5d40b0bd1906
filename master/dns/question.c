#include "master/dns/question.h"

#include <ctype.h>
#include <string.h>

#include "common/buffer.h"
#include "master/dns/print.h"

/* The lowest Z bit. */
enum { UNKNOWN_FLAG = 0x0001 };

static const struct shape {
    uint16_t size; /* 0: no OPT record */
    uint8_t version;
    uint16_t flags;
    uint16_t option; /* or 0 */
    const char *text;
    const char *dig;
} shapes[SHAPE_COUNT] = {
    [SHAPE_USUAL] = {1232, 0, EDNS_DO, EDNS_NSID, "", "+dnssec +nsid +nocookie"},
    [SHAPE_PLAIN] = {0, 0, 0, 0, " without EDNS", "+noedns"},
    [SHAPE_EDNS] = {512, 0, 0, 0, " without DO", "+nocookie"},
    [SHAPE_DNSSEC] = {1232, 0, EDNS_DO, 0, "", "+dnssec +nocookie"},
    [SHAPE_SMALL_DNSSEC] = {512, 0, EDNS_DO, 0, " in 512 bytes", "+dnssec +ignore +nocookie"},
    [SHAPE_EDNS_VERSION_1] = {512, 1, 0, 0, " with EDNS version 1", "+edns=1 +noednsneg +nocookie"},
    [SHAPE_UNKNOWN_OPTION] = {512, 0, 0, QUESTION_UNKNOWN_OPTION, " with an unknown EDNS option",
                              "+ednsopt=137 +nocookie"},
    [SHAPE_UNKNOWN_FLAG] = {512, 0, UNKNOWN_FLAG, 0, " with an unknown EDNS flag",
                            "+ednsflags=1 +nocookie"},
    [SHAPE_SAMPLE] = {1232, 0, EDNS_DO, EDNS_NSID, "", "+dnssec +nsid"},
};

bool question_is_optional(const struct question *question)
{
    return question->chaos || question->type == LDNS_RR_TYPE_AXFR || question_is_sampled(question);
}

bool question_is_sampled(const struct question *question)
{
    return question->shape == SHAPE_SAMPLE;
}

void question_cookie(const struct question *question, uint8_t cookie[QUESTION_COOKIE_SIZE])
{
    for (size_t i = 0; i < QUESTION_COOKIE_SIZE; i++) {
        cookie[i] = (uint8_t)(question->cookie >> (24 - 8 * (i % 4)));
    }
}

bool question_asks_for_signatures(const struct question *question)
{
    return (shapes[question->shape].flags & EDNS_DO) != 0;
}

static void capitalise(uint8_t *bytes, size_t size, enum question_capitals capitals)
{
    bool capital = capitals == CAPITALS_ODD;
    /* A label's length is below 64, and so never reads as a letter. */
    for (size_t i = 0; capitals != CAPITALS_NONE && i < size; i++) {
        if (bytes[i] >= 'a' && bytes[i] <= 'z') {
            bytes[i] = capital ? (uint8_t)toupper(bytes[i]) : bytes[i];
            capital = !capital;
        }
    }
}

const char *question_spelling(struct arena *arena, const struct question *question)
{
    char *name = arena_string(arena, question->name);
    capitalise((uint8_t *)name, strlen(name), question->capitals);
    return name;
}

static void add_empty_option(struct buffer *wire, uint16_t code)
{
    buffer_add_u16(wire, code);
    buffer_add_u16(wire, 0);
}

static void add_opt(struct buffer *wire, const struct question *question)
{
    const struct shape *shape = &shapes[question->shape];
    const int cookie_size = question->cookie != 0 ? 4 + QUESTION_COOKIE_SIZE : 0;
    buffer_add_u8(wire, 0);
    buffer_add_u16(wire, WIRE_TYPE_OPT);
    buffer_add_u16(wire, shape->size);
    buffer_add_u32(wire, (uint32_t)shape->version << 16 | shape->flags);
    buffer_add_u16(wire,
                   (uint16_t)(4 * ((shape->option != 0) + question->zone_version) + cookie_size));
    if (shape->option != 0) {
        add_empty_option(wire, shape->option);
    }
    if (question->zone_version) {
        add_empty_option(wire, EDNS_ZONEVERSION);
    }
    if (question->cookie != 0) {
        uint8_t cookie[QUESTION_COOKIE_SIZE];
        question_cookie(question, cookie);
        buffer_add_u16(wire, EDNS_COOKIE);
        buffer_add_u16(wire, sizeof(cookie));
        buffer_add(wire, cookie, sizeof(cookie));
    }
}

const uint8_t *question_wire(struct arena *arena, const struct question *question, size_t *size)
{
    const struct shape *shape = &shapes[question->shape];
    struct buffer wire = {0};
    const uint16_t header[] = {
        0, question->recursion_desired ? WIRE_RD : 0, 1, 0, 0, shape->size != 0};
    for (size_t i = 0; i < COUNT_OF(header); i++) {
        buffer_add_u16(&wire, header[i]);
    }
    struct wire_name name;
    if (name_to_wire(question->name, &name)) {
        capitalise(name.bytes, name.size, question->capitals);
        buffer_add(&wire, name.bytes, name.size);
    }
    buffer_add_u16(&wire, question->type);
    buffer_add_u16(&wire, question->chaos ? LDNS_RR_CLASS_CH : LDNS_RR_CLASS_IN);
    if (shape->size != 0) {
        add_opt(&wire, question);
    }

    *size = wire.size;
    const uint8_t *copy = arena_copy(arena, wire.data, wire.size);
    buffer_free(&wire);
    return copy;
}

static const char *class_and_type(struct arena *arena, const struct question *question)
{
    return arena_format(arena, "%s%s", question->chaos ? "CH " : "",
                        print_type(question->type).text);
}

const char *question_text(struct arena *arena, const struct question *question)
{
    return arena_format(arena, "%s %s%s%s%s", question_spelling(arena, question),
                        class_and_type(arena, question), shapes[question->shape].text,
                        question->cookie != 0 ? " with a cookie" : "",
                        question->transport == OVER_TCP ? " over TCP" : "");
}

/* On a terminal, dig refuses a name that breaks IDNA's rules, as some of ours do on purpose. */
static bool may_break_idna(const char *name)
{
    return name[0] == '-' || strstr(name, "--") != NULL || strstr(name, "-.") != NULL ||
           strstr(name, ".-") != NULL || strchr(name, '\\') != NULL;
}

const char *question_dig(struct arena *arena, const struct question *question,
                         const struct address *address)
{
    const struct shape *shape = &shapes[question->shape];
    /* A canonical name has no quote in it. After -q, dig takes no name for an option. */
    const char *quote = strpbrk(question->name, "\\*") != NULL ? "'" : "";
    struct buffer command = {0};
    buffer_format(&command, "dig @%s %s%s%s%s %s %s %s%s%s +noad", address_format(address).text,
                  question->name[0] == '-' ? "-q " : "", quote, question_spelling(arena, question),
                  quote, class_and_type(arena, question), shape->dig,
                  question->recursion_desired ? "+rec" : "+norec",
                  question->transport == OVER_TCP ? " +tcp" : "",
                  question->zone_version ? " +ednsopt=19" : "");
    if (shape->size != 0) {
        buffer_format(&command, " +bufsize=%u", shape->size);
    }
    if (question->cookie != 0) {
        buffer_format(&command, " +cookie=%08x%08x", question->cookie, question->cookie);
    } else if (question_is_sampled(question)) {
        buffer_add_text(&command, " +nocookie");
    }
    if (may_break_idna(question->name)) {
        buffer_add_text(&command, " +noidnin +noidnout");
    }
    return buffer_finish(&command, arena);
}
