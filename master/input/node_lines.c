/* A node list: on each line, `[USER@]HOST[:PORT] [USER] [KEY=VALUE]... [# COMMENT]`. */
#include <string.h>
#include <strings.h>

#include "common/buffer.h"
#include "master/input/decode.h"
#include "master/input/node_field.h"
#include "master/input/node_formats.h"

enum { MAX_WORDS = 700000 };

struct parser {
    struct reading *reading;
    size_t line;
    size_t words;
    const char *login; /* the line's first word */
    struct node node;
};

static bool read_login(struct reading *reading, char *login, struct node *node, struct error *error)
{
    char *host = strrchr(login, '@');
    if (host == NULL) {
        host = login;
    } else {
        *host++ = '\0';
        if (!node_field_user(reading->arena, node, login, error)) {
            return false;
        }
    }
    char *colon = strchr(host, ':');
    if (*host == '[') {
        char *end = strchr(host, ']');
        if (end == NULL || (end[1] != '\0' && end[1] != ':')) {
            return error_set(error, "expected [ADDRESS] or [ADDRESS]:PORT, not \"%s\"",
                             decode_excerpt(host).text);
        }
        *end = '\0';
        host++;
        colon = end[1] == ':' ? end + 1 : NULL;
    } else if (colon != strrchr(host, ':')) {
        colon = NULL; /* a bare IPv6 address */
    }
    if (colon != NULL) {
        *colon = '\0';
    }
    return node_field_host(reading, node, host, error) &&
           (colon == NULL || node_field_port(node, colon + 1, error));
}

static bool skip(const char **at, const char *prefix)
{
    const bool found = strncmp(*at, prefix, strlen(prefix)) == 0;
    *at += found ? strlen(prefix) : 0;
    return found;
}

static bool read_quoted(const char **at, const char *closing, struct buffer *value,
                        struct error *error)
{
    while (!skip(at, closing)) {
        if (**at == '\0' || **at == '\n') {
            return error_set(error, "a quote is never closed");
        }
        const bool escape =
            *closing == '"' && **at == '\\' && ((*at)[1] == '"' || (*at)[1] == '\\');
        *at += escape;
        buffer_add(value, (*at)++, 1);
    }
    return strchr(" \n#", **at) != NULL || error_set(error, "a space must follow a closing quote");
}

static bool read_value(const char **at, struct buffer *value, struct error *error)
{
    /* Word processors and mail programs curl quotes as they are typed. */
    static const char *const quotes[][2] = {
        {"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}};
    for (size_t i = 0; i < COUNT_OF(quotes); i++) {
        if (skip(at, quotes[i][0])) {
            return read_quoted(at, quotes[i][1], value, error);
        }
    }
    const size_t size = strcspn(*at, " \n");
    buffer_add(value, *at, size);
    *at += size;
    return true;
}

static bool read_label(struct parser *parser, const char *key, const char **at, struct error *error)
{
    struct reading *reading = parser->reading;
    struct buffer value = {0};
    const bool ok =
        read_value(at, &value, error) &&
        node_field_label(reading->arena, &parser->node, key, buffer_text(&value), error);
    buffer_free(&value);
    const bool looks_like_login = strcasecmp(key, "user") == 0 || strcasecmp(key, "host") == 0 ||
                                  strcasecmp(key, "hostname") == 0 || strcasecmp(key, "port") == 0;
    if (ok && looks_like_login && reading_may_note(reading)) {
        reading_note(reading, "line %zu: %s= is only a label; the login is [USER@]HOST[:PORT]",
                     parser->line, key);
    }
    return ok;
}

/* parallel-ssh takes the second word for a user, whatever it looks like. */
static bool read_second_word(struct parser *parser, const char *word, struct error *error)
{
    struct node *node = &parser->node;
    const struct excerpt host = decode_excerpt(parser->login);
    const struct excerpt second = decode_excerpt(word);
    if (word[strspn(word, "0123456789")] == '\0' && node->port == 0) {
        const bool v6 = strchr(node->host, ':') != NULL;
        return error_set(error,
                         "\"%s %s\" is ambiguous: for a port write %s%s%s:%s, and for a user %s@%s",
                         host.text, second.text, v6 ? "[" : "", node->host, v6 ? "]" : "",
                         second.text, second.text, node->host);
    }
    if (strcmp(parser->login, "Host") == 0 || strcasecmp(parser->login, "HostName") == 0) {
        return error_set(error, "this looks like ssh's configuration; list only the names of its "
                                "hosts, one a line");
    }
    const char *dot = strchr(word, '.');
    struct address address;
    if (node->user == NULL && strchr(word, '@') == NULL &&
        (address_parse(word, &address) || (dot != NULL && strchr(dot + 1, '.') != NULL))) {
        return error_set(
            error,
            "\"%s %s\" is ambiguous: give each host a line, and its name as name=NAME; "
            "for a user write %s@%s",
            host.text, second.text, second.text, host.text);
    }
    return node_field_user(parser->reading->arena, node, word, error);
}

static bool read_word(struct parser *parser, const char **at, struct error *error)
{
    struct arena *scratch = parser->reading->scratch;
    struct node *node = &parser->node;
    const size_t size = strcspn(*at, node->host == NULL ? " \n#" : " \n#=");
    if (++parser->words > MAX_WORDS) {
        return error_set(error, "more than the limit of %d words in a node list", MAX_WORDS);
    }
    if (!decode_check(*at, size, error)) {
        return false;
    }
    char *word = memcpy(arena_array(scratch, size + 1, 1), *at, size);
    *at += size;
    if (node->host == NULL) {
        parser->login = arena_string(scratch, word);
        return strchr(word, '=') == NULL
                   ? read_login(parser->reading, word, node, error)
                   : error_set(error, "a line starts with [USER@]HOST[:PORT], not with \"%s\"",
                               decode_excerpt(word).text);
    }
    if (skip(at, "=")) {
        return read_label(parser, word, at, error);
    }
    /* In `city=New York`, York is no user. */
    const bool after_label =
        node->name != NULL || node->agent_command != NULL || node->labels.count > 0;
    return after_label
               ? error_set(error,
                           "\"%s\" is no KEY=VALUE; put quotes around a value that has spaces",
                           decode_excerpt(word).text)
               : read_second_word(parser, word, error);
}

static bool read_line(struct parser *parser, const char *at, struct error *error)
{
    parser->node = (struct node){0};
    for (at += strspn(at, " "); strchr("\n#", *at) == NULL; at += strspn(at, " ")) {
        if (!read_word(parser, &at, error)) {
            return false;
        }
    }
    return true;
}

bool node_lines_parse(struct node_set *set, struct error *error)
{
    struct parser parser = {.reading = set->reading, .line = 1};
    for (const char *at = set->reading->text; *at != '\0';
         at = reading_next_line(at), parser.line++) {
        if (*at != '\n' &&
            (!read_line(&parser, at, error) ||
             (parser.node.host != NULL && !node_set_add(set, &parser.node, parser.line, error)))) {
            return error_prefix(error, "%s:%zu", set->reading->file, parser.line);
        }
    }
    return true;
}
