#include "master/report/diff/print.h"

#include <string.h>

#include "master/report/diff/json.h"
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
    size_t hidden;    /* changes of the part in hand that are not shown */
};

static const char *list_of(struct printer *printer, const struct string_list *list)
{
    return page_list(&printer->page, &printer->arena, list, MAX_NAMES);
}

static void put_run(struct printer *printer, const char *label, const struct report *run)
{
    struct page *page = &printer->page;
    page_put(page, INK_FAINT, label);
    page_tab(page, TEXT_COLUMN);
    page_put(page, page_ink(run->grade), wording_capitals(&printer->arena, run->verdict));
    page_wrap(page, page->column + 2, INK_PLAIN,
              arena_format(&printer->arena, "%s  run %zu, started %s", run->zone_name,
                           (size_t)run->run, run->started_at));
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

static void put_transition(struct printer *printer, const struct state_change *change,
                           const char *absent)
{
    struct page *page = &printer->page;
    page_tab(page, 2);
    page_put(page, INK_BOLD, change->name);
    page_tab(page, STATE_COLUMN);
    for (size_t i = 0; i < COUNT_OF(change->states); i++) {
        page_put(page, INK_PLAIN, i > 0 ? " -> " : "");
        page_put(page, page_ink(change->grades[i]),
                 change->states[i] != NULL ? change->states[i] : absent);
    }
    if (page->column >= DETAIL_COLUMN && *change->detail != '\0') {
        page_end_line(page);
        page_wrap(page, STATE_COLUMN, INK_FAINT, change->detail);
    } else {
        page_wrap(page, DETAIL_COLUMN, INK_FAINT, change->detail);
    }
}

static void put_place(struct printer *printer, const char *label, const struct place *place)
{
    if (place == NULL || place->servers.count + place->nodes.count == 0) {
        return;
    }
    const struct string_list servers = named_server_labels(&printer->arena, &place->servers);
    page_wrap(&printer->page, TEXT_COLUMN, INK_FAINT,
              arena_format(&printer->arena, "%s at %s%s%s", label,
                           servers.count > 0 ? list_of(printer, &servers) : "no one server",
                           place->nodes.count > 0 ? " from " : "",
                           list_of(printer, &place->nodes)));
}

static const char *finding_title(struct arena *arena, const struct report_finding *finding)
{
    const struct finding *data = finding->data;
    return arena_format(arena, "%s %s %s", finding->case_id,
                        data->shows_severity ? level_severity(data->level)
                                             : level_name(data->level),
                        data->code != NULL ? data->code : data->name);
}

static void put_change(struct printer *printer, const struct change *change)
{
    struct page *page = &printer->page;
    const struct report_finding *finding = change->finding;
    const enum grade grade = finding != NULL ? grade_of_level(finding->data->level) : GRADE_FAIL;
    page_tab(page, 2);
    page_put(page, change->kind == CHANGE_GONE ? INK_GREEN : page_ink(grade),
             change_kind_name(change->kind));
    page_wrap(page, TEXT_COLUMN, INK_BOLD,
              finding != NULL ? finding_title(&printer->arena, finding)
                              : cause_kind_name(change->cause->kind));
    page_wrap(page, TEXT_COLUMN, INK_PLAIN,
              finding != NULL ? finding->data->message : change->cause->summary);
    put_place(printer, "was", change->before);
    put_place(printer, "now", change->after);
}

static void put_answer(struct printer *printer, const struct answer_change *change)
{
    page_wrap(&printer->page, 2, INK_BOLD, list_of(printer, &change->questions));
    page_wrap(&printer->page, 4, INK_FAINT,
              arena_format(&printer->arena, "at %s", list_of(printer, &change->addresses)));
    for (size_t added = 0; added < 2; added++) {
        const struct string_list lines = change->lines[added];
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

/* Gives how many of the part's changes to show. */
static size_t begin_part(struct printer *printer, const char *title, size_t count)
{
    if (count > 0) {
        page_gap(&printer->page);
        page_wrap(&printer->page, 0, INK_BOLD, title);
    }
    const size_t shown = page_limit(&printer->page, count, MAX_CHANGES);
    printer->hidden = count - shown;
    return shown;
}

static void end_part(struct printer *printer)
{
    if (printer->hidden > 0) {
        page_wrap(&printer->page, 2, INK_PLAIN,
                  arena_format(&printer->arena, "and %zu more", printer->hidden));
    }
}

static void put_changes(struct printer *printer, const char *title, const struct changes *changes)
{
    const size_t shown = begin_part(printer, title, changes->count);
    for (size_t i = 0; i < shown && i < changes->count; i++) {
        put_change(printer, &changes->items[i]);
    }
    end_part(printer);
}

/* `absent` stands for a state in a run that lacks it. With NULL, the names are lines that were
 * added or removed. */
static void put_states(struct printer *printer, const char *title,
                       const struct state_changes *changes, const char *absent)
{
    const size_t shown = begin_part(printer, title, changes->count);
    for (size_t i = 0; i < shown; i++) {
        const struct state_change *change = changes->items[i];
        if (absent != NULL) {
            put_transition(printer, change, absent);
        } else {
            put_line(printer, change->states[0] == NULL, change->name);
        }
    }
    end_part(printer);
}

static void put_answers(struct printer *printer, const struct answer_changes *changes)
{
    const size_t shown = begin_part(printer, "Answers", changes->count);
    for (size_t i = 0; i < shown; i++) {
        put_answer(printer, changes->items[i]);
    }
    end_part(printer);
}

/* Without --verbose, a finding is left out if its cause is listed as changed too. */
static void put_findings(struct printer *printer, const struct diff *diff)
{
    struct changes own = {0};
    FOR_EACH (change, diff->findings) {
        const struct cause *cause = change->finding->data->cause;
        bool explained = false;
        FOR_EACH (listed, diff->causes) {
            explained |=
                cause != NULL && (cause == listed->cause || cause == listed->earlier_cause);
        }
        if (explained && !printer->page.style.verbose) {
            printer->explained++;
        } else {
            *LIST_PUSH(&printer->arena, own) = *change;
        }
    }
    put_changes(printer, "Findings", &own);
}

static void put_ending(struct printer *printer, const struct diff *diff)
{
    struct page *page = &printer->page;
    struct string_list notes = {0};
    if (!diff->changed) {
        *LIST_PUSH(&printer->arena, notes) = "No outcome, finding, answer or node changed.";
    }
    if (strcmp(diff->before->digest, diff->after->digest) == 0) {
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

void diff_write(FILE *out, const struct report_style *style, const struct diff *diff)
{
    if (style->format == REPORT_JSON) {
        json_t *json = diff_json(diff);
        fields_write_line(out, json);
        json_decref(json);
        return;
    }
    struct printer printer = {.page.style = *style};
    put_run(&printer, "Before", diff->before);
    put_run(&printer, "After", diff->after);
    put_changes(&printer, "Causes", &diff->causes);
    put_states(&printer, "Outcomes", &diff->cases, "not judged");
    put_findings(&printer, diff);
    put_states(&printer, "Delegation and options", &diff->input, NULL);
    put_answers(&printer, &diff->answers);
    put_states(&printer, "Nodes", &diff->nodes, "not listed");
    put_states(&printer, "Median round trips", &diff->round_trips, "not asked");
    put_ending(&printer, diff);
    page_flush(&printer.page, out);
    arena_free(&printer.arena);
}
