/* CONTENT01 judges a whole zone. It asks no server, so it has no `plan` or `judge`. */
#pragma once

#include "master/judge/result.h"
#include "master/zone/check.h"

/* The argument `ds` where no key signs the DNSKEY RRset. */
#define CONTENT01_NO_DS "(none)"

extern const struct test_case case_content01;

/* The tags are numbered by enum zone_fault_kind, and then by these. */
enum { CONTENT01_UNSIGNED = ZONE_FAULT_KINDS, CONTENT01_DIGEST_MATCHES, CONTENT01_TAG_COUNT };

NEVER_NULL const struct tag *content01_tag(unsigned index);
/* Adds the case and `whole_zone` to the result, which borrows nothing from the zone. `source` is
 * for people: the file, or the primary. */
void content01_judge(struct result *result, struct evidence *evidence, const struct zone *zone,
                     const struct zone_check *check, const char *source,
                     const struct zone_check_options *rules);
struct case_result content01_copy(struct arena *arena, const struct case_result *judged);
/* Adds a copy to the result of a run that was performed, and reaches its verdict anew. */
void content01_add(struct result *result, const struct case_result *judged);
