/* The HTML report's list of events. It writes nothing for a run that is no watch. */
#pragma once

#include "master/report/html/section.h"

void html_events(const struct html *html);
