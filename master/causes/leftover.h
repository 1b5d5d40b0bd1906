/* Causes for the findings that no symptom explains. */
#pragma once

#include "master/causes/complaint.h"
#include "master/causes/fault.h"

/* Adds a fault for each group of such findings that have one subject, or one place. */
void leftovers_gather(struct scene *scene, struct fault_list *faults,
                      const struct complaint_list *complaints);
