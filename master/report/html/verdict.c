#include "master/report/html/verdict.h"

#include "master/report/markup.h"
#include "master/report/model/wording.h"

void html_caveats(const struct html *html, const struct caveat_list *caveats, size_t max)
{
    for (size_t i = 0; i < caveats->count && i < max; i++) {
        const struct caveat *caveat = &caveats->items[i];
        markup(html->out, "<p class=\"remark %s\"><b>%s</b> %s", html_class(caveat->grade),
               caveat->label, caveat->text);
        if (caveat->nodes.count > 0) {
            markup(html->out, "<span class=\"names\">%s: %s</span>",
                   wording_count(html->report->arena, caveat->nodes.count, "node"),
                   wording_list(html->report->arena, &caveat->nodes, max));
        }
        markup(html->out, "</p>\n");
    }
    if (caveats->count > max) {
        markup(html->out, "<p class=\"note\">And %zu more.</p>\n", caveats->count - max);
    }
}

void html_verdict(const struct html *html)
{
    const struct report *report = html->report;
    markup(html->out,
           "<header class=\"%s\"><h1><span class=\"verdict\">%s</span> <span "
           "class=\"zone\">%s</span></h1>"
           "<p class=\"tally\">%s</p><p class=\"kicker\">%s%s · %s</p><p "
           "class=\"digest\">SHA-256 %s %s</p></header>\n",
           html_class(report->grade), wording_capitals(report->arena, report->verdict),
           report->zone, wording_verdict(report), wording_test(report),
           report->run > 0 ? arena_format(report->arena, " · run %zu", report->run) : "",
           report->started_at, report->covering_digest, wording_digest_note(report));
    const struct caveat_list caveats = caveats_on_verdict(report);
    html_caveats(html, &caveats, WORDING_ALL);
}
