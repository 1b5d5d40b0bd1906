/* The steps of a planned change, to JSON and back. */
#pragma once

#include "master/codec/members.h"
#include "master/judge/change_step.h"

NEVER_NULL json_t *steps_json(const struct change_steps *steps);
/* The member `steps` of a stored result; NULL where it has none. */
const struct change_steps *steps_read(struct members *in, const json_t *result);
