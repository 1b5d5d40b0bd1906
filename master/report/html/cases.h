/* The cases with their outcomes, and the findings that are only notes. */
#pragma once

#include "master/report/html/section.h"

void html_cases(const struct html *html);
