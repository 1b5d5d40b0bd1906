#include "master/campaign/watch/log.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "master/cases/watch/watch_case.h"
#include "master/judge/result_copy.h"

/* A group is the findings of one tag, or the causes of one kind. A fault that has new arguments in
 * every round must not make the log endless, so beyond this many they merge into the last entry. */
enum { MAX_PER_GROUP = 32 };

struct entry_group {
    size_t count;
    struct map_entry *last;
};

/* Where the entry with this key is kept. The first `group_size` bytes of the key name its group.
 * Frees the key. */
static void **find_entry(struct watch_log *log, struct buffer *key, size_t group_size)
{
    struct map_entry *slot = map_put(log->arena, &log->index, key->data, group_size);
    if (slot->value == NULL) {
        slot->value = arena_array(log->arena, 1, sizeof(struct entry_group));
    }
    struct entry_group *group = slot->value;
    struct map_entry *entry = group->last;
    buffer_add_u8(key, 0); /* so that no entry has the key of its group */
    if (map_get(&log->index, key->data, key->size) != NULL) {
        entry = map_put(log->arena, &log->index, key->data, key->size);
    } else if (group->count < MAX_PER_GROUP) {
        group->count++;
        entry = group->last = map_put(log->arena, &log->index, key->data, key->size);
    }
    buffer_free(key);
    return &entry->value;
}

static void add_args_identity(struct buffer *key, const struct finding *finding)
{
    FOR_EACH (arg, finding->args) {
        arg_add_identity(key, arg);
    }
}

void cause_add_identity(struct buffer *key, const struct cause *cause, const struct finding *origin)
{
    buffer_add_u8(key, (uint8_t)cause->kind);
    FOR_EACH (server, cause->place.servers) {
        buffer_format(key, "%s ", (*server)->label);
    }
    buffer_add_u8(key, 0);
    if (origin != NULL) {
        buffer_add(key, &origin->tag, sizeof(origin->tag));
        add_args_identity(key, origin);
    }
}

static void count_round(const struct watch_log *log, struct round_span *period, uint32_t *round)
{
    if (*round != log->round && log->at_ms != 0) {
        *round = log->round;
        period->first_ms = period->rounds++ == 0 ? log->at_ms : period->first_ms;
        period->last_ms = log->at_ms;
    }
}

void watch_log_begin_round(struct watch_log *log, int64_t at_ms)
{
    log->round++;
    log->at_ms = period_time(at_ms);
}

struct logged_cause *watch_log_cause(struct watch_log *log, const struct cause *cause,
                                     const struct finding *origin, bool is_repeat)
{
    struct buffer key = {0};
    cause_add_identity(&key, cause, origin);
    void **entry = find_entry(log, &key, 1);
    struct logged_cause *logged = *entry;
    if (logged == NULL) {
        *entry = logged = arena_array(log->arena, 1, sizeof(*logged));
        logged->cause = cause_copy(log->arena, cause);
        /* Only the findings that the watch reports bear on these two. */
        logged->cause.level = LEVEL_WARNING;
        logged->cause.cases.count = 0;
        *LIST_PUSH(log->arena, log->causes) = logged;
    } else if (!is_repeat) {
        place_add(log->arena, &logged->cause.place, &cause->place);
    }
    if (!logged->cause.ongoing) {
        free(logged->latest_summary);
        logged->latest_summary = alloc_string(cause->summary);
    }
    count_round(log, &logged->cause.period, &logged->round);
    return logged;
}

struct logged_finding *watch_log_finding(struct watch_log *log, const struct test_case *test,
                                         const struct finding *finding, bool is_repeat)
{
    const uintptr_t group[] = {(uintptr_t)test, (uintptr_t)finding->tag, finding->level};
    struct buffer key = {0};
    buffer_add_u8(&key, CAUSE_KIND_COUNT); /* which no cause's key begins with */
    buffer_add(&key, group, sizeof(group));
    add_args_identity(&key, finding);
    void **entry = find_entry(log, &key, 1 + sizeof(group));
    struct logged_finding *logged = *entry;
    if (logged == NULL) {
        *entry = logged = arena_array(log->arena, 1, sizeof(*logged));
        logged->test = test;
        logged->finding = finding_copy(log->arena, finding);
        *LIST_PUSH(log->arena, log->findings) = logged;
    } else if (!is_repeat) {
        place_add(log->arena, &logged->finding.place, &finding->place);
    }
    count_round(log, &logged->finding.period, &logged->round);
    return logged;
}

void watch_log_explain(struct watch_log *log, struct logged_finding *finding,
                       struct logged_cause *cause)
{
    finding->cause = finding->cause != NULL ? finding->cause : cause;
    struct cause *its = &finding->cause->cause;
    const enum level level = finding->finding.level >= LEVEL_ERROR ? LEVEL_ERROR : LEVEL_WARNING;
    /* As in a run, a cause that fails some cases does not list those that it only warns in. */
    if (level > its->level) {
        its->cases.count = 0;
        its->level = level;
    }
    bool is_new = level == its->level;
    FOR_EACH (id, its->cases) {
        is_new = is_new && *id != finding->test->id;
    }
    if (is_new) {
        *LIST_PUSH(log->arena, its->cases) = finding->test->id;
    }
    count_round(log, &its->period, &finding->cause->round);
}

void watch_log_explain_itself(struct watch_log *log, struct logged_finding *finding,
                              enum cause_kind kind, enum party party)
{
    const struct finding *own = &finding->finding;
    if (finding->cause == NULL) {
        struct example example = own->example != NULL ? *own->example : (struct example){0};
        example.seen = NULL;
        const struct cause cause = {
            kind,
            party,
            .summary = own->message,
            .fix = own->advice,
            .place = own->place,
            .example = own->example != NULL ? &example : NULL,
            .period = {own->period.first_ms, own->period.last_ms, 0},
        };
        finding->cause = watch_log_cause(log, &cause, own, false);
    }
    watch_log_explain(log, finding, finding->cause);
}

void watch_log_end_round(struct watch_log *log, struct events *events)
{
    FOR_EACH (logged, log->causes) {
        struct cause *cause = &(*logged)->cause;
        if (cause->ongoing == ((*logged)->round == log->round)) {
            continue;
        }
        cause->ongoing = !cause->ongoing;
        struct event *event =
            events_add(events, cause->ongoing ? EVENT_CAUSE_COMES : EVENT_CAUSE_GOES, "%s%s",
                       cause->ongoing ? "" : "Over: ", (*logged)->latest_summary);
        event->cause_kind = cause->kind;
        event->party = cause->party;
        event->level = cause->ongoing ? cause->level : event->level;
        event->fix = cause->ongoing ? cause->fix : NULL;
        events_set_place(events, event, &cause->place);
        event->cases = cause->cases;
    }
}

void watch_log_end(struct watch_log *log)
{
    log->at_ms = 0;
}

void watch_log_add_causes(const struct watch_log *log, struct result *result)
{
    for (enum level level = LEVEL_ERROR; level >= LEVEL_WARNING; level--) {
        FOR_EACH (logged, log->causes) {
            const struct cause *cause = &(*logged)->cause;
            if (cause->level == level && (cause->ongoing || cause->cases.count > 0)) {
                *LIST_PUSH(&result->arena, result->causes) = cause;
            }
        }
    }
}

void watch_log_add_case(const struct watch_log *log, const struct test_case *test, bool skipped,
                        struct result *result)
{
    struct case_result added = {test->id, test->title, test->group,
                                .outcome = skipped ? OUTCOME_SKIPPED : OUTCOME_PASS};
    for (int level = LEVEL_CRITICAL; level >= LEVEL_DEBUG; level--) {
        FOR_EACH (each, log->findings) {
            const struct logged_finding *logged = *each;
            if (logged->test == test && (int)logged->finding.level == level) {
                struct finding *finding = LIST_PUSH(&result->arena, added.findings);
                *finding = logged->finding;
                finding->cause = logged->cause != NULL ? &logged->cause->cause : NULL;
            }
        }
    }
    if (added.findings.count > 0 && added.findings.items[0].level >= LEVEL_WARNING) {
        added.outcome =
            added.findings.items[0].level >= LEVEL_ERROR ? OUTCOME_FAIL : OUTCOME_WARNING;
    }
    *LIST_PUSH(&result->arena, result->cases) = added;
}

void watch_log_free(struct watch_log *log)
{
    FOR_EACH (cause, log->causes) {
        free((*cause)->latest_summary);
    }
    *log = (struct watch_log){0};
}
