/* The rows of the `setting` table: a run's options and program versions. */
#pragma once

#include "master/evidence/evidence.h"
#include "master/store/fields.h"

/* A run of format 1 has only the first, required ones. */
enum { SETTING_REQUIRED = 13, SETTING_COUNT = 27 };

/* The name and value of one of them. */
void setting_row(const struct evidence *evidence, size_t index, struct value row[2]);
/* Reads one row into the evidence. Gives the bit of its index, or 0 for an unknown name. */
uint32_t setting_read(struct evidence *evidence, struct fields *fields);
