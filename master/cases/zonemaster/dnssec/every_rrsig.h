/* What DNSSEC08 and DNSSEC09 share. They differ only in the RRset whose RRSIGs they check. */
#pragma once

#include "master/cases/zonemaster/dnssec/signed_apex.h"

enum every_rrsig_tag {
    EVERY_RRSIG_MISSING,
    EVERY_RRSIG_PREMATURE,
    EVERY_RRSIG_EXPIRED,
    EVERY_RRSIG_NO_KEY,
    EVERY_RRSIG_INVALID,
    EVERY_RRSIG_UNSUPPORTED,
};

/* clang-format off */
#define EVERY_RRSIG_TAGS(ds, type)                                                                 \
    [EVERY_RRSIG_MISSING] = TAG(ds "MISSING_RRSIG_IN_RESPONSE", LEVEL_ERROR, CLASS_SIGNATURE,      \
        "The " type " RRset comes without an RRSIG.", "A signed answer.", ADVICE_LOAD_SIGNED),     \
    [EVERY_RRSIG_PREMATURE] = TAG(ds type "_RRSIG_NOT_YET_VALID", LEVEL_ERROR,                     \
        CLASS_SIGNATURE_TIME,                                                                      \
        "The RRSIG over the " type " RRset by key {keytag} is not valid yet.",                     \
        "An inception in the past.", ADVICE_CLOCK),                                                \
    [EVERY_RRSIG_EXPIRED] = TAG(ds type "_RRSIG_EXPIRED", LEVEL_ERROR, CLASS_SIGNATURE_TIME,       \
        "The RRSIG over the " type " RRset by key {keytag} has expired.",                          \
        "An expiration in the future.", ADVICE_SIGN_AGAIN),                                        \
    [EVERY_RRSIG_NO_KEY] = TAG(ds "NO_MATCHING_DNSKEY", LEVEL_ERROR, CLASS_SIGNATURE,              \
        "The " type " RRset is signed by key {keytag}, which is not in the DNSKEY RRset.",         \
        "RRSIGs only by published keys.", "Publish that key, or sign with published keys only."),  \
    [EVERY_RRSIG_INVALID] = TAG(ds "RRSIG_NOT_VALID_BY_DNSKEY", LEVEL_ERROR, CLASS_SIGNATURE,      \
        "The RRSIG over the " type " RRset by key {keytag} {reason}.", "A valid RRSIG.",           \
        ADVICE_SIGN_AGAIN),                                                                        \
    [EVERY_RRSIG_UNSUPPORTED] = UNSUPPORTED_TAG(ds)
/* clang-format on */

void every_rrsig_plan(struct view *view, uint16_t type);
void every_rrsig_judge(struct judge *judge, const struct tag *tags, uint16_t type);
