#include "master/input/tree.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/input/decode.h"

enum { MAX_VALUES = 1000000, MAX_MEMBERS = 50000 };

const struct value *tree_member(const struct value *object, const char *key)
{
    const bool is_object = object != NULL && object->kind == VALUE_OBJECT;
    for (const struct value *at = is_object ? object->first : NULL; at != NULL; at = at->next) {
        if (strcmp(at->key, key) == 0) {
            return at->kind != VALUE_NULL ? at : NULL;
        }
    }
    return NULL;
}

bool tree_count(size_t *count, size_t more, struct error *error)
{
    *count += more;
    return *count <= MAX_VALUES ||
           error_set(error, "more than the limit of %d values in one document", MAX_VALUES);
}

static int compare_members(const void *left, const void *right)
{
    const struct value *a = *(const struct value *const *)left;
    const struct value *b = *(const struct value *const *)right;
    const int order = strcmp(a->key, b->key);
    return order != 0 ? order : (a->line > b->line) - (a->line < b->line);
}

bool tree_check_keys(const struct value *object, uint32_t *line, struct error *error)
{
    size_t count = 0;
    for (const struct value *at = object->first; at != NULL; at = at->next) {
        count++;
    }
    if (count < 2 || count > MAX_MEMBERS) {
        return count < 2 ||
               error_set(error, "more than the limit of %d keys in one object", MAX_MEMBERS);
    }
    const struct value **members = alloc_array(count, sizeof(*members));
    members[0] = object->first;
    for (size_t i = 1; i < count; i++) {
        members[i] = members[i - 1]->next;
    }
    qsort(members, count, sizeof(*members), compare_members);
    const struct value *duplicate = NULL;
    for (size_t i = 1; i < count && duplicate == NULL; i++) {
        duplicate = strcmp(members[i - 1]->key, members[i]->key) == 0 ? members[i] : NULL;
    }
    free(members);
    if (duplicate != NULL) {
        *line = duplicate->line;
        return error_set(error, "duplicate object key \"%s\"", decode_excerpt(duplicate->key).text);
    }
    return true;
}
