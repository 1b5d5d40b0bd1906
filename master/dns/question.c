#include "master/dns/question.h"

#include <string.h>

#include "common/buffer.h"
#include "master/dns/print.h"

enum { EDNS_SIZE = 1232 };

static void add_empty_option(struct buffer *wire, uint16_t code)
{
    buffer_add_u16(wire, code);
    buffer_add_u16(wire, 0);
}

const uint8_t *question_wire(struct arena *arena, const struct question *question, size_t *size)
{
    struct buffer wire = {0};
    const uint16_t header[] = {0, question->recursion_desired ? WIRE_RD : 0, 1, 0, 0, 1};
    for (size_t i = 0; i < COUNT_OF(header); i++) {
        buffer_add_u16(&wire, header[i]);
    }
    struct wire_name name;
    if (name_to_wire(question->name, &name)) {
        buffer_add(&wire, name.bytes, name.size);
    }
    buffer_add_u16(&wire, question->type);
    buffer_add_u16(&wire, LDNS_RR_CLASS_IN);

    buffer_add_u8(&wire, 0);
    buffer_add_u16(&wire, WIRE_TYPE_OPT);
    buffer_add_u16(&wire, EDNS_SIZE);
    buffer_add_u32(&wire, EDNS_DO);
    buffer_add_u16(&wire, question->zone_version ? 8 : 4);
    add_empty_option(&wire, EDNS_NSID);
    if (question->zone_version) {
        add_empty_option(&wire, EDNS_ZONEVERSION);
    }

    *size = wire.size;
    const uint8_t *copy = arena_copy(arena, wire.data, wire.size);
    buffer_free(&wire);
    return copy;
}

const char *question_text(struct arena *arena, const struct question *question)
{
    return arena_format(arena, "%s %s%s", question->name, print_type(question->type).text,
                        question->tcp ? " over TCP" : "");
}

const char *question_dig(struct arena *arena, const struct question *question,
                         const struct address *address)
{
    /* A canonical name has no quote in it. After -q, dig takes no name for an option. */
    const char *quote = strpbrk(question->name, "\\*") != NULL ? "'" : "";
    return arena_format(arena, "dig @%s %s%s%s%s %s +dnssec +nsid +nocookie %s%s%s",
                        address_format(address).text, question->name[0] == '-' ? "-q " : "", quote,
                        question->name, quote, print_type(question->type).text,
                        question->recursion_desired ? "+rec" : "+norec",
                        question->tcp ? " +tcp" : "", question->zone_version ? " +ednsopt=19" : "");
}

static int manner(const struct question *question)
{
    return question->zone_version << 2 | question->recursion_desired << 1 | question->tcp;
}

int question_compare(const struct question *a, const struct question *b)
{
    const int names = strcmp(a->name, b->name);
    return names != 0 ? names : a->type != b->type ? a->type - b->type : manner(a) - manner(b);
}
