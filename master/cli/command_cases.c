#include <strings.h>

#include "common/alloc.h"
#include "master/cases/catalog.h"
#include "master/cases/content/content01.h"
#include "master/cases/content/content02.h"
#include "master/cases/watch/watch_case.h"
#include "master/cli/command.h"
#include "master/cli/output.h"
#include "master/judge/suite.h"
#include "master/judge/verdict.h"
#include "master/report/model/json_fields.h"
#include "master/report/text/page.h"

enum { GROUP_COLUMN = 28, TITLE_COLUMN = 40, TAG_COLUMN = 9, DETAIL_COLUMN = 19 };

struct topic {
    const struct test_case *test;
    const struct tag *tag; /* NULL for all of the case's tags */
};

struct topics {
    LIST_OF(struct topic);
};

static struct tag_list tags_of(struct arena *arena, const struct topic *topic)
{
    if (topic->tag == NULL) {
        return verdict_tags(arena, topic->test);
    }
    struct tag_list list = {0};
    *LIST_PUSH(arena, list) = topic->tag;
    return list;
}

static void print_json(FILE *out, struct arena *arena, enum suite suite, const struct topic *topic)
{
    const struct test_case *test = topic->test;
    json_t *tags = alloc_check(json_array());
    const struct tag_list list = tags_of(arena, topic);
    FOR_EACH (each, list) {
        const struct tag *tag = *each;
        const enum level level = suite_level(suite, tag);
        const char *name = tag_name(arena, tag, test);
        const char *code = suite_code(arena, suite, test, tag);
        json_array_append_new(
            tags, json_pack("{s:s, s:s, s:s*, s:s*, s:s, s:s*, s:s*}", "tag", name, "level",
                            level_name(level), "code", code, "severity",
                            suite == SUITE_RST ? level_severity(level) : NULL, "message",
                            tag->message, "expected", tag->expected, "advice", tag->advice));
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
                            const struct topic *topic)
{
    const struct test_case *test = topic->test;
    static const enum ink inks[] = {INK_FAINT, INK_FAINT, INK_CYAN, INK_YELLOW, INK_RED, INK_RED};
    page_gap(page);
    page_wrap(page, 0, INK_BOLD,
              arena_format(arena, "%s (%s): %s", test->id, group_name(test->group), test->title));
    page_gap(page);
    page_wrap(page, 0, INK_PLAIN, test->purpose);
    const struct tag_list list = tags_of(arena, topic);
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

/* A report names a finding by its tag, or under --suite rst by its code. */
static void find_tag(struct arena *arena, const struct test_case *test, const char *name,
                     struct topics *found)
{
    const struct tag_list tags = verdict_tags(arena, test);
    FOR_EACH (tag, tags) {
        const char *code = suite_code(arena, SUITE_RST, test, *tag);
        if (strcasecmp(name, tag_name(arena, *tag, test)) == 0 ||
            (code != NULL && strcasecmp(name, code) == 0)) {
            *LIST_PUSH(arena, *found) = (struct topic){test, *tag};
        }
    }
}

/* A watch's own cases and a whole zone's are not in the catalog, since no run can select them.
 * `cases` has those in which to look for a tag, and then gets those that the catalog selects. */
static bool select_named(struct options *options, struct case_list *cases, struct topics *found,
                         struct error *error)
{
    static const struct test_case *const unlisted[] = {&case_watch01,      &case_watch02,
                                                       &case_watch03,      &case_zsk_rollover,
                                                       &case_ksk_rollover, &case_algorithm_rollover,
                                                       &case_content01,    &case_content02};
    struct arena *arena = &options->arena;
    struct string_list others = {0};
    FOR_EACH (name, options->arguments) {
        const size_t before = found->count;
        FOR_EACH (test, *cases) {
            find_tag(arena, *test, *name, found);
        }
        for (size_t i = 0; i < COUNT_OF(unlisted); i++) {
            if (strcasecmp(*name, unlisted[i]->id) == 0 ||
                strcasecmp(*name, group_name(unlisted[i]->group)) == 0) {
                *LIST_PUSH(arena, *found) = (struct topic){.test = unlisted[i]};
            }
            find_tag(arena, unlisted[i], *name, found);
        }
        if (found->count == before) {
            *LIST_PUSH(arena, others) = *name;
        }
    }
    *cases = (struct case_list){0};
    return others.count == 0 ||
           catalog_select(arena, strings_join(arena, &others, ","), cases, error);
}

static enum exit_code explain(struct options *options, struct error *error)
{
    const bool listing = options->arguments.count == 0;
    struct case_list cases = options->suite != SUITE_PDT
                                 ? catalog_suite(&options->arena, options->suite)
                                 : catalog_all(&options->arena);
    struct topics found = {0};
    if (!listing && !select_named(options, &cases, &found, error)) {
        return EXIT_ERROR;
    }
    struct topics topics = {0};
    FOR_EACH (test, cases) {
        *LIST_PUSH(&options->arena, topics) = (struct topic){.test = *test};
    }
    FOR_EACH (topic, found) {
        *LIST_PUSH(&options->arena, topics) = *topic;
    }
    struct page page = {0};
    FILE *out = output_open(options, &page.style, error);
    if (out == NULL) {
        return EXIT_ERROR;
    }
    FOR_EACH (topic, topics) {
        if (options->format == REPORT_JSON) {
            print_json(out, &options->arena, options->suite, topic);
        } else if (listing) {
            put_heading(&page, topic->test);
        } else {
            put_explanation(&page, &options->arena, options->suite, topic);
        }
    }
    page_flush(&page, out);
    return output_close(out, options, error) ? EXIT_PASS : EXIT_ERROR;
}

const struct command command_cases = {
    .name = "cases",
    .usage = "[ID|GROUP|TAG]... [OPTION]...",
    .summary = "List the cases, or explain a case or a tag",
    .options = "suite format output",
    .own_options = OWN_OPTIONS(
        {"suite", .help = "only this suite's cases, with its levels (default: every case)",
         .is_only_typed = true}),
    .examples = "pdt-master cases\n"
                "pdt-master cases DNS18\n"
                "pdt-master cases DNS35_NO_DS\n"
                "pdt-master cases watch",
    .max_arguments = SIZE_MAX,
    .run = explain,
};
