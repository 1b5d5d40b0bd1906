#pragma once

#include <stdio.h>

#include "common/error.h"

enum closed_output { CLOSED_OUTPUT_DISCARDS, CLOSED_OUTPUT_FAILS };

/* Opens /dev/null in place of a closed standard stream. Otherwise a socket or the store could take
 * its number, and libuv would abort. */
MUST_USE bool streams_fill(enum closed_output output, struct error *error);

/* Whether the stream is a pipe or a socket whose reader has gone, as after `| head`. */
bool stream_lost_reader(FILE *stream);
