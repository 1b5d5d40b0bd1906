#include "master/input/builder.h"

#include <string.h>

#include "master/dns/name.h"

struct nameserver *builder_find_nameserver(const struct builder *builder, const char *name)
{
    FOR_EACH (server, builder->delegation.nameservers) {
        if (name_equal(server->name, name)) {
            return server;
        }
    }
    return NULL;
}

struct nameserver *builder_add_nameserver(struct builder *builder, const char *name,
                                          struct error *error)
{
    struct delegation *delegation = &builder->delegation;
    struct nameserver *slot = builder_find_nameserver(builder, name);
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
    slot = LIST_PUSH(builder->arena, delegation->nameservers);
    for (; slot > delegation->nameservers.items && strcmp(slot[-1].name, name) > 0; slot--) {
        *slot = slot[-1];
    }
    *slot = (struct nameserver){.name = arena_string(builder->arena, name)};
    return slot;
}

bool builder_add_address(struct builder *builder, struct nameserver *server,
                         const struct address *address, struct error *error)
{
    if (address_list_has(&server->addresses, address)) {
        return true;
    }
    if (!builder->any_address && !field_check_askable(address, error)) {
        return false;
    }
    address_list_add(builder->arena, &builder->addresses, address);
    address_list_add(builder->arena, &server->addresses, address);
    return builder->addresses.count <= DELEGATION_MAX_ADDRESSES ||
           error_set(error, "more than the limit of %d addresses for one zone",
                     DELEGATION_MAX_ADDRESSES);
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

bool builder_add_ds(struct builder *builder, const struct ds *ds, struct error *error)
{
    struct arena *arena = builder->arena;
    struct delegation *delegation = &builder->delegation;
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

bool builder_read_ds(struct builder *builder, const struct ds_text *text, struct error *error)
{
    struct ds ds;
    uint8_t digest[FIELD_MAX_DIGEST];
    return field_ds(text, &ds, digest, error) && builder_add_ds(builder, &ds, error);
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

static bool same_nameservers(const struct delegation *a, const struct delegation *b)
{
    bool same = a->nameservers.count == b->nameservers.count;
    for (size_t i = 0; same && i < a->nameservers.count; i++) {
        same = same_nameserver(&a->nameservers.items[i], &b->nameservers.items[i]);
    }
    return same;
}

bool builder_same_ds(const struct delegation *a, const struct delegation *b)
{
    bool same = a->ds.count == b->ds.count;
    for (size_t i = 0; same && i < a->ds.count; i++) {
        same = compare_ds(&a->ds.items[i], &b->ds.items[i]) == 0;
    }
    return same;
}

struct delegation *builder_find_zone(const struct delegation_list *campaign, const char *zone)
{
    FOR_EACH (known, *campaign) {
        if (name_equal(known->zone, zone)) {
            return known;
        }
    }
    return NULL;
}

bool builder_conflict(const struct delegation *again, const struct delegation *known,
                      const char *what, struct error *error)
{
    return error_set(error, "%s: the zone %s is given twice, with other %s at %s", again->source,
                     again->zone, what, known->source);
}

static bool is_only_name(const struct delegation *delegation)
{
    return delegation->from_parent == FROM_PARENT_ALL;
}

bool builder_add_zone(struct arena *arena, struct delegation_list *campaign,
                      const struct delegation *delegation, struct error *error)
{
    const struct delegation *known = builder_find_zone(campaign, delegation->zone);
    if (known != NULL && is_only_name(known) != is_only_name(delegation)) {
        return error_set(error,
                         "%s: the zone %s has its records here, and is also given by name, which "
                         "tests what its parent has; give only one of the two",
                         is_only_name(known) ? delegation->source : known->source, known->zone);
    }
    if (known != NULL) {
        const char *what = !same_nameservers(known, delegation)
                               ? "name servers, addresses or transports"
                           : !builder_same_ds(known, delegation) ? "DS records"
                           : known->expect != delegation->expect ? "kinds of rollover"
                                                                 : NULL;
        return what == NULL || builder_conflict(delegation, known, what, error);
    }
    if (campaign->count == DELEGATION_MAX_ZONES) {
        return error_set(error, "%s: more than the limit of %d zones in one campaign",
                         delegation->source, DELEGATION_MAX_ZONES);
    }
    *LIST_PUSH(arena, *campaign) = *delegation;
    return true;
}
