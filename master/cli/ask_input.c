#include "master/cli/ask_input.h"

#include <string.h>

#include "common/log.h"
#include "master/campaign/holding_zone.h"
#include "master/campaign/parent_delegation.h"
#include "master/campaign/prepare.h"
#include "master/cli/output.h"
#include "master/cli/this_machine.h"
#include "master/dns/print.h"
#include "master/input/flags.h"
#include "master/input/root.h"
#include "master/judge/answer_groups.h"

/* RFC 6895, 3.1. */
enum { TYPE_FIRST_META = 128 };

struct preparation {
    struct options *options;
    struct arena *arena;
    struct upstream *upstream;
    const struct question *question;
    const char *zone; /* of --zone, or NULL */
    const struct delegation *hints;
    struct address_list found; /* the addresses that looking the zone up has given */
};

/* No zone or server has a wildcard as its name, but a question may. */
static const char *read_name(struct arena *arena, const char *text, struct error *error)
{
    if (strncmp(text, "*.", 2) != 0) {
        return input_name(arena, text, error);
    }
    const char *parent = input_name(arena, text[2] != '\0' ? text + 2 : ".", error);
    const char *name = parent != NULL ? name_child(arena, "*", parent) : NULL;
    if (name != NULL && !name_is_valid(name)) {
        error_set(error, "the name is longer than %d bytes", WIRE_MAX_NAME);
        return NULL;
    }
    return name;
}

static const struct question *read_question(struct options *options, struct error *error)
{
    const char *type = options->arguments.count > 1 ? options->arguments.items[1] : "A";
    const struct question question = {
        .name = read_name(&options->arena, options->arguments.items[0], error),
        .type = print_parse_type(type)};
    if (question.name == NULL) {
        return NULL;
    }
    if (question.type == 0) {
        error_set(error, "'%s' is not a type of record, such as SOA or TYPE65280", type);
        return NULL;
    }
    if (question.type == WIRE_TYPE_OPT ||
        (question.type >= TYPE_FIRST_META && question.type < LDNS_RR_TYPE_ANY)) {
        error_set(error, "no zone has records of type %s; 'verify --primary' takes a transfer",
                  type);
        return NULL;
    }
    return arena_copy(&options->arena, &question, sizeof(question));
}

static bool read_zone(struct preparation *preparation, struct error *error)
{
    const struct options *options = preparation->options;
    const struct question *question = preparation->question;
    if (options->ds.count > 0 && options->ns.count == 0) {
        return error_set(error, "--ds goes with --ns; without it, the parent gives the DS");
    }
    if (options->zone == NULL) {
        preparation->zone = options->ds.count > 0 ? question->name : NULL;
        return true;
    }
    preparation->zone = input_name(preparation->arena, options->zone, error);
    if (preparation->zone == NULL) {
        return error_prefix(error, "--zone");
    }
    return name_is_within(question->name, preparation->zone) ||
           error_set(error, "--zone: %s is not in %s", question->name, preparation->zone);
}

static bool read_hints(struct preparation *preparation, struct error *error)
{
    const char *path = preparation->options->root_hints;
    struct delegation *hints = arena_array(preparation->arena, 1, sizeof(*hints));
    preparation->hints = path != NULL ? hints : NULL;
    return path == NULL || root_read_hints(preparation->arena, path, hints, error) ||
           error_prefix(error, "--root-hints");
}

/* Where the parent's servers disagree, this takes all that any of them gives. */
static bool look_up(struct preparation *preparation, struct delegation *delegation,
                    struct error *error)
{
    const char *zone =
        preparation->zone != NULL
            ? preparation->zone
            : holding_zone_find(preparation->arena, preparation->question, preparation->upstream,
                                preparation->hints, &preparation->found, error);
    if (zone == NULL) {
        return false;
    }
    *delegation = (struct delegation){.zone = zone, .source = zone, .from_parent = FROM_PARENT_ALL};
    const struct parent_terms terms = {.any_address = true, .judged = true};
    return parent_complete(preparation->arena, &(struct delegation_list){delegation, 1, 1},
                           preparation->upstream, preparation->hints, terms, &preparation->found,
                           error);
}

/* The look-up serves only the validation, so the question is asked even if it fails. The zone is
 * then taken to be the root, which holds every name. */
static bool take_servers(struct preparation *preparation, struct delegation *delegation,
                         const char **zone, struct error *error)
{
    const struct options *options = preparation->options;
    *zone = preparation->zone;
    struct builder given = {preparation->arena, .delegation = {.zone = *zone != NULL ? *zone : ".",
                                                               .source = "the command line"}};
    if (!flags_parse(&given, &options->ns, &options->ds, error)) {
        return false;
    }
    struct error why;
    if (options->ds.count == 0 && look_up(preparation, delegation, &why)) {
        *zone = delegation->zone;
        delegation->nameservers = given.delegation.nameservers;
        delegation->source = given.delegation.source;
        delegation->from_parent = FROM_PARENT_DS;
        return true;
    }
    if (options->ds.count == 0) {
        log_note("%s; give --zone and --ds to validate the answers", why.message);
    }
    *delegation = given.delegation;
    return true;
}

static bool check_addresses(struct arena *arena, const struct delegation *delegation,
                            const struct settings *settings, struct error *error)
{
    FOR_EACH (server, delegation->nameservers) {
        if (server->addresses.count == 0 && server->lookup_error != NULL) {
            log_note("%s cannot be asked: %s", server->name, server->lookup_error);
        }
    }
    const struct address_list addresses = delegation_addresses(arena, delegation);
    FOR_EACH (address, addresses) {
        if (settings_allow(settings, address)) {
            return true;
        }
    }
    return addresses.count == 0
               ? error_set(error, "no name server of %s has an address", delegation->zone)
               : error_set(error, "--no-ipv%d leaves no address to ask", settings->ipv4 ? 6 : 4);
}

bool ask_input_prepare(struct options *options, struct prepared_run *prepared, const char **zone,
                       struct error *error)
{
    struct arena *arena = &options->arena;
    struct delegation *delegation = arena_array(arena, 1, sizeof(*delegation));
    struct settings *settings = arena_array(arena, 1, sizeof(*settings));
    *prepared = (struct prepared_run){.delegations = {delegation, 1, 1},
                                      .settings = settings,
                                      .upstream.address = options->resolver};
    *LIST_PUSH(arena, prepared->cases) = &answer_groups_case;
    *settings = measure_settings(options, &prepared->cases);
    settings->question = read_question(options, error);
    struct preparation preparation = {options, arena, &prepared->upstream,
                                      .question = settings->question};
    measure_protect_root_files(options);
    if (settings->question == NULL || !read_zone(&preparation, error) ||
        !options_load_nodes(options, &prepared->nodes, error) || !output_check(options, error) ||
        !read_hints(&preparation, error)) {
        return false;
    }
    const char *anchor = root_read_trust_anchor(arena, options->trust_anchor, error);
    if (anchor == NULL) {
        return error_prefix(error, "--trust-anchor");
    }
    const bool is_given = options->ns.count > 0;
    if (is_given ? !take_servers(&preparation, delegation, zone, error)
                 : !look_up(&preparation, delegation, error)) {
        return false;
    }
    *zone = is_given ? *zone : delegation->zone;
    settings->trust_anchor = delegation->ancestors != NULL ? anchor : NULL;
    return prepare_addresses(arena, &prepared->delegations, &prepared->upstream, !is_given,
                             error) &&
           check_addresses(arena, delegation, settings, error) &&
           this_machine_prepare(options, &prepared->delegations, &preparation.found, settings,
                                error);
}
