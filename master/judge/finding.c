/* Merging reports into findings. */
#include "master/judge/finding.h"

#include <string.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/judge/suite.h"

/* A server that gives every node another wrong answer must not make the report endless. Past this
 * many findings of a tag, the rest merge into one whose arguments read "various". */
enum { MAX_FINDINGS_PER_TAG = 32 };

static json_t *arg_value(const struct arg *arg)
{
    switch (arg->kind) {
    case ARG_TEXT:
    case ARG_EXAMPLE:
        return json_string(arg->text);
    case ARG_EARLIEST_DATE:
        return json_string(clock_format(arg->number * 1000).text);
    case ARG_DETAIL:
        return json_incref(arg->detail);
    default:
        return json_integer(arg->number);
    }
}

static void add_identity(struct buffer *key, const struct arg *args)
{
    for (const struct arg *arg = args; arg != NULL && arg->key != NULL; arg++) {
        if (arg->kind == ARG_TEXT) {
            buffer_add_text(key, arg->text);
            buffer_add_u8(key, 0);
        } else if (arg->kind == ARG_NUMBER) {
            buffer_add(key, &arg->number, sizeof(arg->number));
        }
    }
}

/* No padding, so that it can be a map key. */
struct kind {
    const struct tag *tag;
    uintptr_t as_warning;
};

static struct finding *new_finding(struct findings *findings, struct kind kind,
                                   const struct arg *args, bool various)
{
    struct finding *finding = arena_array(findings->arena, 1, sizeof(*finding));
    finding->tag = kind.tag;
    finding->level = kind.as_warning ? LEVEL_WARNING : suite_level(findings->suite, kind.tag);
    finding->sequence = findings->list.count;
    finding->args = alloc_check(json_object());
    for (const struct arg *arg = args; arg != NULL && arg->key != NULL; arg++) {
        json_object_set_new(finding->args, arg->key,
                            various ? json_string("various") : arg_value(arg));
    }
    *LIST_PUSH(findings->arena, findings->list) = finding;
    return finding;
}

static void keep_least(struct finding *finding, const struct arg *args)
{
    for (const struct arg *arg = args; arg != NULL && arg->key != NULL; arg++) {
        if (arg->kind != ARG_LEAST && arg->kind != ARG_EARLIEST_DATE) {
            continue;
        }
        const json_t *kept = json_object_get(finding->args, arg->key);
        /* RFC 3339 dates sort as text. */
        if (arg->kind == ARG_LEAST
                ? arg->number < json_integer_value(kept)
                : strcmp(clock_format(arg->number * 1000).text, json_string_value(kept)) < 0) {
            json_object_set_new(finding->args, arg->key, arg_value(arg));
        }
    }
}

struct tag_count {
    size_t findings;
    struct finding *various;
};

static struct finding *find_or_add(struct findings *findings, struct kind kind,
                                   const struct arg *args, const struct buffer *key)
{
    struct finding *finding = map_get(&findings->merged, key->data, key->size);
    if (finding != NULL) {
        keep_least(finding, args);
        return finding;
    }
    struct map_entry *slot = map_put(findings->arena, &findings->tag_counts, &kind, sizeof(kind));
    if (slot->value == NULL) {
        slot->value = arena_array(findings->arena, 1, sizeof(struct tag_count));
    }
    struct tag_count *count = slot->value;
    if (count->findings < MAX_FINDINGS_PER_TAG) {
        count->findings++;
        finding = new_finding(findings, kind, args, false);
        map_put(findings->arena, &findings->merged, key->data, key->size)->value = finding;
        return finding;
    }
    if (count->various == NULL) {
        count->various = new_finding(findings, kind, args, true);
    }
    return count->various;
}

static void add(struct findings *findings, struct kind kind, const struct observation *seen,
                const struct arg *args)
{
    struct buffer key = {0};
    buffer_add(&key, &kind, sizeof(kind));
    add_identity(&key, args);
    struct finding *finding = find_or_add(findings, kind, args, &key);
    buffer_free(&key);

    struct observation_list *shown_by = &finding->shown_by;
    if (seen != NULL && seen->exchange != NULL &&
        (shown_by->count == 0 || shown_by->items[shown_by->count - 1].exchange != seen->exchange)) {
        *LIST_PUSH(findings->arena, *shown_by) = *seen;
    }
}

void findings_add(struct findings *findings, const struct tag *tag, const struct observation *seen,
                  const struct arg *args)
{
    add(findings, (struct kind){tag, false}, seen, args);
}

void findings_add_warning(struct findings *findings, const struct tag *tag,
                          const struct observation *seen, const struct arg *args)
{
    add(findings, (struct kind){tag, true}, seen, args);
}

const char *tag_name(struct arena *arena, const struct tag *tag, const struct test_case *test)
{
    return tag->name[0] == '_' ? arena_format(arena, "%s%s", test->id, tag->name) : tag->name;
}
