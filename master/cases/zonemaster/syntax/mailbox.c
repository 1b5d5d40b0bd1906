#include "master/cases/zonemaster/syntax/mailbox.h"

#include <string.h>

#include "common/text.h"

struct mailbox {
    uint8_t bytes[WIRE_MAX_NAME];
    size_t size;
    size_t local_size;
};

static struct mailbox read_mailbox(const char *rname)
{
    struct mailbox mailbox = {0};
    struct wire_name wire;
    if (!name_to_wire(rname, &wire)) {
        return mailbox;
    }
    mailbox.local_size = wire.bytes[0];
    for (size_t at = 0; wire.bytes[at] != 0; at += 1U + wire.bytes[at]) {
        if (at > 0) {
            mailbox.bytes[at - 1] = at - 1 == mailbox.local_size ? '@' : '.';
        }
        memcpy(&mailbox.bytes[at], &wire.bytes[at + 1], wire.bytes[at]);
        mailbox.size = at + wire.bytes[at];
    }
    return mailbox;
}

const char *mailbox_text(struct arena *arena, const char *rname)
{
    const struct mailbox mailbox = read_mailbox(rname);
    return mailbox.size > 0 ? text_printable_copy(arena, mailbox.bytes, mailbox.size) : rname;
}

static bool is_visible(uint8_t byte)
{
    return byte > ' ' && byte <= '~';
}

static bool is_dot_atom(const uint8_t *text, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        const bool stray_dot = text[i] == '.' && (i == 0 || i + 1 == size || text[i - 1] == '.');
        if (stray_dot || !is_visible(text[i]) || strchr("()<>[]:;@\\,\"", text[i]) != NULL) {
            return false;
        }
    }
    return size > 0;
}

static bool is_quoted_string(const uint8_t *text, size_t size)
{
    size_t i = 1;
    while (i + 1 < size && text[i] != '"') {
        i += text[i] == '\\';
        if (!is_visible(text[i]) && text[i] != ' ' && text[i] != '\t') {
            return false;
        }
        i++;
    }
    return i + 1 == size && text[0] == '"' && text[i] == '"';
}

bool mailbox_is_valid(const char *rname)
{
    const struct mailbox mailbox = read_mailbox(rname);
    const size_t local = mailbox.local_size;
    return mailbox.size > local &&
           (is_dot_atom(mailbox.bytes, local) || is_quoted_string(mailbox.bytes, local)) &&
           is_dot_atom(&mailbox.bytes[local + 1], mailbox.size - local - 1);
}
