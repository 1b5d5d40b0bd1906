#include "common/address_use.h"

#include <string.h>

#include "common/text.h"

/* The first match decides. An IPv6 address that matches nothing is IPv4-mapped, IPv4-compatible,
 * local NAT64, discard, segment routing, multicast or unassigned. */
static const struct {
    struct prefix prefix;
    enum address_use use;
} ranges[] = {
    {PREFIX_V4(8, 0), ADDRESS_SPECIAL},             /* this network */
    {PREFIX_V4(8, 10), ADDRESS_LOCAL},              /* private */
    {PREFIX_V4(10, 100, 64), ADDRESS_LOCAL},        /* shared, for carrier NAT */
    {PREFIX_V4(8, 127), ADDRESS_LOCAL},             /* loopback */
    {PREFIX_V4(16, 169, 254), ADDRESS_LOCAL},       /* link-local */
    {PREFIX_V4(12, 172, 16), ADDRESS_LOCAL},        /* private */
    {PREFIX_V4(32, 192, 0, 0, 9), ADDRESS_GLOBAL},  /* PCP anycast */
    {PREFIX_V4(32, 192, 0, 0, 10), ADDRESS_GLOBAL}, /* TURN anycast */
    {PREFIX_V4(24, 192, 0, 0), ADDRESS_SPECIAL},    /* protocol assignments */
    {PREFIX_V4(24, 192, 0, 2), ADDRESS_DOCUMENTATION},
    {PREFIX_V4(24, 192, 88, 99), ADDRESS_SPECIAL}, /* 6to4 relays */
    {PREFIX_V4(16, 192, 168), ADDRESS_LOCAL},      /* private */
    {PREFIX_V4(15, 198, 18), ADDRESS_SPECIAL},     /* benchmarking */
    {PREFIX_V4(24, 198, 51, 100), ADDRESS_DOCUMENTATION},
    {PREFIX_V4(24, 203, 0, 113), ADDRESS_DOCUMENTATION},
    {PREFIX_V4(3, 224), ADDRESS_SPECIAL}, /* multicast, reserved and broadcast */
    {PREFIX_V4(0, 0), ADDRESS_GLOBAL},

    {PREFIX_V6(96, 0x00, 0x64, 0xff, 0x9b), ADDRESS_GLOBAL},            /* NAT64 */
    {PREFIX_V6(128, 0x20, 0x01, 0x00, 0x01, [15] = 1), ADDRESS_GLOBAL}, /* PCP anycast */
    {PREFIX_V6(128, 0x20, 0x01, 0x00, 0x01, [15] = 2), ADDRESS_GLOBAL}, /* TURN anycast */
    {PREFIX_V6(128, 0x20, 0x01, 0x00, 0x01, [15] = 3),
     ADDRESS_GLOBAL},                                        /* DNS-SD registration anycast */
    {PREFIX_V6(32, 0x20, 0x01, 0x00, 0x03), ADDRESS_GLOBAL}, /* AMT */
    {PREFIX_V6(48, 0x20, 0x01, 0x00, 0x04, 0x01, 0x12), ADDRESS_GLOBAL}, /* AS112 */
    {PREFIX_V6(27, 0x20, 0x01, 0x00, 0x20), ADDRESS_GLOBAL}, /* ORCHIDv2 and drone identifiers */
    {PREFIX_V6(23, 0x20, 0x01), ADDRESS_SPECIAL},            /* protocol assignments, Teredo too */
    {PREFIX_V6(32, 0x20, 0x01, 0x0d, 0xb8), ADDRESS_DOCUMENTATION},
    {PREFIX_V6(20, 0x3f, 0xff), ADDRESS_DOCUMENTATION},
    {PREFIX_V6(16, 0x20, 0x02), ADDRESS_SPECIAL}, /* 6to4 */
    {PREFIX_V6(3, 0x20), ADDRESS_GLOBAL},
    {PREFIX_V6(128, [15] = 1), ADDRESS_LOCAL},  /* loopback */
    {PREFIX_V6(7, 0xfc), ADDRESS_LOCAL},        /* unique-local */
    {PREFIX_V6(10, 0xfe, 0x80), ADDRESS_LOCAL}, /* link-local */
};

bool prefix_parse(const char *text, struct prefix *prefix)
{
    struct address_text address = {0};
    const size_t size = strcspn(text, "/");
    if (size >= sizeof(address.text)) {
        return false;
    }
    memcpy(address.text, text, size);
    if (!address_parse(address.text, &prefix->address)) {
        return false;
    }
    uint64_t length = 8 * (uint64_t)prefix->address.size;
    const bool good = text[size] == '\0' || text_to_number(text + size + 1, length, &length);
    prefix->length = (uint8_t)length;
    return good;
}

bool prefix_covers(const struct prefix *prefix, const struct address *address)
{
    if (prefix->address.size != address->size) {
        return false;
    }
    for (unsigned i = 0; 8 * i < prefix->length; i++) {
        const unsigned bits = prefix->length - 8 * i;
        if ((prefix->address.bytes[i] ^ address->bytes[i]) >> (bits < 8 ? 8 - bits : 0) != 0) {
            return false;
        }
    }
    return true;
}

enum address_use address_use(const struct address *address)
{
    for (size_t i = 0; i < COUNT_OF(ranges); i++) {
        if (prefix_covers(&ranges[i].prefix, address)) {
            return ranges[i].use;
        }
    }
    return ADDRESS_SPECIAL;
}
