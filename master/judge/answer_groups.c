#include "master/judge/answer_groups.h"

#include <stdlib.h>
#include <string.h>

#include "master/dns/print.h"
#include "master/judge/chase.h"
#include "master/judge/servers.h"

enum { MAX_EXTENDED_ERRORS = 8 };

struct grouping {
    struct arena *arena;
    struct map by_content;
    struct map servers;
    struct answer_groups groups;
};

static const struct server_list *servers_to_ask(struct view *view)
{
    return view->evidence->delegation.from_parent == FROM_PARENT_ALL ? servers_all(view)
                                                                     : view->delegated;
}

static void plan(struct view *view)
{
    security_plan(view, servers_to_ask(view), view->evidence->settings.question);
}

const struct test_case answer_groups_case = {.id = "ask", .group = GROUP_RESOLVER, .plan = plan};

static void add_rrset(struct arena *arena, struct string_list *list, const struct rrset *rrset,
                      uint32_t ttl)
{
    FOR_EACH (record, *rrset) {
        struct buffer line = {0};
        buffer_format(&line, "%s %u ", rrset->owner, ttl);
        if (rrset->class == LDNS_RR_CLASS_IN) {
            buffer_add_text(&line, "IN");
        } else {
            buffer_format(&line, "CLASS%u", rrset->class);
        }
        buffer_format(&line, " %s ", print_type(rrset->type).text);
        print_rdata(&line, *record);
        *LIST_PUSH(arena, *list) = buffer_finish(&line, arena);
    }
}

/* The signatures are left out, since an online signer makes new ones for each answer. */
static const struct rrset *records_of(const struct entry *entry, const struct question *question)
{
    return question->type == LDNS_RR_TYPE_RRSIG && entry->signatures != NULL ? entry->signatures
                                                                             : entry->rrset;
}

/* A message keeps no TTL for RRSIGs that come alone. */
static uint32_t ttl_of(const struct entry *entry)
{
    return entry->rrset != NULL ? entry->ttl
                                : record_rrsig(entry->signatures->items[0]).original_ttl;
}

struct entry_list {
    LIST_OF(const struct entry *);
};

/* Where an alias leads to another zone that the server has too, some servers add that zone's
 * records and others do not. Resolvers drop them. */
static struct entry_list own_answers(const struct node_trust *trust, const struct observation *seen)
{
    const struct question *question = &seen->exchange->query->question;
    const char *cut = security_find_cut(trust, seen);
    const bool leaves_at_cut = cut != NULL && !name_is_within(question->name, cut);
    struct entry_list entries = {0};
    FOR_EACH (entry, seen->message->sections[SECTION_ANSWER]) {
        if (records_of(entry, question) != NULL &&
            name_is_within(entry->owner, trust->view->zone) &&
            !(leaves_at_cut && name_is_within(entry->owner, cut))) {
            *LIST_PUSH(trust->view->arena, entries) = entry;
        }
    }
    return entries;
}

static const struct entry *find_referral(const struct message *message)
{
    if ((message->flags & WIRE_AA) != 0 || message->sections[SECTION_ANSWER].count > 0) {
        return NULL;
    }
    FOR_EACH (entry, message->sections[SECTION_AUTHORITY]) {
        if (entry_holds(entry, LDNS_RR_TYPE_NS)) {
            return entry;
        }
    }
    return NULL;
}

/* Takes the key. Gives a group with no members yet, where the key is new. */
static struct answer_group *group_for(struct grouping *grouping, struct buffer *key,
                                      const struct answer_group *blank)
{
    struct map_entry *slot = map_put(grouping->arena, &grouping->by_content, key->data, key->size);
    buffer_free(key);
    if (slot->value == NULL) {
        slot->value = arena_copy(grouping->arena, blank, sizeof(*blank));
        *LIST_PUSH(grouping->arena, grouping->groups) = slot->value;
    }
    return slot->value;
}

static struct answer_group *group_of_failure(struct grouping *grouping, const char *error)
{
    struct buffer key = {0};
    buffer_format(&key, "error %s", error);
    return group_for(grouping, &key, &(struct answer_group){.error = error});
}

/* Pooled RRsets are one whatever their order and letter case on the wire. */
static void add_to_key(struct buffer *key, const struct rrset *rrset, uint32_t ttl)
{
    buffer_add(key, &rrset, sizeof(rrset));
    buffer_add_u32(key, ttl);
}

static void add_extended_errors(struct arena *arena, struct answer_group *group,
                                const struct response *response)
{
    struct edns edns = response_edns(response);
    struct extended_error error;
    while (group->extended_errors.count < MAX_EXTENDED_ERRORS && edns_next_error(&edns, &error)) {
        bool is_new = true;
        FOR_EACH (known, group->extended_errors) {
            is_new = is_new && (known->code != error.code || known->text_size != error.text_size ||
                                memcmp(known->text, error.text, error.text_size) != 0);
        }
        if (is_new) {
            *LIST_PUSH(arena, group->extended_errors) = error;
        }
    }
}

static struct answer_group *group_of_answer(struct grouping *grouping,
                                            const struct node_trust *trust,
                                            const struct observation *seen)
{
    struct arena *arena = grouping->arena;
    const struct message *message = seen->message;
    const struct question *question = &seen->exchange->query->question;
    const struct security_status status = security_of_answer(trust, seen);
    const struct entry_list answers = own_answers(trust, seen);
    const struct entry *referral = find_referral(message);
    const struct answer_group blank = {
        .rcode = message->rcode,
        .is_authoritative = (message->flags & WIRE_AA) != 0 && chase_is_conclusive(message),
        .security = status.security,
    };
    struct buffer key = {0};
    buffer_format(&key, "%u %d %d %d ", blank.rcode, blank.is_authoritative, (int)blank.security,
                  referral != NULL);
    FOR_EACH (entry, answers) {
        add_to_key(&key, records_of(*entry, question), ttl_of(*entry));
    }
    if (referral != NULL) {
        add_to_key(&key, referral->rrset, referral->ttl);
    }
    struct answer_group *group = group_for(grouping, &key, &blank);
    for (size_t i = 0; group->count == 0 && i < answers.count; i++) {
        add_rrset(arena, &group->records, records_of(answers.items[i], question),
                  ttl_of(answers.items[i]));
    }
    if (group->count == 0 && referral != NULL) {
        add_rrset(arena, &group->referral, referral->rrset, referral->ttl);
    }
    if (status.reason != NULL) {
        *LIST_PUSH(arena, group->reasons) = status.reason;
    }
    add_extended_errors(arena, group, seen->exchange->response);
    return group;
}

static const char *label_of(struct grouping *grouping, const struct server *server)
{
    struct map_entry *slot =
        map_put(grouping->arena, &grouping->servers, &server->address, sizeof(server->address));
    if (slot->value == NULL) {
        slot->value = arena_format(grouping->arena, "%s/%s", server->name,
                                   address_format(&server->address).text);
    }
    return slot->value;
}

static void add_node(struct grouping *grouping, struct zone_trust *zone, struct view *view)
{
    struct arena *arena = grouping->arena;
    const struct node_trust trust = security_at_node(zone, view);
    const struct server_list *servers = servers_to_ask(view);
    FOR_EACH (server, *servers) {
        const struct observation seen = view_ask(view, server, view->evidence->settings.question);
        if (seen.exchange == NULL) {
            continue;
        }
        struct answer_group *group =
            seen.message != NULL ? group_of_answer(grouping, &trust, &seen)
                                 : group_of_failure(grouping, exchange_failure(seen.exchange));
        const char *nsid = evidence_instance(view->evidence, view->node, seen.exchange);
        group->count++;
        *LIST_PUSH(arena, group->servers) = label_of(grouping, server);
        *LIST_PUSH(arena, group->nodes) = view->node->name;
        if (nsid != NULL) {
            *LIST_PUSH(arena, group->instances) = nsid;
        }
    }
}

static int largest_first(const void *a, const void *b)
{
    const struct answer_group *first = *(const struct answer_group *const *)a;
    const struct answer_group *second = *(const struct answer_group *const *)b;
    if (first->count != second->count) {
        return first->count > second->count ? -1 : 1;
    }
    const int order = strcmp(first->servers.items[0], second->servers.items[0]);
    return order != 0 ? order : strcmp(first->nodes.items[0], second->nodes.items[0]);
}

struct answer_groups answer_groups_find(struct arena *arena, struct evidence *evidence)
{
    const struct server_list *delegated = view_delegated_servers(arena, evidence);
    struct {
        LIST_OF(struct view);
    } views = {0};
    FOR_EACH (node, evidence->nodes) {
        if (node->unavailable == NULL) {
            *LIST_PUSH(arena, views) = view_new(arena, evidence, node, delegated);
        }
    }
    struct grouping grouping = {.arena = arena};
    struct zone_trust zone = security_of_zone(arena, views.items, views.count);
    FOR_EACH (view, views) {
        add_node(&grouping, &zone, view);
    }
    struct answer_groups groups = grouping.groups;
    FOR_EACH (group, groups) {
        groups.asked += (*group)->count;
        strings_sort(&(*group)->servers);
        strings_sort(&(*group)->nodes);
        strings_sort(&(*group)->instances);
        strings_sort(&(*group)->reasons);
    }
    if (groups.count > 1) {
        qsort(groups.items, groups.count, sizeof(*groups.items), largest_first);
    }
    groups.server_count = grouping.servers.count;
    groups.node_count = views.count;
    return groups;
}

bool answer_groups_agree(const struct answer_groups *groups)
{
    return groups->count == 1 && groups->items[0]->error == NULL &&
           groups->items[0]->security != SECURITY_BOGUS;
}
