/* Writes a file so that a reader sees all of the old one or all of the new, whatever happens. */
#pragma once

#include <stdio.h>

#include "common/error.h"

struct replacement {
    FILE *file;
    const char *path;
    char *target;    /* `path`, with links followed */
    char *temporary; /* NULL where it is written in place */
    bool is_unnamed; /* the file does not have that name yet */
};

/* A device or a pipe is written in place, and so is a file in a folder that takes no other. */
MUST_USE bool replacement_begin(struct replacement *replacement, const char *path,
                                struct error *error);
/* Each of these ends it. The first fails if any write did, and then leaves the old file. */
MUST_USE bool replacement_commit(struct replacement *replacement, struct error *error);
void replacement_abandon(struct replacement *replacement);
