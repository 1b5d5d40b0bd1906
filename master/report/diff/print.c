#include "master/report/diff/print.h"

#include <string.h>

#include "master/report/model/json_fields.h"
#include "master/report/model/wording.h"
#include "master/report/text/page.h"

enum {
    TEXT_COLUMN = 9,
    STATE_COLUMN = 17,
    DETAIL_COLUMN = 36,
    /* What is shown without --verbose. */
    MAX_CHANGES = 20,
    MAX_NAMES = 4,
    MAX_LINES = 8,
    MAX_LINE_SIZE = 160,
};

struct printer {
    struct page page;
    struct arena arena;
    size_t explained; /* findings that are left to their causes */
};

/* Of a verdict, an outcome or a level. An outcome has the name of the verdict that it leads to. */
static enum grade grade_of(const char *word)
{
    for (enum verdict verdict = 0; verdict < VERDICT_COUNT; verdict++) {
        if (strcmp(word, verdict_name(verdict)) == 0) {
            return grade_of_verdict(verdict);
        }
    }
    for (enum level level = LEVEL_WARNING; level <= LEVEL_ERROR; level++) {
        if (strcmp(word, level_name(level)) == 0) {
            return grade_of_level(level);
        }
    }
    return GRADE_NONE;
}

static const char *list_of(struct printer *printer, const json_t *object, const char *key)
{
    const struct string_list list = field_texts(&printer->arena, object, key);
    return page_list(&printer->page, &printer->arena, &list, MAX_NAMES);
}

static void put_run(struct printer *printer, const char *label, const json_t *run)
{
    struct page *page = &printer->page;
    const char *verdict = field_text(run, "verdict");
    page_put(page, INK_FAINT, label);
    page_tab(page, TEXT_COLUMN);
    page_put(page, page_ink(grade_of(verdict)), wording_capitals(&printer->arena, verdict));
    page_wrap(page, page->column + 2, INK_PLAIN,
              arena_format(&printer->arena, "%s  run %zu, started %s", field_text(run, "zone"),
                           field_count(run, "run"), field_text(run, "started_at")));
}

static void put_line(struct printer *printer, bool added, const char *text)
{
    struct page *page = &printer->page;
    page_tab(page, 4);
    page_put(page, added ? INK_GREEN : INK_RED, added ? "+" : "-");
    const size_t size = strlen(text);
    if (page_limit(page, size, MAX_LINE_SIZE) < size) {
        /* Cut the middle of a long record, such as a key: its end may say how many nodes saw it. */
        text = arena_format(&printer->arena, "%.*s...%s", MAX_LINE_SIZE / 2, text,
                            text + size - MAX_LINE_SIZE / 4);
    }
    page_wrap(page, 6, INK_PLAIN, text);
}

static void put_input(struct printer *printer, const json_t *change)
{
    put_line(printer, strcmp(field_text(change, "change"), "added") == 0,
             field_text(change, "text"));
}

static void put_transition(struct printer *printer, const json_t *change, const char *name_key,
                           const char *absent, const char *detail)
{
    struct page *page = &printer->page;
    const char *states[] = {field_text(change, "before"), field_text(change, "after")};
    page_tab(page, 2);
    page_put(page, INK_BOLD, field_text(change, name_key));
    page_tab(page, STATE_COLUMN);
    for (size_t i = 0; i < COUNT_OF(states); i++) {
        page_put(page, INK_PLAIN, i > 0 ? " -> " : "");
        page_put(page, page_ink(grade_of(states[i])), *states[i] != '\0' ? states[i] : absent);
    }
    if (page->column >= DETAIL_COLUMN && *detail != '\0') {
        page_end_line(page);
        page_wrap(page, STATE_COLUMN, INK_FAINT, detail);
    } else {
        page_wrap(page, DETAIL_COLUMN, INK_FAINT, detail);
    }
}

static void put_case(struct printer *printer, const json_t *change)
{
    put_transition(printer, change, "id", "not judged", field_text(change, "title"));
}

static void put_node(struct printer *printer, const json_t *change)
{
    put_transition(printer, change, "name", "not listed", field_text(change, "reason"));
}

static void put_round_trip(struct printer *printer, const json_t *change)
{
    put_transition(printer, change, "address", "not asked", "");
}

static void put_place(struct printer *printer, const char *label, const json_t *place)
{
    const char *servers = list_of(printer, place, "servers");
    const char *nodes = list_of(printer, place, "nodes");
    if (*servers != '\0' || *nodes != '\0') {
        page_wrap(&printer->page, TEXT_COLUMN, INK_FAINT,
                  arena_format(&printer->arena, "%s at %s%s%s", label,
                               *servers != '\0' ? servers : "no one server",
                               *nodes != '\0' ? " from " : "", nodes));
    }
}

static void put_change(struct printer *printer, const json_t *change, enum grade grade,
                       const char *title, const char *text)
{
    struct page *page = &printer->page;
    const char *kind = field_text(change, "change");
    page_tab(page, 2);
    page_put(page, strcmp(kind, "gone") == 0 ? INK_GREEN : page_ink(grade), kind);
    page_wrap(page, TEXT_COLUMN, INK_BOLD, title);
    page_wrap(page, TEXT_COLUMN, INK_PLAIN, text);
    put_place(printer, "was", json_object_get(change, "before"));
    put_place(printer, "now", json_object_get(change, "after"));
}

static void put_cause(struct printer *printer, const json_t *change)
{
    put_change(printer, change, GRADE_FAIL, field_text(change, "kind"),
               field_text(change, "summary"));
}

static void put_finding(struct printer *printer, const json_t *change)
{
    const bool has_code = *field_text(change, "code") != '\0';
    const bool has_severity = *field_text(change, "severity") != '\0';
    put_change(printer, change, grade_of(field_text(change, "level")),
               arena_format(&printer->arena, "%s %s %s", field_text(change, "case"),
                            field_text(change, has_severity ? "severity" : "level"),
                            field_text(change, has_code ? "code" : "tag")),
               field_text(change, "message"));
}

static void put_answer(struct printer *printer, const json_t *change)
{
    page_wrap(&printer->page, 2, INK_BOLD, list_of(printer, change, "questions"));
    page_wrap(&printer->page, 4, INK_FAINT,
              arena_format(&printer->arena, "at %s", list_of(printer, change, "addresses")));
    for (size_t added = 0; added < 2; added++) {
        const struct string_list lines =
            field_texts(&printer->arena, change, added ? "added" : "removed");
        const size_t shown = page_limit(&printer->page, lines.count, MAX_LINES);
        for (size_t i = 0; i < shown; i++) {
            put_line(printer, added, lines.items[i]);
        }
        if (shown < lines.count) {
            put_line(printer, added,
                     arena_format(&printer->arena, "and %zu more", lines.count - shown));
        }
    }
}

static const struct part {
    const char *key, *title;
    void (*put)(struct printer *printer, const json_t *change);
} parts[] = {
    {"causes", "Causes", put_cause},
    {"cases", "Outcomes", put_case},
    {"findings", "Findings", put_finding},
    {"input", "Delegation and options", put_input},
    {"answers", "Answers", put_answer},
    {"nodes", "Nodes", put_node},
    {"round_trips", "Median round trips", put_round_trip},
};

/* Without --verbose, a finding is left out if its cause is listed as changed too. */
static struct value_list own_changes(struct printer *printer, const json_t *diff, const char *key)
{
    const struct value_list all = field_objects(&printer->arena, diff, key);
    const struct value_list causes = field_objects(&printer->arena, diff, "causes");
    struct value_list own = {0};
    FOR_EACH (change, all) {
        bool explained = false;
        FOR_EACH (cause, causes) {
            explained = explained || json_equal(json_object_get(*change, "cause"),
                                                json_object_get(*cause, "summary"));
        }
        if (explained && !printer->page.style.verbose) {
            printer->explained++;
        } else {
            *LIST_PUSH(&printer->arena, own) = *change;
        }
    }
    return own;
}

static void put_part(struct printer *printer, const json_t *diff, const struct part *part)
{
    struct page *page = &printer->page;
    const struct value_list changes = own_changes(printer, diff, part->key);
    if (changes.count == 0) {
        return;
    }
    page_gap(page);
    page_wrap(page, 0, INK_BOLD, part->title);
    const size_t shown = page_limit(page, changes.count, MAX_CHANGES);
    for (size_t i = 0; i < shown; i++) {
        part->put(printer, changes.items[i]);
    }
    if (shown < changes.count) {
        page_wrap(page, 2, INK_PLAIN,
                  arena_format(&printer->arena, "and %zu more", changes.count - shown));
    }
}

static void put_ending(struct printer *printer, const json_t *diff)
{
    struct page *page = &printer->page;
    struct string_list notes = {0};
    if (!field_flag(diff, "changed")) {
        *LIST_PUSH(&printer->arena, notes) = "No outcome, finding, answer or node changed.";
    }
    if (strcmp(field_text(json_object_get(diff, "before"), "digest"),
               field_text(json_object_get(diff, "after"), "digest")) == 0) {
        *LIST_PUSH(&printer->arena, notes) = "Both are one measurement, with one digest.";
    }
    if (printer->explained > 0) {
        *LIST_PUSH(&printer->arena, notes) =
            arena_format(&printer->arena, "--verbose adds %s that changed with a cause.",
                         wording_count(&printer->arena, printer->explained, "finding"));
    }
    if (page->abridged) {
        *LIST_PUSH(&printer->arena, notes) =
            "Some lists are cut short; --format json has them whole.";
    }
    if (notes.count > 0) {
        page_gap(page);
    }
    FOR_EACH (note, notes) {
        page_wrap(page, 0, INK_PLAIN, *note);
    }
}

void diff_write(FILE *out, const struct report_style *style, const json_t *diff)
{
    if (style->format == REPORT_JSON) {
        fields_write_line(out, diff);
        return;
    }
    struct printer printer = {.page.style = *style};
    put_run(&printer, "Before", json_object_get(diff, "before"));
    put_run(&printer, "After", json_object_get(diff, "after"));
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        put_part(&printer, diff, &parts[i]);
    }
    put_ending(&printer, diff);
    page_flush(&printer.page, out);
    arena_free(&printer.arena);
}
