#include "master/cases/content/mismatch.h"

#include <string.h>

enum { UDP_SIZE = 1232, RECORD_OVERHEAD = 12 };

static const struct rrset *rrset_of(const struct entry *entry)
{
    return entry != NULL ? entry->rrset : NULL;
}

/* A server may drop glue that does not fit. Whether it must then set TC is another case's matter.
 */
static bool has_room(const struct observation *seen, const struct entry *glue)
{
    const size_t size =
        glue->rrset->count * (strlen(glue->owner) + RECORD_OVERHEAD + ADDRESS_V6_SIZE);
    return seen->exchange->tcp || seen->exchange->response->size + size <= UDP_SIZE;
}

/* The addresses of a server outside the child are optional, and a wildcard may make them. */
static bool has_right_glue(const struct observation *seen, const struct message *expected,
                           const struct record *server, uint16_t type)
{
    const struct entry *own = message_find(expected, SECTION_ADDITIONAL, server->target, type);
    const struct entry *given =
        message_find(seen->message, SECTION_ADDITIONAL, server->target, type);
    if (own != NULL && given != NULL) {
        return own->rrset == given->rrset;
    }
    return !name_is_within(server->target, server->owner) ||
           (given == NULL && (own == NULL || !has_room(seen, own)));
}

static enum mismatch compare_referral(const struct observation *seen,
                                      const struct message *expected, const struct entry *own,
                                      const struct entry *given)
{
    const struct entry *own_ds =
        message_find(expected, SECTION_AUTHORITY, own->owner, LDNS_RR_TYPE_DS);
    const struct entry *given_ds =
        message_find(seen->message, SECTION_AUTHORITY, own->owner, LDNS_RR_TYPE_DS);
    given_ds =
        own_ds != NULL || (given_ds != NULL && given_ds->signatures != NULL) ? given_ds : NULL;
    if (own_ds == NULL && given_ds != NULL) {
        own_ds = message_find(expected, SECTION_ADDITIONAL, own->owner, LDNS_RR_TYPE_DS);
    }
    if (own->rrset != given->rrset || rrset_of(own_ds) != rrset_of(given_ds)) {
        return MISMATCH_DELEGATION;
    }
    FOR_EACH (server, *own->rrset) {
        if (!has_right_glue(seen, expected, *server, LDNS_RR_TYPE_A) ||
            !has_right_glue(seen, expected, *server, LDNS_RR_TYPE_AAAA)) {
            return MISMATCH_GLUE;
        }
    }
    return own->ttl != given->ttl || (own_ds != NULL && own_ds->ttl != given_ds->ttl)
               ? MISMATCH_TTL
               : MISMATCH_NONE;
}

enum mismatch mismatch_of(const struct observation *seen, const struct message *expected,
                          const char *zone)
{
    const struct message *message = seen->message;
    const struct question *question = &seen->exchange->query->question;
    const struct entry *cut = message_referral(expected, zone, question->name);
    const struct entry *own =
        cut != NULL ? cut : message_find(expected, SECTION_ANSWER, question->name, question->type);
    if (own == NULL || (message->flags & WIRE_TC) != 0) {
        return MISMATCH_UNKNOWN;
    }
    if (message->rcode != LDNS_RCODE_NOERROR && message->rcode != LDNS_RCODE_NXDOMAIN) {
        return MISMATCH_ERROR;
    }
    const struct entry *referral = message_referral(message, zone, question->name);
    if (referral != NULL) {
        return cut != NULL ? compare_referral(seen, expected, cut, referral) : MISMATCH_DELEGATION;
    }
    const struct entry *given =
        message_find(message, SECTION_ANSWER, question->name, question->type);
    if (given == NULL) {
        return MISMATCH_MISSING;
    }
    /* A server that hosts the child too answers from it, and so hides the delegation. */
    if (cut != NULL) {
        return MISMATCH_UNKNOWN;
    }
    if (own->rrset != given->rrset) {
        return MISMATCH_RECORDS;
    }
    return own->ttl != given->ttl ? MISMATCH_TTL : MISMATCH_NONE;
}
