/* The pace of each address that is being queried, whichever session asks. */
#pragma once

#include <stddef.h>
#include <sys/queue.h>

#include "agent/pace.h"
#include "common/address.h"

struct target {
    struct address address; /* first: it is the key */
    struct pace pace;
    size_t users;
    TAILQ_ENTRY(target) unused_link;
};

struct targets {
    void *tree;
    /* Kept until their buckets are full, or a pause between batches would earn a new burst. */
    TAILQ_HEAD(, target) unused;
};

void targets_init(struct targets *targets);
NEVER_NULL struct target *targets_acquire(struct targets *targets, const struct address *address);
void targets_release(struct targets *targets, struct target *target, uint64_t now);
/* Every target must have been released. */
void targets_free(struct targets *targets);

/* For tsearch, over structs that begin with an address. */
int targets_compare(const void *a, const void *b);
