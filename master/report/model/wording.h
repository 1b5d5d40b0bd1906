/* The wording that the formats share. Every result is plain text in the arena. */
#pragma once

#include <stdint.h>

#include "master/report/model/model.h"

#define WORDING_ALL SIZE_MAX

/* "1 node", "2 addresses". */
NEVER_NULL const char *wording_count(struct arena *arena, size_t count, const char *noun);
/* "a, b, c and 9 more". */
NEVER_NULL const char *wording_list(struct arena *arena, const struct string_list *list,
                                    size_t max);
/* Milliseconds, without the unit: "0.4", "12". */
NEVER_NULL const char *wording_ms(struct arena *arena, size_t microseconds);
/* Rounded down, so that a share below a threshold never reads as the threshold. */
NEVER_NULL const char *wording_percent(struct arena *arena, size_t part, size_t whole);
/* The share of the queries sent that were lost, or "refused" where none was sent. */
NEVER_NULL const char *wording_lost(struct arena *arena, const struct report_traffic *traffic);
/* "13 days", "36 hours", "7 minutes". */
NEVER_NULL const char *wording_duration(struct arena *arena, double seconds);
/* "NOT PERFORMED" for "not-performed". */
NEVER_NULL const char *wording_capitals(struct arena *arena, const char *word);

/* Why the verdict is what it is: "2 cases fail, 1 warns, 12 pass". */
NEVER_NULL const char *wording_verdict(const struct report *report);
/* "on node ams01", or nothing where any node shows it. */
NEVER_NULL const char *wording_example_node(const struct report *report, const struct place *where,
                                            const struct example *example);
/* "the master's clock is 7 minutes ahead of that of 20 nodes". */
NEVER_NULL const char *wording_master_clock(const struct report *report);
/* What a test that was not performed means. */
NEVER_NULL const char *wording_not_performed(const struct report *report);
/* Where the delegation was looked up; nothing for one that was given. */
NEVER_NULL const char *wording_parent(const struct report *report);
/* How far the chain of trust from the root reaches, or "". */
NEVER_NULL const char *wording_chain(const struct report *report);
/* The name of the suite. */
NEVER_NULL const char *wording_test(const struct report *report);
/* Who must act on a cause: "the zone's operator". */
NEVER_NULL const char *wording_party(const struct report_cause *cause);
/* The tags of a cause's findings that are waived, or "". */
NEVER_NULL const char *wording_waived(struct arena *arena, const struct report_cause *cause);
/* What a cause does to the cases of one grade: "Fails". NULL for a grade that it gives none. */
const char *wording_effect(enum grade grade);
/* The level, and the tag; in RST's words where the report has them. */
NEVER_NULL const char *wording_level(const struct report_finding *finding);
NEVER_NULL const char *wording_tag(const struct report_finding *finding);
/* "covers the run and its review; the run alone has …", or nothing without a review. */
NEVER_NULL const char *wording_digest_note(const struct report *report);
NEVER_NULL const char *wording_quorum(const struct report *report);
/* "2145 of 2145 queries (timeout)". */
NEVER_NULL const char *wording_loss(struct arena *arena, const struct report_loss *loss);
/* The ids of the cases with one outcome. */
struct string_list wording_case_ids(const struct report *report, enum grade grade);
/* The summary of its example's response, or NULL. */
const char *wording_seen(const struct report_finding *finding);

struct fact {
    const char *label;
    const char *text;
};

struct facts {
    LIST_OF(struct fact);
};

/* Empty unless a whole zone was judged. */
struct facts wording_whole_zone(const struct report *report);
/* How much of the zone RESOLVER01 checked, or NULL. */
const char *wording_sample(const struct report *report);
