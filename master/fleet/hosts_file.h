/* /etc/hosts, read once. c-ares reads it anew for each name, and misses a name with a final dot. */
#pragma once

#include <stdio.h>

#include "common/address.h"
#include "common/map.h"

/* A zeroed one is empty. The owner frees the arena. */
struct hosts_file {
    struct arena arena;
    struct map names;
};

void hosts_file_read(struct hosts_file *hosts, FILE *file);
/* NULL if the name is not listed. */
const struct address_list *hosts_file_find(const struct hosts_file *hosts, const char *name);
