/* Zone files (RFC 1035, 5), and what dig prints of a transfer. */
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/alloc.h"
#include "master/zone/builder.h"
#include "master/zone/generate.h"
#include "master/zone/lines.h"
#include "master/zone/load.h"
#include "master/zone/rdata.h"

/* Of all files together, unpacked, and of what $GENERATE makes. */
#define MAX_TEXT_SIZE (UINT64_C(64) << 30)

enum {
    MAX_WORDS = 1 << 17,
    MAX_INCLUDE_DEPTH = 8,
    MAX_INCLUDES = 100000,
    DEFAULT_TTL = 3600,
    RECORDS_PER_PROGRESS = 1 << 14,
};

struct file {
    const char *path;      /* as an error shows it */
    char folder[PATH_MAX]; /* without links; empty for standard input */
    size_t depth;
    struct lines lines;
};

struct reader {
    const struct zone_source *source;
    struct zone_builder builder;
    struct lexer lexer;
    struct rdata_parser parser;
    struct wire_record record; /* the last, whose owner and TTL the next may inherit */
    bool has_default_ttl;
    uint32_t default_ttl;
    const struct file *top;
    size_t includes;
    uint64_t text_size;
    size_t failure_line; /* where dig said that the transfer failed, with no record since; or 0 */
    bool located;        /* the error has its file and line */
};

static bool read_file(struct reader *reader, struct file *file, int descriptor,
                      struct error *error);

static bool is_internet_class(const char *word)
{
    return strcasecmp(word, "IN") == 0 || strcasecmp(word, "CLASS1") == 0;
}

static bool read_ttl_class_and_type(struct reader *reader, struct words *words, struct error *error)
{
    struct wire_record *record = &reader->record;
    record->ttl = reader->has_default_ttl ? reader->default_ttl : record->ttl;
    for (bool had_ttl = false, had_class = false; words->count > 0;) {
        const char *word = words_take(words);
        if (!had_ttl && isdigit((uint8_t)word[0])) {
            had_ttl = true;
            if (!rdata_parse_duration(word, &record->ttl)) {
                return error_set(error, "%s is neither a TTL nor a type", word_excerpt(word).text);
            }
        } else if (!had_class &&
                   (is_internet_class(word) || (words->count > 0 && strcmp(word, "ANY") == 0 &&
                                                strcmp(words->items[0], "TSIG") == 0))) {
            had_class = true;
        } else {
            record->type = rdata_parse_type(word);
            if (rdata_type_is_data(record->type) || record->type == LDNS_RR_TYPE_TSIG) {
                return true;
            }
            return error_set(error,
                             ldns_get_rr_class_by_name(word) != 0 && !had_class
                                 ? "the class is %s, not IN"
                                 : "%s is no type of record that a zone can have",
                             word_excerpt(word).text);
        }
    }
    return error_set(error, "not a record: expected NAME [TTL] [IN] TYPE DATA");
}

static bool read_record(struct reader *reader, struct error *error)
{
    struct wire_record *record = &reader->record;
    struct words words = reader->lexer.words;
    if (!reader->lexer.indented) {
        if (!rdata_parse_name(&reader->parser, words_take(&words), &record->owner, error)) {
            return false;
        }
        name_lower(&record->owner);
    } else if (record->owner.size == 0) {
        return error_set(error, "the first record must start with its owner name");
    }
    if (!read_ttl_class_and_type(reader, &words, error)) {
        return false;
    }
    /* dig prints the signature of each message among the records. */
    if (record->type == LDNS_RR_TYPE_TSIG) {
        return true;
    }
    /* A server would have started with the zone's name as the origin. */
    if (record->type == LDNS_RR_TYPE_SOA && reader->parser.origin.size == 0) {
        reader->parser.origin = record->owner;
    }
    if (!rdata_from_text(&reader->parser, record->type, words, error)) {
        return false;
    }
    record->rdata = reader->parser.rdata.bytes;
    record->rdata_size = (uint16_t)reader->parser.rdata.size;
    reader->failure_line = 0;
    const size_t count = reader->builder.record_count;
    if (reader->source->show_progress != NULL && count % RECORDS_PER_PROGRESS == 0) {
        reader->source->show_progress(
            &(struct zone_progress){ZONE_LOADING, count, lines_share_read(&reader->top->lines)});
    }
    return zone_builder_add(&reader->builder, record, error);
}

static bool add_line(struct reader *reader, const char *line, size_t size, struct error *error)
{
    reader->text_size += size + 1;
    return reader->text_size <= MAX_TEXT_SIZE ? lexer_add_line(&reader->lexer, line, size, error)
                                              : error_set(error, "more than 64 GiB of text");
}

static bool generate(struct reader *reader, struct words words, struct error *error)
{
    struct generator generator;
    bool ok = generator_start(&generator, words, error);
    const struct zone_builder *builder = &reader->builder;
    if (ok && (generator.stop - generator.next) / generator.step >=
                  builder->max_records - builder->record_count) {
        ok = error_set(error, "the zone has more than %zu records", builder->max_records);
    }
    const struct wire_name owner = reader->record.owner;
    while (ok && generator.next <= generator.stop) {
        ok = generator_next(&generator, error) &&
             add_line(reader, (const char *)generator.line.data, generator.line.size, error) &&
             (reader->lexer.depth == 0 || error_set(error, "a '(' is never closed")) &&
             read_record(reader, error);
    }
    reader->record.owner = owner;
    generator_free(&generator);
    return ok;
}

static bool is_below(const char *path, const char *folder)
{
    const size_t size = strcmp(folder, "/") == 0 ? 0 : strlen(folder);
    return strncmp(path, folder, size) == 0 && path[size] == '/';
}

/* Knot looks for the file beside the one that names it, and BIND in the server's own folder. */
static bool find_included(const struct reader *reader, const struct file *includer,
                          const char *name, char resolved[PATH_MAX])
{
    const char *folders[] = {includer->folder, reader->top->folder};
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(folders) && !found; i++) {
        char *path = name[0] == '/' ? alloc_string(name) : alloc_format("%s/%s", folders[i], name);
        found = realpath(path, resolved) != NULL;
        free(path);
    }
    struct stat status;
    return found && is_below(resolved, reader->top->folder) && stat(resolved, &status) == 0 &&
           S_ISREG(status.st_mode);
}

static void set_folder(struct file *file, const char *resolved)
{
    const size_t size = (size_t)(strrchr(resolved, '/') - resolved);
    snprintf(file->folder, sizeof(file->folder), "%.*s", size > 0 ? (int)size : 1, resolved);
}

static bool include(struct reader *reader, const struct file *includer, struct words words,
                    struct error *error)
{
    if (words.count < 1 || words.count > 2) {
        return error_set(error, "$INCLUDE takes a file, and perhaps an origin");
    }
    if (includer->folder[0] == '\0') {
        return error_set(error, "$INCLUDE is not followed from a pipe or standard input");
    }
    if (includer->depth == MAX_INCLUDE_DEPTH || ++reader->includes > MAX_INCLUDES) {
        return error_set(error, "$INCLUDE goes more than %d deep, or to more than %d files",
                         MAX_INCLUDE_DEPTH, MAX_INCLUDES);
    }
    const char *word = words.items[0];
    const int quoted = word[0] == '"';
    char name[PATH_MAX];
    char resolved[PATH_MAX];
    snprintf(name, sizeof(name), "%.*s", (int)strlen(word) - 2 * quoted, word + quoted);
    if (!find_included(reader, includer, name, resolved)) {
        return error_set(error, "$INCLUDE: %s is no file below the zone file's own folder",
                         word_excerpt(name).text);
    }
    const struct wire_name origin = reader->parser.origin;
    const struct wire_name owner = reader->record.owner;
    struct wire_name inner = origin;
    if (words.count == 2 && !rdata_parse_name(&reader->parser, words.items[1], &inner, error)) {
        return false;
    }
    const struct word_excerpt shown = word_excerpt(name);
    const int descriptor = open(resolved, O_RDONLY | O_CLOEXEC | O_NOFOLLOW);
    if (descriptor < 0) {
        return error_set(error, "$INCLUDE: %s: %s", shown.text, strerror(errno));
    }
    struct file file = {.path = shown.text, .depth = includer->depth + 1};
    set_folder(&file, resolved);
    reader->parser.origin = inner;
    const bool ok = read_file(reader, &file, descriptor, error);
    reader->parser.origin = origin.size > 0 ? origin : reader->builder.apex;
    reader->record.owner = owner;
    return ok;
}

static bool read_directive(struct reader *reader, const struct file *file, struct error *error)
{
    struct words words = reader->lexer.words;
    const char *name = words_take(&words);
    if (strcasecmp(name, "$TTL") == 0) {
        reader->has_default_ttl = true;
        return (words.count == 1 && rdata_parse_duration(words.items[0], &reader->default_ttl)) ||
               error_set(error, "$TTL takes one time, such as 3600 or 1h");
    }
    if (strcasecmp(name, "$ORIGIN") == 0) {
        struct wire_name origin;
        if (words.count != 1) {
            return error_set(error, "$ORIGIN takes one name");
        }
        if (!rdata_parse_name(&reader->parser, words.items[0], &origin, error)) {
            return false;
        }
        reader->parser.origin = origin;
        return true;
    }
    if (strcasecmp(name, "$INCLUDE") == 0) {
        return include(reader, file, words, error);
    }
    return strcasecmp(name, "$GENERATE") == 0
               ? generate(reader, words, error)
               : error_set(error, "%s is not $ORIGIN, $TTL, $INCLUDE or $GENERATE",
                           word_excerpt(name).text);
}

/* dig prints the records that it got, and tells of a failure only in a comment. */
static bool tells_of_failure(const char *line, size_t size)
{
    static const char *const starts[] = {"; Transfer failed.", ";; communications error",
                                         ";; WARNING -- Some TSIG could not be validated"};
    for (size_t i = 0; size > 0 && line[0] == ';' && i < COUNT_OF(starts); i++) {
        if (size >= strlen(starts[i]) && memcmp(line, starts[i], strlen(starts[i])) == 0) {
            return true;
        }
    }
    return false;
}

/* On failure, `*at` is the line. */
static bool read_entries(struct reader *reader, struct file *file, size_t *at, struct error *error)
{
    const struct lexer *lexer = &reader->lexer;
    for (;;) {
        const char *line = NULL;
        size_t size = 0;
        *at = lexer->depth == 0 ? file->lines.number + 1 : *at;
        if (!lines_next(&file->lines, &line, &size, error) ||
            (line != NULL && !add_line(reader, line, size, error))) {
            return false;
        }
        if (line == NULL) {
            break;
        }
        if (tells_of_failure(line, size)) {
            reader->failure_line = file->lines.number;
        }
        if (lexer->depth == 0 && lexer->words.count > 0 &&
            !(lexer->words.items[0][0] == '$' ? read_directive(reader, file, error)
                                              : read_record(reader, error))) {
            return false;
        }
    }
    if (reader->failure_line > 0) {
        *at = reader->failure_line;
        return error_set(error, "dig says here that the transfer failed");
    }
    return lexer->depth == 0 || error_set(error, "a '(' is never closed");
}

static bool read_file(struct reader *reader, struct file *file, int descriptor, struct error *error)
{
    size_t line = 0;
    lines_open(&file->lines, descriptor);
    const bool ok = read_entries(reader, file, &line, error);
    lines_close(&file->lines);
    if (!ok && !reader->located) {
        reader->located = true;
        error_prefix(error, "%s:%zu", file->path, line);
    }
    return ok;
}

static int open_top(const char *path, struct file *file)
{
    if (strcmp(path, "-") == 0) {
        file->path = "standard input";
        return fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    }
    file->path = path;
    char resolved[PATH_MAX];
    struct stat status;
    if (realpath(path, resolved) != NULL && stat(resolved, &status) == 0 &&
        S_ISREG(status.st_mode)) {
        set_folder(file, resolved);
    }
    return open(path, O_RDONLY | O_CLOEXEC);
}

static struct zone *read_zone(struct reader *reader, struct file *file, struct error *error)
{
    const struct zone_source *source = reader->source;
    struct zone_builder *builder = &reader->builder;
    if (!zone_builder_start(builder, source->name, source->max_records, error)) {
        return NULL;
    }
    reader->parser.origin = builder->apex;
    const int descriptor = open_top(source->file, file);
    if (descriptor < 0) {
        error_set(error, "%s: %s", file->path, strerror(errno));
        return NULL;
    }
    if (!read_file(reader, file, descriptor, error)) {
        return NULL;
    }
    if (builder->apex.size == 0) {
        error_set(error, "%s: no SOA record, so this is not a whole zone", file->path);
        return NULL;
    }
    return zone_builder_finish(builder);
}

struct zone *zone_load_file(const struct zone_source *source, struct error *error)
{
    struct arena arena = {0};
    struct file file = {0};
    struct reader *reader = arena_array(&arena, 1, sizeof(*reader));
    reader->source = source;
    reader->top = &file;
    reader->record.ttl = DEFAULT_TTL;
    lexer_start(&reader->lexer, &arena, LINES_MAX_SIZE, MAX_WORDS);
    struct zone *zone = read_zone(reader, &file, error);
    zone_builder_free(&reader->builder);
    arena_free(&arena);
    return zone;
}
