#include "common/alloc.h"
#include "master/cases/catalog.h"
#include "master/cli/command.h"
#include "master/cli/output.h"
#include "master/judge/suite.h"
#include "master/judge/verdict.h"
#include "master/report/model/json_fields.h"
#include "master/report/text/page.h"

enum { GROUP_COLUMN = 28, TITLE_COLUMN = 40, TAG_COLUMN = 9, DETAIL_COLUMN = 19 };

static void print_json(FILE *out, struct arena *arena, enum suite suite,
                       const struct test_case *test)
{
    json_t *tags = alloc_check(json_array());
    const struct tag_list list = verdict_tags(arena, test);
    FOR_EACH (each, list) {
        const struct tag *tag = *each;
        const enum level level = suite_level(suite, tag);
        const char *name = tag_name(arena, tag, test);
        const char *code = suite_code(arena, suite, test, name);
        json_array_append_new(
            tags, json_pack("{s:s, s:s, s:s*, s:s*, s:s, s:s*, s:s*}", "tag", name, "level",
                            level_name(level), "code", code, "severity",
                            code != NULL ? level_severity(level) : NULL, "message", tag->message,
                            "expected", tag->expected, "advice", tag->advice));
    }
    json_t *json = alloc_check(json_pack("{s:s, s:s, s:s, s:s, s:o}", "id", test->id, "group",
                                         group_name(test->group), "title", test->title, "purpose",
                                         test->purpose, "tags", tags));
    fields_write_line(out, json);
    json_decref(json);
}

static void put_heading(struct page *page, const struct test_case *test)
{
    page_put(page, INK_BOLD, test->id);
    page_tab(page, GROUP_COLUMN);
    page_put(page, INK_FAINT, group_name(test->group));
    page_wrap(page, TITLE_COLUMN, INK_PLAIN, test->title);
}

static void put_detail(struct page *page, const char *label, const char *text)
{
    if (text != NULL) {
        page_tab(page, TAG_COLUMN);
        page_put(page, INK_FAINT, label);
        page_wrap(page, DETAIL_COLUMN, INK_PLAIN, text);
    }
}

static void put_explanation(struct page *page, struct arena *arena, enum suite suite,
                            const struct test_case *test)
{
    static const enum ink inks[] = {INK_FAINT, INK_FAINT, INK_CYAN, INK_YELLOW, INK_RED, INK_RED};
    page_gap(page);
    page_wrap(page, 0, INK_BOLD,
              arena_format(arena, "%s (%s): %s", test->id, group_name(test->group), test->title));
    page_gap(page);
    page_wrap(page, 0, INK_PLAIN, test->purpose);
    const struct tag_list list = verdict_tags(arena, test);
    FOR_EACH (each, list) {
        const struct tag *tag = *each;
        page_gap(page);
        const enum level level = suite_level(suite, tag);
        page_put(page, inks[level], suite == SUITE_RST ? level_severity(level) : level_name(level));
        page_wrap(page, TAG_COLUMN, INK_BOLD, tag_name(arena, tag, test));
        page_wrap(page, TAG_COLUMN, INK_PLAIN, tag->message);
        put_detail(page, "expected", tag->expected);
        put_detail(page, "to do", tag->advice);
    }
}

static enum exit_code explain(struct options *options, struct error *error)
{
    const bool listing = options->arguments.count == 0;
    struct case_list cases = options->suite == SUITE_RST ? catalog_suite(&options->arena, SUITE_RST)
                                                         : catalog_all(&options->arena);
    if (!listing &&
        !catalog_select(&options->arena, strings_join(&options->arena, &options->arguments, ","),
                        &cases, error)) {
        return EXIT_ERROR;
    }
    struct page page = {0};
    FILE *out = output_open(options, &page.style, error);
    if (out == NULL) {
        return EXIT_ERROR;
    }
    FOR_EACH (test, cases) {
        if (options->format == REPORT_JSON) {
            print_json(out, &options->arena, options->suite, *test);
        } else if (listing) {
            put_heading(&page, *test);
        } else {
            put_explanation(&page, &options->arena, options->suite, *test);
        }
    }
    page_flush(&page, out);
    return output_close(out, options, error) ? EXIT_PASS : EXIT_ERROR;
}

const struct command command_cases = {
    .name = "cases",
    .usage = "[ID|GROUP]... [OPTION]...",
    .summary = "List the cases, or explain some with their tags",
    .options = "suite format output",
    .examples = "pdt-master cases\n"
                "pdt-master cases DNS18",
    .max_arguments = SIZE_MAX,
    .run = explain,
};
