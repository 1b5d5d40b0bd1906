#include "master/input/zone_records.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "master/dns/print.h"
#include "master/input/decode.h"

#define RESPONSE_END ";; Received "

enum { LAST_NAMED_TYPE = 300, MAX_WORDS = 1024 };

size_t zone_count_responses(const char *text)
{
    size_t count = 0;
    for (const char *at = text; (at = strstr(at, RESPONSE_END)) != NULL; at++) {
        count++;
    }
    return count;
}

bool zone_type_is_incidental(uint16_t type)
{
    return type == LDNS_RR_TYPE_SOA || type == LDNS_RR_TYPE_RRSIG || type == LDNS_RR_TYPE_NSEC ||
           type == LDNS_RR_TYPE_NSEC3;
}

void zone_reader_start(struct zone_reader *reader, struct reading *reading)
{
    struct arena *arena = reading->scratch;
    *reader = (struct zone_reader){.reading = reading, .at = reading->text};
    lexer_start(&reader->lexer, arena, strlen(reading->text) + MAX_WORDS, MAX_WORDS);
    reader->lexer.pasted = true;
    for (int number = 1; number <= LAST_NAMED_TYPE; number++) {
        const uint16_t type = (uint16_t)number;
        const struct print_word word = print_type(type);
        map_put(arena, &reader->types, word.text, strlen(word.text))->value =
            arena_copy(arena, &type, sizeof(type));
    }
}

static uint16_t type_of(const struct zone_reader *reader, const char *word)
{
    struct print_word upper;
    size_t size = 0;
    for (; size < sizeof(upper.text) && word[size] != '\0'; size++) {
        upper.text[size] = (char)toupper((unsigned char)word[size]);
    }
    const uint16_t *type = map_get(&reader->types, upper.text, size);
    return type != NULL ? *type : strncasecmp(word, "TYPE", 4) == 0 ? print_parse_type(word) : 0;
}

static bool is_ttl(const char *word)
{
    return isdigit((unsigned char)word[0]) && word[strspn(word, "0123456789smhdwSMHDW")] == '\0';
}

static bool is_internet_class(const char *word)
{
    return strcasecmp(word, "IN") == 0 || strcasecmp(word, "CLASS1") == 0;
}

static bool is_class(const char *word)
{
    return word[1] != '\0' && ldns_get_rr_class_by_name(word) != 0;
}

static void copy_name(struct sized_name *to, const struct sized_name *from)
{
    to->wire_size = from->wire_size;
    memcpy(to->name.text, from->name.text, strlen(from->name.text) + 1);
}

bool zone_reader_name(struct zone_reader *reader, const char *word, struct sized_name *name,
                      struct error *error)
{
    const struct sized_name *origin = reader->origin.wire_size > 0 ? &reader->origin : NULL;
    if (strcmp(word, "@") != 0) {
        return reading_name(reader->reading, word, origin, name, error);
    }
    copy_name(name, &reader->origin);
    return origin != NULL || error_set(error, "\"@\" needs an $ORIGIN line before it");
}

static bool read_directive(struct zone_reader *reader, struct words words, struct error *error)
{
    const char *directive = words_take(&words);
    if (strcasecmp(directive, "$TTL") == 0) {
        return (words.count == 1 && is_ttl(words.items[0])) ||
               error_set(error, "$TTL takes one time, such as 3600 or 1h");
    }
    if (strcasecmp(directive, "$ORIGIN") != 0) {
        return error_set(error, "%s is not supported: only $ORIGIN and $TTL are",
                         decode_excerpt(directive).text);
    }
    if (words.count != 1) {
        return error_set(error, "$ORIGIN takes one name");
    }
    struct sized_name origin;
    if (!zone_reader_name(reader, words.items[0], &origin, error)) {
        return false;
    }
    copy_name(&reader->origin, &origin);
    return true;
}

/* Whether the words read as [TTL] [CLASS] TYPE DATA. */
static bool is_ownerless_record(const struct zone_reader *reader, struct words words)
{
    while (words.count > 1 && (is_ttl(words.items[0]) || is_class(words.items[0]))) {
        words_take(&words);
    }
    return words.count > 1 && type_of(reader, words.items[0]) != 0;
}

/* Text pasted from mail or a web page is often indented as a whole, and its names may read as a
 * type or a class: "ns A 192.0.2.1", "ch NS a.nic.ch". The data of a skipped record may itself
 * start with a type. */
static bool starts_with_name(const struct zone_reader *reader, struct words words)
{
    const char *first = words_take(&words);
    const uint16_t type = type_of(reader, first);
    if (is_ttl(first) || is_internet_class(first) || zone_type_is_incidental(type)) {
        return false;
    }
    return (type == 0 && !is_class(first)) || is_ownerless_record(reader, words);
}

static bool read_owner(struct zone_reader *reader, bool indented, struct words *words,
                       struct error *error)
{
    if (indented && !starts_with_name(reader, *words)) {
        return reader->owner.wire_size > 0 ||
               error_set(error, "the first record must start with its owner name");
    }
    const char *first = words_take(words);
    if (reader->origin.wire_size == 0 && is_ttl(first) &&
        first[strspn(first, "0123456789")] == '\0') {
        return error_set(
            error, "\"%s\" is a TTL, not an owner name: start with the name, or indent the line",
            decode_excerpt(first).text);
    }
    /* A whole zone may have a wildcard, which owns no part of a delegation. */
    if (reader->reading->zone != NULL && first[0] == '*') {
        memcpy(reader->owner.name.text, "*.", sizeof("*."));
        reader->owner.wire_size = sizeof("*.");
        return true;
    }
    return zone_reader_name(reader, first, &reader->owner, error);
}

static bool skip_ttl_and_class(struct words *words, struct error *error)
{
    bool had_ttl = false;
    bool had_class = false;
    for (; words->count > 0; words_take(words)) {
        const char *word = words->items[0];
        if (!had_ttl && is_ttl(word)) {
            had_ttl = true;
        } else if (had_class || !is_class(word)) {
            return true;
        } else if (is_internet_class(word)) {
            had_class = true;
        } else {
            return error_set(error, "the class is %s, not IN", decode_excerpt(word).text);
        }
    }
    return error_set(error, "not a record: expected NAME [TTL] [IN] TYPE DATA, as in "
                            "\"example. NS ns1.example.\"");
}

static bool read_record(struct zone_reader *reader, struct zone_record *record, struct error *error)
{
    record->data = reader->lexer.words;
    if (reader->lexer.words.items[0][0] == '{') {
        return error_set(error, "JSON must start the file: it has no comments");
    }
    if (!read_owner(reader, reader->lexer.indented, &record->data, error) ||
        !skip_ttl_and_class(&record->data, error)) {
        return false;
    }
    const char *word = words_take(&record->data);
    record->owner = reader->owner.name.text;
    record->type = type_of(reader, word);
    return record->type != 0 ||
           error_set(error, "\"%s\" is no record type; expected NS, A, AAAA or DS",
                     decode_excerpt(word).text);
}

static bool read_line(struct zone_reader *reader, struct zone_record *record, struct error *error)
{
    struct lexer *lexer = &reader->lexer;
    const char *line = reader->at;
    const size_t size = strcspn(line, "\n");
    reader->at += size + (line[size] == '\n');
    reader->line++;
    if (lexer->depth == 0) {
        *record = (struct zone_record){.line = reader->line, .response = reader->responses};
    }
    reader->responses += memmem(line, size, RESPONSE_END, strlen(RESPONSE_END)) != NULL;
    const size_t checked = lexer->depth == 0 ? 0 : lexer->words.count;
    const bool ok = lexer_add_line(lexer, line, size, error);
    for (size_t i = checked; i < lexer->words.count; i++) {
        if (!decode_check(lexer->words.items[i], strlen(lexer->words.items[i]), error)) {
            record->line = reader->line;
            return false;
        }
    }
    return ok;
}

bool zone_reader_next(struct zone_reader *reader, struct zone_record *record, struct error *error)
{
    const struct lexer *lexer = &reader->lexer;
    *record = (struct zone_record){.line = reader->line};
    while (*reader->at != '\0') {
        if (!read_line(reader, record, error)) {
            return false;
        }
        if (lexer->depth > 0 || lexer->words.count == 0) {
            continue;
        }
        if (lexer->words.items[0][0] != '$') {
            return read_record(reader, record, error);
        }
        if (!read_directive(reader, lexer->words, error)) {
            return false;
        }
    }
    return lexer->depth == 0 || error_set(error, "a '(' is never closed");
}
