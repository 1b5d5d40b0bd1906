#include "master/report/html/section.h"

#include "master/report/markup.h"

const char *html_class(enum grade grade)
{
    static const char *const classes[GRADE_COUNT] = {"none",   "pass", "warning",
                                                     "review", "fail", "not-performed"};
    return classes[grade];
}

void html_badge(struct buffer *out, enum grade grade, const char *word)
{
    markup(out, "<span class=\"badge %s\">%s</span>", html_class(grade), word);
}

void html_term(struct buffer *out, const char *term, const char *text)
{
    if (text != NULL && *text != '\0') {
        markup(out, "<dt>%s<dd>%s", term, text);
    }
}

void html_section(const struct html *html, const char *anchor, const char *title)
{
    markup(html->out, "<section id=\"%s-%zu\" class=\"%s\"><h2>%s</h2>\n", anchor, html->number,
           anchor, title);
}
