#include "master/dns/denial.h"

#include <string.h>

#include "common/alloc.h"

enum {
    TYPE_NXNAME = 128,
    HASH_SIZE = 20,
    HASH_TEXT_SIZE = 32,
    MAX_ITERATIONS = 2500, /* the most that RFC 5155, 10.3 allows for any key */
};

/* What the records of a response say about one name. */
struct testimony {
    const struct record *match;
    bool covered;
    bool has_children; /* covered, but as an empty non-terminal */
};

struct proof {
    const struct section *authority;
    const char *zone;
    const struct record *nsec3; /* whose parameters are used; NULL for NSEC */
};

bool denial_is_entry(const struct entry *entry, const char *zone)
{
    return (entry_holds(entry, LDNS_RR_TYPE_NSEC) || entry_holds(entry, LDNS_RR_TYPE_NSEC3)) &&
           name_is_within(entry->owner, zone);
}

/* From three comparisons, since the last record of a chain wraps round to the first. */
static bool lies_between(int after_owner, int before_next, int owner_before_next)
{
    return owner_before_next < 0 ? after_owner > 0 && before_next < 0
                                 : after_owner > 0 || before_next < 0;
}

static void hear_nsec(const struct record *nsec, const char *name, struct testimony *testimony)
{
    if (name_equal(nsec->owner, name)) {
        testimony->match = nsec;
    } else if (lies_between(name_compare(name, nsec->owner), name_compare(name, nsec->target),
                            name_compare(nsec->owner, nsec->target))) {
        const bool has_children = name_is_below(nsec->target, name);
        testimony->has_children |= has_children;
        testimony->covered |= !has_children;
    }
}

static bool same_parameters(const struct nsec3 *a, const struct nsec3 *b)
{
    return a->algorithm == b->algorithm && a->iterations == b->iterations &&
           a->salt_size == b->salt_size && memcmp(a->salt, b->salt, a->salt_size) == 0;
}

/* Hashes are compared in base32hex, which keeps their order. */
static void hear_nsec3(const struct proof *proof, const struct record *record, const char *hash,
                       struct testimony *testimony)
{
    const struct nsec3 nsec3 = record_nsec3(record);
    const struct nsec3 parameters = record_nsec3(proof->nsec3);
    char next[HASH_TEXT_SIZE + 2] = "";
    /* A validator ignores an NSEC3 with any flag but opt-out (RFC 5155, 8.2). */
    if (!same_parameters(&nsec3, &parameters) || (nsec3.flags & ~NSEC3_OPT_OUT) != 0 ||
        nsec3.next_size != HASH_SIZE || strcspn(record->owner, ".") != HASH_TEXT_SIZE ||
        !name_equal(name_parent(record->owner), proof->zone) ||
        ldns_b32_ntop_extended_hex(nsec3.next, HASH_SIZE, next, sizeof(next)) < 0) {
        return;
    }
    const int after_owner = memcmp(hash, record->owner, HASH_TEXT_SIZE);
    if (after_owner == 0) {
        testimony->match = record;
    } else {
        testimony->covered |= lies_between(after_owner, memcmp(hash, next, HASH_TEXT_SIZE),
                                           memcmp(record->owner, next, HASH_TEXT_SIZE));
    }
}

static bool hash_name(const struct record *parameters, const char *name, char *hash)
{
    const struct nsec3 nsec3 = record_nsec3(parameters);
    struct wire_name wire;
    if (!name_to_wire(name, &wire)) {
        return false;
    }
    ldns_rdf *plain = alloc_check(ldns_dname_new_frm_data(wire.size, wire.bytes));
    ldns_rdf *hashed =
        ldns_nsec3_hash_name(plain, NSEC3_SHA1, nsec3.iterations, nsec3.salt_size, nsec3.salt);
    const bool done = hashed != NULL && ldns_rdf_size(hashed) > HASH_TEXT_SIZE;
    if (done) {
        memcpy(hash, ldns_rdf_data(hashed) + 1, HASH_TEXT_SIZE);
    }
    ldns_rdf_deep_free(hashed);
    ldns_rdf_deep_free(plain);
    return done;
}

static struct testimony testify(const struct proof *proof, const char *name)
{
    struct testimony testimony = {0};
    char hash[HASH_TEXT_SIZE];
    if (proof->nsec3 != NULL && !hash_name(proof->nsec3, name, hash)) {
        return testimony;
    }
    const uint16_t type = proof->nsec3 != NULL ? LDNS_RR_TYPE_NSEC3 : LDNS_RR_TYPE_NSEC;
    FOR_EACH (entry, *proof->authority) {
        if (entry->type != type || !denial_is_entry(entry, proof->zone)) {
            continue;
        }
        FOR_EACH (record, *entry->rrset) {
            if (proof->nsec3 != NULL) {
                hear_nsec3(proof, *record, hash, &testimony);
            } else {
                hear_nsec(*record, name, &testimony);
            }
        }
    }
    return testimony;
}

static const char *gap_in_no_data(const struct record *match, uint16_t type)
{
    if (record_lists_type(match, type) || record_lists_type(match, LDNS_RR_TYPE_CNAME)) {
        return "the matching record says that there is an answer";
    }
    return NULL;
}

static bool has_answer_for(const struct message *message, const char *name)
{
    FOR_EACH (entry, message->sections[SECTION_ANSWER]) {
        if (entry->rrset != NULL && name_equal(entry->owner, name)) {
            return true;
        }
    }
    return false;
}

/* For a name that is shown not to exist: whether a wildcard is dealt with as the RCODE needs. */
static const char *gap_at_wildcard(const struct proof *proof, bool name_error, uint16_t type)
{
    if (proof->nsec3 != NULL && testify(proof, proof->zone).match == NULL) {
        return "no NSEC3 record matches the closest encloser";
    }
    struct arena scratch = {0};
    const struct testimony wildcard = testify(proof, name_child(&scratch, "*", proof->zone));
    arena_free(&scratch);
    if (name_error) {
        return wildcard.covered && wildcard.match == NULL ? NULL : "no record rules out a wildcard";
    }
    if (wildcard.match != NULL) {
        return gap_in_no_data(wildcard.match, type);
    }
    return wildcard.has_children ? NULL
                                 : "the RCODE is NOERROR, but no record shows that the name exists";
}

static const char *find_gap(const struct proof *proof, const struct message *message,
                            const char *name, uint16_t type)
{
    const bool name_error = message->rcode == LDNS_RCODE_NXDOMAIN;
    const struct testimony about_name = testify(proof, name);
    if (has_answer_for(message, name)) {
        return about_name.covered ? NULL : "no record shows that the wildcard applies";
    }
    if (about_name.match != NULL && name_error) {
        /* Compact denial may restore the RCODE (RFC 9824, 5). */
        return record_lists_type(about_name.match, TYPE_NXNAME)
                   ? NULL
                   : "the RCODE is NXDOMAIN, but a record shows that the name exists";
    }
    if (about_name.match != NULL) {
        return gap_in_no_data(about_name.match, type);
    }
    if (about_name.has_children) {
        return name_error ? "the RCODE is NXDOMAIN, but a record shows a name below it" : NULL;
    }
    if (!about_name.covered) {
        return "no record covers or matches the name";
    }
    return gap_at_wildcard(proof, name_error, type);
}

const char *denial_find_gap(const struct message *message, const char *name, uint16_t type)
{
    struct proof proof = {
        .authority = &message->sections[SECTION_AUTHORITY],
        .zone = name_parent(name),
    };
    if (message->rcode != LDNS_RCODE_NOERROR && message->rcode != LDNS_RCODE_NXDOMAIN) {
        return "the RCODE is neither NXDOMAIN nor NOERROR";
    }
    const char *gap = find_gap(&proof, message, name, type);
    FOR_EACH (entry, *proof.authority) {
        if (gap == NULL || entry->type != LDNS_RR_TYPE_NSEC3 ||
            !denial_is_entry(entry, proof.zone)) {
            continue;
        }
        proof.nsec3 = entry->rrset->items[0];
        const struct nsec3 parameters = record_nsec3(proof.nsec3);
        if (parameters.algorithm != NSEC3_SHA1) {
            return "the NSEC3 hash algorithm is unknown";
        }
        if (parameters.iterations > MAX_ITERATIONS) {
            return "the NSEC3 iteration count is above 2500";
        }
        return find_gap(&proof, message, name, type);
    }
    return gap;
}
