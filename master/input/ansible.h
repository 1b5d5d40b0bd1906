/* Has ansible-inventory read an inventory, so that ranges, groups and group_vars mean what they
 * mean to Ansible. */
#pragma once

#include "master/input/tree.h"

/* These replace the reading's text, which came from `path`, with the JSON that Ansible prints. */
MUST_USE bool ansible_list_text(struct reading *reading, const char *path, bool is_yaml,
                                struct error *error);
MUST_USE bool ansible_list_folder(struct reading *reading, const char *path, struct error *error);
/* What ansible.cfg and the environment say about logins, as the variables of a host; or NULL. */
const struct value *ansible_defaults(struct reading *reading);
