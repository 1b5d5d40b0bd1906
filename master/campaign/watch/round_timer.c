#include "master/campaign/watch/round_timer.h"

#include <stdlib.h>

#include "common/clock.h"

enum {
    /* Smaller steps are noticed once they add up to this. */
    LEAST_STEP_MS = 250,
    /* Below the 2.5 s after which an answer over UDP counts as lost. */
    HELD_UP_MS = 2000,
};

struct round_timer round_timer_new(void)
{
    return (struct round_timer){.epoch_ms = clock_epoch_ms()};
}

static void note_step(struct round_timer *timer)
{
    const int64_t step_ms = clock_epoch_ms() - timer->epoch_ms;
    if (llabs(step_ms) >= LEAST_STEP_MS) {
        timer->epoch_ms += step_ms;
        timer->stepped_ms += step_ms;
        timer->clock.disturbance = DISTURBED_BY_CLOCK_STEP;
    }
}

int64_t round_timer_start(struct round_timer *timer)
{
    timer->clock.disturbance = UNDISTURBED;
    note_step(timer);
    timer->clock.stepped_ms = timer->stepped_ms;
    timer->ticked_ms = clock_since_boot_ms();
    return clock_now_ms();
}

int64_t round_timer_tick(struct round_timer *timer)
{
    const int64_t now_ms = clock_since_boot_ms();
    if (now_ms - timer->ticked_ms > HELD_UP_MS && timer->clock.disturbance == UNDISTURBED) {
        timer->clock.disturbance = DISTURBED_BY_STOP;
    }
    timer->ticked_ms = now_ms;
    note_step(timer);
    return clock_now_ms() - (timer->stepped_ms - timer->clock.stepped_ms);
}
