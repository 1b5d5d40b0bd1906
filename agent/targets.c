#include "agent/targets.h"

#include <search.h>
#include <stdlib.h>

#include "common/alloc.h"

int targets_compare(const void *a, const void *b)
{
    return address_compare(a, b);
}

void targets_init(struct targets *targets)
{
    targets->tree = NULL;
    TAILQ_INIT(&targets->unused);
}

struct target *targets_acquire(struct targets *targets, const struct address *address)
{
    struct target **found = tfind(address, &targets->tree, targets_compare);
    struct target *target = found != NULL ? *found : alloc_array(1, sizeof(*target));
    if (found == NULL) {
        target->address = *address;
        alloc_check(tsearch(target, &targets->tree, targets_compare));
    } else if (target->users == 0) {
        TAILQ_REMOVE(&targets->unused, target, unused_link);
    }
    target->users++;
    return target;
}

static void forget_rested(struct targets *targets, uint64_t now)
{
    struct target *target = TAILQ_FIRST(&targets->unused);
    while (target != NULL && pace_is_full(&target->pace, now)) {
        struct target *next = TAILQ_NEXT(target, unused_link);
        TAILQ_REMOVE(&targets->unused, target, unused_link);
        tdelete(target, &targets->tree, targets_compare);
        free(target);
        target = next;
    }
}

void targets_release(struct targets *targets, struct target *target, uint64_t now)
{
    if (--target->users == 0) {
        TAILQ_INSERT_TAIL(&targets->unused, target, unused_link);
    }
    forget_rested(targets, now);
}

void targets_free(struct targets *targets)
{
    forget_rested(targets, UINT64_MAX);
}
