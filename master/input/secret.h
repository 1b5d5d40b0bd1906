/* Keeps TSIG secrets out of the store and out of messages. A store goes to auditors, who need no
 * key to the zone's transfers. */
#pragma once

#include "master/input/file.h"
#include "master/input/reading.h"

/* Overwrites with 'x' what reads as a secret: `secret: VALUE` in JSON, YAML or a server's
 * configuration, and the end of `hmac-ALGORITHM:NAME:VALUE` or of dig's `-y NAME:VALUE`. Returns
 * whether it changed anything. */
bool secret_cross_out(char *text, size_t size);
/* Whether a message about bad syntax in this text must not quote any of it. */
bool secret_may_be_in(const char *text);
/* The copy of a file that a store may keep, once the file is read. */
struct given secret_free_copy(struct reading *reading, const struct input_file *file);
