/* Causes for the findings that no symptom explains. */
#pragma once

#include "master/causes/fault.h"
#include "master/causes/located_finding.h"

/* Groups such findings by their class or by their paths, and adds a fault for each group. */
void unexplained_gather(struct analysis *analysis, struct fault_list *faults,
                        const struct located_findings *findings);
