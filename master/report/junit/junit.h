/* JUnit XML: a suite for each zone, with a test for the criteria and one for each case. */
#pragma once

#include "master/report/writer.h"

void junit_report_add(struct report_writer *writer, const struct report *report);
void junit_report_end(struct report_writer *writer);
