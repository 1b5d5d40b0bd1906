#include "master/report/model/differences.h"

#include <string.h>

#include "common/alloc.h"
#include "master/report/model/json_fields.h"

static const json_t *find_by(const json_t *array, size_t likely, const char *key, const char *value)
{
    const size_t count = json_array_size(array);
    for (size_t i = 0; i < count; i++) {
        const json_t *item = json_array_get(array, (likely + i) % count);
        if (strcmp(field_text(item, key), value) == 0) {
            return item;
        }
    }
    return NULL;
}

static void compare_text(json_t *out, const char *what, const json_t *stored,
                         const json_t *replayed, const char *key)
{
    const char *before = stored != NULL ? field_text(stored, key) : "not judged";
    const char *after = replayed != NULL ? field_text(replayed, key) : "not judged";
    if (strcmp(before, after) != 0) {
        json_array_append_new(out, json_sprintf("%s: %s, was %s", what, after, before));
    }
}

static bool is_same_finding(const json_t *a, const json_t *b)
{
    static const char *const keys[] = {"tag", "level", "servers", "nodes"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (!json_equal(json_object_get(a, keys[i]), json_object_get(b, keys[i]))) {
            return false;
        }
    }
    return true;
}

static size_t count_same(const json_t *finding, const json_t *findings, size_t end)
{
    size_t count = 0;
    for (size_t i = 0; i < end; i++) {
        count += is_same_finding(finding, json_array_get(findings, i)) ? 1 : 0;
    }
    return count;
}

/* Findings that differ only in their servers or arguments read alike here. */
static void append_once(json_t *out, json_t *line)
{
    for (size_t i = 0; i < json_array_size(out); i++) {
        if (json_equal(line, json_array_get(out, i))) {
            json_decref(line);
            return;
        }
    }
    json_array_append_new(out, line);
}

static bool is_unmatched(const json_t *findings, size_t index, const json_t *others)
{
    const json_t *finding = json_array_get(findings, index);
    return count_same(finding, findings, index + 1) >
           count_same(finding, others, json_array_size(others));
}

static bool has_unmatched(const json_t *findings, const char *tag, const json_t *others)
{
    for (size_t i = 0; i < json_array_size(findings); i++) {
        if (strcmp(field_text(json_array_get(findings, i), "tag"), tag) == 0 &&
            is_unmatched(findings, i, others)) {
            return true;
        }
    }
    return false;
}

/* Says `change` of each finding of `test` that `other` lacks. */
static void report_unmatched(json_t *out, const json_t *test, const json_t *other,
                             const char *change)
{
    const char *id = field_text(test, "id");
    const json_t *own = json_object_get(test, "findings");
    const json_t *theirs = json_object_get(other, "findings");
    for (size_t i = 0; i < json_array_size(own); i++) {
        const char *tag = field_text(json_array_get(own, i), "tag");
        const size_t nodes = json_array_size(json_object_get(json_array_get(own, i), "nodes"));
        if (is_unmatched(own, i, theirs)) {
            append_once(
                out,
                has_unmatched(theirs, tag, own)
                    ? json_sprintf("%s: %s has other servers or nodes, or another level", id, tag)
                    : json_sprintf("%s: %s from %zu of the nodes %s", id, tag, nodes, change));
        }
    }
}

static void compare_cases(json_t *out, const json_t *stored, const json_t *replayed)
{
    const json_t *longer = json_array_size(stored) > json_array_size(replayed) ? stored : replayed;
    for (size_t i = 0; i < json_array_size(longer); i++) {
        const char *id = field_text(json_array_get(longer, i), "id");
        const json_t *before = find_by(stored, i, "id", id);
        const json_t *after = find_by(replayed, i, "id", id);
        compare_text(out, id, before, after, "outcome");
        if (before != NULL && after != NULL) {
            report_unmatched(out, after, before, "is new");
            report_unmatched(out, before, after, "is gone");
        }
    }
}

/* Of a watch. Their wording may change. */
static void compare_events(json_t *out, const json_t *stored, const json_t *replayed)
{
    for (size_t i = 0; i < json_array_size(stored) || i < json_array_size(replayed); i++) {
        const json_t *before = json_array_get(stored, i);
        const json_t *after = json_array_get(replayed, i);
        if (strcmp(field_text(before, "event"), field_text(after, "event")) != 0 ||
            field_count(before, "round") != field_count(after, "round")) {
            json_array_append_new(out,
                                  json_sprintf("events: they differ from %s on",
                                               field_text(after != NULL ? after : before, "at")));
            return;
        }
    }
}

json_t *differences_between(const json_t *stored, const json_t *replayed)
{
    json_t *out = alloc_check(json_array());
    compare_text(out, "verdict", stored, replayed, "verdict");
    if (!json_equal(json_object_get(stored, "criteria"), json_object_get(replayed, "criteria"))) {
        json_array_append_new(out, json_string("criteria: the counts of nodes differ"));
    }
    const json_t *nodes = json_object_get(replayed, "nodes");
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        const json_t *node = json_array_get(nodes, i);
        const char *name = field_text(node, "name");
        compare_text(out, name, find_by(json_object_get(stored, "nodes"), i, "name", name), node,
                     "status");
    }
    compare_cases(out, json_object_get(stored, "cases"), json_object_get(replayed, "cases"));
    compare_events(out, json_object_get(stored, "events"), json_object_get(replayed, "events"));
    return out;
}
