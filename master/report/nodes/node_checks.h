/* The report of `pdt-master nodes`: what each node said when it was called. */
#pragma once

#include <stdio.h>

#include "master/evidence/node.h"
#include "master/report/report.h"

struct node_check {
    const char *agent_version; /* NULL unless it greeted */
    int64_t clock_offset_ms;
    uint32_t login_ms;
    bool daemon;
    bool probed;
    bool ipv4;
    bool ipv6;
    const char *reason; /* NULL if it is available */
};

struct roll {
    struct node_list nodes;
    struct node_check *checks; /* one for each node */
    size_t available;
    uint32_t min_nodes;
};

bool roll_has_enough(const struct roll *roll);
/* As text or JSON. */
void roll_write(FILE *out, const struct report_style *style, const struct roll *roll);
