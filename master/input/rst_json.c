/* The input parameters dns.nameservers and dnssec.dsRecords of ICANN's Registry System Testing. */
#include <string.h>

#include "common/map.h"
#include "master/input/builder.h"
#include "master/input/decode.h"
#include "master/input/field.h"
#include "master/input/json_walk.h"

/* The file's zones, which join the campaign once they have their DS records. */
struct zones {
    struct delegation_list list;
    struct map by_name; /* filled once the list is whole */
};

static const char *read_name(const struct place *place, struct error *error)
{
    const char *text = walk_string(place, error);
    const char *name = text != NULL ? field_name(place->reading->scratch, text, NULL, error) : NULL;
    if (text != NULL && name == NULL) {
        walk_blame(place, error);
    }
    return name;
}

static bool read_addresses(const struct place *list, bool v6, const struct delegation *delegation,
                           struct nameserver *server, struct error *error)
{
    for (size_t i = 0; i < walk_count(list); i++) {
        const struct place item = walk_item(list, i);
        const char *text = walk_string(&item, error);
        struct address address;
        if (text == NULL) {
            return false;
        }
        if (!field_address_of_family(text, v6, &address, error) ||
            !builder_add_address(list->reading->arena, delegation, server, &address, error)) {
            return walk_blame(&item, error);
        }
    }
    return true;
}

static bool read_nameserver(const struct place *object, struct delegation *delegation,
                            struct error *error)
{
    static const char *const keys[] = {"name",        "v4Addrs",     "v6Addrs", "supportsDoT",
                                       "supportsDoH", "supportsDoQ", NULL};
    enum { NAME, V4, V6, DOT, DOH, DOQ };
    struct place members[COUNT_OF(keys)];
    const char *name =
        walk_members(object, keys, members, error) ? read_name(&members[NAME], error) : NULL;
    if (name == NULL) {
        return false;
    }
    struct nameserver *server =
        builder_add_nameserver(object->reading->arena, delegation, name, error);
    if (server == NULL) {
        return walk_blame(object, error);
    }
    return read_addresses(&members[V4], false, delegation, server, error) &&
           read_addresses(&members[V6], true, delegation, server, error) &&
           walk_flag(&members[DOT], &server->claims_dot, error) &&
           walk_flag(&members[DOH], &server->claims_doh, error) &&
           walk_flag(&members[DOQ], &server->claims_doq, error);
}

/* Both parameters are lists of {"name": ZONE, LIST_KEY: [...]}. Gives the zone, and the list. */
static const char *read_zone_entry(const struct place *entry, const char *list_key,
                                   struct place *list, struct error *error)
{
    const char *const keys[] = {"name", list_key, NULL};
    struct place members[COUNT_OF(keys)];
    const bool ok = walk_members(entry, keys, members, error);
    *list = members[1];
    return ok ? read_name(&members[0], error) : NULL;
}

static bool read_zone(const struct place *entry, struct zones *zones, struct error *error)
{
    struct arena *arena = entry->reading->arena;
    struct place servers;
    const char *zone = read_zone_entry(entry, "nameservers", &servers, error);
    if (zone == NULL) {
        return false;
    }
    if (walk_count(&servers) == 0) {
        error_set(error, "the zone %s has no name server", zone);
        return walk_blame(&servers, error);
    }
    struct delegation delegation = {.zone = arena_string(arena, zone),
                                    .source = walk_path(arena, entry)};
    for (size_t i = 0; i < walk_count(&servers); i++) {
        const struct place server = walk_item(&servers, i);
        if (!read_nameserver(&server, &delegation, error)) {
            return false;
        }
    }
    return builder_add_zone(entry->reading->scratch, &zones->list, &delegation, error);
}

static bool read_ds(const struct place *object, struct delegation *delegation, struct error *error)
{
    static const char *const keys[] = {"keyTag", "alg", "digestType", "digest", NULL};
    struct place members[COUNT_OF(keys)];
    if (!walk_members(object, keys, members, error)) {
        return false;
    }
    const char *values[4];
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        /* A digest written as a JSON number has already lost digits. */
        values[i] = i < 3 ? walk_number(&members[i], error) : walk_string(&members[i], error);
        if (values[i] == NULL) {
            return false;
        }
    }
    const struct ds_text text = {values[0], values[1], values[2], values[3]};
    struct ds ds;
    return (field_ds(object->reading->scratch, &text, &ds, error) &&
            builder_add_ds(object->reading->arena, delegation, &ds, error)) ||
           walk_blame(object, error);
}

static bool read_ds_list(const struct place *list, const char *zone, const struct zones *zones,
                         struct error *error)
{
    struct delegation *delegation = map_get(&zones->by_name, zone, strlen(zone));
    if (delegation == NULL) {
        error_set(error, "DS records for another zone: %s is not in dns.nameservers", zone);
        return walk_blame(list, error);
    }
    for (size_t i = 0; i < walk_count(list); i++) {
        const struct place record = walk_item(list, i);
        if (!read_ds(&record, delegation, error)) {
            return false;
        }
    }
    return true;
}

/* Earlier releases of the specification have {ZONE: [...]}. */
static bool read_ds_by_key(const struct place *object, const struct zones *zones,
                           struct error *error)
{
    struct arena *scratch = object->reading->scratch;
    for (void *at = json_object_iter(object->value); at != NULL;
         at = json_object_iter_next(object->value, at)) {
        json_t *value = json_object_iter_value(at);
        const struct place list = {.reading = object->reading,
                                   .parent = object,
                                   .key = json_object_iter_key(at),
                                   .value = json_is_null(value) ? NULL : value};
        const char *zone = field_name(scratch, decode_value(scratch, list.key), NULL, error);
        if (zone == NULL) {
            return walk_blame(&list, error);
        }
        if (!read_ds_list(&list, zone, zones, error)) {
            return false;
        }
    }
    return true;
}

static bool read_all_ds(const struct place *entries, const struct zones *zones, struct error *error)
{
    if (json_is_object(entries->value) &&
        !json_is_string(json_object_get(entries->value, "name"))) {
        return read_ds_by_key(entries, zones, error);
    }
    for (size_t i = 0; i < walk_count(entries); i++) {
        const struct place entry = walk_item(entries, i);
        struct place list;
        const char *zone = read_zone_entry(&entry, "dsRecords", &list, error);
        if (zone == NULL || !read_ds_list(&list, zone, zones, error)) {
            return false;
        }
    }
    return true;
}

/* Other parameters are ignored, so a slip in this one's name would lose every DS without a word. */
static void note_misspelt_ds(const struct place *top)
{
    for (void *at = json_object_iter(top->value); at != NULL;
         at = json_object_iter_next(top->value, at)) {
        const char *key = json_object_iter_key(at);
        const bool alike =
            strcasestr(key, "dsRecord") != NULL || strcasestr(key, "dnssec.ds") != NULL;
        if (alike && !json_is_null(json_object_iter_value(at))) {
            walk_note_unknown_key(top, key);
        }
    }
}

static bool read_document(const struct place *top, struct zones *zones, struct error *error)
{
    static const char *const keys[] = {"dns.nameservers", "dnssec.dsRecords", NULL};
    enum { NAMESERVERS, DS_RECORDS };
    struct place members[COUNT_OF(keys)];
    if (!walk_members(top, keys, members, error)) {
        return false;
    }
    if (walk_count(&members[NAMESERVERS]) == 0) {
        error_set(error, "missing or empty, so no zone to test");
        return walk_blame(&members[NAMESERVERS], error);
    }
    for (size_t i = 0; i < walk_count(&members[NAMESERVERS]); i++) {
        const struct place entry = walk_item(&members[NAMESERVERS], i);
        if (!read_zone(&entry, zones, error)) {
            return false;
        }
    }
    FOR_EACH (delegation, zones->list) {
        map_put(top->reading->scratch, &zones->by_name, delegation->zone, strlen(delegation->zone))
            ->value = delegation;
    }
    if (members[DS_RECORDS].value == NULL) {
        note_misspelt_ds(top);
    }
    return read_all_ds(&members[DS_RECORDS], zones, error);
}

bool rst_json_parse(const struct reading *reading, struct delegation_list *campaign,
                    struct error *error)
{
    /* Read as integers, a huge number under a key that is none of ours would be an error. */
    json_error_t fault;
    json_t *document =
        json_loads(reading->text, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &fault);
    if (document == NULL) {
        const bool legacy = json_error_code(&fault) == json_error_invalid_utf8;
        return error_set(error, "%s:%d: bad JSON: %s%s", reading->file, fault.line,
                         decode_excerpt(fault.text).text, legacy ? "; save the text as UTF-8" : "");
    }
    struct zones zones = {0};
    bool ok = read_document(&(struct place){.reading = reading, .value = document}, &zones, error);
    json_decref(document);
    FOR_EACH (delegation, zones.list) {
        ok = ok && builder_add_zone(reading->arena, campaign, delegation, error);
    }
    return ok;
}
