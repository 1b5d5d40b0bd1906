#include "master/cases/resolver/sample.h"
#include "master/cases/resolver/sample_names.h"
#include "master/cases/resolver/seen_data.h"
#include "master/dns/nsec_match.h"
#include "master/dns/print.h"

enum {
    NSEC_COVERS_NAME,
    NSEC3_COVERS_NAME,
    NSEC_OMITS_TYPE,
    PROOF_OMITS_TYPE,
    NAME_DENIED,
    ANCESTOR_DENIED,
    TYPE_DENIED,
    NO_TAG,
};

/* A sound record's span holds no name of the chain, but may hold many that an opt-out skips. */
enum { MAX_NAMES_IN_SPAN = 256 };

#define TRUE_CHAIN "NSEC and NSEC3 records that agree with the zone's names and types."
#define REBUILD                                                                                 \
    "Have the signer rebuild the NSEC or NSEC3 records, with the present keys. Where a server " \
    "signs online, correct or upgrade it. Resolvers keep the false record until its TTL ends."
#define CORRECT_SERVER                                                                            \
    "Make every server and site load the same zone. If they do, correct the server, or the load " \
    "balancer before it."

static const struct tag tags[] = {
    [NSEC_COVERS_NAME] =
        TAG("RESOLVER03_NSEC_COVERS_NAME", LEVEL_ERROR, CLASS_FALSE_DENIAL,
            "The NSEC record of {owner} denies {name}, which has {type} records. A resolver that "
            "has cached it denies that name too.",
            TRUE_CHAIN, REBUILD),
    [NSEC3_COVERS_NAME] =
        TAG("RESOLVER03_NSEC3_COVERS_NAME", LEVEL_WARNING, CLASS_FALSE_DENIAL,
            "The NSEC3 record of {owner} denies {name}, which has {type} records. Some resolvers "
            "that have cached it deny that name too.",
            TRUE_CHAIN, REBUILD),
    [NSEC_OMITS_TYPE] =
        TAG("RESOLVER03_NSEC_OMITS_TYPE", LEVEL_ERROR, CLASS_FALSE_DENIAL,
            "The NSEC record of {owner} lists no {type}, which {name} has. A resolver that has "
            "cached it denies that type.",
            TRUE_CHAIN, REBUILD),
    [PROOF_OMITS_TYPE] =
        TAG("RESOLVER03_PROOF_OMITS_TYPE", LEVEL_WARNING, CLASS_FALSE_DENIAL,
            "The proof at {owner} lists no {type}, which {name} has. Some resolvers that have "
            "cached it deny that type.",
            TRUE_CHAIN, REBUILD),
    [NAME_DENIED] = TAG(
        "RESOLVER03_NAME_DENIED", LEVEL_ERROR, CLASS_FALSE_DENIAL,
        "An NXDOMAIN denies {owner}, which has {type} records under the same serial.",
        "NOERROR for a name that exists, whatever the type and the letter case.", CORRECT_SERVER),
    [ANCESTOR_DENIED] =
        TAG("RESOLVER03_ANCESTOR_DENIED", LEVEL_WARNING, CLASS_FALSE_DENIAL,
            "An NXDOMAIN denies {owner}, though {name} exists below it. Some resolvers then deny "
            "all names below (RFC 8020).",
            "NOERROR without data for a name that has only names below it.",
            "Correct or upgrade the server. Until then, give {owner} a record of its own, such as "
            "a TXT."),
    [TYPE_DENIED] =
        TAG("RESOLVER03_TYPE_DENIED", LEVEL_WARNING, CLASS_FALSE_DENIAL,
            "One answer denies the {type} records of {owner}, which another gives under the same "
            "serial.",
            "The same types at a name under one serial.", CORRECT_SERVER),
};

struct contradiction {
    size_t tag;
    const struct seen_rrset *rrset;
};

static const struct contradiction none = {NO_TAG, NULL};

static const struct seen_rrset *find_type(const struct seen_index *names, const char *name,
                                          uint16_t type)
{
    for (size_t i = seen_index_seek(names, name);
         i < names->count && name_equal(names->items[i].name, name); i++) {
        if (names->items[i].type == type) {
            return &names->items[i];
        }
    }
    return NULL;
}

/* An online signer signs a wildcard's expansion as if the name existed, and another signer of the
 * same zone rightly denies that name. */
static bool may_be_expanded(struct judge *judge, const struct seen_index *names,
                            const struct seen_rrset *rrset)
{
    const char *name = rrset->name;
    while (name[0] != '*' && name_is_below(name, judge->zone)) {
        name = name_parent(name);
        if (find_type(names, name_child(judge->arena, "*", name), rrset->type) != NULL) {
            return true;
        }
    }
    return false;
}

static struct contradiction compare_types(const struct record *record,
                                          const struct seen_rrset *rrset)
{
    /* The other types at a delegation are the child's, on the same server. */
    const bool is_ours = rrset->is_in_chain || (rrset->is_wildcard && rrset->is_signed);
    if (!is_ours || record_lists_type(record, rrset->type)) {
        return none;
    }
    /* Knot's online signer makes these two up, and does not list them. A parent that looks for them
     * asks the zone's servers, not a cache. */
    if (record->type == LDNS_RR_TYPE_NSEC && !nsec_has_real_names(record) &&
        (rrset->type == LDNS_RR_TYPE_CDS || rrset->type == LDNS_RR_TYPE_CDNSKEY)) {
        return none;
    }
    const bool all_reuse =
        record->type == LDNS_RR_TYPE_NSEC && nsec_has_real_names(record) && !rrset->is_wildcard;
    return (struct contradiction){all_reuse ? NSEC_OMITS_TYPE : PROOF_OMITS_TYPE, rrset};
}

static struct contradiction compare_span(struct seen_data *data, const struct record *record,
                                         const struct seen_rrset *rrset)
{
    const bool is_nsec = record->type == LDNS_RR_TYPE_NSEC;
    const bool may_skip = !is_nsec && (record_nsec3(record).flags & NSEC3_OPT_OUT) != 0;
    const struct seen_index names = seen_data_under(data, rrset->serial, NULL);
    if (!rrset->is_in_chain || (may_skip && !rrset->is_signed) ||
        may_be_expanded(data->judge, &names, rrset)) {
        return none;
    }
    return (struct contradiction){is_nsec ? NSEC_COVERS_NAME : NSEC3_COVERS_NAME, rrset};
}

/* Goes through what the run saw from the record's owner on, to the end of its span. The last NSEC3
 * record's span goes on at the start of the chain. */
static struct contradiction check_record(struct seen_data *data, const struct record *record,
                                         uint32_t serial)
{
    struct judge *judge = data->judge;
    const bool is_nsec = record->type == LDNS_RR_TYPE_NSEC;
    const struct seen_index index = seen_data_under(data, serial, is_nsec ? NULL : record);
    const size_t first = seen_index_seek(
        &index, is_nsec ? record->owner
                        : arena_format(judge->arena, "%.*s.", NSEC3_HASH_TEXT_SIZE, record->owner));
    struct contradiction found = none;
    for (size_t i = 0; i < index.count && i < MAX_NAMES_IN_SPAN; i++) {
        const struct seen_rrset *rrset = &index.items[(first + i) % index.count];
        const struct nsec_match match = nsec_match_record(record, judge->zone, rrset->place);
        if (match.match == NULL && match.cover == NULL && match.empty == NULL) {
            break;
        }
        const struct contradiction next =
            match.match != NULL ? compare_types(record, rrset) : compare_span(data, record, rrset);
        found = next.tag < found.tag ? next : found;
    }
    return found;
}

/* A fault of the signer is in many records: one finding a tag says it all. */
static void report(struct judge *judge, const struct observation *seen, const char *owner,
                   const struct contradiction *found)
{
    if (found->tag != NO_TAG) {
        judge_report(judge, &tags[found->tag], seen,
                     ARGS({"owner", ARG_EXAMPLE, .text = owner},
                          {"name", ARG_EXAMPLE, .text = found->rrset->name},
                          {"type", ARG_EXAMPLE, .text = print_type(found->rrset->type).text}));
    }
}

static bool is_from(const struct signer_rrset *own, const struct observation *seen, uint32_t serial)
{
    return own->rrset.serial == serial &&
           address_compare(own->address, &seen->exchange->query->address) == 0;
}

struct checked_record {
    uint32_t serial;
    struct contradiction found;
};

/* Says whether the record is false. */
static bool judge_record(struct seen_data *data, const struct observation *seen,
                         const struct record *record, uint32_t serial)
{
    void **memo = judge_memo(data->judge, record, NULL);
    struct checked_record *checked = *memo;
    if (checked == NULL || checked->serial != serial) {
        checked = *memo =
            checked != NULL ? checked : arena_array(data->judge->arena, 1, sizeof(*checked));
        *checked = (struct checked_record){serial, check_record(data, record, serial)};
    }
    struct contradiction found = checked->found;
    FOR_EACH (own, data->of_signers) {
        if (is_from(own, seen, serial) && !record_lists_type(record, own->rrset.type) &&
            record_lists_type(record, LDNS_RR_TYPE_SOA)) {
            const struct contradiction next = compare_types(record, &own->rrset);
            found = next.tag < found.tag ? next : found;
        }
    }
    report(data->judge, seen, record->owner, &found);
    return found.tag != NO_TAG;
}

/* A resolver caches only the records that validate, and none that was made from a wildcard. */
static bool is_cached_proof(struct judge *judge, const struct resolver_answer *answer,
                            const struct signed_rrset *rrset)
{
    if (!answer->chain.anchored || !denial_is_entry(rrset->entry, judge->zone)) {
        return false;
    }
    const struct flaw flaw = signed_rrset_flaw(rrset, judge_time_ms(judge, &answer->seen));
    return flaw.kind == FLAW_NONE &&
           signature_wildcard_encloser(&flaw.signature->rrsig, rrset->entry->owner) == NULL;
}

static struct contradiction check_claim(const struct seen_index *names, const struct claim *claim,
                                        uint16_t type)
{
    if (claim->kind == CLAIM_NO_DATA) {
        const struct seen_rrset *rrset = find_type(names, claim->name, type);
        return rrset != NULL ? (struct contradiction){TYPE_DENIED, rrset} : none;
    }
    const size_t first = seen_index_seek(names, claim->name);
    if (first == names->count || !name_is_within(names->items[first].name, claim->name)) {
        return none;
    }
    const struct seen_rrset *rrset = &names->items[first];
    return (struct contradiction){
        name_equal(rrset->name, claim->name) ? NAME_DENIED : ANCESTOR_DENIED, rrset};
}

static void judge_answer(struct judge *judge, const struct resolver_answer *answer, void *context)
{
    struct seen_data *data = context;
    const struct observation *seen = &answer->seen;
    const struct validation *validation = answer->validation;
    uint32_t serial = 0;
    bool is_false = false;
    FOR_EACH (rrset, validation->rrsets) {
        if (is_cached_proof(judge, answer, rrset) && seen_data_serial(data, seen, &serial)) {
            is_false |= judge_record(data, seen, rrset->entry->rrset->items[0], serial);
        }
    }
    const struct claim *claim = &validation->claim;
    if (is_false || (claim->kind != CLAIM_NAME_ERROR && claim->kind != CLAIM_NO_DATA) ||
        message_find(seen->message, SECTION_AUTHORITY, judge->zone, LDNS_RR_TYPE_SOA) == NULL) {
        return;
    }
    /* A denial that does not validate is RESOLVER01's. */
    const bool is_rejected =
        judge->evidence->delegation.ds.count > 0 &&
        validation_flaw(validation, judge_time_ms(judge, seen)).kind != FLAW_NONE;
    if (!is_rejected && seen_data_serial(data, seen, &serial)) {
        const struct seen_index names = seen_data_under(data, serial, NULL);
        const uint16_t type = seen->exchange->query->question.type;
        struct contradiction found = check_claim(&names, claim, type);
        FOR_EACH (own, data->of_signers) {
            if (found.tag == NO_TAG && own->rrset.type == type && is_from(own, seen, serial) &&
                name_equal(claim->name, own->rrset.name)) {
                found = (struct contradiction){TYPE_DENIED, &own->rrset};
            }
        }
        report(judge, seen, claim->name, &found);
    }
}

static void judge_case(struct judge *judge)
{
    struct seen_data data;
    seen_data_gather(&data, judge);
    resolver_each_answer(judge, judge_answer, &data);
}

const struct test_case case_resolver03 = {
    .id = "RESOLVER03",
    .group = GROUP_RESOLVER,
    .title = "Denials are true",
    .purpose =
        "Resolvers reuse a denial for other names and types (RFC 8020, RFC 8198). No NSEC or "
        "NSEC3 record, NXDOMAIN or no-data answer may contradict a name or type that the run "
        "saw under the same serial.",
    .tags = {TAG_SET(tags)},
    .asks_sample = true,
    .plan = sample_plan,
    .judge = judge_case,
};
