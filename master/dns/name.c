#include "master/dns/name.h"

#include <idn2.h>
#include <string.h>

#include "common/text.h"

static bool is_plain(unsigned byte)
{
    return (byte >= 'a' && byte <= 'z') || (byte >= '0' && byte <= '9') || byte == '-' ||
           byte == '_' || byte == '*';
}

static bool is_root(const char *name)
{
    return name[0] == '.';
}

void name_from_wire(const struct wire_name *wire, struct name_text *name)
{
    char *out = name->text;
    for (size_t at = 0; at < wire->size && wire->bytes[at] > 0; at += 1U + wire->bytes[at]) {
        for (size_t i = 1; i <= wire->bytes[at]; i++) {
            const uint8_t byte = wire->bytes[at + i];
            if (is_plain(byte)) {
                *out++ = (char)byte;
            } else {
                *out++ = '\\';
                *out++ = (char)('0' + byte / 100);
                *out++ = (char)('0' + byte / 10 % 10);
                *out++ = (char)('0' + byte % 10);
            }
        }
        *out++ = '.';
    }
    if (out == name->text) {
        *out++ = '.';
    }
    *out = '\0';
}

/* The byte at `*text`, which moves past it; -1 where it is not written canonically. */
static int read_byte(const char **text)
{
    const char *at = *text;
    if (*at != '\\') {
        *text += 1;
        return is_plain((uint8_t)*at) ? *at : -1;
    }
    if (strspn(at + 1, "0123456789") < 3) {
        return -1;
    }
    *text += 4;
    const int byte = (at[1] - '0') * 100 + (at[2] - '0') * 10 + (at[3] - '0');
    return byte > UINT8_MAX || is_plain((unsigned)byte) || (byte >= 'A' && byte <= 'Z') ? -1 : byte;
}

bool name_to_wire(const char *name, struct wire_name *wire)
{
    size_t size = 0;
    wire->size = 0;
    for (const char *at = name_equal(name, ".") ? "" : name; *at != '\0'; at++) {
        const size_t start = size++;
        while (*at != '.') {
            const int byte = read_byte(&at);
            if (byte < 0 || size >= WIRE_MAX_NAME - 1 || size - start > WIRE_MAX_LABEL) {
                return false;
            }
            wire->bytes[size++] = (uint8_t)byte;
        }
        if (size == start + 1) {
            return false;
        }
        wire->bytes[start] = (uint8_t)(size - start - 1);
    }
    wire->bytes[size++] = 0;
    wire->size = (uint8_t)size;
    return *name != '\0';
}

bool name_is_valid(const char *name)
{
    struct wire_name wire;
    return name_to_wire(name, &wire);
}

int name_unescape(const char **text)
{
    const char *at = *text;
    if (at[0] != '\\') {
        *text += 1;
        return (uint8_t)at[0];
    }
    const size_t digits = strspn(at + 1, "0123456789");
    if (at[1] == '\0' || digits == 1 || digits == 2) {
        return -1;
    }
    *text += digits == 0 ? 2 : 4;
    const int byte =
        digits == 0 ? (uint8_t)at[1] : (at[1] - '0') * 100 + (at[2] - '0') * 10 + (at[3] - '0');
    return byte > UINT8_MAX ? -1 : byte;
}

bool name_parse(const char *text, const struct wire_name *origin, struct wire_name *wire)
{
    bool absolute = strcmp(text, ".") == 0;
    size_t size = 0;
    for (const char *at = absolute || strcmp(text, "@") == 0 ? "" : text; *at != '\0';) {
        const size_t start = size++;
        while (*at != '.' && *at != '\0') {
            const int byte = *at != '\\' ? (uint8_t)*at++ : name_unescape(&at);
            if (byte < 0 || size >= WIRE_MAX_NAME - 1 || size - start > WIRE_MAX_LABEL) {
                return false;
            }
            wire->bytes[size++] = (uint8_t)byte;
        }
        if (size == start + 1) {
            return false;
        }
        wire->bytes[start] = (uint8_t)(size - start - 1);
        absolute = *at == '.';
        at += absolute;
    }
    const size_t rest = absolute ? 1 : origin->size;
    if (text[0] == '\0' || rest == 0 || size + rest > WIRE_MAX_NAME) {
        return false;
    }
    memcpy(wire->bytes + size, absolute ? (const uint8_t *)"" : origin->bytes, rest);
    wire->size = (uint8_t)(size + rest);
    return true;
}

void name_lower(struct wire_name *wire)
{
    /* No label is long enough for its length to read as a letter. */
    for (size_t i = 0, size = wire->size; i < size; i++) {
        if (wire->bytes[i] >= 'A' && wire->bytes[i] <= 'Z') {
            wire->bytes[i] |= 'a' - 'A';
        }
    }
}

bool name_equal(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

bool name_is_within(const char *name, const char *zone)
{
    return name_equal(name, zone) || name_is_below(name, zone);
}

bool name_is_below(const char *name, const char *zone)
{
    if (is_root(zone)) {
        return !is_root(name);
    }
    const size_t name_size = strlen(name);
    const size_t zone_size = strlen(zone);
    return name_size > zone_size && name[name_size - zone_size - 1] == '.' &&
           name_equal(name + name_size - zone_size, zone);
}

size_t name_label_count(const char *name)
{
    size_t count = 0;
    for (; !is_root(name); name = name_parent(name)) {
        count++;
    }
    return count;
}

const char *name_parent(const char *name)
{
    const char *dot = strchr(name, '.');
    return dot[1] == '\0' ? dot : dot + 1;
}

const char *name_child(struct arena *arena, const char *label, const char *parent)
{
    return arena_format(arena, "%s.%s", label, is_root(parent) ? "" : parent);
}

static int compare_first_labels(const char *a, const char *b)
{
    while (*a != '.' && *b != '.') {
        const int difference = read_byte(&a) - read_byte(&b);
        if (difference != 0) {
            return difference;
        }
    }
    return (*a != '.') - (*b != '.');
}

int name_compare(const char *a, const char *b)
{
    size_t a_labels = name_label_count(a);
    size_t b_labels = name_label_count(b);
    int order = (a_labels > b_labels) - (a_labels < b_labels);
    for (; a_labels > b_labels; a_labels--) {
        a = name_parent(a);
    }
    for (; b_labels > a_labels; b_labels--) {
        b = name_parent(b);
    }
    /* The rightmost label that differs decides. */
    for (; !is_root(a); a = name_parent(a), b = name_parent(b)) {
        const int difference = compare_first_labels(a, b);
        order = difference != 0 ? difference : order;
    }
    return order;
}

const char *name_to_unicode(struct arena *arena, const char *name)
{
    char *unicode = NULL;
    if (strstr(name, "xn--") == NULL || idn2_to_unicode_8z8z(name, &unicode, 0) != IDN2_OK) {
        return NULL;
    }
    const char *copy = text_printable_copy(arena, unicode, strlen(unicode));
    idn2_free(unicode);
    return name_equal(copy, name) ? NULL : copy;
}
