/* Node lists, the RING's JSON and what ansible-inventory prints. Without a path, no program runs.
 */
#include <assert.h>
#include <string.h>

#include "common/text.h"
#include "master/input/input.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool is_safe_argument(const char *text)
{
    return text[0] != '\0' && text[0] != '-' && strpbrk(text, " \n\"'`$\\;&|<>(){}*?!~#%") == NULL;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct node_list nodes = {0};
    struct error error;
    struct string_list notes = {0};
    const struct input_file file = {.name = "fuzz", .bytes = data, .size = size};
    const bool ok = input_parse_nodes(&arena, &file, "me", &nodes, &notes, &error);
    assert(ok == (nodes.count > 0));
    FOR_EACH (node, nodes) {
        const char *shown = text_printable_copy(&arena, node->name, strlen(node->name));
        assert(strcmp(shown, node->name) == 0);
        assert(node == nodes.items || strcmp(node[-1].name, node->name) < 0);
        assert(is_safe_argument(node->host) &&
               (node->user == NULL || is_safe_argument(node->user)));
    }
    arena_free(&arena);
    return 0;
}
