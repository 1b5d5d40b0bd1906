#include "master/input/template.h"

#include <stdio.h>
#include <string.h>

#include "common/buffer.h"

enum { MAX_SIZE = 4096, MAX_REFERENCES = 8, MAX_EXPANDED_SIZE = 4 * 1024 * 1024 };

static const char *find_template(const char *text)
{
    const char *at = strchr(text, '{');
    while (at != NULL && at[1] != '{' && at[1] != '%') {
        at = strchr(at + 1, '{');
    }
    return at;
}

static const char *text_of(const struct value *variable)
{
    const char *text = variable != NULL ? variable->text : NULL;
    return text != NULL && strnlen(text, MAX_SIZE + 1) <= MAX_SIZE ? text : NULL;
}

bool template_is_plain(const struct value *variable)
{
    return text_of(variable) != NULL &&
           (variable->is_literal || find_template(variable->text) == NULL);
}

static bool expand(const struct template_scope *scope, const char *text, size_t *references,
                   struct buffer *out)
{
    for (const char *at; (at = find_template(text)) != NULL;) {
        char name[64];
        int size = 0;
        if (sscanf(at, "{{ %63[A-Za-z0-9_] }}%n", name, &size) != 1 || size == 0 ||
            ++*references > MAX_REFERENCES) {
            return false;
        }
        const bool is_host = strcmp(name, "inventory_hostname") == 0;
        const struct value *variable = tree_member(scope->variables, name);
        const char *value = is_host ? scope->host : text_of(variable);
        buffer_add(out, text, (size_t)(at - text));
        if (!is_host && template_is_plain(variable)) {
            buffer_add_text(out, value);
        } else if (value == NULL || !expand(scope, value, references, out)) {
            return false;
        }
        text = at + size;
    }
    buffer_add_text(out, text);
    return out->size <= MAX_SIZE;
}

const char *template_expand(struct template_scope *scope, const struct value *variable)
{
    if (text_of(variable) == NULL || template_is_plain(variable)) {
        return text_of(variable);
    }
    struct buffer out = {0};
    size_t references = 0;
    const bool whole = expand(scope, variable->text, &references, &out);
    scope->expanded_size += out.size;
    const char *text = buffer_finish(&out, scope->arena);
    return whole && scope->expanded_size <= MAX_EXPANDED_SIZE ? text : NULL;
}
