/* The rows of the tables `whole_zone` and `zone_answer`. */
#pragma once

#include "master/evidence/evidence.h"
#include "master/store/fields.h"

enum { EXCERPT_ZONE_COLUMNS = 10, EXCERPT_ANSWER_COLUMNS = 4 };

void excerpt_zone_row(const struct zone_excerpt *excerpt, struct value row[EXCERPT_ZONE_COLUMNS]);
void excerpt_answer_row(const struct zone_excerpt *excerpt, size_t index,
                        struct value row[EXCERPT_ANSWER_COLUMNS]);

void excerpt_read_zone(struct evidence *evidence, struct fields *fields);
void excerpt_read_answer(struct evidence *evidence, struct fields *fields);
