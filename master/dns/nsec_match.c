#include "master/dns/nsec_match.h"

#include <ldns/ldns.h>
#include <string.h>

#include "common/alloc.h"

enum { HASH_SIZE = 20 };

static void match_nsec(const struct record *nsec, const char *name, struct nsec_match *found)
{
    const int after_owner = name_compare(name, nsec->owner);
    /* The last record of a chain leads back to the apex. */
    const bool is_last = name_is_within(nsec->owner, nsec->target);
    if (after_owner == 0) {
        found->match = nsec;
    } else if (after_owner > 0 && name_is_below(nsec->target, name)) {
        found->empty = nsec;
    } else if (after_owner > 0 && (is_last ? name_is_below(name, nsec->target)
                                           : name_compare(name, nsec->target) < 0)) {
        found->cover = nsec;
    }
}

bool nsec3_is_usable(const struct record *record, const char *zone)
{
    return (record_nsec3(record).flags & ~NSEC3_OPT_OUT) == 0 &&
           name_equal(name_parent(record->owner), zone);
}

bool nsec3_same_chain(const struct record *nsec3, const struct record *other)
{
    const struct nsec3 a = record_nsec3(nsec3);
    const struct nsec3 b = record_nsec3(other);
    return a.algorithm == b.algorithm && a.iterations == b.iterations &&
           a.salt_size == b.salt_size && memcmp(a.salt, b.salt, a.salt_size) == 0;
}

/* Hashes are compared in base32hex, which keeps their order. */
static void match_nsec3(const struct denial_chain *chain, const struct record *record,
                        const char *hash, struct nsec_match *found)
{
    const struct nsec3 nsec3 = record_nsec3(record);
    char next[NSEC3_HASH_TEXT_SIZE + 2] = "";
    if (!nsec3_is_usable(record, chain->zone) || !nsec3_same_chain(record, chain->nsec3) ||
        nsec3.next_size != HASH_SIZE || strcspn(record->owner, ".") != NSEC3_HASH_TEXT_SIZE ||
        ldns_b32_ntop_extended_hex(nsec3.next, HASH_SIZE, next, sizeof(next)) < 0) {
        return;
    }
    const int after_owner = memcmp(hash, record->owner, NSEC3_HASH_TEXT_SIZE);
    const bool before_next = memcmp(hash, next, NSEC3_HASH_TEXT_SIZE) < 0;
    const bool is_last = memcmp(record->owner, next, NSEC3_HASH_TEXT_SIZE) >= 0;
    if (after_owner == 0) {
        found->match = record;
    } else if (is_last ? after_owner > 0 || before_next : after_owner > 0 && before_next) {
        found->cover = record;
    }
}

bool nsec3_hash_name(const struct record *parameters, const char *name, char *hash)
{
    const struct nsec3 nsec3 = record_nsec3(parameters);
    struct wire_name wire;
    if (!name_to_wire(name, &wire)) {
        return false;
    }
    ldns_rdf *plain = alloc_check(ldns_dname_new_frm_data(wire.size, wire.bytes));
    ldns_rdf *hashed =
        ldns_nsec3_hash_name(plain, NSEC3_SHA1, nsec3.iterations, nsec3.salt_size, nsec3.salt);
    const bool done = hashed != NULL && ldns_rdf_size(hashed) > NSEC3_HASH_TEXT_SIZE;
    if (done) {
        memcpy(hash, ldns_rdf_data(hashed) + 1, NSEC3_HASH_TEXT_SIZE);
    }
    ldns_rdf_deep_free(hashed);
    ldns_rdf_deep_free(plain);
    return done;
}

struct nsec_match nsec_match_record(const struct record *record, const char *zone,
                                    const char *place)
{
    struct nsec_match found = {0};
    if (record->type == LDNS_RR_TYPE_NSEC3) {
        match_nsec3(&(struct denial_chain){.zone = zone, .nsec3 = record}, record, place, &found);
    } else {
        match_nsec(record, place, &found);
    }
    return found;
}

struct nsec_match nsec_match_find(const struct denial_chain *chain, const char *name)
{
    struct nsec_match found = {0};
    char hash[NSEC3_HASH_TEXT_SIZE];
    if (chain->nsec3 != NULL && !nsec3_hash_name(chain->nsec3, name, hash)) {
        return found;
    }
    const uint16_t type = chain->nsec3 != NULL ? LDNS_RR_TYPE_NSEC3 : LDNS_RR_TYPE_NSEC;
    FOR_EACH (entry, *chain->authority) {
        if (!entry_holds(entry, type) || !name_is_within(entry->owner, chain->zone)) {
            continue;
        }
        FOR_EACH (record, *entry->rrset) {
            if (chain->nsec3 != NULL) {
                match_nsec3(chain, *record, hash, &found);
            } else {
                match_nsec(*record, name, &found);
            }
        }
    }
    return found;
}
