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
#include "master/input/file.h"

/* The delegations of a campaign, as they are gathered. The caller sets the first four. */
struct input {
    struct arena *arena;
    const char *zone; /* the only one wanted, or NULL */
    bool rollovers;   /* of an RST file with both, the zones of dnssecOps, not the TLDs */
    bool any_address; /* even one that cannot be asked, since a case will judge it */

    struct delegation_list delegations; /* some leave their records to the parent */
    struct string_list notes;           /* what was left out, for the user */
    struct delegation_list ds_sets;     /* from files without NS records */
};

/* A path, "-" for standard input, or else the name of a zone to look up. */
MUST_USE bool input_add_argument(struct input *input, const char *argument, struct error *error);
/* In any format. The delegations borrow the bytes. */
MUST_USE bool input_add_file(struct input *input, const struct input_file *file,
                             struct error *error);
/* `ZONE --ns NAME[/IP]... --ds TAG,ALG,TYPE,DIGEST...`. */
MUST_USE bool input_add_flags(struct input *input, const char *zone, const struct string_list *ns,
                              const struct string_list *ds, struct error *error);
/* Joins each set of DS records to its zone. On success there is at least one delegation. */
MUST_USE bool input_finish(struct input *input, struct error *error);

/* A typed name (any case, U-labels, final dot optional) in the form of master/dns/name.h. */
MUST_USE const char *input_name(struct arena *arena, const char *text, struct error *error);

/* A node list, the RING's JSON or an Ansible inventory. Logs what it leaves out. */
MUST_USE bool input_read_nodes(struct arena *arena, const char *path, struct node_list *nodes,
                               struct error *error);
/* Likewise from bytes. `local_user` is whom a node without a user logs in as. */
MUST_USE bool input_parse_nodes(struct arena *arena, const struct input_file *file,
                                const char *local_user, struct node_list *nodes,
                                struct string_list *notes, struct error *error);
