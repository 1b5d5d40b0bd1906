#include "master/report/html/time_chart.h"

#include <string.h>

#include "common/clock.h"
#include "master/report/markup.h"

enum { LEAST_WIDTH = 6, TICKS = 4 };

size_t chart_place(const struct chart *chart, int64_t time_ms)
{
    const int64_t offset_ms = time_ms > chart->from_ms ? time_ms - chart->from_ms : 0;
    return offset_ms < chart->length_ms ? (size_t)(offset_ms * CHART_WIDTH / chart->length_ms)
                                        : CHART_WIDTH;
}

void chart_bar(const struct chart *chart, const char *class, int64_t from_ms, int64_t to_ms,
               const char *what)
{
    const size_t from = chart_place(chart, from_ms);
    const size_t left = from + LEAST_WIDTH < CHART_WIDTH ? from : CHART_WIDTH - LEAST_WIDTH;
    const size_t right = chart_place(chart, to_ms);
    markup(chart->out, "<rect class=\"%s\" x=\"%zu\" width=\"%zu\" height=\"100\">", class, left,
           right > left + LEAST_WIDTH ? right - left : (size_t)LEAST_WIDTH);
    if (what != NULL) {
        markup(chart->out, "<title>%s, %s to %s</title>", what, clock_format(from_ms).text,
               clock_format(to_ms).text);
    }
    markup(chart->out, "</rect>");
}

void chart_begin_row(const struct chart *chart, const char *class, const char *name,
                     const char *place, const char *tip)
{
    markup(chart->out,
           "<span class=\"label\" title=\"%s\"><b>%s</b> <small>%s</small></span>"
           "<svg class=\"%s\" role=\"img\" aria-label=\"%s\" viewBox=\"0 0 2400 100\" "
           "preserveAspectRatio=\"none\">",
           tip, name, place, class, name);
}

/* The gaps, and the moment of each break, are drawn once and shown in every row. */
void chart_end_row(const struct chart *chart)
{
    markup(chart->out, "<use href=\"#marks-%zu\"/></svg>\n", chart->html->number);
}

void chart_axis(const struct chart *chart)
{
    markup(chart->out, "<div class=\"axis\">");
    for (int64_t tick = 0; tick <= TICKS; tick++) {
        struct clock_text time = clock_format(chart->from_ms + chart->length_ms * tick / TICKS);
        const size_t date_size = strlen("2030-01-31");
        time.text[date_size] = time.text[strlen(time.text) - 1] = '\0';
        markup(chart->out, "<span>%s<small>%s</small></span>", time.text + date_size + 1,
               time.text);
    }
    markup(chart->out, "</div>\n");
}

void chart_heading(const struct chart *chart, const char *title, const struct swatch *legend,
                   size_t count)
{
    markup(chart->out, "<div class=\"group\"><h3>%s</h3>", title);
    for (const struct swatch *swatch = legend; swatch < legend + count; swatch++) {
        markup(chart->out,
               "<span><svg viewBox=\"0 0 20 10\"><path class=\"%s\" d=\"%s\"/></svg> %s</span>",
               swatch->class, swatch->is_line ? "M0 5H20" : "M0 0H20V10H0Z", swatch->meaning);
    }
    markup(chart->out, "</div>\n");
}
