#include "master/cases/profile.h"

#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "master/cases/catalog.h"
#include "master/cases/content/content01.h"
#include "master/input/decode.h"
#include "master/input/tree.h"
#include "master/judge/finding.h"

enum { MAX_NAMED = 3 };

/* One tag of one case. */
struct target {
    const struct test_case *test;
    const char *name;
    const struct value *set_by; /* or NULL */
    enum level level;
    struct target *next; /* of the same name */
};

struct profile {
    struct reading reading;
    struct {
        LIST_OF(struct target *);
    } targets;
    struct map by_name; /* in lower case */
    struct string_list unknown;
};

static struct map_entry *slot_of(struct profile *profile, const char *name)
{
    struct arena *arena = profile->reading.scratch;
    return map_put(arena, &profile->by_name, text_lower(arena_string(arena, name)), strlen(name));
}

static void list_targets(struct profile *profile)
{
    struct arena *arena = profile->reading.scratch;
    struct case_list cases = catalog_all(arena);
    if (!case_list_has(&cases, &case_content01)) {
        *LIST_PUSH(arena, cases) = &case_content01;
    }
    FOR_EACH (test, cases) {
        const struct tag_list tags = verdict_tags(arena, *test);
        FOR_EACH (tag, tags) {
            const char *name = tag_name(arena, *tag, *test);
            struct map_entry *slot = slot_of(profile, name);
            const struct target target = {*test, name, .next = slot->value};
            slot->value = arena_copy(arena, &target, sizeof(target));
            *LIST_PUSH(arena, profile->targets) = slot->value;
        }
    }
}

/* Zonemaster's module is a case's id without its number. We also take the id, and the group. */
static bool is_in_module(const struct test_case *test, const char *module)
{
    const size_t letters = strcspn(test->id, "0123456789");
    return (strlen(module) == letters && strncasecmp(module, test->id, letters) == 0) ||
           strcasecmp(module, test->id) == 0 || strcasecmp(module, group_name(test->group)) == 0;
}

static bool parse_level(const struct value *value, enum level *level)
{
    if (value->kind != VALUE_STRING) {
        return false;
    }
    for (*level = LEVEL_CRITICAL; *level > LEVEL_DEBUG; (*level)--) {
        if (strcasecmp(value->text, level_severity(*level)) == 0) {
            return true;
        }
    }
    return strcasecmp(value->text, "DEBUG") == 0 || strcasecmp(value->text, "DEBUG2") == 0 ||
           strcasecmp(value->text, "DEBUG3") == 0;
}

static bool take_level(struct profile *profile, const char *module, const struct value *value,
                       struct error *error)
{
    const char *file = profile->reading.file;
    enum level level = LEVEL_DEBUG;
    if (!parse_level(value, &level)) {
        return error_set(
            error, "%s:%u: the level of %s is not DEBUG, INFO, NOTICE, WARNING, ERROR or CRITICAL",
            file, value->line, decode_excerpt(value->key).text);
    }
    struct target *first = slot_of(profile, value->key)->value;
    /* Zonemaster's modules share names, such as NO_RESPONSE. A name that only our own cases have
     * may stand under any module. */
    bool needs_module = false;
    for (const struct target *target = first; target != NULL; target = target->next) {
        needs_module |= case_is_zonemasters(target->test) || is_in_module(target->test, module);
    }
    bool known = false;
    for (struct target *target = first; target != NULL; target = target->next) {
        if (needs_module && !is_in_module(target->test, module)) {
            continue;
        }
        if (target->set_by != NULL && target->level != level) {
            return error_set(error, "%s:%u: %s has another level in line %u", file, value->line,
                             target->name, target->set_by->line);
        }
        target->set_by = value;
        target->level = level;
        known = true;
    }
    if (!known) {
        *LIST_PUSH(profile->reading.scratch, profile->unknown) =
            arena_format(profile->reading.scratch, "%s in %s", decode_excerpt(value->key).text,
                         decode_excerpt(module).text);
    }
    return true;
}

static bool take_document(struct profile *profile, const struct value *document,
                          struct error *error)
{
    const char *file = profile->reading.file;
    const struct value *modules = tree_member(document, "test_levels");
    if (modules == NULL || modules->kind != VALUE_OBJECT) {
        return error_set(error, "%s: a profile needs test_levels, an object of modules", file);
    }
    for (const struct value *module = modules->first; module != NULL; module = module->next) {
        if (module->kind != VALUE_OBJECT && module->kind != VALUE_NULL) {
            return error_set(
                error, "%s:%u: %s is no module; write {\"test_levels\": {MODULE: {TAG: LEVEL}}}",
                file, module->line, decode_excerpt(module->key).text);
        }
        for (const struct value *tag = module->first; tag != NULL; tag = tag->next) {
            if (!take_level(profile, module->key, tag, error)) {
                return false;
            }
        }
    }
    if (document->first->next != NULL) {
        reading_note(&profile->reading, "only its test_levels are used");
    }
    return true;
}

static const char *finish(struct profile *profile, struct error *error)
{
    struct buffer text = {0};
    FOR_EACH (target, profile->targets) {
        if ((*target)->set_by != NULL) {
            buffer_format(&text, "%s/%s=%s;", (*target)->test->id, (*target)->name,
                          level_severity((*target)->level));
        }
    }
    struct string_list named = profile->unknown;
    named.count = named.count < MAX_NAMED ? named.count : MAX_NAMED;
    const char *unknown = arena_format(profile->reading.scratch, "%s%s",
                                       strings_join(profile->reading.scratch, &named, ", "),
                                       named.count < profile->unknown.count ? " and more" : "");
    if (text.size == 0) {
        error_set(error,
                  "%s: test_levels has no tag that this version has%s%s; 'pdt-master cases ID' "
                  "lists a case's tags",
                  profile->reading.file, named.count > 0 ? ": " : "", unknown);
        return NULL;
    }
    if (named.count > 0) {
        reading_note(&profile->reading, "this version lacks %zu of its tags: %s",
                     profile->unknown.count, unknown);
    }
    return buffer_finish(&text, profile->reading.arena);
}

static const struct value *read_document(struct reading *reading, struct error *error)
{
    const char *ending = strrchr(reading->file, '.');
    const bool is_json = reading->text[strspn(reading->text, " \n")] == '{' ||
                         (ending != NULL && strcasecmp(ending, ".json") == 0);
    return is_json ? tree_from_json(reading, error) : tree_from_yaml(reading, error);
}

const char *profile_parse(struct arena *arena, const struct input_file *file,
                          struct string_list *notes, struct error *error)
{
    struct arena scratch = {0};
    struct profile profile = {
        .reading = {.file = file->name,
                    .text = decode_file(&scratch, file->name, file->bytes, file->size, error),
                    .had_tabs = file->size > 0 && memchr(file->bytes, '\t', file->size) != NULL,
                    .arena = arena,
                    .scratch = &scratch,
                    .notes = notes}};
    const struct value *document =
        profile.reading.text != NULL ? read_document(&profile.reading, error) : NULL;
    list_targets(&profile);
    const char *levels = document != NULL && take_document(&profile, document, error)
                             ? finish(&profile, error)
                             : NULL;
    arena_free(&scratch);
    return levels;
}
