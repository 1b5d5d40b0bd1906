/* The wording that the formats share. Every result is plain text in the arena. */
#pragma once

#include <stdint.h>

#include "master/report/model/model.h"

#define PHRASE_ALL SIZE_MAX
#define PHRASE_ONE_FAULT "Every error shows at the same servers, from the same nodes."
#define PHRASE_NOT_PERFORMED \
    "No case was judged. The fault is in the fleet, and says nothing about the zone."

/* "1 node", "2 addresses". */
NEVER_NULL const char *phrase_count(struct arena *arena, size_t count, const char *noun);
/* "a, b, c and 9 more". */
NEVER_NULL const char *phrase_list(struct arena *arena, const struct string_list *list, size_t max);
/* Milliseconds, without the unit: "0.4", "12". */
NEVER_NULL const char *phrase_ms(struct arena *arena, size_t microseconds);
/* Rounded down, so that a share below a threshold never reads as the threshold. */
NEVER_NULL const char *phrase_percent(struct arena *arena, size_t part, size_t whole);
/* "NOT PERFORMED" for "not-performed". */
NEVER_NULL const char *phrase_capitals(struct arena *arena, const char *word);

/* Why the verdict is what it is: "2 of 15 cases fail, 1 warns". */
NEVER_NULL const char *phrase_cause(const struct outline *outline);
/* "ns2.example. (192.0.2.2), instance fra1, seen from 12 nodes". */
NEVER_NULL const char *phrase_place(const struct outline *outline,
                                    const struct outline_place *place);
/* "12 nodes", "all 24 nodes". */
NEVER_NULL const char *phrase_nodes(const struct outline *outline, const struct string_list *nodes);
/* Their names; "all 24 nodes"; or nothing, where each of its places says that already. */
NEVER_NULL const char *phrase_finding_nodes(const struct outline *outline,
                                            const struct outline_finding *finding, size_t max);
NEVER_NULL const char *phrase_quorum(const struct outline *outline);
/* "2145 of 2145 queries (timeout)". */
NEVER_NULL const char *phrase_loss(struct arena *arena, const struct outline_loss *loss);
/* The ids of the cases with one outcome. */
struct string_list phrase_case_ids(const struct outline *outline, enum grade grade);
