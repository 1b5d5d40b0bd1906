#include "master/campaign/parent_hearing.h"

#include <string.h>

#include "common/log.h"
#include "master/campaign/parent.h"
#include "master/dns/print.h"
#include "master/input/builder.h"

enum { MAX_SHOWN = 250 };

static const uint16_t address_types[] = {LDNS_RR_TYPE_A, LDNS_RR_TYPE_AAAA};

/* An answer that is the parent's word. */
struct word {
    const struct parent_answer *answer;
    const struct message *message;
    const struct rrset *records; /* the zone's NS or DS, or NULL */
};

struct words {
    LIST_OF(struct word);
};

struct hearing {
    struct message_pool pool;
    struct delegation *delegation;
    const char *parent;
    bool is_quiet;
    struct words referrals; /* and denials */
    struct words apexes;    /* from servers that have the child zone too, and answer from that */
    struct words ds;
};

static const char *speaker(struct hearing *hearing, const struct parent_answer *answer)
{
    return arena_format(&hearing->pool.arena, "%s/%s", answer->server,
                        address_format(&answer->address).text);
}

static void sort_answers(struct hearing *hearing)
{
    const char *zone = hearing->delegation->zone;
    FOR_EACH (answer, hearing->delegation->parent_answers) {
        if (answer->error != NULL) {
            continue;
        }
        const struct message *message = message_parse(&hearing->pool, answer->wire, answer->size);
        const struct entry *entry = parent_records(message, zone, answer->type);
        struct words *words = answer->type == LDNS_RR_TYPE_DS ? &hearing->ds
                              : message_answer(message, zone, LDNS_RR_TYPE_NS) != NULL
                                  ? &hearing->apexes
                                  : &hearing->referrals;
        *LIST_PUSH(&hearing->pool.arena, *words) =
            (struct word){answer, message, entry != NULL ? entry->rrset : NULL};
    }
}

/* The records that `rrset` has and `other` lacks. */
static const char *surplus(struct arena *arena, const struct rrset *rrset,
                           const struct rrset *other)
{
    struct print_list list = {0};
    for (size_t i = 0; rrset != NULL && i < rrset->count; i++) {
        if (!rrset_has(other, rrset->items[i]) && print_list_next(&list)) {
            print_rdata(&list.text, rrset->items[i]);
        }
    }
    const bool none = list.count == 0;
    const char *text = print_list_finish(&list, arena);
    return none ? NULL : text;
}

static bool disagree(struct hearing *hearing, const char *what, const struct word *words[2],
                     const struct rrset *rrsets[2], struct error *error)
{
    struct arena *arena = &hearing->pool.arena;
    const char *sides[2];
    for (size_t i = 0; i < 2; i++) {
        const char *more = surplus(arena, rrsets[i], rrsets[!i]);
        sides[i] = arena_format(arena, "%s %s%.*s", speaker(hearing, words[i]->answer),
                                more != NULL        ? "has "
                                : rrsets[i] != NULL ? "lacks that"
                                                    : "has none",
                                MAX_SHOWN, more != NULL ? more : "");
    }
    const bool swap = surplus(arena, rrsets[0], rrsets[1]) == NULL;
    return error_set(error,
                     "the servers of the parent %s disagree on %s: %s, and %s; try again later, or "
                     "give the delegation in a file",
                     hearing->parent, what, sides[swap], sides[!swap]);
}

static bool check_agreement(struct hearing *hearing, const struct words *words, struct error *error)
{
    const struct word *first = words->items;
    FOR_EACH (word, *words) {
        if (word->records != first->records) {
            const char *what =
                arena_format(&hearing->pool.arena, "the %s records of %s",
                             print_type(word->answer->type).text, hearing->delegation->zone);
            return disagree(hearing, what, (const struct word *[]){first, word},
                            (const struct rrset *[]){first->records, word->records}, error);
        }
    }
    return true;
}

static const struct rrset *glue_of(const struct word *word, const char *server, uint16_t type)
{
    const struct entry *entry = message_find(word->message, SECTION_ADDITIONAL, server, type);
    return entry != NULL ? entry->rrset : NULL;
}

/* A referral must have the glue inside the zone, and may have the rest (RFC 9471). */
static bool take_glue(struct hearing *hearing, const struct words *words, struct builder *builder,
                      struct nameserver *server, uint16_t type, struct error *error)
{
    const bool required =
        words == &hearing->referrals && name_is_within(server->name, builder->delegation.zone);
    const struct word *first = NULL;
    const struct rrset *glue = NULL;
    FOR_EACH (word, *words) {
        const struct rrset *its = glue_of(word, server->name, type);
        if (its == NULL && !required) {
            continue;
        }
        if (first != NULL && its != glue) {
            return disagree(hearing, arena_format(builder->arena, "the glue of %s", server->name),
                            (const struct word *[]){first, word},
                            (const struct rrset *[]){glue, its}, error);
        }
        first = first != NULL ? first : word;
        glue = its;
    }
    for (size_t i = 0; glue != NULL && i < glue->count; i++) {
        struct address address;
        if (!address_from_bytes(glue->items[i]->rdata, glue->items[i]->rdata_size, &address) ||
            !builder_add_address(builder, server, &address, error)) {
            return error_prefix(error, "the parent's glue for %s", server->name);
        }
    }
    return true;
}

static bool take_nameservers(struct hearing *hearing, const struct words *words,
                             struct builder *builder, struct error *error)
{
    const struct rrset *names = words->items[0].records;
    for (size_t i = 0; i < names->count; i++) {
        struct nameserver *server = builder_add_nameserver(builder, names->items[i]->target, error);
        if (server == NULL) {
            return error_prefix(error, "the parent's NS records");
        }
        /* On a name outside its zone, the parent is no authority. */
        for (size_t j = 0; j < COUNT_OF(address_types); j++) {
            if (name_is_within(server->name, hearing->parent) &&
                !take_glue(hearing, words, builder, server, address_types[j], error)) {
                return false;
            }
        }
    }
    return true;
}

static bool take_ds(const struct rrset *records, struct builder *builder, struct error *error)
{
    for (size_t i = 0; records != NULL && i < records->count; i++) {
        const struct ds ds = record_ds(records->items[i]);
        if (!builder_add_ds(builder, &ds, error)) {
            return false;
        }
    }
    return true;
}

/* "ADDRESS (why), ...", of those that gave no word on the type; or on either, where it is 0. */
static const char *failures(struct hearing *hearing, uint16_t type)
{
    struct print_list list = {0};
    const struct address *last = NULL;
    FOR_EACH (answer, hearing->delegation->parent_answers) {
        if (answer->error == NULL || (type != 0 && answer->type != type) ||
            (last != NULL && address_compare(last, &answer->address) == 0)) {
            continue;
        }
        last = &answer->address;
        if (print_list_next(&list)) {
            buffer_format(&list.text, "%s (%s)", speaker(hearing, answer), answer->error);
        }
    }
    return list.count > 0 ? print_list_finish(&list, &hearing->pool.arena) : NULL;
}

static bool check_heard(struct hearing *hearing, const struct words *words, uint16_t type,
                        struct error *error)
{
    if (words->items == NULL) {
        error_set(error, "no server of the parent %s answered for the %s of %s: %s",
                  hearing->parent, print_type(type).text, hearing->delegation->zone,
                  failures(hearing, type));
    }
    return words->items != NULL;
}

/* Where a server has both zones, only its answer about the DS shows what the parent has. */
static bool check_delegated(struct hearing *hearing, const struct words *ns, struct error *error)
{
    const struct word *denial = ns->items[0].records == NULL ? ns->items : NULL;
    FOR_EACH (word, hearing->ds) {
        if (ns == &hearing->apexes && word->message->rcode == LDNS_RCODE_NXDOMAIN) {
            denial = word;
        }
    }
    return denial == NULL ||
           error_set(error, "%s is not delegated: its parent %s %s, says %s",
                     hearing->delegation->zone, hearing->parent,
                     denial->message->rcode == LDNS_RCODE_NXDOMAIN ? "has no such name"
                                                                   : "has no NS record for it",
                     speaker(hearing, denial->answer));
}

static void tell(struct hearing *hearing, const struct words *ns, size_t glue)
{
    const struct delegation *delegation = hearing->delegation;
    if (delegation->from_parent == FROM_PARENT_ALL) {
        log_note("%s: looked up at its parent %s, which gave %zu NS, %zu glue and %zu DS records "
                 "from %zu of %zu addresses",
                 delegation->zone, hearing->parent, delegation->nameservers.count, glue,
                 delegation->ds.count, hearing->referrals.count + hearing->apexes.count,
                 delegation->parent_answers.count / 2);
    } else {
        log_note("%s: looked up at its parent %s, which gave %zu DS records", delegation->zone,
                 hearing->parent, delegation->ds.count);
    }
    if (ns == &hearing->apexes && delegation->from_parent == FROM_PARENT_ALL) {
        log_note("%s: the parent's servers serve this zone too, so the NS records and addresses "
                 "are the zone's own",
                 delegation->zone);
    }
    const char *failed = failures(hearing, 0);
    if (failed != NULL) {
        log_note("%s: of the parent's addresses, these were of no use: %s", delegation->zone,
                 failed);
    }
}

static bool hear(struct arena *arena, struct hearing *hearing, struct parent_terms terms,
                 struct error *error)
{
    struct builder builder = {
        .arena = arena, .any_address = terms.any_address, .delegation = *hearing->delegation};
    const bool all = builder.delegation.from_parent == FROM_PARENT_ALL;
    sort_answers(hearing);
    const struct words *ns = hearing->referrals.count > 0 ? &hearing->referrals : &hearing->apexes;
    if (!check_heard(hearing, ns, LDNS_RR_TYPE_NS, error) ||
        (all && !check_agreement(hearing, ns, error)) || !check_delegated(hearing, ns, error) ||
        !check_heard(hearing, &hearing->ds, LDNS_RR_TYPE_DS, error) ||
        (terms.settled && !check_agreement(hearing, &hearing->ds, error)) ||
        (all && !take_nameservers(hearing, ns, &builder, error)) ||
        !take_ds(hearing->ds.items[0].records, &builder, error)) {
        return false;
    }
    *hearing->delegation = builder.delegation;
    size_t glue = 0;
    FOR_EACH (server, builder.delegation.nameservers) {
        glue += server->addresses.count;
    }
    if (!hearing->is_quiet) {
        tell(hearing, ns, glue);
    }
    return true;
}

static bool hold_hearing(struct arena *arena, struct delegation *delegation,
                         struct parent_terms terms, bool is_quiet, struct error *error)
{
    struct hearing hearing = {.delegation = delegation,
                              .is_quiet = is_quiet,
                              .parent = delegation->parent_answers.items[0].parent};
    const bool ok = hear(arena, &hearing, terms, error);
    message_pool_free(&hearing.pool);
    return ok;
}

bool parent_hear(struct arena *arena, struct delegation *delegation, struct parent_terms terms,
                 struct error *error)
{
    return hold_hearing(arena, delegation, terms, false, error);
}

bool parent_hear_again(struct arena *arena, struct delegation *delegation, struct error *error)
{
    return hold_hearing(arena, delegation, (struct parent_terms){.settled = false}, true, error);
}
