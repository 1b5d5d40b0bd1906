/* The findings that may need a cause, read from a report and placed in the evidence. */
#pragma once

#include <jansson.h>

#include "master/causes/scene.h"
#include "master/causes/subject.h"

/* One path that a finding names. */
struct sighting {
    struct path *path;
    const struct exchange *exchange; /* with the question of the finding's example, or NULL */
};

struct sighting_list {
    LIST_OF(struct sighting);
};

struct complaint {
    json_t *finding;
    const char *case_id;
    const char *tag;
    const struct subject *subject;
    bool decisive; /* an ERROR, or what its case wants reviewed */
    bool is_error;
    bool compares;
    struct sighting_list sightings;
    const struct exchange *example; /* or NULL */

    struct sighting_list unexplained;
    struct fault *cause;
    size_t explained; /* how many sightings `cause` accounts for */
};

struct complaint_list {
    LIST_OF(struct complaint);
};

/* Those of WARNING and ERROR. Adds the addresses that they name to the scene. */
struct complaint_list complaints_read(struct scene *scene, json_t *cases);
/* A string member of the finding, or "". */
NEVER_NULL const char *complaint_text(const struct complaint *complaint, const char *key);
/* Or NULL. */
const json_t *complaint_arg(const struct complaint *complaint, const char *key);
/* Whether it is about the addresses of the name server of that name. */
bool complaint_is_about(const struct complaint *complaint, const char *host);
