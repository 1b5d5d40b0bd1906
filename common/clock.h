/* Time in milliseconds: since 1970, but for the steady clock. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/compiler.h"

/* The end of the year 9999, the last that RFC 3339 can write. */
#define CLOCK_MAX_MS INT64_C(253402300799999)

struct clock_text {
    char text[32];
};

int64_t clock_now_ms(void);
/* For durations: setting the wall clock does not move it. */
uint64_t clock_steady_ms(void);
/* As the steady clock, but it also runs while the machine is suspended. */
int64_t clock_since_boot_ms(void);
/* The wall clock less the time since boot. It changes only when the wall clock is set. */
int64_t clock_epoch_ms(void);
/* The start of the calendar month in UTC. */
int64_t clock_month_start_ms(int64_t time_ms);
/* RFC 3339 in UTC, to the second. */
struct clock_text clock_format(int64_t time_ms);
/* RFC 3339, with any offset. Fractions of a second are dropped. */
MUST_USE bool clock_parse(const char *text, int64_t *time_ms);
/* A difference of two times, cut to the largest that can exist. */
int64_t clock_bound_offset(int64_t offset_ms);
