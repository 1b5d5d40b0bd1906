/* Makes a zone of records that come in any order. */
#pragma once

#include "common/error.h"
#include "master/zone/zone.h"

enum { ZONE_MAX_RECORDS = 100000000 };

/* Grows by realloc, which moves the pages of a large block rather than copy them. */
struct zone_heap {
    uint8_t *bytes;
    size_t size;
    size_t capacity;
};

/* With the hash at hand, a search need not fetch the names that it passes from memory. */
struct name_place {
    uint32_t hash;
    uint32_t name; /* its reference plus 1, or 0 where the place is free */
};

struct zone_builder {
    size_t max_records;
    struct wire_name apex; /* if its size is 0, the first SOA record sets it */
    size_t record_count;

    struct zone_heap names;
    struct zone_heap data;
    size_t name_count;
    struct name_place *name_table; /* with open addressing */
    size_t table_size;
    uint32_t last_name; /* most records have the owner of the one before */
};

/* `name` may be NULL, and `max_records` 0 for ZONE_MAX_RECORDS. */
MUST_USE bool zone_builder_start(struct zone_builder *builder, const char *name, size_t max_records,
                                 struct error *error);
/* The owner is in lower case, and the RDATA as rdata.h makes it. Fails past a limit. */
MUST_USE bool zone_builder_add(struct zone_builder *builder, const struct wire_record *record,
                               struct error *error);
/* The apex must be known. The zone takes over the records; the builder must still be freed. */
NEVER_NULL struct zone *zone_builder_finish(struct zone_builder *builder);
void zone_builder_free(struct zone_builder *builder);
