/* Reads what a user gives. Results live in the caller's arena; an error names the file, the line
 * and the cause. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/arena.h"
#include "common/error.h"
#include "common/strings.h"
#include "master/evidence/delegation.h"
#include "master/evidence/node.h"

/* Appends the delegations of a zone file or an RST v2 JSON file. "-" is standard input. */
MUST_USE bool input_read_delegations(struct arena *arena, const char *path,
                                     struct delegation_list *delegations, struct error *error);

/* Appends the delegation of `ZONE --ns NAME[/IP]... --ds TAG,ALG,TYPE,DIGEST...`. */
MUST_USE bool input_flag_delegation(struct arena *arena, const char *zone,
                                    const struct string_list *ns, const struct string_list *ds,
                                    struct delegation_list *delegations, struct error *error);

MUST_USE bool input_read_nodes(struct arena *arena, const char *path, struct node_list *nodes,
                               struct error *error);

/* A typed name (any case, U-labels, final dot optional) in the form of master/dns/name.h. */
MUST_USE const char *input_name(struct arena *arena, const char *text, struct error *error);

/* A file's bytes, in any encoding, for the readers above without their input and output. */
struct input_file {
    const char *name;
    const void *bytes;
    size_t size;
};

/* `notes` gets a line for what was skipped, which input_read_delegations logs. */
MUST_USE bool input_parse_delegations(struct arena *arena, const struct input_file *file,
                                      struct delegation_list *delegations,
                                      struct string_list *notes, struct error *error);

/* `local_user` is whom a line without a user logs in as. */
MUST_USE bool input_parse_nodes(struct arena *arena, const struct input_file *file,
                                const char *local_user, struct node_list *nodes,
                                struct error *error);
