#include "master/judge/change_step.h"

#include <inttypes.h>

const char *step_kind_name(enum change_step_kind kind)
{
    static const char *const names[STEP_KIND_COUNT] = {
        [STEP_REPAIR_SERVERS] = "repair-servers",
        [STEP_CORRECT_DS] = "correct-ds",
        [STEP_SIGN_KEYS] = "sign-keys",
        [STEP_CHECK_AGAIN] = "check-again",
        [STEP_LET_CACHES_EXPIRE] = "let-caches-expire",
        [STEP_PUBLISH_KEYS] = "publish-keys",
        [STEP_SET_DS] = "set-ds",
        [STEP_SET_NS] = "set-ns",
        [STEP_SET_DELEGATION] = "set-delegation",
        [STEP_SET_ZONE_NS] = "set-zone-ns",
        [STEP_RETIRE_SERVERS] = "retire-servers",
        [STEP_WITHDRAW_KEYS] = "withdraw-keys",
        [STEP_RETIRE_KEYS] = "retire-keys",
    };
    return names[kind];
}

const char *actor_name(enum actor actor)
{
    static const char *const names[ACTOR_COUNT] = {"delegation", "live-operator",
                                                   "proposed-operator"};
    return names[actor];
}

const char *step_wait_text(struct arena *arena, int64_t seconds)
{
    static const struct {
        const char *name;
        int64_t seconds;
    } units[] = {{"day", 86400}, {"hour", 3600}, {"minute", 60}, {"second", 1}};
    struct buffer text = {0};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        const int64_t count = seconds / units[i].seconds;
        seconds %= units[i].seconds;
        if (count > 0 || (text.size == 0 && units[i].seconds == 1)) {
            buffer_separate(&text, " ");
            buffer_format(&text, "%" PRId64 " %s%s", count, units[i].name, count == 1 ? "" : "s");
        }
    }
    return buffer_finish(&text, arena);
}
