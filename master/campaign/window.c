#include "master/campaign/window.h"

enum {
    FIRST_SIZE = 256, /* about two zones */
    LEAST_SIZE = 16,  /* a path that always loses a little still gets through a zone a second */
    MOST_OWED = 4096,
    SUCCESSES_PER_QUERY = 8,
    /* Longer than the agent's longest wait between two datagrams. */
    SILENCE_MS = 1600,
    /* One burst of loss shows as late answers for about this long, and counts once. */
    SHRINK_INTERVAL_MS = 500,
};

struct window window_new(void)
{
    return (struct window){.size = FIRST_SIZE};
}

bool window_is_open(const struct window *window)
{
    return window->in_flight < window->size && window->owed < MOST_OWED;
}

uint32_t window_add(struct window *window, size_t count, uint64_t now)
{
    window->owed += count;
    window->in_flight += count;
    window->active_at = now;
    return window->epoch;
}

void window_remove(struct window *window, size_t count, uint32_t epoch)
{
    window->owed -= count;
    window->in_flight -= epoch == window->epoch ? count : 0;
}

void window_learn(struct window *window, const struct proto_result *result, uint64_t now)
{
    if (result->error != NULL) {
        return;
    }
    window->active_at = now;
    const bool repeated = result->attempts > (result->truncated ? 2 : 1);
    if (repeated && now - window->shrunk_at >= SHRINK_INTERVAL_MS) {
        window->size = window->size / 2 > LEAST_SIZE ? window->size / 2 : LEAST_SIZE;
        window->shrunk_at = now;
    } else if (!repeated && ++window->successes == SUCCESSES_PER_QUERY) {
        window->size += window->size < MOST_OWED ? 1 : 0;
        window->successes = 0;
    }
}

void window_tick(struct window *window, uint64_t now)
{
    if (window->in_flight > 0 && now - window->active_at >= SILENCE_MS) {
        window->in_flight = 0;
        window->epoch++;
    }
}
