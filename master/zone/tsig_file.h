/* A TSIG key as tsig-keygen, keymgr -t or nsd.conf has it, or as ALGORITHM:NAME:SECRET. No error
 * quotes the text. */
#pragma once

#include "master/dns/tsig.h"

MUST_USE bool tsig_file_read(const char *path, struct tsig_key *key, struct error *error);
/* Overwrites `text`. */
MUST_USE bool tsig_file_parse(char *text, struct tsig_key *key, struct error *error);
