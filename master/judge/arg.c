#include "master/judge/arg.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "common/alloc.h"

struct arg *args_find(const struct arg_list *args, const char *key)
{
    FOR_EACH (arg, *args) {
        if (strcmp(arg->key, key) == 0) {
            return arg;
        }
    }
    return NULL;
}

const char *args_text(const struct arg_list *args, const char *key)
{
    const struct arg *arg = args_find(args, key);
    return arg != NULL && arg->text != NULL ? arg->text : "";
}

struct named_server_list args_servers(struct arena *arena, const struct arg_list *args,
                                      const char *key)
{
    struct named_server_list servers = {0};
    char *rest = NULL;
    for (const char *label = strtok_r(arena_string(arena, args_text(args, key)), ";", &rest);
         label != NULL; label = strtok_r(NULL, ";", &rest)) {
        const struct named_server *server = named_server_parse(arena, label);
        if (server != NULL) {
            *LIST_PUSH(arena, servers) = server;
        }
    }
    return servers;
}

void arg_add_identity(struct buffer *key, const struct arg *arg)
{
    if (arg->kind == ARG_TEXT || arg->kind == ARG_LIST) {
        buffer_add_text(key, arg->text);
        buffer_add_u8(key, 0);
    } else if (arg->kind == ARG_NUMBER) {
        buffer_add(key, &arg->number, sizeof(arg->number));
    }
}

static void add_value(struct buffer *text, const struct arg *arg, bool in_capitals)
{
    if (arg != NULL && (arg->kind == ARG_NUMBER || arg->kind == ARG_LEAST)) {
        buffer_format(text, "%" PRId64, arg->number);
    } else if (arg == NULL || arg->text == NULL) {
        buffer_add_text(text, "{?}");
    } else {
        for (const char *at = arg->text; *at != '\0'; at++) {
            if (arg->kind == ARG_LIST && *at == ';') {
                buffer_add_text(text, ", ");
            } else {
                buffer_add_u8(text, (uint8_t)(in_capitals ? toupper((uint8_t)*at) : *at));
            }
        }
    }
}

/* Only the template is searched for {key}: the values are other people's text. */
const char *args_fill_in(struct arena *arena, const struct arg_list *args, const char *template)
{
    struct buffer text = {0};
    for (const char *open = NULL; (open = strchr(template, '{')) != NULL;) {
        const size_t key_size = strcspn(open + 1, "}");
        char key[32] = "";
        for (size_t i = 0; i < key_size && i + 1 < sizeof(key); i++) {
            key[i] = (char)tolower(open[1 + i]);
        }
        buffer_add(&text, template, (size_t)(open - template));
        add_value(&text, args_find(args, key), isupper(open[1]));
        template = open + key_size + 2;
    }
    buffer_add_text(&text, template);
    return buffer_finish(&text, arena);
}

const char *serial_scheme_name(enum serial_scheme scheme)
{
    static const char *const names[SERIAL_SCHEME_COUNT] = {"counter", "unix-time", "date"};
    return names[scheme];
}
