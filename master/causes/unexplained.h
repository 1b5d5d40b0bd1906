/* Causes for the findings that no symptom explains. */
#pragma once

#include "master/causes/fault.h"
#include "master/causes/located_finding.h"

/* Adds a fault for each group of such findings that have one subject, or one place. */
void unexplained_gather(struct analysis *analysis, struct fault_list *faults,
                        const struct located_findings *findings);
