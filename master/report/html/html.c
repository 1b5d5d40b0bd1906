/* The HTML format: one file that loads nothing and runs nothing. */
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <string.h>

#include "master/report/html/section.h"
#include "master/report/markup.h"
#include "master/report/model/wording.h"
#include "master/report/writer.h"

enum {
    /* Leaves room under 1 MB for the map of 150 nodes. */
    ROOM_FOR_FINDINGS = 250 * 1000,
    /* A campaign shows its zones whole, then briefly, and at last only in the index. */
    WHOLE_ZONES_UNTIL = 3 * 1000 * 1000,
    BRIEF_ZONES_UNTIL = 6 * 1000 * 1000,
    ROOM_FOR_BRIEF_FINDINGS = 6 * 1000,
    SMALL_CAMPAIGN = 10, /* even its zones that pass are shown whole */
};

/* The assembler takes the style sheet in, so that it can stay a plain CSS file. */
__asm__(".pushsection .rodata\n"
        ".global html_style\n"
        ".hidden html_style\n"
        "html_style:\n"
        ".incbin \"master/report/html/style.css\"\n"
        ".byte 0\n"
        ".popsection");
extern const char html_style[];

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

void html_section(const struct html *html, const char *anchor, const char *title)
{
    markup(html->out, "<section id=\"%s-%zu\" class=\"%s\"><h2>%s</h2>\n", anchor, html->number,
           anchor, title);
}

static void add_whole_run(struct html *html)
{
    html_verdict(html, true);
    html_cases(html);
    html_map(html);
    html_instances(html);
    html_exhibits(html);
    html_nodes(html);
    html_run_details(html);
}

static void add_brief_run(struct html *html)
{
    html->evidence = NULL;
    html->room = ROOM_FOR_BRIEF_FINDINGS;
    html_verdict(html, false);
    if (html->outline->grade != GRADE_PASS) {
        html_cases(html);
    }
    markup(html->out,
           "<p class=\"note\">For the whole of this run: "
           "<code>pdt-master report %zu --format html</code></p>\n",
           html->outline->run);
}

void html_report_add(struct report_writer *writer, const struct outline *outline,
                     struct evidence *evidence)
{
    struct html html = {.out = &writer->body,
                        .outline = outline,
                        .evidence = evidence,
                        .number = writer->rows.count,
                        .room = ROOM_FOR_FINDINGS};
    if (writer->body.size > BRIEF_ZONES_UNTIL) {
        return;
    }
    markup(html.out, "<article id=\"zone-%zu\">\n", html.number);
    if (writer->body.size < WHOLE_ZONES_UNTIL &&
        (writer->run_count <= SMALL_CAMPAIGN || outline->grade != GRADE_PASS)) {
        add_whole_run(&html);
    } else {
        add_brief_run(&html);
    }
    if (writer->campaign) {
        markup(html.out, "<p class=\"back\"><a href=\"#index\">Back to the index</a></p>\n");
    }
    markup(html.out, "</article>\n");
}

/* The policy lets in our own style sheet, by its hash, and nothing else. */
static void add_head(struct buffer *out, const char *title)
{
    unsigned char hash[SHA256_DIGEST_LENGTH];
    unsigned char base64[2 * SHA256_DIGEST_LENGTH];
    SHA256((const unsigned char *)html_style, strlen(html_style), hash);
    EVP_EncodeBlock(base64, hash, sizeof(hash));
    markup(out,
           "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
           "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
           "style-src 'sha256-%s'; base-uri 'none'; form-action 'none'\">\n"
           "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
           "<title>%s</title>\n<style>",
           (const char *)base64, title);
    buffer_add_text(out, html_style);
    markup(out, "</style>\n</head>\n<body>\n<main>\n");
}

static void add_index_row(struct buffer *out, const struct summary_row *row, size_t number)
{
    markup(out, "<tr><td>");
    html_badge(out, row->grade, row->verdict);
    if (row->end > row->start) {
        markup(out, "<th><a href=\"#zone-%zu\">%s</a>", number, row->zone);
    } else {
        markup(out, "<th>%s", row->zone);
    }
    markup(out, "<td>%s<td class=\"number\">%zu of %zu<td class=\"number\">%zu", row->cause,
           row->available, row->listed, row->run);
    markup(out, "<td class=\"digest\">%s\n", row->digest);
}

static void add_index(struct buffer *out, struct report_writer *writer)
{
    markup(out,
           "<section id=\"index\"><p class=\"kicker\">Pre-delegation DNS test</p><h1>%s</h1>\n",
           report_tally(writer));
    FOR_EACH (caution, writer->cautions) {
        markup(out, "<p class=\"remark warning\"><b>Caution</b> %s</p>\n", *caution);
    }
    markup(out, "<div class=\"scroll\"><table><thead><tr><th>Verdict<th>Zone<th>Cause"
                "<th class=\"number\">Nodes<th class=\"number\">Run<th>Digest<tbody>\n");
    const size_t *order = report_row_order(writer);
    bool all_detailed = true;
    for (size_t i = 0; i < writer->rows.count; i++) {
        add_index_row(out, &writer->rows.items[order[i]], order[i] + 1);
        all_detailed = all_detailed && writer->rows.items[i].end > writer->rows.items[i].start;
    }
    markup(out, "</table></div>\n");
    if (!all_detailed) {
        markup(out, "<p class=\"note\">For a zone without a link: "
                    "<code>pdt-master report RUN --format html</code></p>\n");
    }
    markup(out, "</section>\n");
}

void html_report_end(struct report_writer *writer)
{
    const struct summary_row *only = writer->campaign ? NULL : writer->rows.items;
    struct buffer start = {0};
    add_head(&start, only != NULL
                         ? arena_format(&writer->arena, "%s %s",
                                        phrase_capitals(&writer->arena, only->verdict), only->zone)
                         : report_tally(writer));
    if (only == NULL) {
        add_index(&start, writer);
    }
    fprintf(writer->out, "%s%s</main>\n</body>\n</html>\n", buffer_text(&start),
            buffer_text(&writer->body));
    buffer_free(&start);
}
