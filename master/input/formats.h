/* The parser of each file format. */
#pragma once

#include <stdbool.h>

#include "master/input/input.h"

struct reading {
    const char *file;
    const char *text;      /* from decode_file */
    struct arena *arena;   /* for results and notes */
    struct arena *scratch; /* freed once the file is read */
    struct string_list *notes;
};

MUST_USE bool zone_text_parse(const struct reading *reading, struct delegation_list *campaign,
                              struct error *error);
MUST_USE bool rst_json_parse(const struct reading *reading, struct delegation_list *campaign,
                             struct error *error);
MUST_USE bool node_list_parse(const struct reading *reading, const char *local_user,
                              struct node_list *nodes, struct error *error);
