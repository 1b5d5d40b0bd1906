#include "master/input/node_field.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "master/input/decode.h"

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

bool node_field_user(struct arena *arena, struct node *node, const char *user, struct error *error)
{
    if (node->user != NULL) {
        return error_set(error, "\"%s\" would be a second user name; a label is KEY=VALUE",
                         decode_excerpt(user).text);
    }
    node->user = arena_string(arena, user);
    return is_plain_word(user, "._-@") ||
           error_set(error, "bad user name \"%s\"", decode_excerpt(user).text);
}

/* Each host gets one spelling, so that a node listed twice is seen to be one. */
bool node_field_host(struct reading *reading, struct node *node, const char *host,
                     struct error *error)
{
    struct arena *arena = reading->arena;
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
    struct sized_name read;
    if (!reading_name(reading, host, NULL, &read, error)) {
        return false;
    }
    const char *name = read.name.text;
    node->host = arena_format(arena, "%.*s", (int)strlen(name) - 1, name);
    node->host_as_typed = strcasecmp(host, node->host) == 0 && strcmp(host, node->host) != 0
                              ? arena_string(arena, host)
                              : NULL;
    /* The C library takes 192.0.513 and 0xc0000201 for addresses too. */
    struct in_addr loose;
    if (!is_plain_word(node->host, "._-") || name[strspn(name, "0123456789.")] == '\0' ||
        inet_aton(node->host, &loose) != 0) {
        return error_set(error, "\"%s\" is neither a host name nor an address in its usual form",
                         decode_excerpt(host).text);
    }
    return true;
}

bool node_field_port(struct node *node, const char *text, struct error *error)
{
    uint64_t port = 0;
    if (!text_to_number(text, UINT16_MAX, &port) || port == 0) {
        return error_set(error, "the port \"%s\" is not a number from 1 to 65535",
                         decode_excerpt(text).text);
    }
    node->port = (uint16_t)port;
    return true;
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

bool node_field_set(struct arena *arena, struct node *node, const char *key, const char *value,
                    struct error *error)
{
    const bool is_full = node->labels.count == MAX_LABELS;
    const char **known = find_value(node, key);
    if (known != NULL && *known != NULL && strcmp(*known, value) != 0) {
        return error_set(error, "%s is both \"%s\" and \"%s\"", key, decode_excerpt(*known).text,
                         decode_excerpt(value).text);
    }
    if (known != NULL) {
        *known = value;
        return true;
    }
    if (is_full) {
        return error_set(error, "more than the limit of %d labels for one node", MAX_LABELS);
    }
    struct node_label *slot = LIST_PUSH(arena, node->labels);
    for (; slot > node->labels.items && strcmp(slot[-1].key, key) > 0; slot--) {
        *slot = slot[-1];
    }
    *slot = (struct node_label){key, value};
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

bool node_field_label(struct arena *arena, struct node *node, const char *key, const char *value,
                      struct error *error)
{
    const char *lower = text_lower(arena_string(arena, key));
    return check_label(lower, value, error) &&
           node_field_set(arena, node, lower, arena_string(arena, value), error);
}
