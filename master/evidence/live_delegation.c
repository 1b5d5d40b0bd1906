#include "master/evidence/live_delegation.h"

#include <string.h>

const char *live_delegation_text(struct arena *arena, const struct delegation *live)
{
    struct buffer text = {0};
    FOR_EACH (server, live->nameservers) {
        buffer_separate(&text, ";");
        buffer_add_text(&text, server->name);
        FOR_EACH (address, server->addresses) {
            buffer_format(&text, " %s", address_format(address).text);
        }
    }
    return buffer_finish(&text, arena);
}

/* The text may come from a forged store, so what does not parse is left out. */
struct delegation live_delegation_servers(struct arena *arena, const struct evidence *evidence)
{
    const char *text = evidence->delegation.live_servers;
    struct delegation live = {.zone = evidence->delegation.zone};
    char *rest = text != NULL && *text != '\0' ? arena_string(arena, text) : NULL;
    while (rest != NULL && live.nameservers.count < DELEGATION_MAX_NAMESERVERS) {
        char *words = strsep(&rest, ";");
        struct nameserver server = {.name = strsep(&words, " ")};
        while (words != NULL && server.addresses.count < DELEGATION_MAX_ADDRESSES) {
            struct address address;
            if (address_parse(strsep(&words, " "), &address)) {
                address_list_add(arena, &server.addresses, &address);
            }
        }
        if (name_is_valid(server.name)) {
            *LIST_PUSH(arena, live.nameservers) = server;
        }
    }
    return live;
}

bool ds_set_has(const struct ds_set *set, const struct ds *ds)
{
    FOR_EACH (each, *set) {
        if (each->key_tag == ds->key_tag && each->algorithm == ds->algorithm &&
            each->digest_type == ds->digest_type && each->digest_size == ds->digest_size &&
            (ds->digest_size == 0 || memcmp(each->digest, ds->digest, ds->digest_size) == 0)) {
            return true;
        }
    }
    return false;
}

bool ds_set_equal(const struct ds_set *a, const struct ds_set *b)
{
    FOR_EACH (ds, *a) {
        if (!ds_set_has(b, ds)) {
            return false;
        }
    }
    return a->count == b->count;
}

void ds_set_add(struct arena *arena, struct ds_set *set, const struct ds *ds)
{
    if (!ds_set_has(set, ds)) {
        *LIST_PUSH(arena, *set) = *ds;
    }
}

struct ds_set live_delegation_ds(struct arena *arena, const struct live_delegation *live)
{
    struct ds_set all = {0};
    FOR_EACH (set, live->ds_sets) {
        FOR_EACH (ds, *set) {
            ds_set_add(arena, &all, ds);
        }
    }
    return all;
}

/* Of the records that answer the question, their glue, or the SOA of a denial (RFC 2308, 5). */
static uint32_t answer_ttl(const struct message *message, uint16_t type)
{
    uint32_t longest = 0;
    for (enum wire_section section = SECTION_ANSWER; section < SECTION_COUNT; section++) {
        FOR_EACH (entry, message->sections[section]) {
            const bool is_glue = type == LDNS_RR_TYPE_NS && (entry->type == LDNS_RR_TYPE_A ||
                                                             entry->type == LDNS_RR_TYPE_AAAA);
            uint32_t ttl = entry->type == type || is_glue ? entry->ttl : 0;
            if (entry_holds(entry, LDNS_RR_TYPE_SOA)) {
                struct soa soa;
                record_soa(entry->rrset->items[0], &soa);
                ttl = soa.minimum < entry->ttl ? soa.minimum : entry->ttl;
            }
            longest = ttl > longest ? ttl : longest;
        }
    }
    return longest;
}

static void add_ds_set(struct arena *arena, struct live_delegation *live, const struct rrset *rrset)
{
    struct ds_set set = {0};
    for (size_t i = 0; rrset != NULL && i < rrset->count && i < DELEGATION_MAX_DS; i++) {
        *LIST_PUSH(arena, set) = record_ds(rrset->items[i]);
    }
    FOR_EACH (known, live->ds_sets) {
        if (ds_set_equal(known, &set)) {
            return;
        }
    }
    *LIST_PUSH(arena, live->ds_sets) = set;
}

struct live_delegation live_delegation_read(struct arena *arena, struct evidence *evidence)
{
    const struct delegation *proposed = &evidence->delegation;
    struct live_delegation live = {.servers = live_delegation_servers(arena, evidence)};
    FOR_EACH (answer, proposed->parent_answers) {
        const struct message *message =
            proposed->live_servers != NULL && answer->error == NULL
                ? message_parse(&evidence->pool, answer->wire, answer->size)
                : NULL;
        if (message == NULL) {
            continue;
        }
        const uint32_t ttl = answer_ttl(message, answer->type);
        uint32_t *longest = answer->type == LDNS_RR_TYPE_DS ? &live.ds_ttl : &live.referral_ttl;
        *longest = ttl > *longest ? ttl : *longest;
        if (answer->type == LDNS_RR_TYPE_DS) {
            const struct entry *referred =
                message_find(message, SECTION_AUTHORITY, proposed->zone, LDNS_RR_TYPE_DS);
            add_ds_set(arena, &live,
                       referred != NULL ? referred->rrset
                                        : message_answer(message, proposed->zone, LDNS_RR_TYPE_DS));
        }
    }
    return live;
}
