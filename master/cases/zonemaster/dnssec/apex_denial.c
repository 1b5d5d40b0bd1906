#include "master/cases/zonemaster/dnssec/apex_denial.h"

#include "master/dns/nsec_match.h"

/* No validator hashes beyond this (RFC 5155, 10.3), and a server must not make us. */
enum { MAX_ITERATIONS = 2500 };

/* Of the answer to a query for NSEC, or for NSEC3PARAM. */
enum { QUERY_FAILED, QUERY_WRONG_ANSWER, QUERY_TAG_COUNT };

/* Of the records of one type. The first two are all that an NSEC3PARAM has. */
enum {
    RECORD_SEVERAL,
    RECORD_NOT_APEX,
    RECORD_TYPE_LIST,
    RECORD_NO_SOA,
    RECORD_WRONG_SOA,
    RECORD_UNSIGNED,
    RECORD_NO_KEY,
    RECORD_EXPIRED,
    RECORD_PREMATURE,
    RECORD_INVALID,
    RECORD_UNVERIFIED,
    RECORD_TAG_COUNT,
};

/* Where in the table each of those begins. */
enum {
    TAGS_NSEC_QUERY = 0,
    TAGS_NSEC3PARAM_QUERY = TAGS_NSEC_QUERY + QUERY_TAG_COUNT,
    TAGS_NSEC = TAGS_NSEC3PARAM_QUERY + QUERY_TAG_COUNT,
    TAGS_NSEC3 = TAGS_NSEC + RECORD_TAG_COUNT,
    TAGS_NSEC3PARAM = TAGS_NSEC3 + RECORD_TAG_COUNT,
    TAG_UNSUPPORTED = TAGS_NSEC3PARAM + RECORD_TYPE_LIST,
};

#define ADVICE_SERVER "Upgrade the server, or mend whatever rewrites its answers."

/* clang-format off */
#define QUERY_TAGS(type)                                                                           \
    [TAGS_##type##_QUERY + QUERY_FAILED] = TAG("DS10_" #type "_QUERY_RESPONSE_ERR", LEVEL_ERROR,   \
        CLASS_UNANSWERED,                                                                          \
        "The " #type " query gets no response, or an error.", "NOERROR, with the AA flag.",        \
        "Have the server, and any firewall before it, answer queries of every type."),             \
    [TAGS_##type##_QUERY + QUERY_WRONG_ANSWER] = TAG("DS10_" #type "_GIVES_ERR_ANSWER",            \
        LEVEL_ERROR, CLASS_DNSSEC_RECORDS,                                                         \
        "The " #type " query is answered with records of another type.",                           \
        "The " #type " record, or NODATA.", ADVICE_SERVER)

#define OWNER_TAGS(type)                                                                           \
    [TAGS_##type + RECORD_SEVERAL] = TAG("DS10_ERR_MULT_" #type, LEVEL_ERROR,                      \
        CLASS_DNSSEC_RECORDS,                                                                      \
        "There are several " #type " records in the response.", "Only that of the apex.",          \
        "Let any change of denial parameters finish, and sign the zone again."),                   \
    [TAGS_##type + RECORD_NOT_APEX] = TAG("DS10_" #type "_MISMATCHES_APEX", LEVEL_ERROR,           \
        CLASS_DNSSEC_RECORDS,                                                                      \
        "The " #type " record is not that of the apex.", "The record of the name that was asked.", \
        ADVICE_SIGN_AGAIN)

#define RECORD_TAGS(type, listed, unlisted)                                                        \
    OWNER_TAGS(type),                                                                              \
    [TAGS_##type + RECORD_TYPE_LIST] = TAG("DS10_" #type "_ERR_TYPE_LIST", LEVEL_ERROR,            \
        CLASS_DNSSEC_RECORDS,                                                                      \
        "The " #type " record of the apex lists the wrong types.",                                 \
        "SOA, NS, DNSKEY, RRSIG and " listed ", and neither " unlisted " nor NSEC3.",              \
        ADVICE_SIGN_AGAIN),                                                                        \
    [TAGS_##type + RECORD_NO_SOA] = TAG("DS10_" #type "_NODATA_MISSING_SOA", LEVEL_ERROR,          \
        CLASS_DNSSEC_RECORDS,                                                                      \
        "The denial by " #type " has no SOA.", "The zone's SOA (RFC 2308, 3).", ADVICE_SERVER),    \
    [TAGS_##type + RECORD_WRONG_SOA] = TAG("DS10_" #type "_NODATA_WRONG_SOA", LEVEL_ERROR,         \
        CLASS_DNSSEC_RECORDS,                                                                      \
        "The denial by " #type " has the SOA of {domain}", "The zone's own SOA.", ADVICE_SERVER),  \
    [TAGS_##type + RECORD_UNSIGNED] = TAG("DS10_" #type "_MISSING_SIGNATURE", LEVEL_ERROR,         \
        CLASS_SIGNATURE,                                                                           \
        "The " #type " record has no RRSIG.", "A signed denial.", ADVICE_SIGN_AGAIN),              \
    [TAGS_##type + RECORD_NO_KEY] = TAG("DS10_" #type "_RRSIG_NO_DNSKEY", LEVEL_WARNING,           \
        CLASS_SIGNATURE,                                                                           \
        "The " #type " record is signed by key {keytag}, which is not in the DNSKEY RRset.",       \
        "RRSIGs only by published keys.", "Publish that key, or sign with published keys only."),  \
    [TAGS_##type + RECORD_EXPIRED] = TAG("DS10_" #type "_RRSIG_EXPIRED", LEVEL_ERROR,              \
        CLASS_SIGNATURE_TIME,                                                                      \
        "The RRSIG over the " #type " record by key {keytag} has expired.",                        \
        "An expiration in the future.", ADVICE_SIGN_AGAIN),                                        \
    [TAGS_##type + RECORD_PREMATURE] = TAG("DS10_" #type "_RRSIG_NOT_YET_VALID", LEVEL_ERROR,      \
        CLASS_SIGNATURE_TIME,                                                                      \
        "The RRSIG over the " #type " record by key {keytag} is not valid yet.",                   \
        "An inception in the past.", ADVICE_CLOCK),                                                \
    [TAGS_##type + RECORD_INVALID] = TAG("DS10_" #type "_RRSIG_VERIFY_ERROR", LEVEL_ERROR,         \
        CLASS_SIGNATURE,                                                                           \
        "The RRSIG over the " #type " record by key {keytag} {reason}.", "A valid RRSIG.",         \
        ADVICE_SIGN_AGAIN),                                                                        \
    [TAGS_##type + RECORD_UNVERIFIED] = TAG("DS10_" #type "_NO_VERIFIED_SIGNATURE", LEVEL_ERROR,   \
        CLASS_SIGNATURE,                                                                           \
        "No RRSIG over the " #type " record is valid.", "At least one.", ADVICE_SIGN_AGAIN)
/* clang-format on */

const struct tag apex_denial_tags[] = {
    QUERY_TAGS(NSEC),
    QUERY_TAGS(NSEC3PARAM),
    RECORD_TAGS(NSEC, "NSEC", "NSEC3PARAM"),
    RECORD_TAGS(NSEC3, "NSEC3PARAM", "NSEC"),
    OWNER_TAGS(NSEC3PARAM),
    [TAG_UNSUPPORTED] = UNSUPPORTED_TAG("DS10_"),
};

_Static_assert(TAG_UNSUPPORTED + 1 == APEX_DENIAL_TAG_COUNT, "the header counts every tag");

/* A query for the type that one way of denying has at the apex. A zone that denies the other way
 * answers NODATA, with a record of that way. */
struct apex_query {
    const struct tag *tags;
    const struct tag *answer_tags;
    enum apex_denial if_answered;
    uint16_t denial_type;
    uint16_t type_of_denier; /* which that record must list */
    const struct tag *denial_tags;
    enum apex_denial if_denied;
};

static const struct apex_query nsec_query = {
    .tags = &apex_denial_tags[TAGS_NSEC_QUERY],
    .answer_tags = &apex_denial_tags[TAGS_NSEC],
    .if_answered = APEX_DENIAL_NSEC,
    .denial_type = LDNS_RR_TYPE_NSEC3,
    .type_of_denier = LDNS_RR_TYPE_NSEC3PARAM,
    .denial_tags = &apex_denial_tags[TAGS_NSEC3],
    .if_denied = APEX_DENIAL_NSEC3,
};

static const struct apex_query nsec3param_query = {
    .tags = &apex_denial_tags[TAGS_NSEC3PARAM_QUERY],
    .answer_tags = &apex_denial_tags[TAGS_NSEC3PARAM],
    .if_answered = APEX_DENIAL_NSEC3,
    .denial_type = LDNS_RR_TYPE_NSEC,
    .type_of_denier = LDNS_RR_TYPE_NSEC,
    .denial_tags = &apex_denial_tags[TAGS_NSEC],
    .if_denied = APEX_DENIAL_NSEC,
};

/* The records of one type in a section, whatever their owners. */
struct found {
    const struct entry *first;
    size_t count;
};

static struct found find_type(const struct section *section, uint16_t type)
{
    struct found found = {0};
    FOR_EACH (entry, *section) {
        if (entry_holds(entry, type)) {
            found.first = found.first != NULL ? found.first : entry;
            found.count += entry->rrset->count;
        }
    }
    return found;
}

static bool is_of_apex(struct judge *judge, const struct observation *seen,
                       const struct record *record)
{
    static bool answers[] = {false, true};
    if (record->type != LDNS_RR_TYPE_NSEC3) {
        return name_equal(record->owner, judge->zone);
    }
    void **memo = judge_memo(judge, record, NULL);
    if (*memo == NULL) {
        const struct denial_chain chain = {&seen->message->sections[SECTION_AUTHORITY], judge->zone,
                                           record};
        *memo = &answers[record_nsec3(record).iterations > MAX_ITERATIONS ||
                         nsec_match_find(&chain, judge->zone).match != NULL];
    }
    return *(const bool *)*memo;
}

static bool lists_right_types(const struct record *record, uint16_t own_type, uint16_t denied_type)
{
    const uint16_t needed[] = {LDNS_RR_TYPE_SOA, LDNS_RR_TYPE_NS, LDNS_RR_TYPE_DNSKEY,
                               LDNS_RR_TYPE_RRSIG, own_type};
    for (size_t i = 0; i < COUNT_OF(needed); i++) {
        if (!record_lists_type(record, needed[i])) {
            return false;
        }
    }
    return !record_lists_type(record, denied_type) &&
           !record_lists_type(record, LDNS_RR_TYPE_NSEC3);
}

static void judge_signatures(struct judge *judge, const struct tag *tags,
                             const struct observation *seen, const struct entry *entry,
                             const struct entry *keys)
{
    const struct signature_list *signatures = chain_check(judge, entry, keys);
    size_t valid = 0;
    size_t unsupported = 0;
    FOR_EACH (signature, *signatures) {
        const struct rrsig_facts facts =
            signed_apex_facts(signature, keys, judge_time_ms(judge, seen));
        const struct arg key = NUMBER("keytag", signature->rrsig.key_tag);
        if (!facts.has_key) {
            judge_report(judge, &tags[RECORD_NO_KEY], seen, ARGS(key));
        } else if (facts.expired || facts.premature) {
            judge_report(judge, &tags[facts.expired ? RECORD_EXPIRED : RECORD_PREMATURE], seen,
                         ARGS(key));
        } else if (!facts.supported) {
            judge_report(judge, &apex_denial_tags[TAG_UNSUPPORTED], seen,
                         ARGS(key, ALGORITHM_ARGS(signature->rrsig.algorithm)));
            unsupported++;
        } else if (!facts.verified) {
            judge_report(judge, &tags[RECORD_INVALID], seen,
                         ARGS(key, TEXT("reason", signature_status_text(signature->timeless))));
        } else {
            valid++;
        }
    }
    if (signatures->count == 0) {
        judge_report(judge, &tags[RECORD_UNSIGNED], seen, NULL);
    } else if (valid == 0 && unsupported < signatures->count) {
        judge_report(judge, &tags[RECORD_UNVERIFIED], seen, NULL);
    }
}

static enum apex_denial judge_no_data(struct judge *judge, const struct apex_query *query,
                                      const struct observation *seen, const struct entry *keys)
{
    const struct section *authority = &seen->message->sections[SECTION_AUTHORITY];
    const struct found denial = find_type(authority, query->denial_type);
    const struct found soa = find_type(authority, LDNS_RR_TYPE_SOA);
    const struct tag *tags = query->denial_tags;
    if (denial.first == NULL) {
        return APEX_DENIAL_NEITHER;
    }
    if (soa.first == NULL) {
        judge_report(judge, &tags[RECORD_NO_SOA], seen, NULL);
    } else if (!name_equal(soa.first->owner, judge->zone)) {
        judge_report(judge, &tags[RECORD_WRONG_SOA], seen, ARGS(TEXT("domain", soa.first->owner)));
    }
    if (denial.count > 1) {
        judge_report(judge, &tags[RECORD_SEVERAL], seen, NULL);
        return query->if_denied;
    }
    const struct record *record = denial.first->rrset->items[0];
    if (!is_of_apex(judge, seen, record)) {
        judge_report(judge, &tags[RECORD_NOT_APEX], seen, NULL);
    } else if (!lists_right_types(record, query->type_of_denier,
                                  seen->exchange->query->question.type)) {
        judge_report(judge, &tags[RECORD_TYPE_LIST], seen, NULL);
    }
    judge_signatures(judge, tags, seen, denial.first, keys);
    return query->if_denied;
}

enum apex_denial apex_denial_judge(struct judge *judge, const struct observation *seen,
                                   const struct entry *keys)
{
    if (seen->exchange == NULL) {
        return APEX_DENIAL_LOST;
    }
    const uint16_t type = seen->exchange->query->question.type;
    const struct apex_query *query = type == LDNS_RR_TYPE_NSEC ? &nsec_query : &nsec3param_query;
    if (seen->message == NULL) {
        no_response_report(judge, &query->tags[QUERY_FAILED], seen, NULL);
        return judge_is_silent(judge, seen) ? APEX_DENIAL_NEITHER : APEX_DENIAL_LOST;
    }
    if (!message_is_authoritative(seen->message)) {
        judge_report(judge, &query->tags[QUERY_FAILED], seen, NULL);
        return APEX_DENIAL_NEITHER;
    }
    if (seen->message->sections[SECTION_ANSWER].count == 0) {
        return judge_no_data(judge, query, seen, keys);
    }
    const struct found answer = find_type(&seen->message->sections[SECTION_ANSWER], type);
    if (answer.first == NULL) {
        judge_report(judge, &query->tags[QUERY_WRONG_ANSWER], seen, NULL);
        return APEX_DENIAL_NEITHER;
    }
    if (answer.count > 1 || !name_equal(answer.first->owner, judge->zone)) {
        judge_report(judge,
                     &query->answer_tags[answer.count > 1 ? RECORD_SEVERAL : RECORD_NOT_APEX], seen,
                     NULL);
    }
    return query->if_answered;
}
