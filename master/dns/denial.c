#include "master/dns/denial.h"

#include "master/dns/nsec_match.h"

enum {
    TYPE_NXNAME = 128,
    SECURE_ITERATIONS = 150, /* above this, Unbound and BIND take a zone's denials as insecure */
    MAX_ITERATIONS = 2500,   /* the most that RFC 5155, 10.3 allows for any key */
    /* These two bound the hashing that one response can cause. */
    MAX_ITERATIONS_FOR_A_NAME = SECURE_ITERATIONS * 128,
    MAX_NSEC3_CHAINS = 3,
};

static const struct proof whole = {PROOF_WHOLE, .flaw = NULL};

/* That a name does not exist, and which of its ancestors is the closest that does. */
struct absence {
    struct proof proof;
    const char *encloser;
    bool opt_out;               /* it may yet be an unsigned delegation, or lie on the way to one */
    const struct record *cover; /* the NSEC3 whose span has the next closer name */
};

static struct proof broken(const char *flaw)
{
    return (struct proof){PROOF_BROKEN, .flaw = flaw};
}

static struct proof worse(struct proof first, struct proof second)
{
    return second.status > first.status ? second : first;
}

bool denial_is_entry(const struct entry *entry, const char *zone)
{
    return (entry_holds(entry, LDNS_RR_TYPE_NSEC) || entry_holds(entry, LDNS_RR_TYPE_NSEC3)) &&
           name_is_within(entry->owner, zone);
}

bool denial_shows_delegation(const struct record *match)
{
    return record_lists_type(match, LDNS_RR_TYPE_NS) && !record_lists_type(match, LDNS_RR_TYPE_SOA);
}

/* Such a record says nothing about the names below it (RFC 6840, 4.1). */
static struct proof check_encloser(const struct record *match)
{
    return denial_shows_delegation(match) || record_lists_type(match, LDNS_RR_TYPE_DNAME)
               ? broken("the name is below a delegation or a DNAME")
               : whole;
}

/* BIND also takes a DS for the sign of a delegation, even beside a SOA. */
static struct proof check_nsec3_encloser(const struct record *match)
{
    const enum proof_status status =
        record_lists_type(match, LDNS_RR_TYPE_DS) ? PROOF_DISPUTED : PROOF_WHOLE;
    return worse(
        check_encloser(match),
        (struct proof){status, .flaw = "the NSEC3 record of the closest encloser lists a DS"});
}

/* Of a record whose span has the name. */
static struct proof check_span(const struct record *record, const char *name)
{
    return name_is_below(name, record->owner) ? check_encloser(record) : whole;
}

/* The same for the wildcard below `encloser`. */
static struct proof check_wildcard_span(const struct record *record, const char *encloser)
{
    return name_is_within(encloser, record->owner) ? check_encloser(record) : whole;
}

static struct absence absence_by_nsec(const struct denial_chain *chain, const char *name,
                                      const struct record *cover)
{
    if (cover == NULL) {
        return (struct absence){.proof = broken("no record covers or matches the name")};
    }
    const char *encloser = name_parent(name);
    while (name_is_below(encloser, chain->zone) && !name_is_within(cover->owner, encloser) &&
           !name_is_within(cover->target, encloser)) {
        encloser = name_parent(encloser);
    }
    return (struct absence){
        .proof = check_span(cover, name),
        .encloser = encloser,
    };
}

/* The closest encloser proof (RFC 5155, 8.3). */
static struct absence absence_by_nsec3(const struct denial_chain *chain, const char *name,
                                       const struct record *cover)
{
    for (; name_is_below(name, chain->zone); name = name_parent(name)) {
        const struct nsec_match parent = nsec_match_find(chain, name_parent(name));
        if (parent.match != NULL && cover != NULL) {
            return (struct absence){check_nsec3_encloser(parent.match), name_parent(name),
                                    (record_nsec3(cover).flags & NSEC3_OPT_OUT) != 0, cover};
        }
        if (parent.match != NULL) {
            break;
        }
        if (cover != NULL && name_equal(name_parent(name), chain->zone)) {
            return (struct absence){.proof =
                                        broken("no NSEC3 record matches the closest encloser")};
        }
        cover = parent.cover;
    }
    return (struct absence){.proof = broken("no record covers or matches the name")};
}

static struct absence prove_absence(const struct denial_chain *chain, const char *name,
                                    const struct nsec_match *about_name)
{
    return chain->nsec3 != NULL ? absence_by_nsec3(chain, name, about_name->cover)
                                : absence_by_nsec(chain, name, about_name->cover);
}

static struct nsec_match about_wildcard(const struct denial_chain *chain, const char *encloser)
{
    struct arena scratch = {0};
    const struct nsec_match found = nsec_match_find(chain, name_child(&scratch, "*", encloser));
    arena_free(&scratch);
    return found;
}

static struct proof prove_name(const struct denial_chain *chain, const struct denial *denial)
{
    const struct nsec_match name = nsec_match_find(chain, denial->name);
    if (name.match != NULL && record_lists_type(name.match, TYPE_NXNAME)) {
        /* RFC 9824, 5 restores the RCODE only for a resolver that asks for it. */
        return (struct proof){PROOF_DISPUTED, .flaw = "a compact denial has the RCODE NXDOMAIN"};
    }
    if (name.match != NULL) {
        return broken("the RCODE is NXDOMAIN, but a record shows that the name exists");
    }
    if (name.empty != NULL) {
        return broken("the RCODE is NXDOMAIN, but a record shows a name below it");
    }
    const struct absence absence = prove_absence(chain, denial->name, &name);
    if (absence.proof.status == PROOF_BROKEN) {
        return absence.proof;
    }
    const struct nsec_match wildcard = about_wildcard(chain, absence.encloser);
    return wildcard.cover != NULL && wildcard.match == NULL
               ? worse(absence.proof, check_wildcard_span(wildcard.cover, absence.encloser))
               : broken("no record rules out a wildcard");
}

static struct proof check_types(const struct record *match, uint16_t type)
{
    if (record_lists_type(match, type) || record_lists_type(match, LDNS_RR_TYPE_CNAME)) {
        return broken("the matching record says that there is an answer");
    }
    if (type == LDNS_RR_TYPE_DS ? record_lists_type(match, LDNS_RR_TYPE_SOA)
                                : denial_shows_delegation(match)) {
        return broken("the matching record is from the wrong side of a delegation");
    }
    return whole;
}

static struct proof prove_type(const struct denial_chain *chain, const struct denial *denial)
{
    const struct nsec_match name = nsec_match_find(chain, denial->name);
    if (name.match != NULL) {
        return check_types(name.match, denial->type);
    }
    if (name.empty != NULL) {
        return check_span(name.empty, denial->name);
    }
    const struct absence absence = prove_absence(chain, denial->name, &name);
    if (absence.proof.status == PROOF_BROKEN) {
        return absence.proof;
    }
    /* An unsigned delegation has no record, and no wildcard stands for it (RFC 5155, 8.6). So the
     * closest encloser's record is all that shows which side of the delegation speaks. */
    if (absence.opt_out && denial->type == LDNS_RR_TYPE_DS) {
        return absence.proof.status == PROOF_WHOLE ? whole : broken(absence.proof.flaw);
    }
    const struct nsec_match wildcard = about_wildcard(chain, absence.encloser);
    if (wildcard.match != NULL) {
        struct proof types = check_types(wildcard.match, denial->type);
        types.may_be_opted_out = absence.opt_out && absence.cover == wildcard.match;
        return worse(absence.proof, types);
    }
    if (wildcard.empty != NULL) {
        return check_wildcard_span(wildcard.empty, absence.encloser);
    }
    return (struct proof){absence.opt_out ? PROOF_OPTED_OUT : PROOF_BROKEN,
                          .flaw = "the RCODE is NOERROR, but no record shows that the name exists"};
}

static struct proof prove_expanded(const struct denial_chain *chain, const struct denial *denial)
{
    const char *name = denial->name;
    while (chain->nsec3 != NULL && name_is_below(name_parent(name), denial->encloser)) {
        name = name_parent(name);
    }
    const struct record *cover = nsec_match_find(chain, name).cover;
    if (cover == NULL) {
        return broken("no record shows that the wildcard applies");
    }
    if (chain->nsec3 != NULL) {
        return whole;
    }
    const struct absence absence = absence_by_nsec(chain, name, cover);
    return name_equal(absence.encloser, denial->encloser)
               ? absence.proof
               : broken("a record shows a closer name than the wildcard");
}

static struct proof prove_unsigned(const struct denial_chain *chain, const struct denial *denial)
{
    const struct nsec_match cut = nsec_match_find(chain, denial->name);
    if (cut.match == NULL) {
        const struct absence absence = prove_absence(chain, denial->name, &cut);
        return absence.opt_out ? absence.proof
                               : broken("there is no DS, and no record shows that there is none");
    }
    if (record_lists_type(cut.match, LDNS_RR_TYPE_DS)) {
        return broken("there is no DS, but the matching record says that there is one");
    }
    if (!denial_shows_delegation(cut.match)) {
        return broken("the matching record shows no delegation");
    }
    return record_lists_type(cut.match, LDNS_RR_TYPE_CNAME)
               ? (struct proof){PROOF_DISPUTED, .flaw = "the matching record shows an alias too"}
               : whole;
}

static struct proof prove(const struct denial_chain *chain, const struct denial *denial)
{
    static struct proof (*const provers[])(const struct denial_chain *, const struct denial *) = {
        [DENIAL_NAME] = prove_name,
        [DENIAL_TYPE] = prove_type,
        [DENIAL_EXPANDED] = prove_expanded,
        [DENIAL_UNSIGNED] = prove_unsigned,
    };
    return provers[denial->kind](chain, denial);
}

static struct proof prove_by_nsec3(const struct denial_chain *chain, const struct denial *denial)
{
    const struct nsec3 parameters = record_nsec3(chain->nsec3);
    if (parameters.algorithm != NSEC3_SHA1) {
        return broken("the NSEC3 hash algorithm is unknown");
    }
    if (parameters.iterations <= SECURE_ITERATIONS) {
        return prove(chain, denial);
    }
    if (parameters.iterations > MAX_ITERATIONS) {
        return (struct proof){PROOF_TOLERATED, .flaw = "the NSEC3 iteration count is above 2500"};
    }
    const struct proof insecure = {PROOF_DISPUTED,
                                   .flaw = "the NSEC3 iteration count is above 150"};
    if (parameters.iterations * name_label_count(denial->name) > MAX_ITERATIONS_FOR_A_NAME) {
        return insecure;
    }
    const struct proof proof = prove(chain, denial);
    return proof.status <= PROOF_DISPUTED ? insecure
                                          : (struct proof){PROOF_TOLERATED, .flaw = proof.flaw};
}

static bool is_among(const struct record *nsec3, const struct record *const *tried, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (nsec3_same_chain(nsec3, tried[i])) {
            return true;
        }
    }
    return false;
}

/* A zone that changes its salt, or from NSEC to NSEC3, has two chains. Any one will do. */
struct proof denial_prove(const struct denial *denial, const struct section *authority,
                          const char *zone)
{
    struct denial_chain chain = {authority, zone, NULL};
    struct proof best = prove(&chain, denial);
    const struct record *tried[MAX_NSEC3_CHAINS];
    size_t count = 0;
    FOR_EACH (entry, *authority) {
        if (best.status == PROOF_WHOLE || count == MAX_NSEC3_CHAINS ||
            !entry_holds(entry, LDNS_RR_TYPE_NSEC3)) {
            continue;
        }
        chain.nsec3 = entry->rrset->items[0];
        if (nsec3_is_usable(chain.nsec3, zone) && !is_among(chain.nsec3, tried, count)) {
            tried[count++] = chain.nsec3;
            const struct proof proof = prove_by_nsec3(&chain, denial);
            best = proof.status <= best.status ? proof : best;
        }
    }
    return best;
}

bool denial_is_insecure(const char *name, const struct section *authority, const char *zone)
{
    struct denial_chain chain = {authority, zone, NULL};
    FOR_EACH (entry, *authority) {
        if (chain.nsec3 == NULL && entry_holds(entry, LDNS_RR_TYPE_NSEC3) &&
            nsec3_is_usable(entry->rrset->items[0], zone)) {
            chain.nsec3 = entry->rrset->items[0];
        }
    }
    if (chain.nsec3 == NULL || record_nsec3(chain.nsec3).iterations > SECURE_ITERATIONS) {
        return chain.nsec3 != NULL;
    }
    /* What counts is the highest name that is shown not to exist, the "next closer" one. */
    const struct record *cover = NULL;
    for (; name_is_below(name, zone); name = name_parent(name)) {
        const struct nsec_match found = nsec_match_find(&chain, name);
        if (found.match != NULL) {
            break;
        }
        cover = found.cover != NULL ? found.cover : cover;
    }
    return cover != NULL && (record_nsec3(cover).flags & NSEC3_OPT_OUT) != 0;
}
