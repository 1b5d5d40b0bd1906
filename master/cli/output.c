#include "master/cli/output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/alloc.h"
#include "common/replacement.h"
#include "master/report/text/page.h"

/* A command has one --output. */
static struct replacement output_file;

static bool is_same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

static bool is_database(const char *path)
{
    struct stat status;
    char magic[sizeof("SQLite format 3")] = "";
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
    if (file == NULL) {
        return false;
    }
    const bool read = fread(magic, sizeof(magic), 1, file) == 1;
    fclose(file);
    return read && memcmp(magic, "SQLite format 3", sizeof(magic)) == 0;
}

static bool is_input(const struct options *options)
{
    FOR_EACH (path, options->inputs) {
        if (is_same_file(options->output, strcmp(*path, "-") == 0 ? "/dev/stdin" : *path)) {
            return true;
        }
    }
    return false;
}

/* SQLite deletes whatever it finds under the name of its journal. */
static bool belongs_to_store(const struct options *options)
{
    char *journal = alloc_format("%s-journal", options->db);
    const bool belongs =
        is_same_file(options->output, options->db) || is_same_file(options->output, journal);
    free(journal);
    return belongs;
}

bool output_has_file(const struct options *options)
{
    return options->output != NULL && strcmp(options->output, "-") != 0;
}

bool output_check(const struct options *options, struct error *error)
{
    if (!output_has_file(options)) {
        return true;
    }
    if (is_database(options->output) || is_input(options)) {
        return error_set(error, "--output %s would overwrite a store or an input", options->output);
    }
    struct stat status;
    const bool existed = lstat(options->output, &status) == 0;
    /* Opening a named pipe to try it would end its reader. */
    if (stat(options->output, &status) == 0 && S_ISFIFO(status.st_mode)) {
        return true;
    }
    FILE *file = fopen(options->output, "ae");
    if (file == NULL) {
        return error_set(error, "cannot write %s: %s", options->output, strerror(errno));
    }
    const bool is_store = belongs_to_store(options);
    fclose(file);
    if (!existed) {
        unlink(options->output);
    }
    return !is_store || error_set(error, "--output %s would overwrite the store", options->output);
}

bool output_is_terminal(FILE *stream)
{
    const char *terminal = getenv("TERM");
    return isatty(fileno(stream)) == 1 && (terminal == NULL || strcmp(terminal, "dumb") != 0);
}

unsigned output_width(FILE *stream)
{
    struct winsize size;
    const bool known = ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
    return known ? size.ws_col : PAGE_DEFAULT_WIDTH;
}

FILE *output_open(const struct options *options, struct report_style *style, struct error *error)
{
    if (!output_check(options, error) ||
        (output_has_file(options) && !replacement_begin(&output_file, options->output, error))) {
        return NULL;
    }
    FILE *out = output_has_file(options) ? output_file.file : stdout;
    const char *no_colour = getenv("NO_COLOR");
    *style = (struct report_style){
        .format = options->format,
        .colour = output_is_terminal(out) && (no_colour == NULL || *no_colour == '\0'),
        .verbose = options->verbose,
        .width = output_width(out),
    };
    return out;
}

bool output_close(FILE *out, const struct options *options, struct error *error)
{
    if (output_has_file(options) && out != stdout) {
        return replacement_commit(&output_file, error);
    }
    return (fflush(out) == 0 && ferror(out) == 0) ||
           error_set(error, "cannot write the output: %s", strerror(errno));
}

void output_abandon(void)
{
    replacement_abandon(&output_file);
}
