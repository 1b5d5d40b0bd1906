#include "common/clock.h"

#include <string.h>
#include <time.h>

static int64_t read_ms(clockid_t id)
{
    struct timespec now;
    clock_gettime(id, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

int64_t clock_now_ms(void)
{
    return read_ms(CLOCK_REALTIME);
}

uint64_t clock_steady_ms(void)
{
    return (uint64_t)read_ms(CLOCK_MONOTONIC);
}

int64_t clock_since_boot_ms(void)
{
    return read_ms(CLOCK_BOOTTIME);
}

/* If the process is held up between the two readings, they are taken again. */
int64_t clock_epoch_ms(void)
{
    enum { MAX_TRIES = 4, MAX_DELAY_MS = 10 };
    for (int tries = 1;; tries++) {
        const int64_t before_ms = clock_since_boot_ms();
        const int64_t now_ms = clock_now_ms();
        if (clock_since_boot_ms() - before_ms <= MAX_DELAY_MS || tries == MAX_TRIES) {
            return now_ms - before_ms;
        }
    }
}

int64_t clock_month_start_ms(int64_t time_ms)
{
    const time_t seconds = (time_t)(time_ms / 1000);
    struct tm date = {0};
    gmtime_r(&seconds, &date);
    struct tm first = {.tm_year = date.tm_year, .tm_mon = date.tm_mon, .tm_mday = 1};
    return 1000 * (int64_t)timegm(&first);
}

struct clock_text clock_format(int64_t time_ms)
{
    struct clock_text out = {{0}};
    const time_t seconds = (time_t)(time_ms / 1000);
    struct tm parts;
    if (gmtime_r(&seconds, &parts) != NULL) {
        strftime(out.text, sizeof(out.text), "%Y-%m-%dT%H:%M:%SZ", &parts);
    }
    return out;
}

/* Reads exactly `digits` digits and then one of `followers`, if any are given. -1 on failure. */
static int read_field(const char **text, int digits, const char *followers)
{
    int value = 0;
    for (; digits > 0; digits--, (*text)++) {
        if (**text < '0' || **text > '9') {
            return -1;
        }
        value = value * 10 + (**text - '0');
    }
    if (*followers != '\0') {
        if (**text == '\0' || strchr(followers, **text) == NULL) {
            return -1;
        }
        (*text)++;
    }
    return value;
}

static bool read_offset(const char *text, int *seconds)
{
    if (*text == 'Z' || *text == 'z') {
        *seconds = 0;
        return text[1] == '\0';
    }
    if (*text != '+' && *text != '-') {
        return false;
    }
    const int sign = *text++ == '-' ? -1 : 1;
    const int hours = read_field(&text, 2, ":");
    const int minutes = read_field(&text, 2, "");
    *seconds = sign * (hours * 3600 + minutes * 60);
    return hours >= 0 && hours < 24 && minutes >= 0 && minutes < 60 && *text == '\0';
}

bool clock_parse(const char *text, int64_t *time_ms)
{
    struct tm given = {0};
    given.tm_year = read_field(&text, 4, "-") - 1900;
    given.tm_mon = read_field(&text, 2, "-") - 1;
    given.tm_mday = read_field(&text, 2, "Tt ");
    given.tm_hour = read_field(&text, 2, ":");
    given.tm_min = read_field(&text, 2, ":");
    const int second = read_field(&text, 2, "");
    if (*text == '.' && strspn(text + 1, "0123456789") > 0) {
        text += 1 + strspn(text + 1, "0123456789");
    }
    int offset = 0;
    if (given.tm_year < 70 || second < 0 || second > 60 || !read_offset(text, &offset)) {
        return false;
    }
    /* timegm turns 30 February into March; a field that it changed was out of range. */
    struct tm normal = given;
    const int64_t seconds = (int64_t)timegm(&normal) + second - offset;
    *time_ms = seconds * 1000;
    return normal.tm_mon == given.tm_mon && normal.tm_mday == given.tm_mday &&
           normal.tm_hour == given.tm_hour && normal.tm_min == given.tm_min && seconds >= 0 &&
           *time_ms <= CLOCK_MAX_MS;
}

int64_t clock_bound_offset(int64_t offset_ms)
{
    return offset_ms > CLOCK_MAX_MS    ? CLOCK_MAX_MS
           : offset_ms < -CLOCK_MAX_MS ? -CLOCK_MAX_MS
                                       : offset_ms;
}
