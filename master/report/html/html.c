#include "master/report/html/html.h"

#include <openssl/evp.h>
#include <openssl/sha.h>
#include <string.h>

#include "master/report/html/cases.h"
#include "master/report/html/causes.h"
#include "master/report/html/chain.h"
#include "master/report/html/events.h"
#include "master/report/html/index.h"
#include "master/report/html/instances.h"
#include "master/report/html/map.h"
#include "master/report/html/measurement.h"
#include "master/report/html/steps.h"
#include "master/report/html/timeline.h"
#include "master/report/html/verdict.h"
#include "master/report/markup.h"
#include "master/report/model/watch.h"
#include "master/report/model/wording.h"

enum {
    /* Leaves room under 1 MB for the map of 150 nodes. */
    ROOM_FOR_FINDINGS = 250 * 1000,
    /* As a campaign's file grows past these sizes, further zones are shown briefly, and then only
       in the index. */
    WHOLE_ZONES_UNTIL = 3 * 1000 * 1000,
    BRIEF_ZONES_UNTIL = 6 * 1000 * 1000,
    ROOM_FOR_BRIEF_FINDINGS = 6 * 1000,
    NARROW_MAP_ADDRESSES = 12,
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

static void add_menu(const struct html *html)
{
    const struct report *report = html->report;
    const struct {
        const char *anchor, *title;
        bool present;
    } entries[] = {
        {"timeline", "Timeline", report->result->watch != NULL},
        {"events", "Events",
         report->result->watch != NULL && report->result->watch->events.count > 0},
        {"steps", "Steps", report->result->steps != NULL},
        {"map", "Map", report->servers.count > 0 && html->evidence != NULL},
        {"warnings", "Warnings", report->unexplained.count > 0},
        {"cases", "Cases", report->cases.count > 0},
        {"instances", "Instances", report->servers.count > 0},
        {"nodes", "Nodes", true},
        {"details", "Delegation and run", true},
    };
    markup(html->out, "<nav>");
    for (size_t i = 0; i < COUNT_OF(entries); i++) {
        if (entries[i].present) {
            markup(html->out, "<a href=\"#%s-%zu\">%s</a> ", entries[i].anchor, html->number,
                   entries[i].title);
        }
    }
    markup(html->out, "</nav>\n");
}

/* On a wide screen a narrow map stands beside the causes, and any other below them. */
static void add_overview(const struct html *html)
{
    const bool beside = html->report->servers.count <= NARROW_MAP_ADDRESSES;
    markup(html->out, "<div class=\"overview%s\">\n", beside ? " beside" : "");
    html_causes(html);
    html_map(html);
    html_chain(html);
    markup(html->out, "</div>\n");
}

static void add_whole_run(const struct html *html)
{
    html_verdict(html);
    if (!html->report->has_fleet) {
        html_causes(html);
        html_unexplained(html);
        html_cases(html);
        html_whole_zone(html);
        return;
    }
    add_menu(html);
    if (html->report->result->watch != NULL) {
        html_causes(html);
        html_timeline(html);
        html_events(html);
        html_unexplained(html);
        html_criteria(html, true);
    } else if (html->report->result->steps != NULL) {
        html_causes(html);
        html_unexplained(html);
        html_steps(html);
        html_criteria(html, true);
        html_map(html);
    } else if (html->report->causes.count > 0) {
        add_overview(html);
        html_unexplained(html);
        html_criteria(html, true);
    } else {
        html_criteria(html, true);
        html_unexplained(html);
        add_overview(html);
    }
    html_cases(html);
    html_instances(html);
    html_nodes(html);
    html_whole_zone(html);
    html_run_details(html);
}

static void add_brief_run(struct html *html)
{
    html->evidence = NULL;
    html->room_end = html->out->size + ROOM_FOR_BRIEF_FINDINGS;
    html_verdict(html);
    html_causes(html);
    html_unexplained(html);
    html_steps(html);
    html_criteria(html, false);
    if (html->report->run == 0) {
        return;
    }
    markup(html->out,
           "<p class=\"note\">For the whole of this run: "
           "<code>pdt-master report %zu --format html</code></p>\n",
           html->report->run);
}

void html_report_add(struct report_writer *writer, const struct report *report)
{
    struct html html = {.out = &writer->body,
                        .report = report,
                        .evidence = report->evidence,
                        .number = writer->summary.rows.count,
                        .room_end = writer->body.size + ROOM_FOR_FINDINGS};
    if (writer->body.size > BRIEF_ZONES_UNTIL) {
        return;
    }
    markup(html.out, "<article id=\"zone-%zu\">\n", html.number);
    if (writer->body.size < WHOLE_ZONES_UNTIL &&
        (writer->run_count <= SMALL_CAMPAIGN || report->grade != GRADE_PASS)) {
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

void html_report_end(struct report_writer *writer)
{
    const struct summary_row *only = writer->summary.rows.items;
    struct buffer start = {0};
    add_head(&start, !writer->campaign
                         ? arena_format(&writer->arena, "%s %s",
                                        wording_capitals(&writer->arena, only->verdict), only->zone)
                         : summary_tally(&writer->arena, &writer->summary));
    if (writer->campaign) {
        html_index(&start, &writer->arena, &writer->summary);
    }
    fprintf(writer->out, "%s%s</main>\n</body>\n</html>\n", buffer_text(&start),
            buffer_text(&writer->body));
    buffer_free(&start);
}
