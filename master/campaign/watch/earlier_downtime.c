#include "master/campaign/watch/earlier_downtime.h"

#include <inttypes.h>

#include "common/clock.h"
#include "common/log.h"
#include "master/campaign/watch/verdict.h"
#include "master/codec/judged_run.h"

/* The stored result saves judging weeks of rounds again. An unfinished watch has none, and that of
 * store format 2 lacks the month. */
static struct result *result_of(struct store *store, int64_t run, bool is_finished,
                                struct error *error)
{
    if (is_finished) {
        struct judged_run stored;
        if (!judged_run_load(store, run, &stored, error)) {
            return NULL;
        }
        struct result *result = NULL;
        if (stored.result->watch != NULL && stored.result->watch->month.from_ms != 0) {
            result = stored.result;
            stored.result = NULL;
        }
        judged_run_free(&stored);
        if (result != NULL) {
            return result;
        }
    }
    struct digest digest;
    return watch_replay(store, run, is_finished, NULL, &digest, error);
}

/* Returns whether that watch's figures include those of the watches before it. */
static bool add_watch(struct arena *arena, struct month_downtime *sum, struct store *store,
                      int64_t run, bool is_finished)
{
    struct error error;
    struct result *result = result_of(store, run, is_finished, &error);
    if (result == NULL) {
        log_line("the downtime of run %" PRId64 " is not carried over: %s", run, error.message);
        return false;
    }
    const struct month_downtime *month = &result->watch->month;
    month_downtime_add(arena, sum, month);
    const bool includes_earlier = month->includes_earlier;
    result_free(result);
    return includes_earlier;
}

const struct month_downtime *earlier_downtime(struct arena *arena, const struct stored_watch *watch,
                                              int64_t now_ms)
{
    struct month_downtime *sum = arena_array(arena, 1, sizeof(*sum));
    *sum = (struct month_downtime){clock_month_start_ms(now_ms), .includes_earlier = true};
    struct earlier_watch earlier = {.run = watch->run};
    do {
        struct error error;
        if (!store_find_earlier_watch(watch->store, watch->base->delegation.zone, sum->from_ms,
                                      &earlier, &error)) {
            log_line("no more downtime is carried over: %s", error.message);
            break;
        }
    } while (earlier.run != 0 &&
             !add_watch(arena, sum, watch->store, earlier.run, earlier.is_finished));
    return sum;
}
