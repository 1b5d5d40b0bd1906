#include "master/input/builder.h"

#include <string.h>

#include "master/dns/name.h"

struct nameserver *builder_find_nameserver(const struct delegation *delegation, const char *name)
{
    FOR_EACH (server, delegation->nameservers) {
        if (name_equal(server->name, name)) {
            return server;
        }
    }
    return NULL;
}

struct nameserver *builder_add_nameserver(struct arena *arena, struct delegation *delegation,
                                          const char *name, struct error *error)
{
    struct nameserver *slot = builder_find_nameserver(delegation, name);
    if (slot != NULL) {
        return slot;
    }
    if (name[strspn(name, "0123456789.")] == '\0') {
        error_set(error, "a name server needs a host name, and \"%s\" is none", name);
        return NULL;
    }
    if (delegation->nameservers.count == DELEGATION_MAX_NAMESERVERS) {
        error_set(error, "more than the limit of %d name servers for one zone",
                  DELEGATION_MAX_NAMESERVERS);
        return NULL;
    }
    slot = LIST_PUSH(arena, delegation->nameservers);
    for (; slot > delegation->nameservers.items && strcmp(slot[-1].name, name) > 0; slot--) {
        *slot = slot[-1];
    }
    *slot = (struct nameserver){.name = arena_string(arena, name)};
    return slot;
}

/* An address that several names share counts once, as it is asked once. */
static bool has_room_for(const struct delegation *delegation, const struct address *address)
{
    size_t listed = 0;
    FOR_EACH (server, delegation->nameservers) {
        if (address_list_has(&server->addresses, address)) {
            return true;
        }
        listed += server->addresses.count;
    }
    if (listed < DELEGATION_MAX_ADDRESSES) {
        return true;
    }
    struct arena scratch = {0};
    struct address_list distinct = {0};
    FOR_EACH (server, delegation->nameservers) {
        FOR_EACH (known, server->addresses) {
            address_list_add(&scratch, &distinct, known);
        }
    }
    arena_free(&scratch);
    return distinct.count < DELEGATION_MAX_ADDRESSES;
}

bool builder_add_address(struct arena *arena, const struct delegation *delegation,
                         struct nameserver *server, const struct address *address,
                         struct error *error)
{
    if (!has_room_for(delegation, address)) {
        return error_set(error, "more than the limit of %d addresses for one zone",
                         DELEGATION_MAX_ADDRESSES);
    }
    address_list_add(arena, &server->addresses, address);
    return true;
}

static int compare_ds(const struct ds *a, const struct ds *b)
{
    const int differences[] = {
        a->key_tag - b->key_tag,
        a->algorithm - b->algorithm,
        a->digest_type - b->digest_type,
        (int)a->digest_size - (int)b->digest_size,
    };
    for (size_t i = 0; i < COUNT_OF(differences); i++) {
        if (differences[i] != 0) {
            return differences[i];
        }
    }
    return memcmp(a->digest, b->digest, a->digest_size);
}

bool builder_add_ds(struct arena *arena, struct delegation *delegation, const struct ds *ds,
                    struct error *error)
{
    FOR_EACH (known, delegation->ds) {
        if (compare_ds(known, ds) == 0) {
            return true;
        }
    }
    if (delegation->ds.count == DELEGATION_MAX_DS) {
        return error_set(error, "more than the limit of %d DS records for one zone",
                         DELEGATION_MAX_DS);
    }
    struct ds *slot = LIST_PUSH(arena, delegation->ds);
    for (; slot > delegation->ds.items && compare_ds(slot - 1, ds) > 0; slot--) {
        *slot = slot[-1];
    }
    *slot = *ds;
    slot->digest = arena_copy(arena, ds->digest, ds->digest_size);
    return true;
}

static bool same_nameserver(const struct nameserver *a, const struct nameserver *b)
{
    bool same = name_equal(a->name, b->name) && a->addresses.count == b->addresses.count &&
                a->claims_dot == b->claims_dot && a->claims_doh == b->claims_doh &&
                a->claims_doq == b->claims_doq;
    for (size_t i = 0; same && i < a->addresses.count; i++) {
        same = address_compare(&a->addresses.items[i], &b->addresses.items[i]) == 0;
    }
    return same;
}

/* What differs, or NULL. */
static const char *difference(const struct delegation *a, const struct delegation *b)
{
    bool same = a->nameservers.count == b->nameservers.count;
    for (size_t i = 0; same && i < a->nameservers.count; i++) {
        same = same_nameserver(&a->nameservers.items[i], &b->nameservers.items[i]);
    }
    if (!same) {
        return "name servers, addresses or transports";
    }
    same = a->ds.count == b->ds.count;
    for (size_t i = 0; same && i < a->ds.count; i++) {
        same = compare_ds(&a->ds.items[i], &b->ds.items[i]) == 0;
    }
    return same ? NULL : "DS records";
}

bool builder_add_zone(struct arena *arena, struct delegation_list *campaign,
                      const struct delegation *delegation, struct error *error)
{
    FOR_EACH (known, *campaign) {
        if (name_equal(known->zone, delegation->zone)) {
            const char *what = difference(known, delegation);
            return what == NULL ||
                   error_set(error, "%s: the zone %s is given twice, with other %s at %s",
                             delegation->source, delegation->zone, what, known->source);
        }
    }
    if (campaign->count == DELEGATION_MAX_ZONES) {
        return error_set(error, "%s: more than the limit of %d zones in one campaign",
                         delegation->source, DELEGATION_MAX_ZONES);
    }
    *LIST_PUSH(arena, *campaign) = *delegation;
    return true;
}
