/* Finds the faults that explain a finding. */
#pragma once

#include "master/causes/fault.h"
#include "master/causes/located_finding.h"

/* Sets the finding's `cause` and its `unexplained` paths, and adds its case to each fault that
 * explains some of it. */
void attach_finding(struct analysis *analysis, const struct fault_list *faults,
                    struct located_finding *finding);
/* Records that the fault explains the finding on that many paths. */
void attach_credit(struct analysis *analysis, struct located_finding *finding, struct fault *fault,
                   size_t paths);
