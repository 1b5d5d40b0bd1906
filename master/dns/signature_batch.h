/* Verifies many signatures at once, on every core, so that signature_check finds them done. */
#pragma once

#include "master/dns/message.h"

struct signature_job {
    const struct record *key;
    const struct record *rrsig;
    const struct rrset *rrset;
    bool is_made; /* by the key; set by the batch */
};

/* The jobs are of one pool. */
void signature_batch_run(struct signature_job *jobs, size_t count);
