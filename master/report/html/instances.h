/* The table of addresses, each with its anycast instances. */
#pragma once

#include "master/report/html/section.h"

void html_instances(const struct html *html);
