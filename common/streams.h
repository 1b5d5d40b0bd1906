#pragma once

#include "common/error.h"

/* Opens /dev/null in place of a closed standard stream; for the output read-only, so that a
 * report is not lost unnoticed. Otherwise a socket or the store could take its number, and libuv
 * would abort. */
MUST_USE bool streams_fill(struct error *error);
