/* The parts of the JSON report that help to place a fault, and change no verdict. */
#pragma once

#include <jansson.h>

#include "master/evidence/evidence.h"

/* Adds `servers`, and the nodes' `flags`. */
void diagnosis_add(json_t *report, struct evidence *evidence);
