#include "master/dns/claim.h"

#include <string.h>

/* Resolvers give up after about a dozen, which also ends a loop. */
enum { MAX_ALIASES = 16 };

struct reader {
    struct arena *arena;
    const struct message *message;
    const char *zone;
    uint16_t type;
    struct claim claim;
};

/* Whether the question would belong to a zone at `cut`. A zone's own DS is its parent's. */
static bool is_cut(const struct reader *reader, const char *cut)
{
    const char *name = reader->claim.name;
    return name_is_below(cut, reader->zone) &&
           (reader->type == LDNS_RR_TYPE_DS ? name_is_below(name, cut) : name_is_within(name, cut));
}

static bool has_signer(const struct entry *entry, const char *signer)
{
    for (size_t i = 0; entry->signatures != NULL && i < entry->signatures->count; i++) {
        if (name_equal(entry->signatures->items[i]->target, signer)) {
            return true;
        }
    }
    return false;
}

/* The highest cut that an NS or SOA RRset of the section shows, or NULL. */
static const char *find_cut(const struct reader *reader, enum wire_section section, uint16_t type)
{
    const char *cut = NULL;
    FOR_EACH (entry, reader->message->sections[section]) {
        if (entry_holds(entry, type) && is_cut(reader, entry->owner) &&
            (type == LDNS_RR_TYPE_NS || !has_signer(entry, reader->zone)) &&
            (cut == NULL || name_is_below(cut, entry->owner))) {
            cut = entry->owner;
        }
    }
    return cut;
}

/* The zone below that an answer comes from, or NULL. */
static const char *find_child(const struct reader *reader, const struct entry *answer)
{
    if (has_signer(answer, reader->zone)) {
        return NULL;
    }
    if (answer->signatures != NULL) {
        const char *signer = answer->signatures->items[0]->target;
        return is_cut(reader, signer) ? signer : NULL;
    }
    const bool is_at_apex = answer->type == LDNS_RR_TYPE_SOA || answer->type == LDNS_RR_TYPE_NS;
    return is_at_apex && is_cut(reader, answer->owner)
               ? answer->owner
               : find_cut(reader, SECTION_AUTHORITY, LDNS_RR_TYPE_NS);
}

static const struct entry *find_answer(const struct reader *reader)
{
    const char *name = reader->claim.name;
    FOR_EACH (entry, reader->message->sections[SECTION_ANSWER]) {
        if (entry_holds(entry, LDNS_RR_TYPE_DNAME) && name_is_below(name, entry->owner) &&
            name_is_within(entry->owner, reader->zone)) {
            return entry;
        }
    }
    const struct entry *data = message_find(reader->message, SECTION_ANSWER, name, reader->type);
    return data != NULL ? data
                        : message_find(reader->message, SECTION_ANSWER, name, LDNS_RR_TYPE_CNAME);
}

/* A DNAME may lead to a name that is too long to be valid. */
static const char *follow(struct arena *arena, const char *name, const struct entry *alias)
{
    const char *target = alias->rrset->items[0]->target;
    if (alias->type == LDNS_RR_TYPE_CNAME) {
        return target;
    }
    const char *owner = alias->rrset->owner;
    const size_t kept = strlen(name) - (name_equal(owner, ".") ? 0 : strlen(owner));
    return name_child(arena, arena_format(arena, "%.*s", (int)kept - 1, name), target);
}

/* Follows the aliases, and says whether the answer section settles the question. */
static bool read_answers(struct reader *reader)
{
    struct claim *claim = &reader->claim;
    for (const struct entry *answer; (answer = find_answer(reader)) != NULL;) {
        claim->cut = find_child(reader, answer);
        if (claim->cut != NULL) {
            claim->kind = CLAIM_CHILD;
            return true;
        }
        *LIST_PUSH(reader->arena, claim->answers) = answer;
        if (answer->type == reader->type && name_equal(answer->owner, claim->name)) {
            claim->kind = CLAIM_DATA;
            return true;
        }
        claim->name = follow(reader->arena, claim->name, answer);
        claim->is_endless = claim->answers.count == MAX_ALIASES;
        if (!name_is_within(claim->name, reader->zone) || !name_is_valid(claim->name) ||
            claim->is_endless) {
            claim->kind = CLAIM_ALIAS;
            return true;
        }
    }
    return false;
}

static bool has_denial(const struct reader *reader)
{
    FOR_EACH (entry, reader->message->sections[SECTION_AUTHORITY]) {
        if (entry->type != LDNS_RR_TYPE_NS && name_is_within(entry->owner, reader->zone)) {
            return true;
        }
    }
    return false;
}

static enum claim_kind read_authority(struct reader *reader)
{
    const struct message *message = reader->message;
    struct claim *claim = &reader->claim;
    claim->cut = find_cut(reader, SECTION_AUTHORITY, LDNS_RR_TYPE_SOA);
    if (claim->cut != NULL) {
        return CLAIM_CHILD;
    }
    const bool has_soa =
        message_find(message, SECTION_AUTHORITY, reader->zone, LDNS_RR_TYPE_SOA) != NULL;
    claim->cut = has_soa ? NULL : find_cut(reader, SECTION_AUTHORITY, LDNS_RR_TYPE_NS);
    if (claim->cut != NULL) {
        return CLAIM_REFERRAL;
    }
    if (claim->answers.count > 0 && !has_soa) {
        return CLAIM_ALIAS;
    }
    const bool is_error =
        message->rcode != LDNS_RCODE_NOERROR && message->rcode != LDNS_RCODE_NXDOMAIN;
    if (!has_denial(reader) && (is_error || (message->flags & WIRE_AA) == 0)) {
        return CLAIM_NONE;
    }
    return message->rcode == LDNS_RCODE_NXDOMAIN ? CLAIM_NAME_ERROR : CLAIM_NO_DATA;
}

static bool fits_rcode(const struct claim *claim, uint16_t rcode)
{
    if (rcode == LDNS_RCODE_NOERROR || claim->kind == CLAIM_NONE || claim->kind == CLAIM_CHILD) {
        return true;
    }
    /* After an alias the RCODE is about its target (RFC 6604, 3), which may be anyone's. */
    if (claim->kind == CLAIM_ALIAS) {
        return rcode == LDNS_RCODE_NXDOMAIN ||
               (rcode == LDNS_RCODE_SERVFAIL && claim->is_endless) ||
               (rcode == LDNS_RCODE_YXDOMAIN && !name_is_valid(claim->name));
    }
    return claim->kind == CLAIM_NAME_ERROR;
}

struct claim claim_read(struct arena *arena, const struct message *message, const char *zone,
                        const char *name, uint16_t type)
{
    struct reader reader = {arena, message, zone, type, {.kind = CLAIM_NONE, .name = name}};
    if ((message->flags & WIRE_TC) == 0 && !read_answers(&reader)) {
        reader.claim.kind = read_authority(&reader);
    }
    reader.claim.contradicted = !fits_rcode(&reader.claim, message->rcode);
    return reader.claim;
}

static bool is_synthesised(const struct claim *claim, const struct entry *cname)
{
    FOR_EACH (answer, claim->answers) {
        if ((*answer)->type == LDNS_RR_TYPE_DNAME &&
            name_is_below(cname->owner, (*answer)->owner)) {
            return true;
        }
    }
    return false;
}

bool claim_needs_signature(const struct claim *claim, const struct entry *entry, const char *zone)
{
    if (claim->kind == CLAIM_NONE || !entry_holds(entry, entry->type) ||
        !name_is_within(entry->owner, zone)) {
        return false;
    }
    if (claim->cut != NULL && name_is_within(entry->owner, claim->cut)) {
        return claim->kind == CLAIM_REFERRAL && name_equal(entry->owner, claim->cut) &&
               (entry->type == LDNS_RR_TYPE_DS || entry->type == LDNS_RR_TYPE_NSEC);
    }
    if (entry->type == LDNS_RR_TYPE_NS) {
        return name_equal(entry->owner, zone);
    }
    return entry->type != LDNS_RR_TYPE_CNAME || !is_synthesised(claim, entry);
}
