/* The `test_levels` of a Zonemaster profile: {"test_levels": {MODULE: {TAG: LEVEL}}}. */
#pragma once

#include "common/error.h"
#include "common/strings.h"
#include "master/input/file.h"

/* From JSON or YAML to the form of `settings.profile`. `notes` gets what was left out. */
MUST_USE const char *profile_parse(struct arena *arena, const struct input_file *file,
                                   struct string_list *notes, struct error *error);
