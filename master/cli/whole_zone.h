/* What --zone-file, --primary and --tsig-key give to the commands that take them. */
#pragma once

#include "master/cli/measure.h"
#include "master/codec/judged_run.h"
#include "master/zone/load.h"

struct zone_input {
    struct zone_source source;
    const char *text; /* for people */
    struct tsig_key key;
};

/* From --primary if that was given, and otherwise from `file`. `name` may be NULL for a file. */
MUST_USE bool zone_input_prepare(struct options *options, const char *file, const char *name,
                                 struct zone_input *input, struct error *error);
/* Wipes the key. */
MUST_USE struct zone *zone_input_load(struct zone_input *input, struct error *error);
/* Adds CONTENT01 and `whole_zone` to the result. The evidence has the DS records and the suite. */
void zone_input_judge(const struct zone_input *input, const struct zone *zone, int64_t at_ms,
                      uint64_t expiry_warning_ms, struct evidence *evidence, struct result *result);

/* Does nothing unless the options name a whole zone. Then it judges CONTENT01, and adds CONTENT02
 * and its excerpt to the run. */
MUST_USE bool whole_zone_prepare_run(struct options *options, struct prepared_run *prepared,
                                     struct error *error);
/* Adds CONTENT01 to a replay's result: judged anew from --zone-file, or else as it was stored. */
MUST_USE bool whole_zone_replay(struct options *options, const struct judged_run *run,
                                struct result *result, struct report_replay *replay,
                                struct error *error);
