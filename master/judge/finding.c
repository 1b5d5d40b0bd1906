/* Merging reports into findings. */
#include "master/judge/finding.h"

#include <string.h>

#include "common/clock.h"
#include "master/judge/suite.h"

/* A server that gives every node another wrong answer must not make the report endless. Past this
 * many findings of a tag, the rest merge into one whose arguments read "various". */
enum { MAX_FINDINGS_PER_TAG = 32 };

static void set_date(struct arena *arena, struct arg *arg)
{
    arg->text = arena_string(arena, clock_format(arg->number * 1000).text);
}

static struct arg_list copy_args(struct arena *arena, const struct arg *args)
{
    struct arg_list copies = {0};
    for (const struct arg *arg = args; arg != NULL && arg->key != NULL; arg++) {
        struct arg *copy = LIST_PUSH(arena, copies);
        *copy = *arg;
        if (arg->kind == ARG_EARLIEST_DATE) {
            set_date(arena, copy);
        } else if (arg->text != NULL) {
            copy->text = arena_string(arena, arg->text);
        }
    }
    return copies;
}

/* No padding, so that it can be a map key. */
struct kind {
    const struct tag *tag;
    uintptr_t as_warning;
};

static struct pending_finding *new_finding(struct findings *findings, struct kind kind,
                                           const struct arg *args, bool various)
{
    struct pending_finding *finding = arena_array(findings->arena, 1, sizeof(*finding));
    finding->tag = kind.tag;
    finding->level = kind.as_warning ? LEVEL_WARNING : suite_level(findings->suite, kind.tag);
    finding->args = copy_args(findings->result_arena, args);
    FOR_EACH (arg, finding->args) {
        *arg = various ? (struct arg)TEXT(arg->key, "various") : *arg;
    }
    *LIST_PUSH(findings->arena, findings->list) = finding;
    return finding;
}

static void keep_least(struct arena *arena, struct pending_finding *finding, const struct arg *args)
{
    for (const struct arg *arg = args; arg != NULL && arg->key != NULL; arg++) {
        struct arg *kept = arg->kind == ARG_LEAST || arg->kind == ARG_EARLIEST_DATE
                               ? args_find(&finding->args, arg->key)
                               : NULL;
        if (kept != NULL && arg->number < kept->number) {
            kept->number = arg->number;
            if (kept->kind == ARG_EARLIEST_DATE) {
                set_date(arena, kept);
            }
        }
    }
}

struct tag_count {
    size_t findings;
    struct pending_finding *various;
};

static struct pending_finding *find_or_add(struct findings *findings, struct kind kind,
                                           const struct arg *args, const struct buffer *key)
{
    struct pending_finding *finding = map_get(&findings->merged, key->data, key->size);
    if (finding != NULL) {
        keep_least(findings->result_arena, finding, args);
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
    for (const struct arg *arg = args; arg != NULL && arg->key != NULL; arg++) {
        arg_add_identity(&key, arg);
    }
    struct pending_finding *finding = find_or_add(findings, kind, args, &key);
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

/* Zonemaster's ns_list has "NAME/ADDRESS", and its ns_ip_list the addresses alone. */
static void add_server_list(struct arena *arena, struct finding *finding, const char *key)
{
    const bool addresses_only = strcmp(key, "ns_ip_list") == 0;
    struct arena scratch = {0};
    struct map listed = {0};
    struct buffer list = {0};
    FOR_EACH (server, finding->place.servers) {
        const struct address_text address = address_format(&(*server)->address);
        const char *item = addresses_only ? address.text : (*server)->label;
        if (map_is_new(&scratch, &listed, item, strlen(item))) {
            buffer_separate(&list, ";");
            buffer_add_text(&list, item);
        }
    }
    arena_free(&scratch);
    struct arg *given = args_find(&finding->args, key);
    *(given != NULL ? given : LIST_PUSH(arena, finding->args)) =
        (struct arg)TEXT_LIST(key, buffer_finish(&list, arena));
}

static struct finding finish(struct arena *arena, const struct pending_finding *pending,
                             const struct test_case *test, struct evidence *evidence)
{
    const struct tag *tag = pending->tag;
    const struct observation_list *seen = &pending->shown_by;
    const bool is_fault = pending->level >= LEVEL_WARNING;
    struct finding finding = {
        .tag = tag,
        .name = tag_name(arena, tag, test),
        .level = pending->level,
        .args = pending->args,
        .place = is_fault ? place_of(arena, seen, evidence)
                          : place_without_instances(arena, seen, evidence),
        .example = is_fault && seen->count > 0 ? example_of(arena, seen->items) : NULL,
    };
    finding.code = is_fault ? suite_code(arena, evidence->settings.suite, test, tag) : NULL;
    finding.shows_severity = evidence->settings.suite == SUITE_RST;
    if (test->server_list_arg != NULL && seen->count > 0) {
        add_server_list(arena, &finding, test->server_list_arg);
    }
    finding.message = args_fill_in(arena, &finding.args, tag->message);
    if (is_fault && tag->advice != NULL) {
        finding.expected = args_fill_in(arena, &finding.args, tag->expected);
        finding.advice = args_fill_in(arena, &finding.args, tag->advice);
    }
    return finding;
}

struct finding_list findings_finish(struct findings *findings, const struct test_case *test,
                                    struct evidence *evidence)
{
    struct arena *arena = findings->result_arena;
    struct finding_list finished = {0};
    FOR_EACH (each, findings->list) {
        struct pending_finding *pending = *each;
        enum level level = pending->level;
        suite_apply_profile(evidence->settings.profile, test->id,
                            tag_name(findings->arena, pending->tag, test), &level);
        /* What the case chose to report only as a warning is never raised. */
        const bool is_softened = pending->level < suite_level(findings->suite, pending->tag);
        pending->level = is_softened && level > pending->level ? pending->level : level;
    }
    for (int level = LEVEL_CRITICAL; level >= LEVEL_DEBUG; level--) {
        FOR_EACH (pending, findings->list) {
            if ((int)(*pending)->level == level) {
                *LIST_PUSH(arena, finished) = finish(arena, *pending, test, evidence);
            }
        }
    }
    return finished;
}

struct finding finding_make(struct arena *arena, const struct test_case *test,
                            const struct tag *tag, const struct observation_list *seen,
                            const struct arg *args, struct evidence *evidence)
{
    const struct pending_finding pending = {tag, tag->level, copy_args(arena, args),
                                            seen != NULL ? *seen : (struct observation_list){0}};
    return finish(arena, &pending, test, evidence);
}
