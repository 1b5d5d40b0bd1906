/* The frame of a timeline. Each row is a label and a picture of its own, stretched over the same
 * time, so that the text stays text at any width. */
#pragma once

#include "master/report/html/section.h"

enum { CHART_WIDTH = 2400, CHART_HEIGHT = 100 };

struct chart {
    const struct html *html;
    struct buffer *out;
    struct arena *arena;
    const struct watch_result *watch;
    int64_t from_ms;
    int64_t length_ms;
};

struct swatch {
    const char *class;
    const char *meaning;
    bool is_line;
};

size_t chart_place(const struct chart *chart, int64_t time_ms);
/* `what` is its tip, or NULL. */
void chart_bar(const struct chart *chart, const char *class, int64_t from_ms, int64_t to_ms,
               const char *what);
void chart_begin_row(const struct chart *chart, const char *class, const char *name,
                     const char *place, const char *tip);
void chart_end_row(const struct chart *chart);
void chart_axis(const struct chart *chart);
void chart_heading(const struct chart *chart, const char *title, const struct swatch *legend,
                   size_t count);
