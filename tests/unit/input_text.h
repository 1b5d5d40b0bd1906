/* What the input parsers give, as one line of text, so that a test is a table of strings. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "common/buffer.h"
#include "common/text.h"
#include "master/input/input.h"

#define DIGEST "0123456789abcdef0123456789abcdeffedcba9876543210fedcba9876543210"

struct example {
    const char *input;
    const char *expected; /* the value; or for a refusal, "! " and the start of the message */
};

/* Gives a value or a refusal in the form of `expected`. */
typedef const char *reader(struct arena *arena, const void *bytes, size_t size);

static inline void show_delegation(struct buffer *out, const struct delegation *delegation)
{
    buffer_add_text(out, delegation->zone);
    FOR_EACH (server, delegation->nameservers) {
        buffer_format(out, " %s%s%s%s", server->name, server->claims_dot ? "+dot" : "",
                      server->claims_doh ? "+doh" : "", server->claims_doq ? "+doq" : "");
        FOR_EACH (address, server->addresses) {
            buffer_format(out, "/%s", address_format(address).text);
        }
    }
    FOR_EACH (ds, delegation->ds) {
        buffer_format(out, " %d,%d,%d,", ds->key_tag, ds->algorithm, ds->digest_type);
        for (size_t i = 0; i < ds->digest_size; i++) {
            buffer_format(out, "%02x", ds->digest[i]);
        }
    }
}

/* `ok` is what adding to the input gave. */
static inline const char *show_input(struct input *input, bool ok, struct error *error)
{
    static const char *const expected[] = {"", " expect zsk", " expect ksk", " expect algorithm"};
    static const char *const asked[] = {"", " ?ds", " ?all"};
    if (!ok || !input_finish(input, error)) {
        return arena_format(input->arena, "! %s", error->message);
    }
    struct buffer out = {0};
    FOR_EACH (delegation, input->delegations) {
        buffer_separate(&out, " | ");
        show_delegation(&out, delegation);
        buffer_format(&out, "%s%s", expected[delegation->expect], asked[delegation->from_parent]);
    }
    FOR_EACH (note, input->notes) {
        buffer_format(&out, " (%s)", *note);
    }
    return buffer_finish(&out, input->arena);
}

static inline const char *read_into(struct input *input, const void *bytes, size_t size)
{
    struct error error;
    const struct input_file file = {.name = "f", .bytes = bytes, .size = size};
    return show_input(input, input_add_file(input, &file, &error), &error);
}

static inline const char *read_delegations(struct arena *arena, const void *bytes, size_t size)
{
    return read_into(&(struct input){.arena = arena}, bytes, size);
}

/* With --zone tld. */
static inline const char *read_tld(struct arena *arena, const void *bytes, size_t size)
{
    return read_into(&(struct input){.arena = arena, .zone = "tld."}, bytes, size);
}

/* Files f, g and so on, with '|' between them. */
static inline const char *read_files(struct arena *arena, const void *bytes, size_t size)
{
    struct input input = {.arena = arena};
    struct error error;
    bool ok = true;
    char *rest = arena_copy(arena, bytes, size + 1);
    for (int name = 'f'; ok && rest != NULL; name++) {
        const char *text = strsep(&rest, "|");
        const struct input_file file = {arena_format(arena, "%c", name), text, strlen(text), NULL};
        ok = input_add_file(&input, &file, &error);
    }
    return show_input(&input, ok, &error);
}

/* The examples write ' for ". */
static inline char *with_double_quotes(struct arena *arena, const void *bytes, size_t size)
{
    char *text = arena_copy(arena, bytes, size);
    for (size_t i = 0; i < size; i++) {
        if (text[i] == '\'') {
            text[i] = '"';
        }
    }
    return text;
}

static inline const char *read_json(struct arena *arena, const void *bytes, size_t size)
{
    return read_delegations(arena, with_double_quotes(arena, bytes, size), size);
}

static inline const char *read_nodes(struct arena *arena, const void *bytes, size_t size)
{
    struct node_list list = {0};
    struct error error;
    struct string_list notes = {0};
    const struct input_file file = {.name = "f", .bytes = bytes, .size = size};
    if (!input_parse_nodes(arena, &file, "me", &list, &notes, &error)) {
        return arena_format(arena, "! %s", error.message);
    }
    struct buffer out = {0};
    FOR_EACH (node, list) {
        buffer_separate(&out, " | ");
        buffer_format(&out, "%s: %s %s %d", node->name, node->user != NULL ? node->user : "-",
                      node->host, node->port);
        if (node->agent_command != NULL) {
            buffer_format(&out, " runs <%s>", node->agent_command);
        }
        if (node->identity != NULL) {
            buffer_format(&out, " key <%s>", node->identity);
        }
        FOR_EACH (word, node->ssh_arguments) {
            buffer_format(&out, " <%s>", *word);
        }
        FOR_EACH (label, node->labels) {
            buffer_format(&out, " %s=<%s>", label->key, label->value);
        }
    }
    FOR_EACH (note, notes) {
        buffer_format(&out, " (%s)", *note);
    }
    return buffer_finish(&out, arena);
}

static inline void check_result(const char *result, const char *expected)
{
    if (expected[0] != '!' || strncmp(result, expected, strlen(expected)) != 0) {
        assert_string_equal(result, expected);
    }
}

static inline void check_bytes(reader *read, const void *bytes, size_t size, const char *expected)
{
    struct arena arena = {0};
    check_result(read(&arena, bytes, size), expected);
    arena_free(&arena);
}

static inline void check_examples(reader *read, const struct example *examples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        check_bytes(read, examples[i].input, strlen(examples[i].input), examples[i].expected);
    }
}

#define CHECK_EXAMPLES(read, examples) check_examples(read, examples, COUNT_OF(examples))

/* `text`, closed with `end`, must be accepted; and refused once `one_more` is added. Frees it. */
static inline void check_limit(reader *read, struct buffer *text, const char *one_more,
                               const char *end, const char *refusal)
{
    struct arena arena = {0};
    const char *full = arena_format(&arena, "%s%s", buffer_text(text), end);
    assert_int_not_equal(read(&arena, full, strlen(full))[0], '!');
    buffer_format(text, "%s%s", one_more, end);
    check_bytes(read, text->data, text->size, refusal);
    arena_free(&arena);
    buffer_free(text);
}
