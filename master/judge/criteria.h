/* The measurement criteria (specification, 1.5), and who answered what. */
#pragma once

#include <stdbool.h>

#include "master/evidence/evidence.h"
#include "master/judge/result.h"

/* Over the available nodes. */
struct tally {
    size_t asked;
    size_t answered;
};

struct criteria {
    size_t available;
    size_t complete;
    size_t asked;           /* by each node */
    size_t *answered;       /* by each node, in the order of the evidence */
    struct tally *by_query; /* by query number */
};

struct criteria criteria_count(struct arena *arena, struct evidence *evidence);

bool criteria_is_complete(size_t answered, size_t asked);
/* At least 51%. An address is silent on a question if it answered fewer of the nodes than that. */
bool criteria_is_majority(size_t part, size_t whole);

/* Sets the result's `nodes`. */
void criteria_list_nodes(const struct criteria *criteria, const struct evidence *evidence,
                         struct result *result);
/* Sets the result's `loss`: the addresses and questions that cost the quorum. */
void criteria_list_loss(const struct criteria *criteria, struct evidence *evidence,
                        struct result *result);
