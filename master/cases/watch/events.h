/* What changed in one round of a watch. */
#pragma once

#include <stdint.h>

#include "master/cases/watch/sites.h"
#include "master/judge/result.h"

enum event_kind {
    EVENT_WATCH_BEGINS,
    EVENT_KEY_APPEARS,
    EVENT_KEY_GOES,
    EVENT_KEY_STARTS_SIGNING,
    EVENT_KEY_STOPS_SIGNING,
    EVENT_DS_APPEARS,
    EVENT_DS_GOES,
    EVENT_NEXT_STEP,
    EVENT_STEP_SAFE,
    EVENT_STEP_UNSAFE,
    EVENT_SITE_BEHIND,
    EVENT_SITE_CATCHES_UP,
    EVENT_CAUSE_COMES,
    EVENT_CAUSE_CHANGES,
    EVENT_CAUSE_GOES,
    EVENT_SERVICE_DOWN,
    EVENT_SERVICE_UP,
    EVENT_NODE_LOST,
    EVENT_NODE_RETURNS,
    EVENT_GAP,
    EVENT_GAP_ENDS,
    EVENT_DELEGATION_CHANGES,
    EVENT_PARENT_LOST,
    EVENT_PARENT_RETURNS,
    EVENT_ZONE_TRANSFERRED,
    EVENT_TRANSFER_FAILS,
    EVENT_ZONE_UNSOUND,
    EVENT_KIND_COUNT,
};

/* Says which of an event's further members are set. */
enum event_subject { ABOUT_WATCH, ABOUT_KEY, ABOUT_STEP, ABOUT_SERIAL, ABOUT_CAUSE, ABOUT_NODE };

struct event_type {
    const char *name;
    enum event_subject subject;
    enum level level; /* an event starts with these two, and may be given others */
    const char *fix;  /* from WARNING on */
};

extern const struct event_type event_types[EVENT_KIND_COUNT];

/* The steps of a rollover. docs/reference/watch.md says what each waits for. */
enum step {
    STEP_NONE,
    STEP_PUBLISH,
    STEP_SIGN,
    STEP_SIGN_ALONE,
    STEP_SWAP_DS,
    STEP_SWAP_KSK,
    STEP_WITHDRAW,
    STEP_UNSIGN,
    STEP_COUNT,
};

/* The words of the JSON report. */
NEVER_NULL const char *event_name(enum event_kind kind);
NEVER_NULL const char *step_name(enum step step);

struct event {
    enum event_kind kind;
    uint32_t round;
    int64_t at_ms; /* the start of that round */
    const char *message;
    enum level level;
    const char *fix; /* NULL below WARNING */

    /* The place of an event about a key, a serial or a cause, and of any from WARNING on. */
    struct named_server_list servers;
    struct site_list sites; /* only the first few */
    struct string_list nodes;

    uint16_t key_tag;  /* about a key or a step */
    uint8_t algorithm; /* about a key */
    bool everywhere;
    enum step step; /* about a step */
    int64_t safe_ms;
    uint32_t serial;            /* about a serial */
    enum cause_kind cause_kind; /* about a cause */
    enum party party;
    struct string_list cases;
    const char *node; /* about a node */
};

static inline bool event_is_trouble(const struct event *event)
{
    return event->level >= LEVEL_WARNING;
}

struct event_list {
    LIST_OF(struct event);
};

/* The events of one round. They hold until the next is judged. */
struct events {
    struct arena arena;
    struct event_list list;
    uint32_t round;
    int64_t at_ms;
};

/* Returns the new event for the caller to fill in. The pointer holds until the next is added. */
NEVER_NULL struct event *events_add(struct events *events, enum event_kind kind, const char *format,
                                    ...) PRINTF_LIKE(3, 4);
void events_set_sites(struct events *events, struct event *event, const struct site_list *sites);
void events_set_place(struct events *events, struct event *event, const struct place *place);
/* A copy that outlasts the round. It shares the ids of cases, and the site that stands for given DS
 * records, which last as long as the result of the watch. */
struct event event_copy(struct arena *arena, const struct event *event);
