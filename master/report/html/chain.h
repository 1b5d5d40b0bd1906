/* The chain of trust: a picture for each distinct key set, with the sites that serve it. */
#pragma once

#include "master/report/html/section.h"

void html_chain(const struct html *html);
