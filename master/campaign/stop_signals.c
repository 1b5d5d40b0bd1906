#include "master/campaign/stop_signals.h"

#include <signal.h>
#include <stdbool.h>

#include "common/compiler.h"

void stop_signals_init(struct stop_signals *signals, uv_loop_t *loop, void *context)
{
    for (size_t i = 0; i < COUNT_OF(signals->handles); i++) {
        uv_signal_init(loop, &signals->handles[i]);
        signals->handles[i].data = context;
    }
}

static bool is_under_nohup(int number)
{
    struct sigaction action;
    return number == SIGHUP && sigaction(number, NULL, &action) == 0 &&
           action.sa_handler == SIG_IGN;
}

void stop_signals_start(struct stop_signals *signals, uv_signal_cb callback)
{
    static const int numbers[COUNT_OF(signals->handles)] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        if (!is_under_nohup(numbers[i])) {
            uv_signal_start(&signals->handles[i], callback, numbers[i]);
        }
    }
}

void stop_signals_close(struct stop_signals *signals)
{
    for (size_t i = 0; i < COUNT_OF(signals->handles); i++) {
        uv_close((uv_handle_t *)&signals->handles[i], NULL);
    }
}
