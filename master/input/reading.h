/* One file while it is read: what every parser is given, and the limits that hold for all. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/strings.h"
#include "master/input/field.h"

struct reading {
    const char *file;
    char *text;            /* from decode_file */
    bool had_tabs;         /* which are spaces in the text */
    struct arena *arena;   /* for results and notes */
    struct arena *scratch; /* freed once the file is read */
    struct string_list *notes;

    const char *zone; /* the only one wanted, or NULL */
    bool rollovers;   /* of RST's parameters, the zones of dnssecOps are wanted, not the TLDs */
    bool any_address; /* for the builders */
    /* Without name servers, a delegation is a set of DS records; without those too, a name. */
    struct delegation_list found;
    const char *secret; /* text of the file that no store should keep, or NULL */
    bool looks_secret;  /* some of the text does, even if only in a comment */

    size_t note_count;
    size_t zone_count;
    size_t unicode_size;
};

/* Whether another note would be shown. Past a few, one last note says that there are more. */
bool reading_may_note(struct reading *reading);
/* Tells the user what was left out, after the file's name. */
void reading_note(struct reading *reading, const char *format, ...) PRINTF_LIKE(2, 3);

/* As field_relative_name, within the file's limit on U-labels, which are slow to convert. */
MUST_USE bool reading_name(struct reading *reading, const char *text,
                           const struct sized_name *origin, struct sized_name *name,
                           struct error *error);

/* For each entry about a zone, since repeats cost time and memory too. */
MUST_USE bool reading_count_zone(struct reading *reading, struct error *error);
MUST_USE bool reading_add_zone(struct reading *reading, const struct delegation *delegation,
                               struct error *error);

/* The line after the one at `line`, or the end of the text. */
char *reading_next_line(const char *line);
