/* Follows JSON's brackets and commas, counting lines. Jansson reads what is between them. */
#include <jansson.h>
#include <string.h>

#include "master/input/decode.h"
#include "master/input/secret.h"
#include "master/input/tree.h"

enum { MAX_DEPTH = 2048 };

struct scanner {
    struct arena *arena;
    const char *start;
    const char *at;
    const char *end;
    uint32_t line;
    size_t values;
};

static char peek(struct scanner *scanner)
{
    for (; *scanner->at == ' ' || *scanner->at == '\n'; scanner->at++) {
        scanner->line += *scanner->at == '\n';
    }
    return *scanner->at;
}

static bool take(struct scanner *scanner, char wanted)
{
    const bool found = peek(scanner) == wanted;
    scanner->at += found;
    return found;
}

static bool expected(const struct scanner *scanner, const char *what, struct error *error)
{
    if (*scanner->at != '\0' && secret_may_be_in(scanner->start)) {
        return error_set(error, "bad JSON: %s expected", what);
    }
    struct excerpt near = decode_excerpt(scanner->at);
    const size_t size = strcspn(scanner->at, "\n");
    near.text[size < sizeof(near.text) ? size : 0] = '\0';
    return *scanner->at == '\0'
               ? error_set(error, "bad JSON: %s expected, but the file ends", what)
               : error_set(error, "bad JSON: %s expected near '%.20s'", what, near.text);
}

static char *copy_text(struct arena *arena, const char *text, size_t size)
{
    return memcpy(arena_array(arena, size + 1, 1), text, size);
}

/* As it was typed, but 13.0 and 1.3e1 become 13. */
static const char *number_text(struct arena *arena, double number, const char *typed, size_t size)
{
    const bool is_whole = number >= 0 && number <= UINT32_MAX && number == (uint32_t)number;
    return is_whole && strspn(typed, "0123456789") < size
               ? arena_format(arena, "%u", (uint32_t)number)
               : copy_text(arena, typed, size);
}

/* Most strings are printable ASCII without spaces or escapes, and need no decoding. */
static bool take_simple_string(struct scanner *scanner, struct value *value)
{
    const char *text = scanner->at + 1;
    size_t size = 0;
    while (*scanner->at == '"' && text[size] > ' ' && text[size] <= '~' && text[size] != '\\') {
        if (text[size] == '"') {
            value->kind = VALUE_STRING;
            value->text = copy_text(scanner->arena, text, size);
            scanner->at = text + size + 1;
            return true;
        }
        size++;
    }
    return false;
}

static bool read_scalar(struct scanner *scanner, struct value *value, struct error *error)
{
    if (take_simple_string(scanner, value)) {
        return true;
    }
    /* Read as integers, a huge number under a key that is none of ours would be an error. */
    const size_t flags = JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK | JSON_DECODE_INT_AS_REAL;
    json_error_t fault;
    json_t *scalar = json_loadb(scanner->at, (size_t)(scanner->end - scanner->at), flags, &fault);
    if (scalar == NULL) {
        const bool legacy = json_error_code(&fault) == json_error_invalid_utf8;
        char *quotation = strstr(fault.text, " near ");
        if (quotation != NULL && secret_may_be_in(scanner->start)) {
            *quotation = '\0';
        }
        return error_set(error, "bad JSON: %s%s", decode_excerpt(fault.text).text,
                         legacy ? "; save the text as UTF-8" : "");
    }
    if (json_is_string(scalar)) {
        value->kind = VALUE_STRING;
        value->text = decode_value(scanner->arena, json_string_value(scalar));
    } else if (json_is_number(scalar)) {
        value->kind = VALUE_NUMBER;
        value->text = number_text(scanner->arena, json_number_value(scalar), scanner->at,
                                  (size_t)fault.position);
    } else if (json_is_boolean(scalar)) {
        value->kind = VALUE_BOOLEAN;
        value->text = json_is_true(scalar) ? "true" : "false";
    }
    scanner->at += fault.position;
    json_decref(scalar);
    return true;
}

static bool read_key(struct scanner *scanner, struct value *member, struct error *error)
{
    struct value key = {0};
    if (peek(scanner) != '"') {
        return expected(scanner, "a key in double quotes", error);
    }
    if (!read_scalar(scanner, &key, error)) {
        return false;
    }
    member->key = key.text;
    return take(scanner, ':') || expected(scanner, "':'", error);
}

/* Ansible prints {"__ansible_unsafe": TEXT} for text that it must not take for a template. */
static void unwrap_unsafe(struct value *object)
{
    const struct value *only = object->first;
    if (only != NULL && only->next == NULL && only->kind == VALUE_STRING &&
        strcmp(only->key, "__ansible_unsafe") == 0) {
        object->kind = VALUE_STRING;
        object->is_literal = true;
        object->text = only->text;
        object->first = NULL;
    }
}

static bool read_value(struct scanner *scanner, struct value *value, size_t depth,
                       struct error *error)
{
    const bool is_object = peek(scanner) == '{';
    value->line = scanner->line;
    if (!tree_count(&scanner->values, 1, error)) {
        return false;
    }
    if (!take(scanner, is_object ? '{' : '[')) {
        return read_scalar(scanner, value, error);
    }
    if (depth == MAX_DEPTH) {
        return error_set(error, "bad JSON: nested more than %d deep", MAX_DEPTH);
    }
    value->kind = is_object ? VALUE_OBJECT : VALUE_LIST;
    for (struct value *last = NULL; !take(scanner, is_object ? '}' : ']');) {
        if (last != NULL && !take(scanner, ',')) {
            return expected(scanner, is_object ? "',' or '}'" : "',' or ']'", error);
        }
        struct value *item = arena_array(scanner->arena, 1, sizeof(*item));
        if ((is_object && !read_key(scanner, item, error)) ||
            !read_value(scanner, item, depth + 1, error)) {
            return false;
        }
        *(last != NULL ? &last->next : &value->first) = item;
        last = item;
    }
    if (is_object) {
        unwrap_unsafe(value);
    }
    return !is_object || tree_check_keys(value, &scanner->line, error) ||
           error_prefix(error, "bad JSON");
}

const struct value *tree_from_json(struct reading *reading, struct error *error)
{
    struct scanner scanner = {.arena = reading->scratch,
                              .start = reading->text,
                              .at = reading->text,
                              .end = strchr(reading->text, '\0'),
                              .line = 1};
    struct value *top = arena_array(reading->scratch, 1, sizeof(*top));
    if (read_value(&scanner, top, 0, error) &&
        (peek(&scanner) == '\0' || expected(&scanner, "end of file", error))) {
        return top;
    }
    error_prefix(error, "%s:%u", reading->file, scanner.line);
    return NULL;
}
