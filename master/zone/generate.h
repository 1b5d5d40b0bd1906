/* BIND's directive "$GENERATE START-STOP[/STEP] OWNER [TTL] [CLASS] TYPE DATA". */
#pragma once

#include "common/buffer.h"
#include "master/zone/lexer.h"

struct generator {
    uint64_t next;
    uint64_t stop;
    uint64_t step;
    struct buffer pattern;
    struct buffer line;
};

/* `words` follow the directive's name. Free the generator even if this fails. */
MUST_USE bool generator_start(struct generator *generator, struct words words, struct error *error);
/* Puts the next record in `line`. Call it while `next` is not above `stop`. */
MUST_USE bool generator_next(struct generator *generator, struct error *error);
void generator_free(struct generator *generator);
