/* The wording that the formats share. Every result is plain text in the arena. */
#pragma once

#include <stdint.h>

#include "master/report/model/model.h"

#define WORDING_ALL SIZE_MAX
#define WORDING_ONE_FAULT "Every error shows at the same servers, from the same nodes."
#define WORDING_NOT_PERFORMED \
    "No case was judged. The fault is in the fleet, and says nothing about the zone."

/* "1 node", "2 addresses". */
NEVER_NULL const char *wording_count(struct arena *arena, size_t count, const char *noun);
/* "a, b, c and 9 more". */
NEVER_NULL const char *wording_list(struct arena *arena, const struct string_list *list,
                                    size_t max);
/* Milliseconds, without the unit: "0.4", "12". */
NEVER_NULL const char *wording_ms(struct arena *arena, size_t microseconds);
/* Rounded down, so that a share below a threshold never reads as the threshold. */
NEVER_NULL const char *wording_percent(struct arena *arena, size_t part, size_t whole);
/* "NOT PERFORMED" for "not-performed". */
NEVER_NULL const char *wording_capitals(struct arena *arena, const char *word);

/* Why the verdict is what it is: "2 of 15 cases fail, 1 warns". */
NEVER_NULL const char *wording_verdict(const struct report *report);
/* "ns2.example. (192.0.2.2), instance fra1, seen from 12 nodes". */
NEVER_NULL const char *wording_place(const struct report *report, const struct report_place *place);
/* "12 nodes", "all 24 nodes". */
NEVER_NULL const char *wording_nodes(const struct report *report, const struct string_list *nodes);
/* Their names; "all 24 nodes"; or nothing, where each of its places says that already. */
NEVER_NULL const char *wording_finding_nodes(const struct report *report,
                                             const struct report_finding *finding, size_t max);
NEVER_NULL const char *wording_quorum(const struct report *report);
/* "2145 of 2145 queries (timeout)". */
NEVER_NULL const char *wording_loss(struct arena *arena, const struct report_loss *loss);
/* The ids of the cases with one outcome. */
struct string_list wording_case_ids(const struct report *report, enum grade grade);
