/* The sections of one run in the HTML report. */
#pragma once

#include "common/buffer.h"
#include "master/evidence/evidence.h"
#include "master/report/model/model.h"

enum { HTML_MAX_CAUSES = 100 };

struct html {
    struct buffer *out;
    const struct report *report;
    struct evidence *evidence; /* NULL leaves out the map and the responses */
    size_t number;             /* keeps this run's anchors apart from the others' */
    size_t room_end; /* the size of `out` past which findings are brief, and then only counted */
};

/* The CSS class. */
NEVER_NULL const char *html_class(enum grade grade);
/* A verdict, outcome or level as a word with a sign, so that colour is never needed. */
void html_badge(struct buffer *out, enum grade grade, const char *word);
/* A term of a description list. Nothing for an empty or NULL text. */
void html_term(struct buffer *out, const char *term, const char *text);
/* Opens a section, with an anchor for the menu. The caller closes it. */
void html_section(const struct html *html, const char *anchor, const char *title);
