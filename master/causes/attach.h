/* Finds the faults that explain a finding. */
#pragma once

#include "master/causes/complaint.h"
#include "master/causes/fault.h"

/* Gives the complaint its `cause` and its `unexplained` sightings, and each fault that explains
 * some of it the complaint's case. */
void attach_complaint(struct scene *scene, const struct fault_list *faults,
                      struct complaint *complaint);
/* Records that the fault accounts for that many of the complaint's sightings. */
void attach_credit(struct scene *scene, struct complaint *complaint, struct fault *fault,
                   size_t sightings);
