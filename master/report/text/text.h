/* The text format. A campaign starts with a table of its zones. */
#pragma once

#include "master/report/writer.h"

void text_report_add(struct report_writer *writer, const struct report *report);
void text_report_end(struct report_writer *writer);
