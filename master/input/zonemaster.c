/* The parameters of Zonemaster's start_domain_test: bare, in the JSON-RPC request, or as
 * get_test_params and get_test_results give them back. */
#include "master/input/formats.h"

bool zonemaster_recognises(const struct place *top)
{
    struct error ignored;
    struct place domain;
    const struct value *document = top->value;
    return tree_member(document, "dns.nameservers") == NULL &&
           (tree_member(document, "jsonrpc") != NULL || tree_member(document, "params") != NULL ||
            tree_member(document, "ds_info") != NULL ||
            (walk_member(top, "domain", &domain, &ignored) && domain.value != NULL));
}

static bool read_nameserver(const struct place *object, struct builder *builder,
                            struct error *error)
{
    static const char *const keys[] = {"ns", "ip", NULL};
    enum { NS, IP };
    struct place members[COUNT_OF(keys)];
    struct sized_name name;
    if (!walk_members(object, keys, members, error) || !walk_name(&members[NS], &name, error)) {
        return false;
    }
    struct nameserver *server = builder_add_nameserver(builder, name.name.text, error);
    if (server == NULL) {
        return walk_blame(object, error);
    }
    WALK_ITEMS (item, &members[IP]) {
        const char *text = walk_string(&item, error);
        struct address address;
        if (text == NULL) {
            return false;
        }
        /* An empty field of the web form. */
        if (*text != '\0' && !(field_address(text, &address, error) &&
                               builder_add_address(builder, server, &address, error))) {
            return walk_blame(&item, error);
        }
    }
    return true;
}

static bool note_family(const struct place *flag, struct error *error)
{
    bool enabled = true;
    const bool ok = walk_flag(flag, &enabled, error);
    if (ok && !enabled) {
        reading_note(flag->reading, "\"%s\" is false, but only --no-%s leaves that family out",
                     flag->key, flag->key);
    }
    return ok;
}

static bool read_parameters(const struct place *object, struct error *error)
{
    /* Those after ipv6 are for Zonemaster's own queue and reports. */
    static const char *const keys[] = {"domain",   "nameservers", "ds_info",   "ipv4",
                                       "ipv6",     "profile",     "client_id", "client_version",
                                       "priority", "queue",       "language",  NULL};
    static const char *const ds_keys[] = {"keytag", "algorithm", "digtype", "digest", NULL};
    enum { DOMAIN, NAMESERVERS, DS_INFO, IPV4, IPV6 };
    struct reading *reading = object->reading;
    struct place members[COUNT_OF(keys)];
    struct sized_name zone;
    const size_t notes_before = reading->note_count;
    if (!walk_members(object, keys, members, error) || !walk_name(&members[DOMAIN], &zone, error)) {
        return false;
    }
    struct builder builder = {.arena = reading->arena,
                              .any_address = reading->any_address,
                              .delegation = {.zone = arena_string(reading->arena, zone.name.text),
                                             .source = walk_path(reading->arena, object)}};
    WALK_ITEMS (server, &members[NAMESERVERS]) {
        if (!read_nameserver(&server, &builder, error)) {
            return false;
        }
    }
    if (!walk_ds_list(&members[DS_INFO], ds_keys, &builder, error)) {
        return false;
    }
    /* Without them Zonemaster asks the parent too; but an unknown key may be a misspelt one. */
    if (builder.delegation.nameservers.count == 0 && builder.delegation.ds.count == 0) {
        builder.delegation.from_parent = FROM_PARENT_ALL;
        if (reading->note_count > notes_before) {
            error_set(error, "missing, beside a key that Zonemaster does not have");
            return walk_blame(&members[NAMESERVERS], error);
        }
    }
    return note_family(&members[IPV4], error) && note_family(&members[IPV6], error) &&
           reading_add_zone(reading, &builder.delegation, error);
}

bool zonemaster_parse(const struct place *top, struct error *error)
{
    struct place result;
    struct place params;
    if (!walk_member(top, "result", &result, error)) {
        return false;
    }
    const struct place *holder = result.value != NULL ? &result : top;
    return walk_member(holder, "params", &params, error) &&
           read_parameters(params.value != NULL ? &params : holder, error);
}
