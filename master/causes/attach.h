/* Finds the faults that explain a finding. */
#pragma once

#include "master/causes/fault.h"
#include "master/causes/located_finding.h"

/* Gives the complaint its `cause` and its `unexplained` sightings, and each fault that explains
 * some of it the complaint's case. */
void attach_finding(struct analysis *analysis, const struct fault_list *faults,
                    struct located_finding *finding);
/* Records that the fault accounts for that many of the complaint's sightings. */
void attach_credit(struct analysis *analysis, struct located_finding *finding, struct fault *fault,
                   size_t paths);
