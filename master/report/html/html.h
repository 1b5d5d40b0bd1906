/* The HTML format: one file that loads nothing and runs nothing. */
#pragma once

#include "master/report/writer.h"

void html_report_add(struct report_writer *writer, const struct report *report);
void html_report_end(struct report_writer *writer);
