/* Text as it is copied from a terminal or a mail. */
#pragma once

#include "master/input/reading.h"

/* Takes quote marks, shell prompts with their commands, and dig's complaints out of the reading's
 * text. Every line keeps its number. */
MUST_USE bool paste_strip(struct reading *reading, struct error *error);
