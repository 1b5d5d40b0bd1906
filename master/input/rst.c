/* The input parameters of ICANN's Registry System Testing that describe delegations. */
#include <string.h>
#include <strings.h>

#include "master/input/formats.h"

/* RST's names are flat, "dns.nameservers", but YAML and many tools nest them at the dot. */
struct parameter {
    struct place group;
    struct place place;
};

static bool find_parameter(const struct place *top, const char *name, struct parameter *found,
                           struct error *error)
{
    const char *dot = strchr(name, '.');
    const char *group = arena_format(top->reading->scratch, "%.*s", (int)(dot - name), name);
    struct place nested = {0};
    if (!walk_member(top, name, &found->place, error) ||
        !walk_member(top, group, &found->group, error) ||
        (walk_is(&found->group, VALUE_OBJECT) &&
         !walk_member(&found->group, dot + 1, &nested, error))) {
        return false;
    }
    if (nested.value != NULL && found->place.value != NULL) {
        error_set(error, "given twice: here, and on line %u", found->place.value->line);
        return walk_blame(&nested, error);
    }
    found->place = nested.value != NULL ? nested : found->place;
    return true;
}

static bool read_addresses(const struct place *list, bool v6, struct builder *builder,
                           struct nameserver *server, struct error *error)
{
    WALK_ITEMS (item, list) {
        const char *text = walk_string(&item, error);
        struct address address;
        if (text == NULL) {
            return false;
        }
        if (!field_address_of_family(text, v6, &address, error) ||
            !builder_add_address(builder, server, &address, error)) {
            return walk_blame(&item, error);
        }
    }
    return true;
}

/* Where a server is listed twice, either entry can make the claim. */
static bool read_claim(const struct place *place, bool *claim, struct error *error)
{
    bool given = false;
    const bool ok = walk_flag(place, &given, error);
    *claim = *claim || given;
    return ok;
}

static bool read_nameserver(const struct place *object, struct builder *builder,
                            struct error *error)
{
    static const char *const keys[] = {"name",        "v4Addrs",     "v6Addrs", "supportsDoT",
                                       "supportsDoH", "supportsDoQ", NULL};
    enum { NAME, V4, V6, DOT, DOH, DOQ };
    struct place members[COUNT_OF(keys)];
    struct sized_name name;
    if (!walk_members(object, keys, members, error) || !walk_name(&members[NAME], &name, error)) {
        return false;
    }
    struct nameserver *server = builder_add_nameserver(builder, name.name.text, error);
    if (server == NULL) {
        return walk_blame(object, error);
    }
    return read_addresses(&members[V4], false, builder, server, error) &&
           read_addresses(&members[V6], true, builder, server, error) &&
           read_claim(&members[DOT], &server->claims_dot, error) &&
           read_claim(&members[DOH], &server->claims_doh, error) &&
           read_claim(&members[DOQ], &server->claims_doq, error);
}

static bool read_zone(const struct place *entry, const struct place *name,
                      const struct place *servers, enum rollover expect, struct error *error)
{
    struct reading *reading = entry->reading;
    struct sized_name zone;
    if (!walk_name(name, &zone, error)) {
        return false;
    }
    struct builder builder = {
        .arena = reading->arena,
        .any_address = reading->any_address,
        .delegation = {
            .zone = arena_string(reading->arena, zone.name.text),
            .source = walk_path(reading->arena, entry),
            .expect = expect,
            .from_parent = expect != ROLLOVER_NONE ? FROM_PARENT_DS : FROM_PARENT_NOTHING,
        }};
    WALK_ITEMS (server, servers) {
        if (!read_nameserver(&server, &builder, error)) {
            return false;
        }
    }
    if (builder.delegation.nameservers.count == 0) {
        error_set(error, "the zone %s has no name server", zone.name.text);
        return walk_blame(servers, error);
    }
    return reading_add_zone(reading, &builder.delegation, error);
}

static bool read_tlds(const struct place *entries, struct error *error)
{
    static const char *const keys[] = {"name", "nameservers", NULL};
    WALK_ITEMS (entry, entries) {
        struct place members[COUNT_OF(keys)];
        if (!walk_members(&entry, keys, members, error) ||
            !read_zone(&entry, &members[0], &members[1], ROLLOVER_NONE, error) ||
            !(reading_count_zone(entry.reading, error) || walk_blame(&entry, error))) {
            return false;
        }
    }
    return true;
}

static bool read_ds_list(const struct place *name, const char *text, const struct place *list,
                         struct error *error)
{
    static const char *const keys[] = {"keyTag", "alg", "digestType", "digest", NULL};
    struct reading *reading = list->reading;
    struct sized_name zone;
    if (!reading_name(reading, text, NULL, &zone, error) || !reading_count_zone(reading, error)) {
        return walk_blame(name, error);
    }
    struct delegation *delegation = builder_find_zone(&reading->found, zone.name.text);
    if (delegation == NULL) {
        error_set(error, "DS records for another zone: %s is not in dns.nameservers",
                  zone.name.text);
        return walk_blame(list, error);
    }
    struct builder builder = {.arena = reading->arena, .delegation = *delegation};
    const bool ok = walk_ds_list(list, keys, &builder, error);
    *delegation = builder.delegation;
    return ok;
}

static bool read_all_ds(const struct place *entries, struct error *error)
{
    static const char *const keys[] = {"name", "dsRecords", NULL};
    const struct value *name = tree_member(entries->value, "name");
    /* Earlier releases of the specification have {ZONE: [...]}. */
    if (walk_is(entries, VALUE_OBJECT) && (name == NULL || name->kind != VALUE_STRING)) {
        WALK_CHILDREN (list, entries) {
            if (strcmp(list.key, "<<") != 0 && !read_ds_list(&list, list.key, &list, error)) {
                return false;
            }
        }
        return true;
    }
    WALK_ITEMS (entry, entries) {
        struct place members[COUNT_OF(keys)];
        const char *zone =
            walk_members(&entry, keys, members, error) ? walk_string(&members[0], error) : NULL;
        if (zone == NULL || !read_ds_list(&members[0], zone, &members[1], error)) {
            return false;
        }
    }
    return true;
}

/* Other parameters are ignored, so DS records under another name would be lost without a word. */
static void note_stray_ds(const struct place *container, const struct value *tlds)
{
    WALK_CHILDREN (child, container) {
        const char *key = child.key != NULL && child.value != NULL ? child.key : "";
        if (strcasestr(key, "dsRecord") != NULL || strcasestr(key, "dnssec.ds") != NULL ||
            strncasecmp(key, "ds_", 3) == 0 || strcasecmp(key, "ds") == 0) {
            walk_note_unknown_key(container, key);
        } else if (child.value != tlds) {
            note_stray_ds(&child, tlds);
        }
    }
}

static bool read_rollovers(const struct place *top, const struct place *servers,
                           struct error *error)
{
    static const char *const names[ROLLOVER_COUNT] = {
        [ROLLOVER_ZSK] = "dnssecOps.zskRolloverZone",
        [ROLLOVER_KSK] = "dnssecOps.kskRolloverZone",
        [ROLLOVER_ALGORITHM] = "dnssecOps.algorithmRolloverZone",
    };
    struct parameter found;
    bool csk = false;
    if (!find_parameter(top, "dnssecOps.csk", &found, error) ||
        !walk_flag(&found.place, &csk, error)) {
        return false;
    }
    for (enum rollover kind = ROLLOVER_ZSK; kind < ROLLOVER_COUNT; kind++) {
        if (!find_parameter(top, names[kind], &found, error)) {
            return false;
        }
        if (kind == ROLLOVER_ZSK && csk) {
            reading_note(top->reading, "dnssecOps.csk is true, so no ZSK rollover is tested");
        } else if (found.place.value == NULL) {
            reading_note(top->reading, "%s is missing, so that rollover is not tested",
                         names[kind]);
        } else if (!read_zone(&found.place, &found.place, servers, kind, error)) {
            return false;
        }
    }
    if (top->reading->found.count == 0) {
        error_set(error, "no zone is named for a rollover");
        return walk_blame(servers, error);
    }
    return true;
}

static bool read_transfer(const struct place *top, struct primaries *primaries, struct error *error)
{
    struct parameter found;
    return find_parameter(top, "dnssecOps.tsigKey", &found, error) &&
           rst_read_tsig_key(&found.place, primaries, error) &&
           find_parameter(top, "dnssecOps.primaryServers", &found, error) &&
           rst_read_primary_servers(&found.place, primaries, error);
}

static bool read_delegated(const struct place *top, const struct place *tlds, struct error *error)
{
    struct parameter ds;
    if (walk_first_item(tlds).item == NULL) {
        error_set(error, "missing or empty, so no zone to test");
        return walk_blame(tlds, error);
    }
    if (!read_tlds(tlds, error) || !find_parameter(top, "dnssec.dsRecords", &ds, error)) {
        return false;
    }
    if (ds.place.value == NULL) {
        note_stray_ds(top, tlds->value);
    }
    return read_all_ds(&ds.place, error);
}

static bool read_one_kind(const struct place *top, const struct place *tlds,
                          const struct place *operated, bool rollovers, struct error *error)
{
    top->reading->found.count = 0;
    return rollovers ? read_rollovers(top, operated, error) : read_delegated(top, tlds, error);
}

static bool read_parameters(const struct place *top, struct primaries *primaries,
                            struct error *error)
{
    struct reading *reading = top->reading;
    struct parameter tlds;
    struct parameter operated;
    if (!find_parameter(top, "dns.nameservers", &tlds, error) ||
        !find_parameter(top, "dnssecOps.nameservers", &operated, error) ||
        !read_transfer(top, primaries, error)) {
        return false;
    }
    if (operated.place.value == NULL || walk_first_item(&tlds.place).item == NULL) {
        return read_one_kind(top, &tlds.place, &operated.place, operated.place.value != NULL,
                             error);
    }
    /* With both kinds of zone, the command decides, unless --zone names one of the other kind. */
    if (!read_one_kind(top, &tlds.place, &operated.place, reading->rollovers, error)) {
        return false;
    }
    if (reading->zone == NULL) {
        reading_note(reading, "left out the zones of %s",
                     reading->rollovers ? "dns.nameservers, which `run` tests"
                                        : "dnssecOps, which `watch` tests");
        return true;
    }
    return builder_find_zone(&reading->found, reading->zone) != NULL ||
           read_one_kind(top, &tlds.place, &operated.place, !reading->rollovers, error);
}

bool rst_parse(const struct place *top, struct error *error)
{
    struct primaries *primaries = arena_array(top->reading->arena, 1, sizeof(*primaries));
    primaries->port = 53;
    if (!read_parameters(top, primaries, error)) {
        return false;
    }
    FOR_EACH (delegation, top->reading->found) {
        if (delegation->expect != ROLLOVER_NONE && primaries->addresses.count > 0) {
            delegation->primaries = primaries;
        }
    }
    return true;
}
