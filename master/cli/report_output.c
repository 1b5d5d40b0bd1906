#include "master/cli/report_output.h"

#include "common/log.h"
#include "common/replacement.h"
#include "master/cli/exit_code.h"
#include "master/cli/output.h"
#include "master/cli/output_dir.h"
#include "master/report/model/wording.h"

#define INDEX_FILE OUTPUT_DIR_INDEX ".html"

static bool check_file(struct report_output *output, const char *name, struct error *error)
{
    return output_check_file(output->options, "--output-dir:",
                             output_dir_path(&output->arena, output->options, name), error);
}

bool report_output_begin(struct report_output *output, const struct options *options,
                         struct store *store, const struct run_numbers *runs, struct error *error)
{
    static const char *const extensions[] = {[REPORT_TEXT] = "txt",
                                             [REPORT_JSON] = "json",
                                             [REPORT_HTML] = "html",
                                             [REPORT_JUNIT] = "xml"};
    *output = (struct report_output){.options = options, .count = runs->count};
    if (options->output_dir == NULL) {
        return true;
    }
    bool ready = output_dir_names(&output->arena, options, store, runs, extensions[options->format],
                                  &output->names, error);
    FOR_EACH (name, output->names) {
        ready = ready && check_file(output, *name, error);
    }
    if (ready && options->format == REPORT_HTML) {
        output->writer = report_begin_index();
        return check_file(output, INDEX_FILE, error);
    }
    return ready;
}

static bool add_file(struct report_output *output, const struct report *report, struct error *error)
{
    const char *name = output->names.items[output->added];
    struct replacement file;
    if (!replacement_begin(&file, output_dir_path(&output->arena, output->options, name), error)) {
        return false;
    }
    const struct report_style style = output_style(output->options, file.file);
    struct report_writer *writer = report_begin(file.file, &style, 1);
    report_add(writer, report);
    report_end(writer);
    if (output->writer != NULL) {
        report_add_to_index(output->writer, report, name);
    }
    return replacement_commit(&file, error);
}

/* The output is opened only now, so that a wrong run overwrites nothing. */
static bool add_part(struct report_output *output, const struct report *report, struct error *error)
{
    if (output->writer == NULL) {
        struct report_style style;
        output->out = output_open(output->options, &style, error);
        if (output->out == NULL) {
            return false;
        }
        output->writer = report_begin(output->out, &style, output->count);
    }
    report_add(output->writer, report);
    return true;
}

bool report_output_add(struct report_output *output, const struct report *report,
                       struct error *error)
{
    const bool added = output->options->output_dir != NULL ? add_file(output, report, error)
                                                           : add_part(output, report, error);
    output->added += added;
    output->code = exit_code_worse(output->code, exit_code_of_verdict(report->final_verdict));
    return added;
}

static bool end_folder(struct report_output *output, struct error *error)
{
    const struct options *options = output->options;
    if (output->writer != NULL) {
        struct replacement file;
        if (!replacement_begin(&file, output_dir_path(&output->arena, options, INDEX_FILE),
                               error)) {
            report_abandon(output->writer);
            return false;
        }
        report_end_index(output->writer, file.file);
        if (!replacement_commit(&file, error)) {
            return false;
        }
    }
    log_note("wrote %s%s to %s", wording_count(&output->arena, output->count, "report"),
             options->format == REPORT_HTML ? " and " INDEX_FILE : "", options->output_dir);
    return true;
}

enum exit_code report_output_end(struct report_output *output, struct error *error)
{
    bool whole = output->added == output->count;
    if (!whole) {
        report_abandon(output->writer);
    } else if (output->options->output_dir != NULL) {
        whole = end_folder(output, error);
    } else {
        report_end(output->writer);
        whole = output_close(output->out, output->options, error);
    }
    arena_free(&output->arena);
    return whole ? output->code : EXIT_ERROR;
}
