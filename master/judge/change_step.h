/* The steps that carry out a planned change safely. */
#pragma once

#include <stdint.h>

#include "master/judge/place.h"

/* docs/reference/change.md says what each one means. */
enum change_step_kind {
    STEP_REPAIR_SERVERS,
    STEP_CORRECT_DS,
    STEP_SIGN_KEYS,
    STEP_CHECK_AGAIN,
    STEP_LET_CACHES_EXPIRE,
    STEP_PUBLISH_KEYS,
    STEP_SET_DS,
    STEP_SET_NS,
    STEP_SET_DELEGATION,
    STEP_SET_ZONE_NS,
    STEP_RETIRE_SERVERS,
    STEP_WITHDRAW_KEYS,
    STEP_RETIRE_KEYS,
    STEP_KIND_COUNT,
};

enum actor { ACTOR_DELEGATION, ACTOR_LIVE_OPERATOR, ACTOR_PROPOSED_OPERATOR, ACTOR_COUNT };

struct change_step {
    enum change_step_kind kind;
    enum actor who;
    const char *what;
    struct named_server_list servers; /* none for a step at the parent */
    struct string_list records;       /* "OWNER TYPE DATA" */
    int64_t wait_s;                   /* from when every server shows the step */
};

struct change_steps {
    LIST_OF(struct change_step);
};

/* The words of the JSON report. */
NEVER_NULL const char *step_kind_name(enum change_step_kind kind);
NEVER_NULL const char *actor_name(enum actor actor);

/* "1 day 2 hours". It is exact, since a wait that was rounded down would be too short. */
NEVER_NULL const char *step_wait_text(struct arena *arena, int64_t seconds);
