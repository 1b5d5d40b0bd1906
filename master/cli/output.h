/* Where a command writes: --output, or standard output. */
#pragma once

#include <stdio.h>

#include "master/cli/options.h"

/* Whether output_open will work, without changing the file. It refuses a store or an input. */
MUST_USE bool output_check(const struct options *options, struct error *error);
/* The same for the file of another option. */
MUST_USE bool output_check_file(const struct options *options, const char *option, const char *path,
                                struct error *error);
/* Colour only on a terminal, and never under NO_COLOR. */
struct report_style output_style(const struct options *options, FILE *out);
/* Fills `style` for the stream. */
MUST_USE FILE *output_open(const struct options *options, struct report_style *style,
                           struct error *error);
/* Fails if any write to the stream did. Until it succeeds, a file keeps its old content. */
MUST_USE bool output_close(FILE *out, const struct options *options, struct error *error);
/* Drops what was written to a file that is still open. */
void output_abandon(void);

/* Replaces the line on the terminal at standard error. */
void output_progress(const char *line);

bool output_has_file(const struct options *options);
bool output_is_terminal(FILE *stream);
unsigned output_width(FILE *stream);
