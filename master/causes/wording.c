#include "master/causes/wording.h"

#include <string.h>

#include "master/causes/missing_names.h"
#include "master/dns/print.h"

enum { MAX_NAMED = 3, MAX_QUOTED = 160 };

static bool has_other_address(const struct analysis *analysis, const struct target *target)
{
    FOR_EACH (other, analysis->targets) {
        if (*other != target && name_equal((*other)->server.name, target->server.name)) {
            return true;
        }
    }
    return false;
}

/* `names` must not be empty. */
static const char *list_names(struct arena *arena, struct string_list names)
{
    if (names.count > MAX_NAMED) {
        return arena_format(arena, "%zu servers", names.count);
    }
    const char *last = names.items[--names.count];
    return names.count == 0
               ? last
               : arena_format(arena, "%s and %s", strings_join(arena, &names, ", "), last);
}

static const char *with_stop(struct arena *arena, const char *subject, const char *what)
{
    const size_t size = strlen(what);
    return arena_format(arena, "%s %s%s", subject, what,
                        size > 0 && what[size - 1] == '.' ? "" : ".");
}

static const char *nsid_of(const struct analysis *analysis, const struct path *path)
{
    return evidence_instance(analysis->evidence, path->node, path->exchanges.items);
}

/* "At site fra1, ", where the paths are those of a few sites, and their addresses have other sites
 * too. Also where one site has several servers. Otherwise NULL. */
static const char *name_sites(struct analysis *analysis, const struct path_list *paths,
                              const struct map *targets, size_t server_count)
{
    struct string_list sites = {0};
    struct map known = {0};
    FOR_EACH (path, *paths) {
        const char *nsid = nsid_of(analysis, *path);
        if (nsid == NULL || sites.count > MAX_NAMED) {
            return NULL;
        }
        if (map_is_new(&analysis->arena, &known, nsid, strlen(nsid))) {
            *LIST_PUSH(&analysis->arena, sites) = nsid;
        }
    }
    size_t at_these = 0;
    size_t at_others = 0;
    FOR_EACH (path, analysis->paths) {
        if (map_get(targets, &(*path)->target, sizeof((*path)->target)) != NULL) {
            const char *nsid = nsid_of(analysis, *path);
            const bool is_known = nsid != NULL && map_get(&known, nsid, strlen(nsid)) != NULL;
            at_these += is_known;
            at_others += !is_known;
        }
    }
    if (sites.count == 0 || sites.count > MAX_NAMED || 5 * paths->count < 4 * at_these ||
        (at_others == 0 && (sites.count > 1 || server_count == 1))) {
        return NULL;
    }
    strings_sort(&sites);
    return arena_format(&analysis->arena, "At site%s %s, ", sites.count > 1 ? "s" : "",
                        list_names(&analysis->arena, sites));
}

const char *wording_of_servers(struct analysis *analysis, const struct path_list *paths,
                               const char *what)
{
    struct arena *arena = &analysis->arena;
    struct string_list names = {0};
    struct map targets = {0};
    size_t paths_there = 0;
    size_t v6 = 0;
    const struct target *last = NULL;
    FOR_EACH (path, *paths) {
        if (map_is_new(arena, &targets, &(*path)->target, sizeof((*path)->target))) {
            last = (*path)->target;
            *LIST_PUSH(arena, names) = last->server.name;
            paths_there += last->paths.count;
            v6 += address_is_v6(&last->server.address) ? 1 : 0;
        }
    }
    strings_sort(&names);
    const char *where = name_sites(analysis, paths, &targets, names.count);
    if (where == NULL) {
        where = 5 * paths->count < 4 * paths_there ? "Seen from some nodes, " : "";
    }
    const bool at_sites = *where != '\0';
    if (last == NULL || (targets.count == analysis->targets.count && names.count > 1)) {
        return with_stop(
            arena, arena_format(arena, "%s%s server", where, at_sites ? "every" : "Every"), what);
    }
    const char *family = "";
    if (has_other_address(analysis, last) && targets.count == 1) {
        family = arena_format(arena, " (%s)", address_format(&last->server.address).text);
    } else if (has_other_address(analysis, last) && (v6 == 0 || v6 == targets.count)) {
        family = v6 == 0 ? " (IPv4)" : " (IPv6)";
    }
    const char *each = at_sites ? "each of " : "Each of ";
    return with_stop(arena,
                     arena_format(arena, "%s%s%s%s", where, names.count > 1 ? each : "",
                                  list_names(arena, names), family),
                     what);
}

/* Names first the servers whose details, such as a serial or an expiry time, are those of the first
 * symptom. The other servers follow in a second sentence. */
static const char *summarise(struct analysis *analysis, const struct fault *fault)
{
    const struct symptom *first = fault->symptom;
    struct map alike = {0};
    FOR_EACH (path, fault->paths) {
        const char *name = (*path)->target->server.name;
        if (strcmp((*path)->symptoms[first->diagnosis->symptom_kind]->what, first->what) == 0) {
            map_put(&analysis->arena, &alike, name, strlen(name))->value = analysis;
        }
    }
    struct path_list paths = {0};
    struct string_list others = {0};
    FOR_EACH (path, fault->paths) {
        const char *name = (*path)->target->server.name;
        if (map_get(&alike, name, strlen(name)) != NULL) {
            *LIST_PUSH(&analysis->arena, paths) = *path;
        } else {
            *LIST_PUSH(&analysis->arena, others) = name;
        }
    }
    strings_sort(&others);
    const char *summary = wording_of_servers(analysis, &paths, first->what);
    return others.count == 0
               ? summary
               : with_stop(&analysis->arena,
                           arena_format(&analysis->arena, "%s Much the same holds for", summary),
                           list_names(&analysis->arena, others));
}

/* A command to paste, where the names are few and mean nothing to a shell. */
static const char *exclude_nodes(struct arena *arena, const struct string_list *nodes)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_@:";
    bool is_plain = nodes->count <= MAX_NAMED;
    FOR_EACH (name, *nodes) {
        is_plain = is_plain && (*name)[strspn(*name, plain)] == '\0';
    }
    return is_plain ? arena_format(arena, "--exclude-node %s --reason proxy'",
                                   strings_join(arena, nodes, " --exclude-node "))
                    : "--exclude-node NAME --reason proxy', with --exclude-node for each";
}

static void describe_middlebox(struct analysis *analysis, struct fault *fault)
{
    struct string_list nodes = {0};
    FOR_EACH (path, fault->paths) {
        *LIST_PUSH(&analysis->arena, nodes) = (*path)->node->name;
    }
    strings_sort(&nodes);
    const char *seen = fault->symptom != NULL ? with_stop(&analysis->arena, "To them, each server",
                                                          fault->symptom->what)
                                              : fault->summary;
    fault->kind = CAUSE_NODE_PATH;
    fault->party = PARTY_FLEET;
    fault->summary = arena_format(
        &analysis->arena,
        "%zu %s every server wrong in one way, and the others do not: a proxy or filter is on "
        "the way. %s",
        nodes.count, nodes.count == 1 ? "node sees" : "nodes see", seen);
    fault->fix = arena_format(
        &analysis->arena,
        "Mend the network of these nodes, or take them out of the node list. To judge this "
        "run without them, use 'pdt-master replay RUN %s.",
        exclude_nodes(&analysis->arena, &nodes));
    fault->keeps_advice = false;
}

/* Where all servers agree against the delegation, name only the addresses that are in dispute. */
static void keep_disputed(struct analysis *analysis, struct fault *fault)
{
    fault->paths = (struct path_list){0};
    FOR_EACH (target, analysis->targets) {
        if ((*target)->delegated && fault_disputes(analysis, fault, *target)) {
            FOR_EACH (path, (*target)->paths) {
                *LIST_PUSH(&analysis->arena, fault->paths) = *path;
            }
        }
    }
}

/* The usual advice would be harmful here: copying the zone's list into the delegation would send
 * resolvers to a server that does not serve the zone. */
static void describe_zone_only_server(struct analysis *analysis, struct fault *fault)
{
    fault->summary = arena_format(&analysis->arena, "%s %s", fault->summary,
                                  summarise(analysis, fault->zone_only_server));
    if (fault->everywhere) {
        fault->party = PARTY_ZONE;
        fault->paths = fault->zone_only_server->paths;
        fault->fix = "If that server is retired or mistyped, correct the zone. If it is meant to "
                     "serve the zone, make it do so before the delegation is changed to match.";
    }
}

/* The usual advice would offer to delegate to these names. */
static bool describe_missing_names(struct analysis *analysis, struct fault *fault)
{
    const struct missing_names missing = missing_names_find(analysis, fault);
    if (missing.names.count == 0) {
        return false;
    }
    fault->party = PARTY_ZONE;
    fault->summary = arena_format(
        &analysis->arena, "%s %s", fault->summary,
        missing.has_origin_twice ? "The zone's own name has been appended to the name of a server."
                                 : with_stop(&analysis->arena, "No address exists for",
                                             list_names(&analysis->arena, missing.names)));
    fault->fix =
        missing.has_origin_twice
            ? "Correct the names in the zone: in a zone file, end each with a dot. Leave the "
              "delegation as it is."
            : "Correct or remove each name in the zone that has no address, or give it one. Until "
              "then, leave the delegation as it is.";
    return true;
}

/* A secondary never transfers a lower serial, so it cannot simply be told to load the right copy.
 */
static void describe_valid_lower(struct analysis *analysis, struct fault *fault)
{
    const struct path *valid = analysis->valid_lower;
    fault->summary = arena_format(
        &analysis->arena,
        "%s That copy has serial %u. Only the one with serial %u, which %s has, validates.",
        fault->summary, analysis->newest_serial, valid->serial, valid->target->server.name);
    fault->fix = arena_format(
        &analysis->arena,
        "If the copy that validates is the one that is meant, raise its serial above %u at the "
        "primary, since a secondary takes no lower serial. If the other is meant, make it validate "
        "before any more servers load it.",
        analysis->newest_serial);
}

static void describe_symptom(struct analysis *analysis, struct fault *fault)
{
    const struct diagnosis *diagnosis = fault->symptom->diagnosis;
    const bool of_all = fault->everywhere && diagnosis->fix_of_all != NULL;
    fault->kind = diagnosis->cause_kind;
    fault->party = diagnosis->of_delegation && (of_all || diagnosis->fix_of_all == NULL)
                       ? PARTY_DELEGATION
                   : diagnosis->of_fleet ? PARTY_FLEET
                                         : PARTY_ZONE;
    fault->fix = of_all ? diagnosis->fix_of_all : diagnosis->fix;
    if (fault->newest_is_broken) {
        fault->fix =
            "Mend the newest copy of the zone first, since it does not validate. Only then "
            "check that this server gets NOTIFY and can transfer the zone.";
    } else if (diagnosis->symptom_kind == SYMPTOM_STALE && !analysis->evidence->is_round) {
        const bool needs_review = !fault->has_error && fault->failed.count > 0;
        fault->fix = arena_format(&analysis->arena,
                                  "%s If an update was only on its way, test again.%s", fault->fix,
                                  needs_review ? " 'pdt-master review' records a decision." : "");
    }
    if (diagnosis->symptom_kind == SYMPTOM_DS) {
        fault->summary = fault->symptom->what;
        fault->paths.count = 0;
        return;
    }
    fault->summary = of_all ? with_stop(&analysis->arena, "The zone", fault->symptom->what)
                            : summarise(analysis, fault);
    if (of_all && diagnosis->symptom_kind == SYMPTOM_NS &&
        describe_missing_names(analysis, fault)) {
        return;
    }
    if (fault_outranks_valid_copy(analysis, fault)) {
        describe_valid_lower(analysis, fault);
    } else if (fault->zone_only_server != NULL) {
        describe_zone_only_server(analysis, fault);
    } else if (of_all && symptom_is_mismatch(diagnosis->symptom_kind)) {
        keep_disputed(analysis, fault);
    }
}

/* NULL where the exchange has no Extended DNS Error. */
static const char *quote_errors(struct analysis *analysis, const struct exchange *exchange)
{
    if (exchange == NULL || evidence_answer(analysis->evidence, exchange) == NULL) {
        return NULL;
    }
    struct buffer text = {0};
    struct edns edns = response_edns(exchange->response);
    struct extended_error error;
    for (size_t i = 0; i < MAX_NAMED && edns_next_error(&edns, &error); i++) {
        buffer_separate(&text, " and ");
        print_extended_error(&text, &error, MAX_QUOTED);
    }
    return text.size > 0 ? buffer_finish(&text, &analysis->arena) : NULL;
}

/* The example may have been asked without EDNS, so others with its symptom are tried too. */
static void add_servers_reason(struct analysis *analysis, struct fault *fault)
{
    const struct symptom *symptom = fault->symptom;
    const char *said = quote_errors(analysis, fault->example.exchange);
    for (size_t i = 0; said == NULL && symptom != NULL && i < symptom->path->exchanges.count; i++) {
        const struct exchange *other = &symptom->path->exchanges.items[i];
        if (path_shown(symptom->path, other) == symptom &&
            name_is_within(other->query->question.name, analysis->zone)) {
            said = quote_errors(analysis, other);
        }
    }
    if (said != NULL) {
        fault->summary =
            arena_format(&analysis->arena, "%s The answer from %s has Extended DNS Error %s.",
                         fault->summary, fault->example.server_name, said);
    }
}

void wording_describe(struct analysis *analysis, struct fault *fault)
{
    if (fault->near_nodes) {
        describe_middlebox(analysis, fault);
    } else if (fault->symptom != NULL) {
        describe_symptom(analysis, fault);
    }
    add_servers_reason(analysis, fault);
}
