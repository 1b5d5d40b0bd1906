#include "master/campaign/parent_consensus.h"

#include <string.h>

#include "common/log.h"
#include "master/campaign/parent.h"
#include "master/dns/print.h"
#include "master/input/builder.h"

enum { MAX_SHOWN = 250 };

static const uint16_t address_types[] = {LDNS_RR_TYPE_A, LDNS_RR_TYPE_AAAA};

/* An answer that is authoritative for the parent. */
struct reply {
    const struct parent_answer *answer;
    const struct message *message;
    const struct rrset *records; /* the zone's NS or DS, or NULL */
};

struct reply_list {
    LIST_OF(struct reply);
};

struct parent_replies {
    struct message_pool pool;
    struct delegation *delegation;
    const char *parent;
    bool is_quiet;
    struct reply_list referrals; /* and denials */
    struct reply_list apexes; /* from servers that have the child zone too, and answer from that */
    struct reply_list ds;
};

static const char *server_label(struct parent_replies *replies, const struct parent_answer *answer)
{
    return arena_format(&replies->pool.arena, "%s/%s", answer->server,
                        address_format(&answer->address).text);
}

static void sort_answers(struct parent_replies *replies)
{
    const char *zone = replies->delegation->zone;
    FOR_EACH (answer, replies->delegation->parent_answers) {
        if (answer->error != NULL) {
            continue;
        }
        const struct message *message = message_parse(&replies->pool, answer->wire, answer->size);
        const struct entry *entry = parent_records(message, zone, answer->type);
        struct reply_list *list = answer->type == LDNS_RR_TYPE_DS ? &replies->ds
                                  : message_answer(message, zone, LDNS_RR_TYPE_NS) != NULL
                                      ? &replies->apexes
                                      : &replies->referrals;
        *LIST_PUSH(&replies->pool.arena, *list) =
            (struct reply){answer, message, entry != NULL ? entry->rrset : NULL};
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

static bool disagree(struct parent_replies *replies, const char *what, const struct reply *list[2],
                     const struct rrset *rrsets[2], struct error *error)
{
    struct arena *arena = &replies->pool.arena;
    const char *sides[2];
    for (size_t i = 0; i < 2; i++) {
        const char *more = surplus(arena, rrsets[i], rrsets[!i]);
        sides[i] = arena_format(arena, "%s %s%.*s", server_label(replies, list[i]->answer),
                                more != NULL        ? "has "
                                : rrsets[i] != NULL ? "lacks that"
                                                    : "has none",
                                MAX_SHOWN, more != NULL ? more : "");
    }
    const bool swap = surplus(arena, rrsets[0], rrsets[1]) == NULL;
    return error_set(error,
                     "the servers of the parent %s disagree on %s: %s, and %s; try again later, or "
                     "give the delegation in a file",
                     replies->parent, what, sides[swap], sides[!swap]);
}

static bool check_agreement(struct parent_replies *replies, const struct reply_list *list,
                            struct error *error)
{
    const struct reply *first = list->items;
    FOR_EACH (reply, *list) {
        if (reply->records != first->records) {
            const char *what =
                arena_format(&replies->pool.arena, "the %s records of %s",
                             print_type(reply->answer->type).text, replies->delegation->zone);
            return disagree(replies, what, (const struct reply *[]){first, reply},
                            (const struct rrset *[]){first->records, reply->records}, error);
        }
    }
    return true;
}

static const struct rrset *glue_of(const struct reply *reply, const char *server, uint16_t type)
{
    const struct entry *entry = message_find(reply->message, SECTION_ADDITIONAL, server, type);
    return entry != NULL ? entry->rrset : NULL;
}

/* A referral must have the glue inside the zone, and may have the rest (RFC 9471). */
static bool take_glue(struct parent_replies *replies, const struct reply_list *list,
                      struct builder *builder, struct nameserver *server, uint16_t type,
                      struct error *error)
{
    const bool required =
        list == &replies->referrals && name_is_within(server->name, builder->delegation.zone);
    const struct reply *first = NULL;
    const struct rrset *glue = NULL;
    FOR_EACH (reply, *list) {
        const struct rrset *its = glue_of(reply, server->name, type);
        if (its == NULL && !required) {
            continue;
        }
        if (first != NULL && its != glue) {
            return disagree(replies, arena_format(builder->arena, "the glue of %s", server->name),
                            (const struct reply *[]){first, reply},
                            (const struct rrset *[]){glue, its}, error);
        }
        first = first != NULL ? first : reply;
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

static bool take_nameservers(struct parent_replies *replies, const struct reply_list *list,
                             struct builder *builder, struct error *error)
{
    const struct rrset *names = list->items[0].records;
    for (size_t i = 0; i < names->count; i++) {
        struct nameserver *server = builder_add_nameserver(builder, names->items[i]->target, error);
        if (server == NULL) {
            return error_prefix(error, "the parent's NS records");
        }
        /* On a name outside its zone, the parent is no authority. */
        for (size_t j = 0; j < COUNT_OF(address_types); j++) {
            if (name_is_within(server->name, replies->parent) &&
                !take_glue(replies, list, builder, server, address_types[j], error)) {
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

/* "ADDRESS (why), ...", of those that gave no usable answer for the type; or on either, where it is
 * 0. */
static const char *failures(struct parent_replies *replies, uint16_t type)
{
    struct print_list list = {0};
    const struct address *last = NULL;
    FOR_EACH (answer, replies->delegation->parent_answers) {
        if (answer->error == NULL || (type != 0 && answer->type != type) ||
            (last != NULL && address_compare(last, &answer->address) == 0)) {
            continue;
        }
        last = &answer->address;
        if (print_list_next(&list)) {
            buffer_format(&list.text, "%s (%s)", server_label(replies, answer), answer->error);
        }
    }
    return list.count > 0 ? print_list_finish(&list, &replies->pool.arena) : NULL;
}

static bool check_answered(struct parent_replies *replies, const struct reply_list *list,
                           uint16_t type, struct error *error)
{
    if (list->items == NULL) {
        error_set(error, "no server of the parent %s answered for the %s of %s: %s",
                  replies->parent, print_type(type).text, replies->delegation->zone,
                  failures(replies, type));
    }
    return list->items != NULL;
}

/* Where a server has both zones, only its answer about the DS shows what the parent has. */
static bool check_delegated(struct parent_replies *replies, const struct reply_list *ns,
                            struct error *error)
{
    const struct reply *denial = ns->items[0].records == NULL ? ns->items : NULL;
    FOR_EACH (reply, replies->ds) {
        if (ns == &replies->apexes && reply->message->rcode == LDNS_RCODE_NXDOMAIN) {
            denial = reply;
        }
    }
    return denial == NULL ||
           error_set(error, "%s is not delegated: its parent %s %s, says %s",
                     replies->delegation->zone, replies->parent,
                     denial->message->rcode == LDNS_RCODE_NXDOMAIN ? "has no such name"
                                                                   : "has no NS record for it",
                     server_label(replies, denial->answer));
}

static void log_delegation(struct parent_replies *replies, const struct reply_list *ns, size_t glue)
{
    const struct delegation *delegation = replies->delegation;
    if (delegation->from_parent == FROM_PARENT_ALL) {
        log_note("%s: looked up at its parent %s, which gave %zu NS, %zu glue and %zu DS records "
                 "from %zu of %zu addresses",
                 delegation->zone, replies->parent, delegation->nameservers.count, glue,
                 delegation->ds.count, replies->referrals.count + replies->apexes.count,
                 delegation->parent_answers.count / 2);
    } else {
        log_note("%s: looked up at its parent %s, which gave %zu DS records", delegation->zone,
                 replies->parent, delegation->ds.count);
    }
    if (ns == &replies->apexes && delegation->from_parent == FROM_PARENT_ALL) {
        log_note("%s: the parent's servers serve this zone too, so the NS records and addresses "
                 "are the zone's own",
                 delegation->zone);
    }
    const char *failed = failures(replies, 0);
    if (failed != NULL) {
        log_note("%s: of the parent's addresses, these were of no use: %s", delegation->zone,
                 failed);
    }
}

static bool take_referral(struct parent_replies *replies, struct reply *reply,
                          struct builder *builder, struct error *error)
{
    return reply->records == NULL ||
           take_nameservers(replies, &(struct reply_list){reply, 1, 1}, builder, error);
}

static bool take_union(struct parent_replies *replies, const struct reply_list *ns,
                       struct builder *builder, struct error *error)
{
    struct error denial;
    if (ns->count == 0 || (ns == &replies->apexes && !check_delegated(replies, ns, &denial))) {
        return true;
    }
    bool ok = true;
    FOR_EACH (reply, *ns) {
        ok = ok && take_referral(replies, reply, builder, error);
    }
    FOR_EACH (reply, replies->ds) {
        ok = ok && take_ds(reply->records, builder, error);
    }
    *replies->delegation = builder->delegation;
    return ok;
}

static bool take_delegation(struct arena *arena, struct parent_replies *replies,
                            struct parent_terms terms, struct error *error)
{
    struct builder builder = {
        .arena = arena, .any_address = terms.any_address, .delegation = *replies->delegation};
    const bool all = builder.delegation.from_parent == FROM_PARENT_ALL;
    sort_answers(replies);
    const struct reply_list *ns =
        replies->referrals.count > 0 ? &replies->referrals : &replies->apexes;
    if (terms.judged) {
        if (!take_union(replies, ns, &builder, error)) {
            return false;
        }
        if (terms.undelegated || replies->delegation->nameservers.count > 0) {
            return true;
        }
    }
    if (!check_answered(replies, ns, LDNS_RR_TYPE_NS, error) ||
        (all && !check_agreement(replies, ns, error)) || !check_delegated(replies, ns, error) ||
        !check_answered(replies, &replies->ds, LDNS_RR_TYPE_DS, error) ||
        (terms.settled && !check_agreement(replies, &replies->ds, error)) ||
        (all && !take_nameservers(replies, ns, &builder, error)) ||
        !take_ds(replies->ds.items[0].records, &builder, error)) {
        return false;
    }
    *replies->delegation = builder.delegation;
    size_t glue = 0;
    FOR_EACH (server, builder.delegation.nameservers) {
        glue += server->addresses.count;
    }
    if (!replies->is_quiet) {
        log_delegation(replies, ns, glue);
    }
    return true;
}

static bool find_consensus(struct arena *arena, struct delegation *delegation,
                           struct parent_terms terms, bool is_quiet, struct error *error)
{
    struct parent_replies replies = {.delegation = delegation,
                                     .is_quiet = is_quiet,
                                     .parent = delegation->parent_answers.items[0].parent};
    const bool ok = take_delegation(arena, &replies, terms, error);
    message_pool_free(&replies.pool);
    return ok;
}

bool parent_consensus(struct arena *arena, struct delegation *delegation, struct parent_terms terms,
                      struct error *error)
{
    return find_consensus(arena, delegation, terms, false, error);
}

bool parent_consensus_for_round(struct arena *arena, struct delegation *delegation,
                                struct error *error)
{
    return find_consensus(arena, delegation, (struct parent_terms){.settled = false}, true, error);
}
