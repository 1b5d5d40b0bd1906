/* Has ansible-inventory read an inventory, so that ranges, groups and group_vars mean what they
 * mean to Ansible. Each replaces the reading's text with the JSON that it prints. */
#pragma once

#include "master/input/reading.h"

/* The reading's text, which came from `path`. */
MUST_USE bool ansible_list_text(struct reading *reading, const char *path, bool is_yaml,
                                struct error *error);
MUST_USE bool ansible_list_folder(struct reading *reading, const char *path, struct error *error);
