/* The report of `pdt-master nodes`: what each node said when it was called. */
#pragma once

#include <stdio.h>

#include "master/evidence/evidence.h"
#include "master/evidence/node.h"
#include "master/report/style.h"

struct node_check {
    const char *agent_version; /* NULL unless it greeted */
    int64_t clock_offset_ms;
    uint32_t login_ms;
    bool daemon;
    struct node_identity identity;
    const char *install;      /* with --install, a word for how it went */
    const char *install_note; /* or NULL */
    bool probed;
    bool ipv4;
    bool ipv6;
    const char *reason; /* NULL if it is available */
};

struct node_checks {
    struct node_list nodes;
    struct node_check *results; /* one for each node */
    size_t available;
    uint32_t min_nodes;
};

bool node_checks_suffice(const struct node_checks *checks);
/* As text or JSON. */
void node_checks_write(FILE *out, const struct report_style *style,
                       const struct node_checks *checks);
