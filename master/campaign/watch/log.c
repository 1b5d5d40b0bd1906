#include "master/campaign/watch/log.h"

#include <string.h>

#include "master/campaign/watch/round_verdict.h"
#include "master/cases/watch/watch_case.h"
#include "master/judge/result_copy.h"

/* A group is the findings of one tag. A fault that has new arguments in
 * every round must not make the log endless, so beyond this many they merge into the last entry. */
enum { MAX_PER_GROUP = 32, MAX_ADVICE = 1024 };

struct entry_group {
    size_t count;
    struct map_entry *last;
};

/* Where the entry with this key is kept. The first `group_size` bytes of the key name its group.
 * Frees the key. */
static void **find_entry(struct watch_log *log, struct buffer *key, size_t group_size)
{
    struct map_entry *slot = map_put(log->causes.arena, &log->index, key->data, group_size);
    if (slot->value == NULL) {
        slot->value = arena_array(log->causes.arena, 1, sizeof(struct entry_group));
    }
    struct entry_group *group = slot->value;
    struct map_entry *entry = group->last;
    buffer_add_u8(key, 0); /* so that no entry has the key of its group */
    if (map_get(&log->index, key->data, key->size) != NULL) {
        entry = map_put(log->causes.arena, &log->index, key->data, key->size);
    } else if (group->count < MAX_PER_GROUP) {
        group->count++;
        entry = group->last = map_put(log->causes.arena, &log->index, key->data, key->size);
    }
    buffer_free(key);
    return &entry->value;
}

void watch_log_begin_round(struct watch_log *log, int64_t at_ms)
{
    log->causes.round++;
    log->causes.at_ms = period_time(at_ms);
}

static void count_round(const struct cause_log *causes, struct logged_finding *logged)
{
    struct round_span *period = &logged->finding.period;
    if (logged->round != causes->round && causes->at_ms != 0) {
        logged->round = causes->round;
        period->first_ms = period->rounds++ == 0 ? causes->at_ms : period->first_ms;
        period->last_ms = causes->at_ms;
    }
}

struct logged_finding *watch_log_finding(struct watch_log *log, const struct test_case *test,
                                         const struct finding *finding, bool is_repeat)
{
    struct arena *arena = log->causes.arena;
    const uintptr_t group[] = {(uintptr_t)test, (uintptr_t)finding->tag, finding->level};
    struct buffer key = {0};
    buffer_add(&key, group, sizeof(group));
    FOR_EACH (arg, finding->args) {
        arg_add_identity(&key, arg);
    }
    void **entry = find_entry(log, &key, sizeof(group));
    struct logged_finding *logged = *entry;
    if (logged == NULL) {
        *entry = logged = arena_array(arena, 1, sizeof(*logged));
        logged->test = test;
        logged->finding = finding_copy(arena, finding);
        *LIST_PUSH(arena, log->findings) = logged;
    } else if (!is_repeat) {
        place_add(arena, &logged->finding.place, &finding->place);
        /* Advice to copy the other servers is wrong once the fault has reached them. */
        if (finding->advice != NULL && log->advice.count < MAX_ADVICE) {
            logged->finding.advice =
                map_put(arena, &log->advice, finding->advice, strlen(finding->advice))->key;
        }
    }
    count_round(&log->causes, logged);
    return logged;
}

void watch_log_explain(struct watch_log *log, struct logged_finding *finding,
                       struct logged_cause *cause)
{
    finding->cause = logged_cause_root(cause);
    logged_cause_add_case(&log->causes, finding->cause, finding->test->id,
                          finding->finding.level >= LEVEL_ERROR ? LEVEL_ERROR : LEVEL_WARNING);
    cause_log_sustain(&log->causes, finding->cause);
}

void watch_log_explain_itself(struct watch_log *log, struct logged_finding *finding,
                              enum cause_kind kind, enum party party)
{
    if (finding->cause == NULL) {
        struct arena scratch = {0};
        const struct round_cause own =
            round_cause_of_finding(&scratch, &finding->finding, kind, party);
        finding->cause = cause_log_add(&log->causes, &own);
        arena_free(&scratch);
    }
    watch_log_explain(log, finding, finding->cause);
}

void watch_log_end(struct watch_log *log)
{
    log->causes.at_ms = 0;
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
                finding->cause =
                    logged->cause != NULL ? &logged_cause_root(logged->cause)->cause : NULL;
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
    cause_log_free(&log->causes);
    *log = (struct watch_log){0};
}
