/* One question to every server from every node, with the equal answers gathered. */
#pragma once

#include "master/judge/case.h"
#include "master/judge/security.h"

/* Each list is sorted, and has no repeats. */
struct answer_group {
    const char *error; /* why there is no valid response, or NULL */
    uint16_t rcode;
    bool is_authoritative;
    enum security security;
    struct string_list records;  /* of the answer section, as in a zone file */
    struct string_list referral; /* its NS records */

    /* The members may differ in these. */
    size_t count; /* of pairs of a node and an address */
    struct string_list servers;
    struct string_list nodes;
    struct string_list instances;
    struct string_list reasons; /* for `security` */
    struct {
        LIST_OF(struct extended_error);
    } extended_errors; /* the first few that differ */
};

/* The largest first. */
struct answer_groups {
    LIST_OF(struct answer_group *);
    size_t asked; /* the sum of their counts */
    size_t server_count;
    size_t node_count;
};

/* Collects for `settings.question`. It is in no catalogue, and judges nothing. */
extern const struct test_case answer_groups_case;

/* Of the available nodes. The result borrows from the evidence. */
struct answer_groups answer_groups_find(struct arena *arena, struct evidence *evidence);
/* Whether all got one answer, which is not bogus. Silence is no answer. */
bool answer_groups_agree(const struct answer_groups *groups);
