/* What must hold of any zone that was loaded, and of its check. */
#pragma once

#include <assert.h>
#include <stdlib.h>

#include "master/zone/check.h"

enum { FUZZ_MAX_RECORDS = 300 };

#define FUZZ_NOW_MS INT64_C(1800000000000)

static inline void exercise_zone(struct zone *zone)
{
    for (size_t i = 0; i < zone->node_count; i++) {
        const struct zone_node node = zone_node_at(zone, i);
        struct name_text name;
        domain_to_text(node.name, &name);
        assert(name_is_valid(name.text) && node.records.count > 0);
        assert(zone_seek(zone, node.name) == i);
    }
    struct signature_memory memory = {0};
    struct zone_check *check = malloc(sizeof(*check));
    zone_check(zone, &(struct zone_check_options){.at_ms = FUZZ_NOW_MS, .memory = &memory}, check);
    for (size_t kind = 0; kind < ZONE_FAULT_KINDS; kind++) {
        const struct zone_fault *fault = &check->faults.of[kind];
        assert(fault->count ==
               (fault->total < ZONE_MAX_EXAMPLES ? fault->total : ZONE_MAX_EXAMPLES));
    }
    free(check);
    free(memory.items);
    zone_free(zone);
}
