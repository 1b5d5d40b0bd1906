/* Where a finding or a cause shows, and one exchange that shows it. These hold names and addresses
 * rather than exchanges, because a watch keeps them after a round's evidence is gone. */
#pragma once

#include "common/strings.h"
#include "master/judge/view.h"

/* One address under one name. An address with two names is two of these. */
struct named_server {
    const char *name;
    struct address address;
    const char *label; /* NAME/ADDRESS */
};

struct named_server_list {
    LIST_OF(const struct named_server *);
};

/* The nodes that reached one anycast instance of a server. */
struct instance {
    const struct named_server *server;
    const char *nsid;         /* or NULL */
    struct string_list nodes; /* sorted */
};

struct instance_list {
    LIST_OF(struct instance);
};

/* Places may share their lists, so change only a copy. */
struct place {
    struct named_server_list servers; /* sorted by label */
    struct string_list nodes;         /* sorted */
    struct instance_list instances;   /* by address, then NSID; none for findings below WARNING */
};

struct example {
    const char *node;
    struct address address;
    struct question question;
    const char *seen; /* a summary of the response; NULL in some of a watch's causes */
};

/* These borrow the names of nodes, and NSIDs, from the evidence. */
struct place place_of(struct arena *arena, const struct observation_list *observations,
                      struct evidence *evidence);
struct place place_without_instances(struct arena *arena,
                                     const struct observation_list *observations,
                                     const struct evidence *evidence);
NEVER_NULL const struct example *example_of(struct arena *arena, const struct observation *seen);

NEVER_NULL const struct named_server *named_server_new(struct arena *arena, const char *name,
                                                       const struct address *address);
/* From NAME/ADDRESS; NULL for other text. */
const struct named_server *named_server_parse(struct arena *arena, const char *label);
struct string_list named_server_labels(struct arena *arena,
                                       const struct named_server_list *servers);
/* By server and NSID. */
bool instances_are_same(const struct instance *a, const struct instance *b);
/* Whether both have the same servers and the same nodes. */
bool place_equal(const struct place *a, const struct place *b);
