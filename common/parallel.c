#include "common/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "common/alloc.h"

struct worker {
    const struct parallel_loop *loop;
    atomic_size_t *next;
    size_t number;
    pthread_t thread;
};

size_t parallel_cores(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof(allowed), &allowed) == 0 ? (size_t)CPU_COUNT(&allowed) : 1;
}

static void *work(void *argument)
{
    const struct worker *worker = argument;
    const struct parallel_loop *loop = worker->loop;
    for (size_t first = 0; (first = atomic_fetch_add(worker->next, loop->step)) < loop->count;) {
        const size_t end = loop->count - first > loop->step ? first + loop->step : loop->count;
        loop->work(loop->context, worker->number, first, end);
        if (worker->number == 0 && loop->show_progress != NULL) {
            loop->show_progress(loop->context, end);
        }
    }
    return NULL;
}

void parallel_run(const struct parallel_loop *loop)
{
    atomic_size_t next = 0;
    struct worker *workers = alloc_array(loop->workers, sizeof(*workers));
    workers[0] = (struct worker){.loop = loop, .next = &next};
    size_t started = 1;
    for (; started < loop->workers && started * loop->step < loop->count; started++) {
        workers[started] = (struct worker){.loop = loop, .next = &next, .number = started};
        /* With fewer threads the loop only takes longer. */
        if (pthread_create(&workers[started].thread, NULL, work, &workers[started]) != 0) {
            break;
        }
    }
    work(&workers[0]);
    for (size_t i = 1; i < started; i++) {
        pthread_join(workers[i].thread, NULL);
    }
    free(workers);
}
