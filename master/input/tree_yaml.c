/* Builds the tree from libyaml's events. Its own loader has no limits. */
#include <string.h>
#include <yaml.h>

#include "common/alloc.h"
#include "common/map.h"
#include "master/input/decode.h"
#include "master/input/secret.h"
#include "master/input/tree.h"

enum {
    MAX_DEPTH = 64, /* libyaml's time for each token grows with the depth */
    MAX_TEXT_SIZE = 2 * DECODE_MAX_FILE,
    MAX_ANCHORS = 10000,
};

/* What the document would hold with every alias written out. */
struct extent {
    size_t values;
    size_t text_size;
};

struct anchor {
    struct value value;
    struct extent extent;
};

struct loader {
    struct reading *reading;
    yaml_parser_t parser;
    yaml_event_t event;
    uint32_t line;
    struct map anchors;
    size_t anchor_count;
    struct extent extent;
};

bool tree_looks_like_yaml(const char *text)
{
    const char *at = text + strspn(text, " \n");
    while (*at == '#') {
        at = reading_next_line(at);
        at += strspn(at, " \n");
    }
    const size_t size = strcspn(at, " \n;");
    return strncmp(at, "---", 3) == 0 || strncmp(at, "%YAML", 5) == 0 ||
           strncmp(at, "- ", 2) == 0 || (size > 1 && at[size - 1] == ':');
}

static uint32_t line_at(const char *text, size_t offset)
{
    uint32_t line = 1;
    for (size_t at = 0; at < offset && text[at] != '\0'; at++) {
        line += text[at] == '\n';
    }
    return line;
}

static bool advance(struct loader *loader, struct error *error)
{
    const yaml_parser_t *parser = &loader->parser;
    yaml_event_delete(&loader->event);
    if (yaml_parser_parse(&loader->parser, &loader->event)) {
        loader->line = (uint32_t)loader->event.start_mark.line + 1;
        return true;
    }
    if (parser->error == YAML_MEMORY_ERROR) {
        alloc_failed();
    }
    if (parser->error == YAML_READER_ERROR) {
        loader->line = line_at(loader->reading->text, parser->problem_offset);
        return error_set(error, "bad YAML: %s; save the text as UTF-8", parser->problem);
    }
    loader->line = (uint32_t)parser->problem_mark.line + 1;
    if (loader->reading->had_tabs) {
        return error_set(error, "bad YAML: %s; indent with spaces, not tabs", parser->problem);
    }
    return parser->context == NULL
               ? error_set(error, "bad YAML: %s", parser->problem)
               : error_set(error, "bad YAML: %s, %s from line %zu", parser->problem,
                           parser->context, parser->context_mark.line + 1);
}

static bool grow(struct loader *loader, struct extent more, struct error *error)
{
    loader->extent.text_size += more.text_size;
    return tree_count(&loader->extent.values, more.values, error) &&
           (loader->extent.text_size <= MAX_TEXT_SIZE ||
            error_set(error, "its aliases stand for more than the limit of %d MiB of text",
                      MAX_TEXT_SIZE >> 20));
}

static bool read_text(struct loader *loader, const char **text, struct error *error)
{
    const char *typed = (const char *)loader->event.data.scalar.value;
    const size_t size = loader->event.data.scalar.length;
    *text = decode_value(loader->reading->scratch, typed);
    return (strlen(typed) == size || error_set(error, "bad YAML: a NUL in a value")) &&
           grow(loader, (struct extent){.text_size = size}, error);
}

static bool read_scalar(struct loader *loader, struct value *value, struct error *error)
{
    static const char *const nulls[] = {"", "~", "null", "Null", "NULL"};
    value->kind = VALUE_STRING;
    if (!read_text(loader, &value->text, error)) {
        return false;
    }
    for (size_t i = 0; loader->event.data.scalar.plain_implicit && i < COUNT_OF(nulls); i++) {
        value->kind = strcmp(value->text, nulls[i]) == 0 ? VALUE_NULL : value->kind;
    }
    return true;
}

static bool read_alias(struct loader *loader, struct value *value, struct error *error)
{
    const char *name = (const char *)loader->event.data.alias.anchor;
    const struct anchor *anchor = map_get(&loader->anchors, name, strlen(name));
    if (anchor == NULL) {
        return error_set(error, "bad YAML: no anchor &%s before this alias",
                         secret_may_be_in(loader->reading->text) ? "..."
                                                                 : decode_excerpt(name).text);
    }
    value->kind = anchor->value.kind;
    value->text = anchor->value.text;
    value->first = anchor->value.first;
    return grow(loader, anchor->extent, error);
}

/* Appends the members of `source` that the object lacks. */
static bool merge(struct loader *loader, struct map *keys, const struct value *source,
                  const struct value ***link, struct arena *scratch, struct error *error)
{
    if (source->kind != VALUE_OBJECT) {
        return error_set(error, "bad YAML: << takes a mapping, or a list of them");
    }
    for (const struct value *at = source->first; at != NULL; at = at->next) {
        if (!grow(loader, (struct extent){.values = 2}, error)) {
            return false;
        }
        if (strcmp(at->key, "<<") != 0 && map_is_new(scratch, keys, at->key, strlen(at->key))) {
            struct value *copy = arena_copy(loader->reading->scratch, at, sizeof(*at));
            copy->next = NULL;
            **link = copy;
            *link = &copy->next;
        }
    }
    return true;
}

/* `link` ends the object's members. The merge key's own member stays, as null. */
static bool merge_all(struct loader *loader, const struct value *object, struct value *sources,
                      const struct value **link, struct error *error)
{
    struct arena scratch = {0};
    struct map keys = {0};
    bool ok = true;
    for (const struct value *at = object->first; ok && at != NULL; at = at->next) {
        map_put(&scratch, &keys, at->key, strlen(at->key));
        ok = grow(loader, (struct extent){.values = 2}, error);
    }
    const bool several = sources->kind == VALUE_LIST;
    for (const struct value *source = several ? sources->first : sources; ok && source != NULL;
         source = several ? source->next : NULL) {
        ok = merge(loader, &keys, source, &link, &scratch, error);
    }
    *sources = (struct value){.key = sources->key, .next = sources->next};
    arena_free(&scratch);
    return ok;
}

static bool read_value(struct loader *loader, struct value *value, size_t depth,
                       struct error *error);

static bool read_key(struct loader *loader, struct value *member, struct error *error)
{
    if (loader->event.type != YAML_SCALAR_EVENT) {
        return error_set(error, "bad YAML: a key must be plain text");
    }
    return read_text(loader, &member->key, error) && advance(loader, error);
}

static bool read_collection(struct loader *loader, struct value *value, size_t depth,
                            struct error *error)
{
    const bool is_object = loader->event.type == YAML_MAPPING_START_EVENT;
    const yaml_event_type_t end = is_object ? YAML_MAPPING_END_EVENT : YAML_SEQUENCE_END_EVENT;
    if (depth == MAX_DEPTH) {
        return error_set(error, "bad YAML: nested more than %d deep", MAX_DEPTH);
    }
    value->kind = is_object ? VALUE_OBJECT : VALUE_LIST;
    struct value *merged = NULL;
    const struct value **link = &value->first;
    bool ok = advance(loader, error);
    while (ok && loader->event.type != end) {
        struct value *item = arena_array(loader->reading->scratch, 1, sizeof(*item));
        ok = (!is_object || read_key(loader, item, error)) &&
             read_value(loader, item, depth + 1, error) && advance(loader, error);
        merged = ok && is_object && strcmp(item->key, "<<") == 0 ? item : merged;
        *link = item;
        link = &item->next;
    }
    if (ok && is_object && !tree_check_keys(value, &loader->line, error)) {
        return error_prefix(error, "bad YAML");
    }
    return ok && (merged == NULL || merge_all(loader, value, merged, link, error));
}

/* Starts at the value's first event, and ends at its last. */
static bool read_value(struct loader *loader, struct value *value, size_t depth,
                       struct error *error)
{
    struct arena *arena = loader->reading->scratch;
    const yaml_event_t *event = &loader->event;
    value->line = loader->line;
    if (event->type == YAML_ALIAS_EVENT) {
        return read_alias(loader, value, error);
    }
    const bool is_scalar = event->type == YAML_SCALAR_EVENT;
    const yaml_char_t *name = is_scalar ? event->data.scalar.anchor
                              : event->type == YAML_MAPPING_START_EVENT
                                  ? event->data.mapping_start.anchor
                                  : event->data.sequence_start.anchor;
    if (name != NULL && ++loader->anchor_count > MAX_ANCHORS) {
        return error_set(error, "more than the limit of %d anchors", MAX_ANCHORS);
    }
    struct map_entry *slot =
        name != NULL ? map_put(arena, &loader->anchors, name, strlen((const char *)name)) : NULL;
    const struct extent before = loader->extent;
    if (!grow(loader, (struct extent){.values = 1}, error) ||
        !(is_scalar ? read_scalar(loader, value, error)
                    : read_collection(loader, value, depth, error))) {
        return false;
    }
    if (slot != NULL) {
        const struct anchor anchor = {
            *value,
            {loader->extent.values - before.values, loader->extent.text_size - before.text_size}};
        slot->value = arena_copy(arena, &anchor, sizeof(anchor));
    }
    return true;
}

/* Empty documents, as a last `---` makes one, do not count. */
static bool read_stream(struct loader *loader, struct value *top, struct error *error)
{
    /* libyaml compares each of these with all before it, and copies its prefix for each use. */
    const char *text = loader->reading->text;
    const char *tag = strncmp(text, "%TAG", 4) == 0 ? text : strstr(text, "\n%TAG");
    if (tag != NULL) {
        loader->line = line_at(text, (size_t)(tag - text) + 1);
        return error_set(error, "%%TAG is not supported");
    }
    while (advance(loader, error)) {
        const yaml_event_type_t type = loader->event.type;
        struct value document = {0};
        if (type == YAML_STREAM_END_EVENT) {
            return true;
        }
        if (type == YAML_DOCUMENT_START_EVENT &&
            !(advance(loader, error) && read_value(loader, &document, 0, error))) {
            return false;
        }
        if (document.kind != VALUE_NULL && top->kind != VALUE_NULL) {
            loader->line = document.line;
            return error_set(error, "a second YAML document; give each a file of its own");
        }
        *top = document.kind != VALUE_NULL ? document : *top;
    }
    return false;
}

/* libyaml refuses a legacy code page even in a comment. Where a line has no quote before it, " #"
 * starts one, or is in a block of prose. */
static void blank_comments(char *text)
{
    for (char *at = text; *(at += strcspn(at, "#\"'")) != '\0';) {
        const bool comment = *at == '#' && (at == text || at[-1] == ' ' || at[-1] == '\n');
        for (; *at != '\0' && *at != '\n'; at++) {
            if (comment && ((uint8_t)*at > '~' || (uint8_t)*at < ' ')) {
                *at = '?';
            }
        }
    }
}

const struct value *tree_from_yaml(struct reading *reading, struct error *error)
{
    struct loader loader = {.reading = reading};
    if (!yaml_parser_initialize(&loader.parser)) {
        alloc_failed();
    }
    blank_comments(reading->text);
    yaml_parser_set_encoding(&loader.parser, YAML_UTF8_ENCODING);
    yaml_parser_set_input_string(&loader.parser, (const yaml_char_t *)reading->text,
                                 strlen(reading->text));
    struct value *top = arena_array(reading->scratch, 1, sizeof(*top));
    top->line = 1;
    const bool ok = read_stream(&loader, top, error) ||
                    error_prefix(error, "%s:%u", reading->file, loader.line);
    yaml_event_delete(&loader.event);
    yaml_parser_delete(&loader.parser);
    return ok ? top : NULL;
}
