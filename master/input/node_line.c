#include "master/input/node_line.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "common/buffer.h"
#include "common/text.h"
#include "master/input/decode.h"
#include "master/input/field.h"

enum {
    MAX_LABELS = 64,
    MAX_WORD = 255,
    MAX_VALUE = 4096,
};

/* Not empty, and nothing that a shell or an option parser would act on. */
static bool is_plain_word(const char *text, const char *punctuation)
{
    for (const char *at = text; *at != '\0'; at++) {
        if (!isalnum((unsigned char)*at) && strchr(punctuation, *at) == NULL) {
            return false;
        }
    }
    return text[0] != '\0' && text[0] != '-' && strlen(text) <= MAX_WORD;
}

static bool set_user(struct node *node, const char *user, struct error *error)
{
    if (node->user != NULL) {
        return error_set(error, "\"%s\" would be a second user name; a label is KEY=VALUE",
                         decode_excerpt(user).text);
    }
    node->user = user;
    return is_plain_word(user, "._-@") ||
           error_set(error, "bad user name \"%s\"", decode_excerpt(user).text);
}

/* Each host gets one spelling, so that a node listed twice is seen to be one. */
static bool set_host(struct arena *arena, struct node *node, const char *host, struct error *error)
{
    struct address address;
    if (address_parse(host, &address)) {
        field_unmap_address(&address);
        node->host = arena_string(arena, address_format(&address).text);
        return true;
    }
    if (strchr(host, ':') != NULL) {
        return field_address(host, &address, error) &&
               error_set(error, "too many brackets in \"%s\"", decode_excerpt(host).text);
    }
    const char *name = field_name(arena, host, NULL, error);
    if (name == NULL) {
        return false;
    }
    node->host = arena_format(arena, "%.*s", (int)strlen(name) - 1, name);
    node->host_as_typed =
        strcasecmp(host, node->host) == 0 && strcmp(host, node->host) != 0 ? host : NULL;
    /* The C library takes 192.0.513 and 0xc0000201 for addresses too. */
    struct in_addr loose;
    if (!is_plain_word(node->host, "._-") || name[strspn(name, "0123456789.")] == '\0' ||
        inet_aton(node->host, &loose) != 0) {
        return error_set(error, "\"%s\" is neither a host name nor an address in its usual form",
                         decode_excerpt(host).text);
    }
    return true;
}

static bool set_port(struct node *node, const char *text, struct error *error)
{
    uint64_t port = 0;
    if (!text_to_number(text, UINT16_MAX, &port) || port == 0) {
        return error_set(error, "the port \"%s\" is not a number from 1 to 65535",
                         decode_excerpt(text).text);
    }
    node->port = (uint16_t)port;
    return true;
}

static bool read_login(struct arena *arena, char *login, struct node *node, struct error *error)
{
    char *host = strrchr(login, '@');
    if (host == NULL) {
        host = login;
    } else {
        *host++ = '\0';
        if (!set_user(node, login, error)) {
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
    return set_host(arena, node, host, error) &&
           (colon == NULL || set_port(node, colon + 1, error));
}

static const char **find_value(struct node *node, const char *key)
{
    if (strcmp(key, "name") == 0) {
        return &node->name;
    }
    if (strcmp(key, "agent") == 0) {
        return &node->agent_command;
    }
    FOR_EACH (label, node->labels) {
        if (strcmp(label->key, key) == 0) {
            return &label->value;
        }
    }
    return NULL;
}

bool node_line_set(struct arena *arena, struct node *node, const char *key, const char *value,
                   struct error *error)
{
    const char **known = find_value(node, key);
    if (known != NULL && *known != NULL && strcmp(*known, value) != 0) {
        return error_set(error, "%s is both \"%s\" and \"%s\"", key, decode_excerpt(*known).text,
                         decode_excerpt(value).text);
    }
    if (known != NULL) {
        *known = value;
        return true;
    }
    if (node->labels.count == MAX_LABELS) {
        return error_set(error, "more than the limit of %d labels for one node", MAX_LABELS);
    }
    struct node_label *slot = LIST_PUSH(arena, node->labels);
    for (; slot > node->labels.items && strcmp(slot[-1].key, key) > 0; slot--) {
        *slot = slot[-1];
    }
    *slot = (struct node_label){key, value};
    return true;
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

static bool check_label(const char *key, const char *value, struct error *error)
{
    const bool is_name = strcmp(key, "name") == 0;
    const int limit = is_name ? MAX_WORD : MAX_VALUE;
    if (!is_plain_word(key, "._-")) {
        return error_set(error,
                         "bad label \"%s=\": expected KEY=VALUE with no space around '=', and a "
                         "key of letters, digits and . _ -",
                         decode_excerpt(key).text);
    }
    if (strlen(value) > (size_t)limit) {
        return error_set(error, "%s is longer than the limit of %d bytes", key, limit);
    }
    if (value[strspn(value, " ")] == '\0' && (is_name || strcmp(key, "agent") == 0)) {
        return error_set(error, "%s is empty", key);
    }
    return decode_check(value, strlen(value), error);
}

static bool read_label(struct arena *arena, char *key, const char **at, struct node *node,
                       struct error *error)
{
    for (char *letter = key; *letter != '\0'; letter++) {
        *letter = (char)tolower((unsigned char)*letter);
    }
    struct buffer text = {0};
    const bool ok = read_value(at, &text, error);
    const char *value = buffer_finish(&text, arena);
    return ok && check_label(key, value, error) && node_line_set(arena, node, key, value, error);
}

static bool read_word(struct arena *arena, const char **at, bool after_label, struct node *node,
                      struct error *error)
{
    const size_t size = strcspn(*at, node->host == NULL ? " \n#" : " \n#=");
    if (!decode_check(*at, size, error)) {
        return false;
    }
    char *word = memcpy(arena_array(arena, size + 1, 1), *at, size);
    *at += size;
    if (node->host == NULL) {
        return strchr(word, '=') == NULL
                   ? read_login(arena, word, node, error)
                   : error_set(error, "a line starts with [USER@]HOST[:PORT], not with \"%s\"",
                               decode_excerpt(word).text);
    }
    if (skip(at, "=")) {
        return read_label(arena, word, at, node, error);
    }
    /* In `city=New York`, York is no user. */
    return after_label
               ? error_set(error,
                           "\"%s\" is no KEY=VALUE; put quotes around a value that has spaces",
                           decode_excerpt(word).text)
               : set_user(node, word, error);
}

bool node_line_parse(struct arena *arena, const char *line, struct node *node, struct error *error)
{
    for (line += strspn(line, " "); strchr("\n#", *line) == NULL; line += strspn(line, " ")) {
        const bool after_label =
            node->name != NULL || node->agent_command != NULL || node->labels.count > 0;
        if (!read_word(arena, &line, after_label, node, error)) {
            return false;
        }
    }
    return true;
}
