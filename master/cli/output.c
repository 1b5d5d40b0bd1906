#include "master/cli/output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/alloc.h"
#include "common/replacement.h"
#include "common/streams.h"
#include "master/cli/output_dir.h"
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

static bool is_input(const struct options *options, const char *file)
{
    FOR_EACH (path, options->inputs) {
        if (is_same_file(file, strcmp(*path, "-") == 0 ? "/dev/stdin" : *path)) {
            return true;
        }
    }
    return false;
}

/* SQLite deletes whatever it finds under the name of its journal. */
static bool belongs_to_store(const struct options *options, const char *file)
{
    if (options->db == NULL) {
        return false;
    }
    char *journal = alloc_format("%s-journal", options->db);
    const bool belongs = is_same_file(file, options->db) || is_same_file(file, journal);
    free(journal);
    return belongs;
}

bool output_has_file(const struct options *options)
{
    return options->output != NULL && strcmp(options->output, "-") != 0;
}

bool output_check_file(const struct options *options, const char *option, const char *path,
                       struct error *error)
{
    if (is_database(path) || is_input(options, path)) {
        return error_set(error, "%s %s would overwrite a store or an input", option, path);
    }
    struct stat status;
    const bool existed = lstat(path, &status) == 0;
    /* Opening a named pipe to try it would end its reader. */
    if (stat(path, &status) == 0 && S_ISFIFO(status.st_mode)) {
        return true;
    }
    FILE *file = fopen(path, "ae");
    if (file == NULL) {
        return error_set(error, "cannot write %s: %s", path, strerror(errno));
    }
    const bool is_store = belongs_to_store(options, path);
    fclose(file);
    if (!existed) {
        unlink(path);
    }
    return !is_store || error_set(error, "%s %s would overwrite the store", option, path);
}

bool output_check(const struct options *options, struct error *error)
{
    if (options->output_dir != NULL) {
        return output_dir_make(options->output_dir, error);
    }
    return !output_has_file(options) ||
           output_check_file(options, "--output", options->output, error);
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

struct report_style output_style(const struct options *options, FILE *out)
{
    const char *no_colour = getenv("NO_COLOR");
    return (struct report_style){
        .format = options->format,
        .colour = output_is_terminal(out) && (no_colour == NULL || *no_colour == '\0'),
        .verbose = options->verbose,
        .width = output_width(out),
    };
}

FILE *output_open(const struct options *options, struct report_style *style, struct error *error)
{
    if (!output_check(options, error) ||
        (output_has_file(options) && !replacement_begin(&output_file, options->output, error))) {
        return NULL;
    }
    FILE *out = output_has_file(options) ? output_file.file : stdout;
    *style = output_style(options, out);
    return out;
}

bool output_close(FILE *out, const struct options *options, struct error *error)
{
    if (output_has_file(options) && out != stdout) {
        return replacement_commit(&output_file, error);
    }
    /* A reader such as `head` has taken all that it wanted, so nothing is lost. */
    return (fflush(out) == 0 && ferror(out) == 0) || stream_lost_reader(out) ||
           error_set(error, "cannot write the output: %s", strerror(errno));
}

void output_abandon(void)
{
    replacement_abandon(&output_file);
}

void output_progress(const char *line)
{
    /* A line that wrapped could not be redrawn. */
    fprintf(stderr, "\r\033[K%.*s", (int)output_width(stderr) - 1, line);
}
