/* The zones above one that was looked up, with the servers that the master found for each. A view
 * asks those like any other server. */
#pragma once

#include "master/judge/view.h"

struct ancestor {
    const char *zone;
    struct server_list servers;
};

/* From the top down. The root is missing if its servers were not found. */
struct ancestor_list {
    LIST_OF(struct ancestor);
};

/* Appends one to the text that a delegation keeps: "ZONE NAME/ADDRESS NAME/ADDRESS;ZONE ...". */
void ancestor_add_text(struct buffer *text, const struct ancestor *ancestor);

/* With the servers in the run's families, sorted by address. Empty for a delegation that was given,
 * and for the root. */
struct ancestor_list ancestors_read(struct arena *arena, const struct evidence *evidence);
/* The same, read once for each view. */
NEVER_NULL const struct ancestor_list *ancestors_of(struct view *view);
/* Each of these is NULL if the master did not find it. */
const struct ancestor *ancestors_root(struct view *view);
const struct ancestor *ancestors_parent(struct view *view);

/* The servers of an ancestor that this node puts the question to, which asks them while planning.
 * A node asks two addresses, and the fleet covers them all without loading the root. Of the
 * parent's, the nodes of a small fleet ask more. If none of its share answers, a node tries two
 * further shares. Empty for the first round, which all nodes have in common. */
struct server_list ancestors_share(struct view *view, const struct ancestor *ancestor,
                                   const struct question *question);
