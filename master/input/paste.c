#include "master/input/paste.h"

#include <ctype.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>

enum { MAX_PROMPT_SIZE = 200, MAX_PROMPT_WORDS = 6 };

/* Never holds the end of a line. */
struct span {
    const char *at;
    const char *end;
};

static struct span take_word(struct span *text)
{
    while (text->at < text->end && *text->at == ' ') {
        text->at++;
    }
    struct span word = {text->at, text->at};
    while (word.end < text->end && *word.end != ' ') {
        word.end++;
    }
    text->at = word.end;
    return word;
}

static size_t size_of(struct span text)
{
    return (size_t)(text.end - text.at);
}

static bool has(struct span text, char wanted)
{
    return memchr(text.at, wanted, size_of(text)) != NULL;
}

static bool starts_with(struct span text, const char *start)
{
    return size_of(text) >= strlen(start) && memcmp(text.at, start, strlen(start)) == 0;
}

static bool is(struct span word, const char *text)
{
    return size_of(word) == strlen(text) && strncasecmp(word.at, text, size_of(word)) == 0;
}

static bool is_used_type(struct span word)
{
    return is(word, "NS") || is(word, "A") || is(word, "AAAA") || is(word, "DS");
}

static bool is_command(struct span word)
{
    return is(word, "dig") || is(word, "kdig") || is(word, "drill") || is(word, "whois");
}

/* Whether the text before a '$', '%', '#' or '>' can be neither a record, JSON nor YAML. */
static bool can_lead_prompt(struct span lead, char sign)
{
    if (has(lead, '"') || has(lead, '\'') || has(lead, ';') || has(lead, '#') ||
        starts_with(lead, "- ")) {
        return false;
    }
    const struct span first = take_word(&(struct span){lead.at, lead.end});
    if (size_of(first) > 1 && first.end[-1] != ':' && has(first, '@')) {
        return true;
    }
    /* Otherwise this '#' starts a comment. */
    if (sign == '#' && (lead.at == lead.end || lead.end[-1] == ' ') && !is(first, "/") &&
        !has(lead, '~')) {
        return false;
    }
    for (size_t i = 0; i < MAX_PROMPT_WORDS; i++) {
        const struct span word = take_word(&lead);
        if (word.at == word.end) {
            return true;
        }
        if (is_used_type(word) || (word.end[-1] == ':' && word.end < lead.end)) {
            return false;
        }
    }
    return false;
}

static bool has_prompt_sign(struct span line)
{
    /* cmd.exe puts no space after its sign. */
    const bool is_drive = starts_with((struct span){line.at + 1, line.end}, ":\\");
    for (const char *at = line.at; at < line.end && at < line.at + MAX_PROMPT_SIZE; at++) {
        const bool is_sign = *at == '$' || *at == '%' || *at == '#' || *at == '>';
        if (is_sign && (at + 1 == line.end || at[1] == ' ' || (*at == '>' && is_drive))) {
            return can_lead_prompt((struct span){line.at, at}, *at);
        }
    }
    return false;
}

/* Arrows, box drawing, dingbats and the private glyphs of themed prompts, which no name has. */
static bool starts_with_symbol(struct span line)
{
    const uint8_t first = (uint8_t)*line.at;
    const uint8_t second = size_of(line) > 1 ? (uint8_t)line.at[1] : 0;
    return (first == 0xe2 && second >= 0x86 && second <= 0x9f) || first == 0xee;
}

static bool is_prompt(struct span line)
{
    struct span rest = line;
    const struct span first = take_word(&rest);
    line.at = first.at;
    if (line.at == line.end) {
        return false;
    }
    if (starts_with_symbol(line) || is(first, "\u03bb") || starts_with(line, "~")) {
        return true;
    }
    if (is_command(first)) {
        const struct span next = take_word(&rest);
        if (starts_with(next, "+") || starts_with(next, "@") || starts_with(next, "-")) {
            return true;
        }
    }
    return has_prompt_sign(line);
}

/* dig prints these amid a trace, and not as comments. */
static bool is_digs_complaint(struct span line)
{
    return starts_with(line, "couldn't get address for '") || starts_with(line, "dig: ");
}

/* Takes off the marks, and the one space after them. */
static size_t take_quote_marks(struct span *line)
{
    size_t depth = 0;
    for (const char *at = line->at; at < line->end && (*at == ' ' || *at == '>'); at++) {
        if (*at == '>') {
            depth++;
            line->at = at + 1 + (at + 1 < line->end && at[1] == ' ');
        }
    }
    return depth;
}

static bool has_text(struct span word, const char *text)
{
    return memmem(word.at, size_of(word), text, strlen(text)) != NULL;
}

/* As a mail program moves it to a line of its own. */
static bool is_address(struct span word)
{
    char text[INET6_ADDRSTRLEN] = "";
    struct address address;
    return size_of(word) < sizeof(text) &&
           address_parse(memcpy(text, word.at, size_of(word)), &address);
}

/* Whether it may be part of a delegation, in any format, and not the prose around one. */
static bool holds_data(struct span line)
{
    struct span word = take_word(&line);
    if (word.at == word.end || *word.at == ';' || *word.at == '#' || is_command(word)) {
        return false;
    }
    if (has(word, ':') &&
        (has(word, '"') || is(word, "nserver:") || is(word, "ds-rdata:") ||
         has_text(word, "nameservers") || has_text(word, "digest") || is_address(word))) {
        return true;
    }
    for (size_t i = 0; i < 4 && word.at < word.end; i++) {
        const struct span next = take_word(&line);
        if (is_used_type(word) && next.at < next.end &&
            (isdigit((unsigned char)*next.at) || has(next, '.') || has(next, ':') ||
             *next.at == '(' || (starts_with(word, "NS") && line.at == line.end))) {
            return true;
        }
        word = next;
    }
    return false;
}

static struct span line_at(const char *at)
{
    return (struct span){at, strchrnul(at, '\n')};
}

/* Git Bash starts with USER@HOST, and Starship with the folder; both put their sign below. */
static bool heads_prompt(struct span line, const char *next)
{
    struct span rest = line;
    const struct span first = take_word(&rest);
    if (first.at != line.at || first.at == first.end) {
        return false;
    }
    if (isalpha((unsigned char)*first.at) && has(first, '@') && first.end[-1] != ':') {
        return !holds_data(line);
    }
    struct span below = line_at(next);
    take_quote_marks(&below);
    const struct span second = take_word(&rest);
    return starts_with(below, "\u276f") && !is_used_type(take_word(&rest)) &&
           (is(second, "on") || is(second, "in") || is(second, "via") || *first.at == '/') &&
           !holds_data(line);
}

/* A mail may quote an old delegation beside the new one, so data at two depths is refused. */
static bool find_data_depth(const struct reading *reading, size_t *data_depth, struct error *error)
{
    size_t found_on = 0;
    size_t number = 1;
    for (const char *at = reading->text; *at != '\0'; at = reading_next_line(at), number++) {
        struct span line = line_at(at);
        const size_t depth = take_quote_marks(&line);
        if ((found_on != 0 && depth == *data_depth) || !holds_data(line) || is_prompt(line)) {
            continue;
        }
        if (found_on != 0) {
            return error_set(error,
                             "%s:%zu: this is quoted %s deeply than line %zu, so they may be two "
                             "versions of the delegation; keep one, or remove the '>' marks",
                             reading->file, number, depth > *data_depth ? "more" : "less",
                             found_on);
        }
        found_on = number;
        *data_depth = depth;
    }
    return true;
}

bool paste_strip(struct reading *reading, struct error *error)
{
    size_t data_depth = 0;
    if (strchr(reading->text, '>') != NULL && !find_data_depth(reading, &data_depth, error)) {
        return false;
    }
    size_t prose = 0;
    char *out = reading->text;
    for (const char *at = reading->text; *at != '\0';) {
        struct span line = line_at(at);
        at = line.end + (*line.end == '\n');
        const size_t depth = take_quote_marks(&line);
        if (depth != data_depth) {
            const struct span word = take_word(&line);
            prose += size_of(word) > 0 && !is_command(word);
        } else if (!is_prompt(line) && !heads_prompt(line, at) && !is_digs_complaint(line)) {
            out = (char *)memmove(out, line.at, size_of(line)) + size_of(line);
        }
        if (at > line.end) {
            *out++ = '\n';
        }
    }
    *out = '\0';
    if (prose > 0) {
        reading_note(reading, "read the %s lines, and skipped %zu %s",
                     data_depth > 0 ? "quoted" : "unquoted", prose,
                     prose == 1 ? "other" : "others");
    }
    return true;
}
