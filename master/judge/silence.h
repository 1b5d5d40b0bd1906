/* What missing answers mean to a PDT case. Silence is never a mismatch. */
#pragma once

#include "master/judge/judge.h"

enum silence_tag {
    SILENCE_SILENT,
    SILENCE_UNJUDGED,
    SILENCE_LOSS,
    SILENCE_TAG_COUNT,
};

extern const struct tag silence_tags[SILENCE_TAG_COUNT];
extern const struct tag silence_warning_tags[SILENCE_TAG_COUNT];
extern const struct tag silence_loss_tag[1];

/* The answers to a question, with a finding for each address that left some out. */
struct observation_list silence_filter(struct judge *judge, const struct question *question);
/* That finding, for one observation. */
void silence_judge(struct judge *judge, const struct observation *seen);
