#include "master/campaign/watch/cause_log.h"

#include <string.h>

#include "master/judge/result_copy.h"

enum {
    /* A fault that has a new place each time must not make the log endless. Beyond this many causes
     * of one kind, or of all, a new one is taken for an earlier one that returns. */
    MAX_OF_KIND = 32,
    MAX_CAUSES = 256,
    /* A server may make up a new NSID for every answer, which is no news. */
    MAX_TOLD_INSTANCES = 64,
};

/* One fault can pass through the kinds of a family, from the milder to the worse: a stale copy's
 * signatures expire, and a server that loses TCP then falls silent. */
enum family { FAMILY_NONE, FAMILY_DELIVERY, FAMILY_SIGNING };

static const struct {
    enum family family;
    bool is_severe;
} kinds[CAUSE_KIND_COUNT] = {
    [CAUSE_UNREACHABLE] = {FAMILY_DELIVERY, true},  [CAUSE_NO_TCP] = {FAMILY_DELIVERY, false},
    [CAUSE_MALFORMED] = {FAMILY_DELIVERY, false},   [CAUSE_EDNS] = {FAMILY_DELIVERY, false},
    [CAUSE_LAME] = {FAMILY_DELIVERY, true},         [CAUSE_UNSIGNED] = {FAMILY_SIGNING, true},
    [CAUSE_DS_MISMATCH] = {FAMILY_SIGNING, true},   [CAUSE_SIGNATURE_TIME] = {FAMILY_SIGNING, true},
    [CAUSE_BAD_SIGNATURE] = {FAMILY_SIGNING, true}, [CAUSE_SPLIT_KEYS] = {FAMILY_SIGNING, true},
    [CAUSE_STALE] = {FAMILY_SIGNING, false},
};

bool cause_can_take_down(enum cause_kind kind)
{
    return kind != CAUSE_STALE && kind != CAUSE_DELEGATION_MISMATCH && kind != CAUSE_RECURSION &&
           kind != CAUSE_OTHER;
}

bool cause_breaks_validation(enum cause_kind kind)
{
    return kinds[kind].family == FAMILY_SIGNING && kinds[kind].is_severe;
}

bool cause_is_of_delivery(enum cause_kind kind)
{
    return kinds[kind].family == FAMILY_DELIVERY || kind == CAUSE_NODE_PATH;
}

static enum family family_of(const struct cause *cause, const struct tag *tag)
{
    return tag != NULL && tag->tag_class == CLASS_LIFETIME ? FAMILY_SIGNING
                                                           : kinds[cause->kind].family;
}

static size_t count_shared_servers(const struct place *a, const struct place *b)
{
    size_t count = 0;
    FOR_EACH (first, a->servers) {
        FOR_EACH (second, b->servers) {
            count += strcmp((*first)->label, (*second)->label) == 0 ? 1 : 0;
        }
    }
    return count;
}

bool places_share_server(const struct place *a, const struct place *b)
{
    return a->servers.count == 0 || b->servers.count == 0 || count_shared_servers(a, b) > 0;
}

/* Two sites of one address are told apart by the nodes that reach them. */
static bool places_overlap(const struct place *a, const struct place *b)
{
    bool share_node = a->nodes.count == 0 || b->nodes.count == 0;
    for (size_t i = 0, j = 0; !share_node && i < a->nodes.count && j < b->nodes.count;) {
        const int order = strcmp(a->nodes.items[i], b->nodes.items[j]);
        share_node = order == 0;
        i += order < 0 ? 1 : 0;
        j += order > 0 ? 1 : 0;
    }
    return share_node && places_share_server(a, b);
}

bool causes_are_alike(const struct round_cause *a, const struct round_cause *b)
{
    return a->cause.kind == b->cause.kind && a->tag == b->tag &&
           places_share_server(&a->cause.place, &b->cause.place);
}

static bool has_same_kind(const struct logged_cause *logged, const struct round_cause *seen)
{
    return logged->cause.kind == seen->cause.kind && logged->tag == seen->tag;
}

static bool is_open(const struct cause_log *log, const struct logged_cause *logged)
{
    return logged->cause.ongoing || logged->round == log->round;
}

static bool continues(const struct logged_cause *logged, const struct round_cause *seen)
{
    return has_same_kind(logged, seen) &&
           places_share_server(&logged->place_now, &seen->cause.place);
}

static bool can_turn_into(const struct logged_cause *logged, const struct round_cause *seen)
{
    const enum family family = family_of(&logged->cause, logged->tag);
    const bool was_severe = kinds[logged->cause.kind].is_severe;
    return family != FAMILY_NONE && family == family_of(&seen->cause, seen->tag) &&
           (was_severe ? kinds[seen->cause.kind].is_severe
                       : logged->cause.party == seen->cause.party) &&
           places_overlap(&logged->place_now, &seen->cause.place);
}

bool cause_log_is_unclaimed(const struct cause_log *log, const struct logged_cause *logged)
{
    return logged->cause.ongoing && logged->round != log->round;
}

struct logged_cause *logged_cause_root(struct logged_cause *logged)
{
    while (logged != NULL && logged->merged_into != NULL) {
        logged = logged->merged_into;
    }
    return logged;
}

static struct logged_cause *find_continued(const struct cause_log *log,
                                           const struct round_cause *seen)
{
    FOR_EACH (logged, *log) {
        if (is_open(log, *logged) && continues(*logged, seen)) {
            return *logged;
        }
    }
    return NULL;
}

static struct logged_cause *find_turned(const struct cause_log *log, const struct round_cause *seen)
{
    FOR_EACH (logged, *log) {
        if (cause_log_is_unclaimed(log, *logged) && can_turn_into(*logged, seen)) {
            return *logged;
        }
    }
    return NULL;
}

/* A cause that returns to the same servers has a further episode. */
static struct logged_cause *find_or_add_past(struct cause_log *log, const struct round_cause *seen)
{
    const struct place *place = &seen->cause.place;
    struct logged_cause *last = NULL;
    size_t of_kind = 0;
    FOR_EACH (each, *log) {
        struct logged_cause *logged = *each;
        if (logged->merged_into != NULL || logged->cause.kind != seen->cause.kind) {
            continue;
        }
        if (log->at_ms != 0 && logged->tag == seen->tag &&
            logged->cause.place.servers.count == place->servers.count &&
            count_shared_servers(&logged->cause.place, place) == place->servers.count) {
            return logged;
        }
        last = logged;
        of_kind++;
    }
    if (log->at_ms != 0 && last != NULL && (of_kind >= MAX_OF_KIND || log->count >= MAX_CAUSES)) {
        return last;
    }
    struct logged_cause *added = arena_array(log->arena, 1, sizeof(*added));
    added->cause.level = LEVEL_WARNING;
    return *LIST_PUSH(log->arena, *log) = added;
}

static void reword(struct logged_cause *logged, const struct round_cause *seen)
{
    struct arena arena = {0};
    const struct cause state = cause_copy(&arena, &seen->cause);
    struct cause *cause = &logged->cause;
    logged->told.fix_has_changed |= cause->fix != NULL && strcmp(cause->fix, state.fix) != 0;
    cause->kind = state.kind;
    cause->party = state.party;
    cause->summary = state.summary;
    cause->fix = state.fix;
    cause->example = state.example;
    cause->ds = state.ds;
    logged->tag = seen->tag;
    logged->place_now = state.place;
    arena_free(&logged->state_arena);
    logged->state_arena = arena;
}

void cause_log_sustain(struct cause_log *log, struct logged_cause *logged)
{
    if (logged->round == log->round || log->at_ms == 0) {
        return;
    }
    struct round_span *period = &logged->cause.period;
    logged->round = log->round;
    logged->episode_from_ms = logged->cause.ongoing ? logged->episode_from_ms : log->at_ms;
    period->first_ms = period->rounds++ == 0 ? log->at_ms : period->first_ms;
    period->last_ms = log->at_ms;
}

static void add_place(struct cause_log *log, struct logged_cause *logged, const struct place *place)
{
    place_add(log->arena, &logged->cause.place, place);
    place_add(&logged->episode_arena, &logged->episode_place, place);
}

/* The round's worst cause words it, and any further one only adds its place. */
static void claim(struct cause_log *log, struct logged_cause *logged,
                  const struct round_cause *seen)
{
    if (logged->round == log->round && logged->cause.summary != NULL) {
        place_add(&logged->state_arena, &logged->place_now, &seen->cause.place);
    } else {
        reword(logged, seen);
    }
    add_place(log, logged, &seen->cause.place);
    cause_log_sustain(log, logged);
}

static void forget_episode(struct logged_cause *logged)
{
    arena_free(&logged->episode_arena);
    logged->episode_place = (struct place){0};
    logged->told = (struct told_cause){0};
    logged->cause.ongoing = false;
}

static void merge(struct cause_log *log, struct logged_cause *part, struct logged_cause *whole)
{
    struct cause *cause = &whole->cause;
    place_add(log->arena, &cause->place, &part->cause.place);
    place_add(&whole->episode_arena, &whole->episode_place, &part->episode_place);
    if (part->cause.period.first_ms < cause->period.first_ms) {
        cause->period.first_ms = part->cause.period.first_ms;
    }
    if (part->episode_from_ms < whole->episode_from_ms) {
        whole->episode_from_ms = part->episode_from_ms;
    }
    FOR_EACH (id, part->cause.cases) {
        logged_cause_add_case(log, whole, *id, part->cause.level);
    }
    part->merged_into = whole;
    forget_episode(part);
}

void logged_cause_add_case(struct cause_log *log, struct logged_cause *logged, const char *id,
                           enum level level)
{
    struct cause *cause = &logged->cause;
    /* As in a run, a cause that fails some cases does not list those that it only warns in. */
    if (level > cause->level) {
        cause->cases.count = 0;
        cause->level = level;
    }
    bool is_new = level == cause->level;
    FOR_EACH (known, cause->cases) {
        is_new = is_new && *known != id;
    }
    if (is_new) {
        *LIST_PUSH(log->arena, cause->cases) = id;
    }
}

/* What a cause was before this round. */
struct earlier_state {
    enum cause_kind kind;
    struct place place;
};

/* A cause that this round does not show, where another has just spread or got worse, has become a
 * part of that one. If the other was there before and is unchanged, the two had nothing in common.
 */
static void merge_overtaken(struct cause_log *log, const struct round_cause *seen,
                            const struct earlier_state *before)
{
    FOR_EACH (each, *log) {
        struct logged_cause *other = *each;
        if (cause_log_is_unclaimed(log, other) &&
            (continues(other, seen) || can_turn_into(other, seen)) &&
            (before->kind != seen->cause.kind ||
             !places_overlap(&before->place, &other->place_now))) {
            merge(log, other, seen->logged);
        }
    }
}

void cause_log_add_round(struct cause_log *log, const struct round_causes *causes, bool is_repeat)
{
    struct arena scratch = {0};
    struct earlier_state *before = arena_array(&scratch, causes->count + 1, sizeof(*before));
    for (size_t i = 0; i < causes->count; i++) {
        struct round_cause *seen = causes->items[i];
        struct logged_cause *logged = logged_cause_root(seen->logged);
        if (is_repeat && logged != NULL && logged->cause.ongoing) {
            seen->logged = logged;
            cause_log_sustain(log, logged);
            before[i] = (struct earlier_state){.kind = seen->cause.kind};
            continue;
        }
        seen->logged = find_continued(log, seen);
        before[i].kind = seen->logged != NULL ? seen->cause.kind : CAUSE_KIND_COUNT;
        if (seen->logged != NULL) {
            place_add(&scratch, &before[i].place, &seen->logged->place_now);
        }
    }
    /* The causes that keep their kind go first, so that no other is taken for their next state. */
    for (size_t i = 0; i < causes->count; i++) {
        struct round_cause *seen = causes->items[i];
        if (seen->logged != NULL && !(is_repeat && seen->logged->round == log->round)) {
            claim(log, seen->logged, seen);
        }
    }
    FOR_EACH (each, *causes) {
        struct round_cause *seen = *each;
        if (seen->logged == NULL && (seen->may_begin || find_turned(log, seen) != NULL)) {
            seen->logged = cause_log_add(log, seen);
        }
    }
    for (size_t i = 0; i < causes->count; i++) {
        if (causes->items[i]->logged != NULL) {
            merge_overtaken(log, causes->items[i], &before[i]);
        }
    }
    arena_free(&scratch);
}

struct logged_cause *cause_log_add(struct cause_log *log, const struct round_cause *cause)
{
    struct logged_cause *logged = log->at_ms != 0 ? find_continued(log, cause) : NULL;
    logged = logged == NULL && log->at_ms != 0 ? find_turned(log, cause) : logged;
    logged = logged != NULL ? logged : find_or_add_past(log, cause);
    claim(log, logged, cause);
    if (log->at_ms == 0) {
        logged->cause.period = cause->cause.period;
    }
    return logged;
}

static void keep_episode(struct cause_log *log, struct logged_cause *logged, int64_t to_ms)
{
    const struct cause *cause = &logged->cause;
    if (log->episodes.count < WATCH_MAX_EPISODES) {
        *LIST_PUSH(log->arena, log->episodes) = (struct logged_episode){
            {cause->kind, cause->level, 0, arena_string(log->arena, cause->summary),
             sites_of_place(log->arena, &logged->episode_place), logged->episode_from_ms, to_ms},
            logged};
    }
}

static void announce(struct events *events, enum event_kind kind, const char *prefix,
                     const struct logged_cause *logged)
{
    const struct cause *cause = &logged->cause;
    const bool goes = kind == EVENT_CAUSE_GOES;
    struct event *event = events_add(events, kind, "%s%s", prefix, cause->summary);
    event->cause_kind = cause->kind;
    event->party = cause->party;
    event->cases = cause->cases;
    LIST_MOVE(&events->arena, event->cases);
    event->level = goes ? event->level : cause->level;
    event->fix = goes ? NULL : arena_string(&events->arena, cause->fix);
    events_set_place(events, event, goes ? &logged->episode_place : &logged->place_now);
}

/* Only what is new in this episode is news, so a cause that flaps between two states, or whose
 * place varies with the loss, soon falls silent. */
static bool has_news(const struct logged_cause *logged)
{
    const struct told_cause *told = &logged->told;
    const struct place *place = &logged->episode_place;
    return logged->cause.level > told->level || (told->kinds & 1U << logged->cause.kind) == 0 ||
           logged->cause.cases.count > told->cases || place->servers.count > told->servers ||
           (place->instances.count > told->instances && told->instances < MAX_TOLD_INSTANCES) ||
           (place->nodes.count > told->nodes && told->fix_has_changed);
}

void cause_log_end_round(struct cause_log *log, struct events *events)
{
    FOR_EACH (each, *log) {
        struct logged_cause *logged = *each;
        struct cause *cause = &logged->cause;
        const struct place *place = &logged->episode_place;
        if (cause_log_is_unclaimed(log, logged) && !logged->is_hidden) {
            announce(events, EVENT_CAUSE_GOES, "Over: ", logged);
            keep_episode(log, logged, log->at_ms);
            forget_episode(logged);
        } else if (logged->round == log->round && has_news(logged)) {
            announce(events, cause->ongoing ? EVENT_CAUSE_CHANGES : EVENT_CAUSE_COMES,
                     cause->ongoing ? "Now: " : "", logged);
            cause->ongoing = true;
            logged->told = (struct told_cause){cause->level,
                                               logged->told.kinds | 1U << cause->kind,
                                               cause->cases.count,
                                               place->servers.count,
                                               place->instances.count,
                                               place->nodes.count,
                                               false};
        }
    }
}

void cause_log_finish(struct cause_log *log, struct result *result, struct watch_result *watch)
{
    FOR_EACH (logged, *log) {
        if ((*logged)->cause.ongoing) {
            keep_episode(log, *logged, watch->to_ms);
        }
    }
    for (enum level level = LEVEL_ERROR; level >= LEVEL_WARNING; level--) {
        FOR_EACH (logged, *log) {
            struct cause *cause = &(*logged)->cause;
            if (cause->level == level && (*logged)->merged_into == NULL &&
                (cause->ongoing || cause->cases.count > 0)) {
                *cause = cause_copy(log->arena, cause);
                *LIST_PUSH(&result->arena, result->causes) = cause;
            }
        }
    }
    FOR_EACH (logged, log->episodes) {
        struct episode *episode = LIST_PUSH(&result->arena, watch->episodes);
        const struct cause *cause = &logged_cause_root(logged->cause)->cause;
        *episode = logged->episode;
        for (size_t i = 0; i < result->causes.count; i++) {
            episode->cause_number =
                result->causes.items[i] == cause ? i + 1 : episode->cause_number;
        }
        /* Downtime is put down to its causes only at the end. */
        episode->level = episode->kind == cause->kind ? cause->level : episode->level;
    }
}

void cause_log_free(struct cause_log *log)
{
    FOR_EACH (logged, *log) {
        arena_free(&(*logged)->state_arena);
        arena_free(&(*logged)->episode_arena);
    }
    *log = (struct cause_log){0};
}
