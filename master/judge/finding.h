/* A case's findings. Reports of one tag with equal arguments merge into one finding, which names
 * every server and node that showed it. */
#pragma once

#include "master/judge/result.h"

/* A finding while its case is still being judged. */
struct pending_finding {
    const struct tag *tag;
    enum level level;
    struct arg_list args;
    struct observation_list shown_by;
};

struct findings {
    struct arena *arena;        /* lasts as long as the case */
    struct arena *result_arena; /* for the finished findings and their arguments */
    enum suite suite;
    struct map merged;
    struct map tag_counts;
    struct {
        LIST_OF(struct pending_finding *);
    } list;
};

/* `seen` and `args` may be NULL. Texts are copied; `names` and `serials` must be in the result's
 * arena. */
void findings_add(struct findings *findings, const struct tag *tag, const struct observation *seen,
                  const struct arg *args);
/* The same, as a WARNING whatever the tag's level: a finding apart from those at that level. */
void findings_add_warning(struct findings *findings, const struct tag *tag,
                          const struct observation *seen, const struct arg *args);
/* The worst first. */
struct finding_list findings_finish(struct findings *findings, const struct test_case *test,
                                    struct evidence *evidence);

/* One finding that needs no merging, at its tag's own level. `seen` and `args` may be NULL. */
struct finding finding_make(struct arena *arena, const struct test_case *test,
                            const struct tag *tag, const struct observation_list *seen,
                            const struct arg *args, struct evidence *evidence);

NEVER_NULL const char *tag_name(struct arena *arena, const struct tag *tag,
                                const struct test_case *test);
