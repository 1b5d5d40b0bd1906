/* The HTML report's timeline. It writes nothing for a run that is no watch. */
#pragma once

#include "master/report/html/section.h"

void html_timeline(const struct html *html);
