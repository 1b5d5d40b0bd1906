#include "master/zone/faults.h"

static bool comes_before(const struct zone_example *a, const struct zone_example *b)
{
    const int order = domain_compare(a->name, b->name);
    return order != 0 ? order < 0 : a->type < b->type;
}

static void keep_if_early(struct zone_fault *fault, const struct zone_example *example)
{
    size_t at = fault->count;
    fault->count += fault->count < ZONE_MAX_EXAMPLES;
    for (; at > 0 && comes_before(example, &fault->items[at - 1]); at--) {
        if (at < ZONE_MAX_EXAMPLES) {
            fault->items[at] = fault->items[at - 1];
        }
    }
    if (at < ZONE_MAX_EXAMPLES) {
        fault->items[at] = *example;
    }
}

void zone_faults_add(struct zone_faults *faults, enum zone_fault_kind kind,
                     struct zone_example example)
{
    faults->of[kind].total++;
    keep_if_early(&faults->of[kind], &example);
}

void zone_faults_note(struct zone_faults *faults, enum zone_fault_kind kind, const uint8_t *name,
                      uint16_t type)
{
    zone_faults_add(faults, kind, (struct zone_example){.name = name, .type = type});
}

void zone_faults_merge(struct zone_faults *faults, const struct zone_faults *more)
{
    for (size_t kind = 0; kind < ZONE_FAULT_KINDS; kind++) {
        faults->of[kind].total += more->of[kind].total;
        FOR_EACH (example, more->of[kind]) {
            keep_if_early(&faults->of[kind], example);
        }
    }
}
