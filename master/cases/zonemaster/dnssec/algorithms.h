/* IANA's DNSKEY algorithms and DS digest types, and how Zonemaster classes them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/compiler.h"

enum algorithm_class {
    ALGORITHM_OK,
    ALGORITHM_DEPRECATED,
    ALGORITHM_OTHER_USE, /* not for signing zones, or not for DS records */
    ALGORITHM_PRIVATE,
    ALGORITHM_RESERVED,
    ALGORITHM_UNASSIGNED,
    ALGORITHM_DISCOURAGED, /* no digest type is */
};

struct algorithm {
    uint8_t last; /* of a range of numbers */
    enum algorithm_class class;
    const char *description;
    const char *mnemonic; /* NULL for a digest type */
};

NEVER_NULL const struct algorithm *algorithm_of_key(uint8_t number);
NEVER_NULL const struct algorithm *algorithm_of_digest(uint8_t number);
/* Whether RST's dnssec-91 and DNSSEC05 allow a key of this algorithm. */
bool algorithm_is_allowed_by_icann(uint8_t number);

/* Two of a finding's arguments. */
#define ALGORITHM_ARGS(number) \
    NUMBER("algo_num", (number)), TEXT("algo_mnemo", algorithm_of_key(number)->mnemonic)
