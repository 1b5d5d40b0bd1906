/* What is wrong: the causes, with their findings folded beneath them. */
#pragma once

#include "master/report/html/section.h"

/* The report needs no other key than `causes`. */
void html_causes(const struct html *html);
/* The findings that no cause explains. */
void html_unexplained(const struct html *html);
