/* A question as members of a JSON object: the `example` of a finding or a cause. */
#pragma once

#include <jansson.h>

#include "master/dns/question.h"

void question_to_json(json_t *object, const struct question *question);
/* The name is borrowed from the object. Fails on a name or a value that no question can have. */
MUST_USE bool question_from_json(const json_t *object, struct question *question);
