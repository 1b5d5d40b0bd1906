#include "master/input/field.h"

#include <ctype.h>
#include <idn2.h>
#include <ldns/ldns.h>
#include <string.h>

#include "common/text.h"
#include "master/dns/name.h"
#include "master/input/decode.h"

enum { MAX_TYPED_NAME = 4 * WIRE_MAX_NAME };

/* The length of the label separator at `text`, or 0. IDNA has three beside the full stop. */
static size_t dot_size(const char *text)
{
    static const char *const dots[] = {"\u3002", "\uff0e", "\uff61"};
    for (size_t i = 0; !isascii(*text) && i < COUNT_OF(dots); i++) {
        if (strncmp(text, dots[i], strlen(dots[i])) == 0) {
            return strlen(dots[i]);
        }
    }
    return *text == '.';
}

/* DNS allows any byte, but punctuation in a typed name is a slip: "ns1.example," or a URL. */
static bool check_label(const char *label, struct error *error)
{
    if (*label == '\0') {
        return error_set(error, "it has an empty label");
    }
    for (const char *at = label; *at != '\0'; at++) {
        if (*at == '\\' && at[1] != '\0') {
            at++;
        } else if (isascii(*at) && !isalnum((unsigned char)*at) && strchr("-_/", *at) == NULL) {
            return error_set(error, "it holds '%c'", *at);
        }
    }
    return true;
}

bool field_is_ascii(const char *text)
{
    while (*text != '\0' && isascii(*text)) {
        text++;
    }
    return *text == '\0';
}

/* The byte at `*text`, which moves past it; -1 for a bad escape (RFC 1035, 5.1). */
static int take_byte(const char **text)
{
    const char *at = *text;
    if (*at != '\\' || (at[1] != '\0' && !isdigit((unsigned char)at[1]))) {
        *text += *at == '\\' ? 2 : 1;
        return (uint8_t)(*text)[-1];
    }
    int byte = 0;
    for (size_t i = 1; i <= 3; i++) {
        if (!isdigit((unsigned char)at[i])) {
            return -1;
        }
        byte = byte * 10 + at[i] - '0';
    }
    *text += 4;
    return byte <= UINT8_MAX ? byte : -1;
}

static bool too_long(struct error *error)
{
    return error_set(error, "it is longer than %d bytes", WIRE_MAX_NAME);
}

static bool add_ascii_label(struct wire_name *wire, const char *label, struct error *error)
{
    size_t size = 0;
    while (*label != '\0') {
        const int byte = take_byte(&label);
        if (byte < 0) {
            return error_set(error, "a backslash must be followed by a character or by 000 to 255");
        }
        if (++size > WIRE_MAX_LABEL) {
            return error_set(error, "a label is longer than %d bytes", WIRE_MAX_LABEL);
        }
        if (wire->size + size >= WIRE_MAX_NAME - 1) {
            return too_long(error);
        }
        wire->bytes[wire->size + size] = (uint8_t)tolower(byte);
    }
    wire->bytes[wire->size] = (uint8_t)size;
    wire->size += (uint8_t)(size + 1);
    return true;
}

/* Only U-labels go through libidn2. It would refuse a false A-label, which a case must judge. */
static bool add_label(struct wire_name *wire, const char *label, struct error *error)
{
    if (!check_label(label, error)) {
        return false;
    }
    if (field_is_ascii(label)) {
        return add_ascii_label(wire, label, error);
    }
    char *a_label = NULL;
    const int status = idn2_to_ascii_8z(label, &a_label, IDN2_NFC_INPUT | IDN2_NONTRANSITIONAL);
    const bool ok = status == IDN2_OK
                        ? check_label(a_label, error) && add_ascii_label(wire, a_label, error)
                        : error_set(error, "IDNA2008 does not allow it: %s", idn2_strerror(status));
    idn2_free(a_label);
    return ok;
}

/* Adds all but the root's label, and tells whether the text had a final dot. */
static bool add_labels(struct wire_name *wire, const char *text, bool *absolute,
                       struct error *error)
{
    *absolute = strcmp(text, ".") == 0;
    if (*absolute) {
        return true;
    }
    do {
        size_t size = 0;
        while (text[size] != '\0' && dot_size(text + size) == 0) {
            size += text[size] == '\\' && text[size + 1] != '\0' ? 2 : 1;
        }
        char label[MAX_TYPED_NAME + 1];
        *(char *)mempcpy(label, text, size) = '\0';
        if (!add_label(wire, label, error)) {
            return false;
        }
        *absolute = text[size] != '\0';
        text += size + dot_size(text + size);
    } while (*text != '\0');
    return true;
}

static bool append_origin(struct sized_name *name, const struct sized_name *origin,
                          struct error *error)
{
    char *text = name->name.text;
    if (name_is_within(text, origin->name.text)) {
        return error_set(error,
                         "it has no final dot, so $ORIGIN would make it %s%s; add the dot, or "
                         "write that name in full",
                         text, origin->name.text);
    }
    name->wire_size += origin->wire_size - 1;
    if (name->wire_size > WIRE_MAX_NAME) {
        return too_long(error);
    }
    memcpy(text + strlen(text), origin->name.text, strlen(origin->name.text) + 1);
    return true;
}

static bool read_name(const char *text, const struct sized_name *origin, struct sized_name *name,
                      struct error *error)
{
    const size_t size = strnlen(text, MAX_TYPED_NAME + 1);
    if (size > MAX_TYPED_NAME) {
        return too_long(error);
    }
    struct wire_name wire;
    wire.size = 0;
    bool absolute = false;
    if (!decode_check(text, size, error) || !add_labels(&wire, text, &absolute, error)) {
        return false;
    }
    wire.bytes[wire.size++] = 0;
    name_from_wire(&wire, &name->name);
    name->wire_size = wire.size;
    return absolute || origin == NULL || origin->wire_size == 1 ||
           append_origin(name, origin, error);
}

bool field_relative_name(const char *text, const struct sized_name *origin, struct sized_name *name,
                         struct error *error)
{
    return read_name(text, origin, name, error) ||
           error_prefix(error, "bad domain name \"%s\"", decode_excerpt(text).text);
}

const char *field_name(struct arena *arena, const char *text, struct error *error)
{
    struct sized_name name;
    return field_relative_name(text, NULL, &name, error) ? arena_string(arena, name.name.text)
                                                         : NULL;
}

bool field_unmap_address(struct address *address)
{
    static const uint8_t prefix[12] = {[10] = 0xff, [11] = 0xff};
    const struct address mapped = *address;
    return address_is_v6(&mapped) && memcmp(mapped.bytes, prefix, sizeof(prefix)) == 0 &&
           address_from_bytes(mapped.bytes + sizeof(prefix), ADDRESS_V4_SIZE, address);
}

static const char *address_advice(const char *text)
{
    if (strchr(text, '%') != NULL) {
        return ": a scope means something on one host only";
    }
    if (strchr(text, '/') != NULL) {
        return ": leave out the prefix length";
    }
    for (const char *at = text; *at != '\0' && strchr(text, ':') == NULL; at++) {
        if ((at == text || at[-1] == '.') && at[0] == '0' && isdigit((unsigned char)at[1])) {
            return ": leave out leading zeros, which some programs read as octal";
        }
    }
    return "";
}

static bool is_unicast(const struct address *address)
{
    static const uint8_t zeros[ADDRESS_V6_SIZE];
    if (address_is_v6(address)) {
        return address->bytes[0] != 0xff && memcmp(address->bytes, zeros, sizeof(zeros)) != 0;
    }
    return address->bytes[0] >> 4 != 0xe && memcmp(address->bytes, zeros, ADDRESS_V4_SIZE) != 0 &&
           memcmp(address->bytes, "\xff\xff\xff\xff", ADDRESS_V4_SIZE) != 0;
}

bool field_address(const char *text, struct address *address, struct error *error)
{
    const size_t size = strlen(text);
    const size_t brackets = text[0] == '[' && text[size - 1] == ']';
    char bare[INET6_ADDRSTRLEN + 2] = "";
    memcpy(bare, text + brackets, size < sizeof(bare) ? size - 2 * brackets : sizeof(bare) - 1);
    return (size < sizeof(bare) && address_parse(bare, address)) ||
           error_set(error, "\"%s\" is not an IP address%s", decode_excerpt(text).text,
                     address_advice(bare));
}

bool field_check_askable(const struct address *address, struct error *error)
{
    struct address inner = *address;
    if (field_unmap_address(&inner)) {
        return error_set(error, "%s is IPv4-mapped; give %s as an IPv4 address",
                         address_format(address).text, address_format(&inner).text);
    }
    return is_unicast(address) ||
           error_set(error, "%s is not the address of one host, so it cannot be asked",
                     address_format(address).text);
}

bool field_address_of_family(const char *text, bool v6, struct address *address,
                             struct error *error)
{
    return field_address(text, address, error) &&
           (address_is_v6(address) == v6 ||
            error_set(error, "%s is an IPv%d address, where an IPv%d address belongs", text,
                      v6 ? 4 : 6, v6 ? 6 : 4));
}

static bool read_number(const char *what, const char *text, unsigned max, uint64_t *number,
                        struct error *error)
{
    return text_to_number(text, max, number) ||
           error_set(error, "the DS %s \"%s\" is not a number from 0 to %u", what,
                     decode_excerpt(text).text, max);
}

static bool read_algorithm(const char *text, uint64_t *number, struct error *error)
{
    const ldns_lookup_table *known =
        isdigit((unsigned char)*text) ? NULL : ldns_lookup_by_name(ldns_algorithms, text);
    if (known != NULL) {
        *number = (uint64_t)known->id;
        return true;
    }
    return read_number("algorithm", text, UINT8_MAX, number, error);
}

/* Other types are accepted at any length: whether they are allowed is for the cases to say. */
static bool check_digest_size(unsigned type, size_t digits, struct error *error)
{
    static const struct {
        const char *name;
        size_t digits;
    } types[] = {
        [1] = {"SHA-1", 40},   [2] = {"SHA-256", 64},           [3] = {"GOST R 34.11-94", 64},
        [4] = {"SHA-384", 96}, [5] = {"GOST R 34.11-2012", 64}, [6] = {"SM3", 64},
    };
    if (type > 0 && type < COUNT_OF(types) && digits != types[type].digits) {
        return error_set(
            error,
            "the DS digest has the wrong length: %zu hex digits, where digest type %u (%s) has %zu",
            digits, type, types[type].name, types[type].digits);
    }
    if (digits == 0 || digits % 2 != 0 || digits > 2 * FIELD_MAX_DIGEST) {
        return error_set(error,
                         "the DS digest has the wrong length: %zu hex digits, where an even "
                         "number from 2 to %d belongs",
                         digits, 2 * FIELD_MAX_DIGEST);
    }
    return true;
}

static bool read_digest(const char *text, struct ds *ds, uint8_t *digest, struct error *error)
{
    memset(digest, 0, FIELD_MAX_DIGEST);
    size_t digits = 0;
    for (const char *at = text; *at != '\0'; at++) {
        if (strchr(" \n()[]", *at) != NULL) {
            continue;
        }
        if (!isxdigit((unsigned char)*at)) {
            return error_set(error, "the DS digest is not hexadecimal at \"%s\"",
                             decode_excerpt(at).text);
        }
        if (digits / 2 < FIELD_MAX_DIGEST) {
            digest[digits / 2] = (uint8_t)(digest[digits / 2] << 4 | ldns_hexdigit_to_int(*at));
        }
        digits++;
    }
    if (!check_digest_size(ds->digest_type, digits, error)) {
        return false;
    }
    ds->digest_size = digits / 2;
    ds->digest = digest;
    return true;
}

bool field_ds(const struct ds_text *text, struct ds *ds, uint8_t digest[FIELD_MAX_DIGEST],
              struct error *error)
{
    uint64_t key_tag = 0;
    uint64_t algorithm = 0;
    uint64_t digest_type = 0;
    if (!read_number("key tag", text->key_tag, UINT16_MAX, &key_tag, error) ||
        !read_algorithm(text->algorithm, &algorithm, error) ||
        !read_number("digest type", text->digest_type, UINT8_MAX, &digest_type, error)) {
        return false;
    }
    *ds = (struct ds){.key_tag = (uint16_t)key_tag,
                      .algorithm = (uint8_t)algorithm,
                      .digest_type = (uint8_t)digest_type};
    return read_digest(text->digest, ds, digest, error);
}
