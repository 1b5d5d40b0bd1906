/* What DNSSEC16 and DNSSEC17 share. They differ only in how a record points to its key. */
#pragma once

#include "master/judge/judge.h"

enum child_keys_tag {
    CHILD_WITHOUT_DNSKEY,
    CHILD_MIXED_DELETE,
    CHILD_NON_ZONE,
    CHILD_UNSIGNED,
    CHILD_UNKNOWN_SIGNER,
    CHILD_INVALID_RRSIG,
    CHILD_UNSUPPORTED,
    CHILD_NO_MATCH,
    CHILD_DNSKEY_NOT_SIGNED,
    CHILD_NON_SEP,
    CHILD_NOT_SELF_SIGNED,
    CHILD_DELETE,
    CHILD_TAG_COUNT,
};

/* The tags of a case whose own start with `ds` and whose records are of `type`. The two about a
 * key's flags are the case's own. */
/* clang-format off */
#define CHILD_KEYS_TAGS(ds, type)                                                                  \
    [CHILD_WITHOUT_DNSKEY] = TAG(ds type "_WITHOUT_DNSKEY", LEVEL_ERROR, CLASS_CDS,                \
        "There is a " type " RRset but no DNSKEY RRset.", "A DNSKEY RRset beside it.",             \
        "Load the signed zone on this server, or remove the " type " records."),                   \
    [CHILD_MIXED_DELETE] = TAG(ds "MIXED_DELETE_" type, LEVEL_ERROR, CLASS_CDS,                    \
        "The delete record stands beside other " type " records.",                                 \
        "The delete record alone, or not at all.", "Remove it, or remove the others."),            \
    [CHILD_UNSIGNED] = TAG(ds type "_UNSIGNED", LEVEL_ERROR, CLASS_SIGNATURE,                      \
        "The " type " RRset has no RRSIG.", "An RRSIG by a published key.", "Sign the RRset."),    \
    [CHILD_UNKNOWN_SIGNER] = TAG(ds type "_SIGNED_BY_UNKNOWN_DNSKEY", LEVEL_ERROR,                 \
        CLASS_SIGNATURE,                                                                           \
        "The " type " RRset is signed by key {keytag}, which is not in the DNSKEY RRset.",         \
        "RRSIGs only by published keys.", "Publish that key, or remove its signature."),           \
    [CHILD_INVALID_RRSIG] = TAG(ds type "_INVALID_RRSIG", LEVEL_ERROR, CLASS_SIGNATURE,            \
        "The RRSIG over the " type " RRset by key {keytag} {reason}.", "A valid RRSIG.",           \
        "Sign the zone again, and make sure that this server gets it."),                           \
    [CHILD_UNSUPPORTED] = TAG(ds "ALGORITHM_UNSUPPORTED", LEVEL_ERROR, CLASS_ALGORITHM,            \
        "The RRSIG over the " type " RRset by key {keytag} {reason}.",                             \
        "Algorithm 5, 7, 8, 10, 13, 14, 15 or 16.",                                                \
        "Sign with an algorithm that validators support, such as 13."),                            \
    [CHILD_NO_MATCH] = TAG(ds type "_MATCHES_NO_DNSKEY", LEVEL_WARNING, CLASS_CDS,                 \
        "The " type " with tag {keytag} matches no DNSKEY.", "A published key for each record.",   \
        "Harmless for a standby key; otherwise publish the key or remove the record.",             \
        IN_RST(LEVEL_ERROR)),                                                                      \
    [CHILD_DNSKEY_NOT_SIGNED] = TAG(ds "DNSKEY_NOT_SIGNED_BY_" type, LEVEL_WARNING, CLASS_CDS,     \
        "Key {keytag}, which a " type " points to, does not sign the DNSKEY RRset.",               \
        "An RRSIG over the DNSKEY RRset by that key.",                                             \
        "Sign with that key before the parent acts on the record.", IN_RST(LEVEL_ERROR)),          \
    [CHILD_NOT_SELF_SIGNED] = TAG(ds type "_NOT_SIGNED_BY_" type, LEVEL_NOTICE, CLASS_CDS,         \
        "Key {keytag}, which a " type " points to, does not sign the " type " RRset.",             \
        "An RRSIG over the " type " RRset by that key.", "Sign the RRset with that key too.",      \
        IN_RST(LEVEL_ERROR)),                                                                      \
    [CHILD_DELETE] = REMARK(ds "DELETE_" type, LEVEL_INFO,                                         \
        "The only " type " is the delete record, which asks the parent to remove the DS.")
/* clang-format on */

/* What one CDS or CDNSKEY says about its key. */
struct key_pointer {
    uint16_t key_tag;
    bool is_published;
    bool has_flags;
    uint16_t flags;
};

struct child_keys {
    uint16_t type;
    const struct tag *tags;
    struct key_pointer (*follow)(const struct record *record, const struct rrset *keys);
};

/* `CDS 0 0 0 00` or `CDNSKEY 0 3 0 AA==` (RFC 8078, 4). */
bool child_keys_is_delete(const struct record *record);
void child_keys_plan(struct view *view, const struct child_keys *kind);
void child_keys_judge(struct judge *judge, const struct child_keys *kind);
