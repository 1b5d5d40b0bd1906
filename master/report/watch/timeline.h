/* The HTML report's timeline and events. Each writes nothing for a run that is no watch. */
#pragma once

#include "master/report/html/section.h"

void html_timeline(const struct html *html);
void html_events(const struct html *html);
