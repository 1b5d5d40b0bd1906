/* A delegation on the command line, in zonemaster-cli's form. */
#pragma once

#include "common/strings.h"
#include "master/input/builder.h"

/* Adds the values of --ns and --ds to a builder that has its zone. */
MUST_USE bool flags_parse(struct builder *builder, const struct string_list *ns,
                          const struct string_list *ds, struct error *error);
/* Those of --ds alone. */
MUST_USE bool flags_parse_ds(struct builder *builder, const struct string_list *ds,
                             struct error *error);
/* As they were typed. */
NEVER_NULL const char *flags_text(struct arena *arena, const char *zone,
                                  const struct string_list *ns, const struct string_list *ds);
