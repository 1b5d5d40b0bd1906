#include "master/campaign/watch/log.h"

#include <string.h>

#include "common/alloc.h"
#include "common/buffer.h"
#include "common/clock.h"
#include "common/strings.h"

/* Of one tag or kind. A fault that words itself anew in every round must not make the log endless,
 * so the rest are added to the last. */
enum { MAX_PER_GROUP = 32, MAX_INSTANCES = 2048 };

const char *watch_log_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text != NULL ? text : "";
}

static bool has_text(const json_t *object, const char *key, const char *text)
{
    return strcmp(watch_log_text(object, key), text) == 0;
}

static bool array_has(const json_t *array, const json_t *value)
{
    for (size_t i = 0; i < json_array_size(array); i++) {
        if (json_equal(json_array_get(array, i), value)) {
            return true;
        }
    }
    return false;
}

bool watch_log_share_server(const json_t *a, const json_t *b)
{
    const json_t *servers = json_object_get(a, "servers");
    for (size_t i = 0; i < json_array_size(servers); i++) {
        if (array_has(json_object_get(b, "servers"), json_array_get(servers, i))) {
            return true;
        }
    }
    return false;
}

static void merge_texts(json_t *kept, const json_t *more, const char *key)
{
    const json_t *const arrays[] = {json_object_get(kept, key), json_object_get(more, key)};
    if (json_array_size(arrays[1]) == 0 || json_equal(arrays[0], arrays[1])) {
        return;
    }
    struct arena scratch = {0};
    struct string_list texts = {0};
    for (size_t i = 0; i < COUNT_OF(arrays); i++) {
        for (size_t j = 0; j < json_array_size(arrays[i]); j++) {
            *LIST_PUSH(&scratch, texts) = json_string_value(json_array_get(arrays[i], j));
        }
    }
    strings_sort(&texts);
    json_t *merged = alloc_check(json_array());
    FOR_EACH (text, texts) {
        json_array_append_new(merged, json_string(*text));
    }
    json_object_set_new(kept, key, merged);
    arena_free(&scratch);
}

static void merge_instance(json_t *kept, const json_t *instance)
{
    for (size_t i = 0; i < json_array_size(kept); i++) {
        json_t *known = json_array_get(kept, i);
        if (has_text(known, "server", watch_log_text(instance, "server")) &&
            has_text(known, "nsid", watch_log_text(instance, "nsid"))) {
            merge_texts(known, instance, "nodes");
            return;
        }
    }
    if (json_array_size(kept) < MAX_INSTANCES) {
        json_array_append_new(kept, json_deep_copy(instance));
    }
}

static void merge_place(json_t *kept, const json_t *more)
{
    const json_t *instances = json_object_get(more, "instances");
    json_t *known = json_object_get(kept, "instances");
    merge_texts(kept, more, "servers");
    merge_texts(kept, more, "nodes");
    for (size_t i = 0; known != NULL && i < json_array_size(instances); i++) {
        merge_instance(known, json_array_get(instances, i));
    }
}

static void count_round(const struct watch_log *log, json_t *json, uint32_t *round)
{
    if (*round != log->round && log->at_ms != 0) {
        *round = log->round;
        json_object_set_new(json, "last_at", json_string(clock_format(log->at_ms).text));
        json_object_set_new(json, "rounds",
                            json_integer(json_integer_value(json_object_get(json, "rounds")) + 1));
    }
}

struct entry_group {
    size_t count;
    struct map_entry *last;
};

/* Where the entry with this key is kept. Its first `family_size` bytes name its tag or kind. */
static void **find_entry(struct watch_log *log, const struct buffer *key, size_t group_size)
{
    struct map_entry *slot = map_put(&log->arena, &log->index, key->data, group_size);
    if (slot->value == NULL) {
        slot->value = arena_array(&log->arena, 1, sizeof(struct entry_group));
    }
    struct entry_group *entry_group = slot->value;
    if (map_get(&log->index, key->data, key->size) != NULL) {
        return &map_put(&log->arena, &log->index, key->data, key->size)->value;
    }
    if (entry_group->count < MAX_PER_GROUP) {
        entry_group->count++;
        entry_group->last = map_put(&log->arena, &log->index, key->data, key->size);
    }
    return &entry_group->last->value;
}

static json_t *first_copy(const struct watch_log *log, const json_t *json)
{
    json_t *copy = alloc_check(json_deep_copy(json));
    if (log->at_ms != 0) {
        json_object_set_new(copy, "first_at", json_string(clock_format(log->at_ms).text));
    }
    json_object_del(copy, "cause");
    return copy;
}

void watch_log_begin_round(struct watch_log *log, int64_t at_ms)
{
    log->round++;
    log->at_ms = at_ms;
}

void watch_log_cause_key(const json_t *cause, struct buffer *key)
{
    const json_t *servers = json_object_get(cause, "servers");
    buffer_format(key, "%s\n\n", watch_log_text(cause, "kind"));
    for (size_t i = 0; i < json_array_size(servers); i++) {
        buffer_format(key, "%s ", json_string_value(json_array_get(servers, i)));
    }
    buffer_add_text(key, has_text(cause, "kind", "other") ? watch_log_text(cause, "summary") : "");
}

/* `detail` keeps it apart from others of its kind and place. */
static struct logged_cause *find_cause(struct watch_log *log, const json_t *cause,
                                       const char *detail, bool is_repeat)
{
    struct buffer key = {0};
    watch_log_cause_key(cause, &key);
    buffer_add_text(&key, detail);
    void **entry = find_entry(log, &key, strlen(watch_log_text(cause, "kind")) + 1);
    buffer_free(&key);
    struct logged_cause *logged = *entry;
    if (logged == NULL) {
        *entry = logged = arena_array(&log->arena, 1, sizeof(*logged));
        logged->json = first_copy(log, cause);
        json_object_set_new(logged->json, "cases", json_array());
        *LIST_PUSH(&log->arena, log->causes) = logged;
    } else if (!is_repeat) {
        merge_place(logged->json, cause);
    }
    if (!logged->is_ongoing) {
        json_decref(logged->latest_summary);
        logged->latest_summary = json_incref(json_object_get(cause, "summary"));
    }
    return logged;
}

struct logged_cause *watch_log_cause(struct watch_log *log, const json_t *cause, bool is_repeat)
{
    struct logged_cause *logged = find_cause(log, cause, "", is_repeat);
    count_round(log, logged->json, &logged->round);
    return logged;
}

struct logged_finding *watch_log_finding(struct watch_log *log, const char *case_id,
                                         const json_t *finding, bool is_repeat)
{
    struct buffer key = {0};
    buffer_format(&key, "%s %s %s\n", case_id, watch_log_text(finding, "tag"),
                  watch_log_text(finding, "level"));
    const size_t group_size = key.size;
    buffer_format(&key, "\n%s", watch_log_text(finding, "message"));
    void **entry = find_entry(log, &key, group_size);
    buffer_free(&key);
    struct logged_finding *logged = *entry;
    if (logged == NULL) {
        *entry = logged = arena_array(&log->arena, 1, sizeof(*logged));
        logged->case_id = arena_string(&log->arena, case_id);
        logged->json = first_copy(log, finding);
        *LIST_PUSH(&log->arena, log->findings) = logged;
    } else if (!is_repeat) {
        merge_place(logged->json, finding);
    }
    count_round(log, logged->json, &logged->round);
    return logged;
}

void watch_log_explain(struct watch_log *log, struct logged_finding *finding,
                       struct logged_cause *cause)
{
    finding->cause = finding->cause != NULL ? finding->cause : cause;
    const bool is_error = has_text(finding->json, "level", "ERROR");
    json_t *json = finding->cause->json;
    /* As in a run, a cause that fails some cases does not list those that it only warns in. */
    if (is_error && !finding->cause->has_error) {
        json_array_clear(json_object_get(json, "cases"));
        finding->cause->has_error = true;
    }
    json_t *id = alloc_check(json_string(finding->case_id));
    if (is_error == finding->cause->has_error && !array_has(json_object_get(json, "cases"), id)) {
        json_array_append(json_object_get(json, "cases"), id);
    }
    json_decref(id);
    count_round(log, json, &finding->cause->round);
}

void watch_log_explain_itself(struct watch_log *log, struct logged_finding *finding,
                              const char *kind, const char *party)
{
    static const char *const copied[] = {"level", "servers", "nodes",    "instances",
                                         "dig",   "example", "first_at", "last_at"};
    if (finding->cause == NULL) {
        json_t *cause =
            alloc_check(json_pack("{s:s, s:s, s:s, s:s, s:[]}", "kind", kind, "party", party,
                                  "summary", watch_log_text(finding->json, "message"), "fix",
                                  watch_log_text(finding->json, "advice"), "instances"));
        for (size_t i = 0; i < COUNT_OF(copied); i++) {
            json_object_set(cause, copied[i], json_object_get(finding->json, copied[i]));
        }
        finding->cause = find_cause(log, cause, watch_log_text(cause, "summary"), false);
        json_decref(cause);
    }
    watch_log_explain(log, finding, finding->cause);
}

void watch_log_end_round(struct watch_log *log, struct events *events)
{
    static const char *const copied[] = {"kind", "party", "servers", "cases"};
    FOR_EACH (each, log->causes) {
        struct logged_cause *cause = *each;
        if (cause->is_ongoing == (cause->round == log->round)) {
            continue;
        }
        cause->is_ongoing = !cause->is_ongoing;
        json_t *event =
            events_add(events, cause->is_ongoing ? "cause-comes" : "cause-goes", "%s%s",
                       cause->is_ongoing ? "" : "Over: ", json_string_value(cause->latest_summary));
        for (size_t i = 0; i < COUNT_OF(copied); i++) {
            json_object_set_new(event, copied[i],
                                json_deep_copy(json_object_get(cause->json, copied[i])));
        }
    }
}

void watch_log_end(struct watch_log *log)
{
    log->at_ms = 0;
}

static void add_cause(const struct watch_log *log, const struct logged_cause *cause, json_t *causes)
{
    FOR_EACH (finding, log->findings) {
        if ((*finding)->cause == cause) {
            json_object_set_new((*finding)->json, "cause",
                                json_integer((json_int_t)json_array_size(causes)));
        }
    }
    json_object_set_new(cause->json, "level", json_string(cause->has_error ? "ERROR" : "WARNING"));
    json_object_set_new(cause->json, "ongoing", json_boolean(cause->is_ongoing));
    json_array_append(causes, cause->json);
}

json_t *watch_log_conclude(struct watch_log *log)
{
    json_t *causes = alloc_check(json_array());
    for (int errors = 1; errors >= 0; errors--) {
        FOR_EACH (each, log->causes) {
            const struct logged_cause *cause = *each;
            if (cause->has_error == errors &&
                (cause->is_ongoing || json_array_size(json_object_get(cause->json, "cases")) > 0)) {
                add_cause(log, cause, causes);
            }
        }
    }
    return causes;
}

json_t *watch_log_findings(const struct watch_log *log, const char *case_id)
{
    json_t *findings = alloc_check(json_array());
    FOR_EACH (finding, log->findings) {
        if (strcmp((*finding)->case_id, case_id) == 0) {
            json_array_append(findings, (*finding)->json);
        }
    }
    return findings;
}

void watch_log_free(struct watch_log *log)
{
    FOR_EACH (finding, log->findings) {
        json_decref((*finding)->json);
    }
    FOR_EACH (cause, log->causes) {
        json_decref((*cause)->json);
        json_decref((*cause)->latest_summary);
    }
    arena_free(&log->arena);
}
