/* The records of zone-file text, each with its owner and type. ldns's file reader is not used: it
 * knows no U-labels, reads an unknown type as type 0, and makes up a missing owner or origin. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/map.h"
#include "master/input/reading.h"
#include "master/zone/lexer.h"

struct zone_reader {
    struct reading *reading;
    const char *at;
    size_t line;      /* the last that was read */
    size_t responses; /* how many have ended */
    struct lexer lexer;
    struct map types;         /* by mnemonic; ldns searches a list for each word */
    struct sized_name origin; /* of size 0 until there is one; likewise the owner */
    struct sized_name owner;
};

/* Lasts until the next is read. */
struct zone_record {
    size_t line;
    size_t response; /* of dig +trace, from 0 */
    const char *owner;
    uint16_t type; /* 0 at the end of the text */
    struct words data;
};

/* How many ";; Received" lines, with which dig +trace ends each response. */
size_t zone_count_responses(const char *text);

void zone_reader_start(struct zone_reader *reader, struct reading *reading);
/* On failure `record->line` is where the fault is. */
MUST_USE bool zone_reader_next(struct zone_reader *reader, struct zone_record *record,
                               struct error *error);
/* A name in a record's data. */
MUST_USE bool zone_reader_name(struct zone_reader *reader, const char *word,
                               struct sized_name *name, struct error *error);

/* What dig prints beside a delegation. They say nothing that a run could use. */
bool zone_type_is_incidental(uint16_t type);
