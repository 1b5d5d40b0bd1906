#include "master/campaign/prepare.h"

#include <libpsl.h>
#include <string.h>

#include "master/dns/print.h"
#include "master/evidence/given_names.h"
#include "master/input/input.h"
#include "master/judge/validator.h"

#define DEFAULT_ASN_SOURCE "asn.cymru.com"

struct resolution {
    struct arena *arena;
    struct address_list addresses;
    const char *failure;
};

static void on_resolved(void *context, const struct address *addresses, size_t count,
                        const char *failure)
{
    struct resolution *resolution = context;
    for (size_t i = 0; i < count; i++) {
        address_list_add(resolution->arena, &resolution->addresses, &addresses[i]);
    }
    resolution->failure = failure != NULL ? arena_string(resolution->arena, failure) : NULL;
}

bool prepare_tolerates(enum suite suite, const struct case_list *cases)
{
    return suite != SUITE_PDT || case_list_has_group(cases, GROUP_ZONEMASTER);
}

static bool needs_lookup(const struct delegation *delegation, const struct nameserver *server,
                         bool tolerant)
{
    return server->addresses.count == 0 &&
           !(tolerant && name_is_within(server->name, delegation->zone));
}

/* Zones often share servers, so each name is looked up once. */
static void start_lookups(struct arena *arena, const struct delegation_list *delegations,
                          struct resolver *resolver, bool tolerant, struct map *by_name)
{
    FOR_EACH (delegation, *delegations) {
        FOR_EACH (server, delegation->nameservers) {
            if (!needs_lookup(delegation, server, tolerant)) {
                continue;
            }
            struct map_entry *slot = map_put(arena, by_name, server->name, strlen(server->name));
            if (slot->value == NULL) {
                const struct resolution resolution = {.arena = arena};
                slot->value = arena_copy(arena, &resolution, sizeof(resolution));
                resolver_lookup(resolver, server->name, on_resolved, slot->value);
            }
        }
    }
}

static bool adopt_addresses(struct arena *arena, struct delegation *delegation,
                            const struct map *by_name, bool tolerant, struct error *error)
{
    FOR_EACH (server, delegation->nameservers) {
        if (!needs_lookup(delegation, server, tolerant)) {
            continue;
        }
        const struct resolution *found = map_get(by_name, server->name, strlen(server->name));
        if (found->failure != NULL && !tolerant) {
            return error_set(error,
                             "%s: the name server %s has no address in the input, and looking "
                             "it up failed: %s",
                             delegation->source, server->name, found->failure);
        }
        server->addresses = found->addresses;
        server->resolved = true;
        server->lookup_error = found->failure;
    }
    if (delegation_addresses(arena, delegation).count > DELEGATION_MAX_ADDRESSES) {
        return error_set(error,
                         "%s: the name servers of %s have more than the limit of %d addresses",
                         delegation->source, delegation->zone, DELEGATION_MAX_ADDRESSES);
    }
    return true;
}

bool prepare_addresses(struct arena *arena, struct delegation_list *delegations,
                       struct upstream *upstream, bool tolerant, struct error *error)
{
    uv_loop_t loop;
    const int status = uv_loop_init(&loop);
    if (status != 0) {
        return error_set(error, "cannot start the event loop: %s", uv_strerror(status));
    }
    struct map by_name = {0};
    struct resolver *resolver = resolver_new_for(&loop, upstream);
    start_lookups(arena, delegations, resolver, tolerant, &by_name);
    uv_run(&loop, UV_RUN_DEFAULT);
    resolver_close(resolver);
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);

    FOR_EACH (delegation, *delegations) {
        if (!adopt_addresses(arena, delegation, &by_name, tolerant, error)) {
            return false;
        }
    }
    return true;
}

/* One label without a dot is taken as a child of each zone, so that it can serve a campaign. */
static const char *read_name(struct arena *arena, const char *given, const char *zone,
                             struct error *error)
{
    const char *name = input_name(arena, given, error);
    if (name != NULL && name_label_count(name) == 1 && strchr(given, '.') == NULL) {
        return arena_format(arena, "%s%s", name, name_equal(zone, ".") ? "" : zone);
    }
    return name;
}

static bool choose_subdomain(struct arena *arena, const char *zone, struct settings *settings,
                             struct error *error)
{
    const char *given = settings->subdomain != NULL ? settings->subdomain : "nic";
    const char *name = read_name(arena, given, zone, error);
    if (name == NULL) {
        return error_prefix(error, "--subdomain");
    }
    settings->subdomain = name;
    return (name_is_valid(name) && name_is_below(name, zone)) ||
           error_set(error, "--subdomain: %s is not a name below the zone %s", name, zone);
}

static bool read_given_name(struct arena *arena, const char *text, const char *zone,
                            struct given_name *given, struct error *error)
{
    /* A classless reverse name has a slash too, as in 1.0/25.2.0.192.in-addr.arpa. */
    const char *slash = strrchr(text, '/');
    slash = slash != NULL && strchr(slash, '.') == NULL ? slash : NULL;
    const int length = (int)(slash != NULL ? (size_t)(slash - text) : strlen(text));
    given->type = slash != NULL ? print_parse_type(slash + 1) : 0;
    const struct question probe = {.name = "a.", .type = given->type};
    if (slash != NULL && (given->type == 0 || given->type == LDNS_RR_TYPE_OPT ||
                          !validator_is_for_zone(&probe, "."))) {
        return error_set(error, "'%s' is not the type of an RRset", slash + 1);
    }
    const char *name = arena_format(arena, "%.*s", length, text);
    const char *absolute = input_name(arena, name, error);
    given->name = absolute == NULL || name_equal(absolute, zone)
                      ? absolute
                      : read_name(arena, name, zone, error);
    return given->name != NULL;
}

/* Gives the name to each zone that must answer for it. */
static bool share_name(struct arena *arena, const char *text,
                       const struct delegation_list *delegations, struct settings *all,
                       struct error *error)
{
    bool has_zone = false;
    for (size_t i = 0; i < delegations->count; i++) {
        const char *zone = delegations->items[i].zone;
        struct given_name given;
        if (!read_given_name(arena, text, zone, &given, error)) {
            return false;
        }
        const struct question question = {.name = given.name, .type = given.type};
        if (name_is_valid(given.name) && validator_is_for_zone(&question, zone)) {
            all[i].names = given_names_add(arena, all[i].names, &given);
            has_zone = true;
        }
    }
    return has_zone || error_set(error, "'%s' is in none of the zones to test", text);
}

static bool choose_names(struct arena *arena, const struct string_list *names,
                         const struct delegation_list *delegations, struct settings *all,
                         struct error *error)
{
    if (names->count > GIVEN_NAMES_MAX) {
        return error_set(error, "--name: give it at most %d times", GIVEN_NAMES_MAX);
    }
    FOR_EACH (text, *names) {
        if (!share_name(arena, *text, delegations, all, error)) {
            return error_prefix(error, "--name");
        }
    }
    return true;
}

static bool choose_recursion_name(struct arena *arena, const char *zone, struct settings *settings,
                                  struct error *error)
{
    if (settings->recursion_name == NULL) {
        const char *name = name_is_within("example.com.", zone) ? "example.net." : "example.com.";
        settings->recursion_name = name_is_within(name, zone) ? NULL : name;
        return true;
    }
    settings->recursion_name = input_name(arena, settings->recursion_name, error);
    if (settings->recursion_name == NULL) {
        return error_prefix(error, "--recursion-name");
    }
    return !name_is_within(settings->recursion_name, zone) ||
           error_set(error, "--recursion-name: %s is inside the zone %s", settings->recursion_name,
                     zone);
}

static bool choose_asn_source(struct arena *arena, struct settings *settings, struct error *error)
{
    /* What goes before it for an IPv6 address: 32 labels of one digit, and origin6. */
    enum { PREFIX_SIZE = 32 * 2 + 8 };
    struct wire_name wire;
    settings->asn_source = input_name(
        arena, settings->asn_source != NULL ? settings->asn_source : DEFAULT_ASN_SOURCE, error);
    if (settings->asn_source == NULL) {
        return error_prefix(error, "--asn-source");
    }
    return (name_to_wire(settings->asn_source, &wire) &&
            wire.size + PREFIX_SIZE <= WIRE_MAX_NAME) ||
           error_set(error, "--asn-source: the name leaves no room for an IPv6 address below it");
}

/* The list is loaded only for a zone below a TLD. */
static bool is_public_suffix(struct arena *arena, const char *zone, psl_ctx_t **list)
{
    if (name_label_count(zone) <= 1) {
        return true;
    }
    if (*list == NULL) {
        *list = psl_latest(NULL);
    }
    return psl_is_public_suffix(*list, arena_format(arena, "%.*s", (int)strlen(zone) - 1, zone)) !=
           0;
}

static bool check_testable(struct arena *arena, const struct delegation *delegation,
                           const struct settings *settings, struct error *error)
{
    if (!name_is_valid(name_child(arena, "xx--example", delegation->zone))) {
        return error_set(error, "%s: the zone's name leaves no room for xx--example below it",
                         delegation->source);
    }
    const struct address_list addresses = delegation_addresses(arena, delegation);
    FOR_EACH (address, addresses) {
        if (settings_allow(settings, address)) {
            return true;
        }
    }
    return addresses.count == 0 ||
           error_set(error, "%s: --no-ipv%d leaves no address of %s to ask", delegation->source,
                     settings->ipv4 ? 6 : 4, delegation->zone);
}

struct settings *prepare_settings(struct arena *arena, const struct delegation_list *delegations,
                                  const struct settings *common, const struct string_list *names,
                                  struct error *error)
{
    struct settings *all = arena_array(arena, delegations->count, sizeof(*all));
    psl_ctx_t *suffixes = NULL;
    bool prepared = true;
    for (size_t i = 0; prepared && i < delegations->count; i++) {
        const struct delegation *delegation = &delegations->items[i];
        all[i] = *common;
        all[i].public_suffix = is_public_suffix(arena, delegation->zone, &suffixes);
        prepared = check_testable(arena, delegation, common, error) &&
                   choose_subdomain(arena, delegation->zone, &all[i], error) &&
                   choose_recursion_name(arena, delegation->zone, &all[i], error) &&
                   choose_asn_source(arena, &all[i], error);
    }
    psl_free(suffixes);
    return prepared && choose_names(arena, names, delegations, all, error) ? all : NULL;
}
