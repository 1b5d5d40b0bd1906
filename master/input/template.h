/* Ansible's templates, as far as they only name variables: ansible-inventory expands none. */
#pragma once

#include "master/input/tree.h"

struct template_scope {
    struct arena *arena;
    const char *host;              /* its name in the inventory */
    const struct value *variables; /* of the host */
    size_t expanded_size;          /* so far, for all hosts */
};

/* Whether it is text of a usable size, with no template in it. */
bool template_is_plain(const struct value *variable);
/* Its text with each `{{ NAME }}` replaced, or NULL if only Ansible could tell its value. */
const char *template_expand(struct template_scope *scope, const struct value *variable);
