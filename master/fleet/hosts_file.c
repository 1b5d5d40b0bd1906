#include "master/fleet/hosts_file.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "common/wire.h"

/* Lower case, without a final dot. Gives the size, or 0 for what cannot be a name. */
static size_t make_key(const char *name, char key[WIRE_MAX_NAME])
{
    size_t size = strlen(name);
    if (size == 0 || size > WIRE_MAX_NAME) {
        return 0;
    }
    size -= name[size - 1] == '.';
    for (size_t i = 0; i < size; i++) {
        key[i] = (char)tolower((unsigned char)name[i]);
    }
    return size;
}

static void add_name(struct hosts_file *hosts, const char *name, const struct address *address)
{
    char key[WIRE_MAX_NAME];
    const size_t size = make_key(name, key);
    if (size > 0) {
        struct map_entry *entry = map_put(&hosts->arena, &hosts->names, key, size);
        if (entry->value == NULL) {
            entry->value = arena_array(&hosts->arena, 1, sizeof(struct address_list));
        }
        address_list_add(&hosts->arena, entry->value, address);
    }
}

void hosts_file_read(struct hosts_file *hosts, FILE *file)
{
    static const char blanks[] = " \t\r\n";
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, file) > 0) {
        line[strcspn(line, "#")] = '\0';
        char *rest = NULL;
        const char *word = strtok_r(line, blanks, &rest);
        struct address address;
        if (word != NULL && address_parse(word, &address)) {
            while ((word = strtok_r(NULL, blanks, &rest)) != NULL) {
                add_name(hosts, word, &address);
            }
        }
    }
    free(line);
}

const struct address_list *hosts_file_find(const struct hosts_file *hosts, const char *name)
{
    char key[WIRE_MAX_NAME];
    const size_t size = make_key(name, key);
    return size == 0 ? NULL : map_get(&hosts->names, key, size);
}
