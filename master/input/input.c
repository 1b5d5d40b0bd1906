/* From arguments and files to the delegations of a campaign. */
#include "master/input/input.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "common/alloc.h"
#include "master/input/decode.h"
#include "master/input/flags.h"
#include "master/input/formats.h"
#include "master/input/paste.h"
#include "master/input/secret.h"

#define COMMAND_LINE "the command line"

const char *input_name(struct arena *arena, const char *text, struct error *error)
{
    return field_name(arena, decode_value(arena, text), error);
}

static bool has_ending(const char *path, const char *ending)
{
    const char *dot = strrchr(path, '.');
    return dot != NULL && strcasecmp(dot, ending) == 0;
}

static bool is_named_yaml(const char *path)
{
    return has_ending(path, ".yaml") || has_ending(path, ".yml");
}

static bool parse(struct reading *reading, struct error *error)
{
    char *copy = alloc_string(reading->text);
    reading->looks_secret = secret_cross_out(copy, strlen(copy));
    free(copy);
    /* "example# a comment" would otherwise be dropped as a root shell's prompt. */
    if (name_list_is_bare(reading->text)) {
        return name_list_parse(reading, error);
    }
    if (!paste_strip(reading, error)) {
        return false;
    }
    const char first = reading->text[strspn(reading->text, " \n")];
    const bool bracketed = first == '{' || first == '[';
    if (!bracketed && whois_recognises(reading->text)) {
        return whois_parse(reading, error);
    }
    if (!bracketed && !tree_looks_like_yaml(reading->text)) {
        return name_list_recognises(reading->text) ? name_list_parse(reading, error)
                                                   : zone_text_parse(reading, error);
    }
    const struct value *document = bracketed && !is_named_yaml(reading->file)
                                       ? tree_from_json(reading, error)
                                       : tree_from_yaml(reading, error);
    const struct place top = {.reading = reading, .value = document};
    return document != NULL &&
           (zonemaster_recognises(&top) ? zonemaster_parse(&top, error) : rst_parse(&top, error));
}

static void add_given(struct arena *arena, struct delegation *delegation, const struct given *given)
{
    FOR_EACH (known, delegation->given) {
        if (strcmp(known->name, given->name) == 0 && strcmp(known->sha256, given->sha256) == 0) {
            return;
        }
    }
    *LIST_PUSH(arena, delegation->given) = *given;
}

static bool add_zone(struct input *input, const struct delegation *delegation,
                     const struct given *given, struct error *error)
{
    if (input->zone != NULL && !name_equal(delegation->zone, input->zone)) {
        return true;
    }
    const bool only_ds = delegation->nameservers.count == 0 && delegation->ds.count > 0;
    struct delegation_list *list = only_ds ? &input->ds_sets : &input->delegations;
    if (!builder_add_zone(input->arena, list, delegation, error)) {
        return false;
    }
    add_given(input->arena, builder_find_zone(list, delegation->zone), given);
    return true;
}

bool input_add_file(struct input *input, const struct input_file *file, struct error *error)
{
    struct arena scratch = {0};
    struct reading reading = {
        .file = file->name,
        .text = decode_file(&scratch, file->name, file->bytes, file->size, error),
        .had_tabs = file->size > 0 && memchr(file->bytes, '\t', file->size) != NULL,
        .arena = input->arena,
        .scratch = &scratch,
        .notes = &input->notes,
        .zone = input->zone,
        .rollovers = input->rollovers,
        .any_address = input->any_address,
    };
    bool ok = reading.text != NULL && parse(&reading, error);
    if (ok) {
        const struct given given = secret_free_copy(&reading, file);
        FOR_EACH (delegation, reading.found) {
            ok = ok && add_zone(input, delegation, &given, error);
        }
    }
    if (!ok) {
        secret_cross_out(error->message, strlen(error->message));
    }
    if (ok && input->zone != NULL && builder_find_zone(&reading.found, input->zone) == NULL) {
        reading_note(&reading, "nothing in it is about %s", input->zone);
    }
    arena_free(&scratch);
    return ok;
}

/* As "0/25.2.0.192.in-addr.arpa", whose slash is part of a label (RFC 2317, 4). */
static bool is_reverse_zone(const char *argument)
{
    const char *rest = argument + strspn(argument, "0123456789-/.");
    return isdigit((unsigned char)argument[0]) &&
           (strcasecmp(rest, "in-addr.arpa") == 0 || strcasecmp(rest, "in-addr.arpa.") == 0);
}

/* No TLD has one of these endings. `.zone` is one. */
static bool can_only_be_path(const char *argument)
{
    const bool has_folder = strchr(argument, '/') != NULL && !is_reverse_zone(argument);
    return strcmp(argument, "-") == 0 || has_folder || is_named_yaml(argument) ||
           has_ending(argument, ".json") || has_ending(argument, ".txt");
}

bool input_add_argument(struct input *input, const char *argument, struct error *error)
{
    struct stat status;
    const int cause = lstat(argument, &status) != 0 ? errno : file_is_folder(argument) ? EISDIR : 0;
    const char *zone = (cause == ENOENT || cause == EISDIR) && !can_only_be_path(argument)
                           ? input_name(input->arena, argument, error)
                           : NULL;
    if (zone == NULL) {
        struct input_file file;
        return file_load(input->arena, argument, &file, error) &&
               input_add_file(input, &file, error);
    }
    const struct delegation delegation = {
        .zone = zone,
        .source = arena_format(input->arena, "%s: %s, so it is taken as a zone", argument,
                               strerror(cause)),
        .from_parent = FROM_PARENT_ALL,
    };
    const struct given given = given_new(input->arena, COMMAND_LINE, argument, strlen(argument));
    return add_zone(input, &delegation, &given, error);
}

/* `run good.zone --ns ...` would test a zone named good.zone, and store its failure. */
static bool check_not_a_file(struct input *input, const char *argument, const char *zone,
                             struct error *error)
{
    struct stat status;
    if (stat(argument, &status) != 0 || !S_ISREG(status.st_mode)) {
        return true;
    }
    struct arena scratch = {0};
    struct input trial = {.arena = &scratch};
    const bool is_input = input_add_argument(&trial, argument, error);
    const bool same_zone = is_input && builder_find_zone(&trial.delegations, zone) != NULL;
    arena_free(&scratch);
    const bool has_extension = name_label_count(zone) > 1 && !has_ending(argument, ".");
    if (!same_zone && (is_input || has_extension)) {
        return error_set(error,
                         "%s could be the file of that name, or the zone %s: to read the file, "
                         "leave out --ns and --ds; to test that zone, write %s",
                         argument, zone,
                         has_ending(argument, ".") ? "it without the final dot" : zone);
    }
    *LIST_PUSH(input->arena, input->notes) =
        arena_format(input->arena,
                     "%s is taken as a zone, since --ns is given; that file is not read", argument);
    return true;
}

bool input_add_flags(struct input *input, const char *zone, const struct string_list *ns,
                     const struct string_list *ds, struct error *error)
{
    struct builder builder = {
        .arena = input->arena,
        .any_address = input->any_address,
        .delegation = {.zone = input_name(input->arena, zone, error), .source = COMMAND_LINE}};
    if (builder.delegation.zone == NULL ||
        !check_not_a_file(input, zone, builder.delegation.zone, error) ||
        !flags_parse(&builder, ns, ds, error)) {
        return false;
    }
    const char *text = flags_text(input->arena, zone, ns, ds);
    const struct given given = given_new(input->arena, COMMAND_LINE, text, strlen(text));
    return add_zone(input, &builder.delegation, &given, error);
}

static bool join_ds(struct input *input, const struct delegation *set, struct error *error)
{
    struct delegation *delegation = builder_find_zone(&input->delegations, set->zone);
    if (delegation == NULL || delegation->nameservers.count == 0) {
        return error_set(error,
                         "%s: DS records for %s, but no NS record; give the file with its NS "
                         "records too",
                         set->source, set->zone);
    }
    if (delegation->ds.count > 0 && !builder_same_ds(delegation, set)) {
        return builder_conflict(set, delegation, "DS records", error);
    }
    delegation->ds = set->ds;
    delegation->from_parent = FROM_PARENT_NOTHING;
    FOR_EACH (given, set->given) {
        add_given(input->arena, delegation, given);
    }
    return true;
}

bool input_finish(struct input *input, struct error *error)
{
    FOR_EACH (set, input->ds_sets) {
        if (!join_ds(input, set, error)) {
            return false;
        }
    }
    return input->delegations.count > 0 ||
           error_set(error, "--zone: the input has no NS record for %s",
                     input->zone != NULL ? input->zone : "any zone");
}
