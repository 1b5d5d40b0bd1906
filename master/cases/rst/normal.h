/* Responses as dns-zz-consistency compares them: the RCODE, and each section as a set of records
 * without letter case, order, repeats, the OPT record or the SOA serial. */
#pragma once

#include "master/judge/judge.h"

/* Each but the count is equal for two responses exactly when they agree in that respect. */
struct normal_form {
    uintptr_t records; /* and the RCODE */
    uintptr_t signatures;
    uintptr_t ttls;
    uintptr_t coverage; /* which RRsets have RRSIGs */
    size_t signed_rrsets;
};

struct normaliser {
    struct judge *judge;
    struct map forms;
};

NEVER_NULL const struct normal_form *normal_form(struct normaliser *normaliser,
                                                 const struct message *message);

struct normal_difference {
    const char *section; /* or "rcode" */
    const char *missing;
    const char *extra;
};

struct normal_differences {
    LIST_OF(struct normal_difference);
};

/* Where `message` differs from `usual`, in its RRSIGs or else in its other records. */
struct normal_differences normal_compare(struct judge *judge, const struct message *message,
                                         const struct message *usual, bool signatures);
