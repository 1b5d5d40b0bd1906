/* The node list of the NLNOG RING's API: {"info": ..., "results": {"nodes": [...]}}, or just that
 * list. A node is reached by its host name, under which ssh's configuration and keys know it. */
#include <string.h>

#include "master/input/node_field.h"
#include "master/input/node_formats.h"

static bool read_labels(const struct place *object, struct node *node, struct error *error)
{
    static const struct {
        const char *key;
        const char *label;
    } labels[] = {{"asn", "asn"}, {"countrycode", "country"}, {"city", "city"}};
    for (size_t i = 0; i < COUNT_OF(labels); i++) {
        struct place member;
        if (!walk_member(object, labels[i].key, &member, error)) {
            return false;
        }
        const char *text = member.value != NULL ? member.value->text : NULL;
        if (text != NULL && *text != '\0' &&
            !node_field_label(object->reading->arena, node, labels[i].label, text, error)) {
            return walk_blame(&member, error);
        }
    }
    return true;
}

static bool read_node(struct node_set *set, const struct place *object, size_t *inactive,
                      struct error *error)
{
    struct place member;
    bool active = true;
    if (!walk_member(object, "active", &member, error) || !walk_flag(&member, &active, error)) {
        return false;
    }
    if (!active) {
        ++*inactive;
        return true;
    }
    const char *host =
        walk_member(object, "hostname", &member, error) ? walk_string(&member, error) : NULL;
    struct node node = {0};
    return host != NULL &&
           (node_field_host(set->reading, &node, host, error) || walk_blame(&member, error)) &&
           read_labels(object, &node, error) &&
           (node_set_add(set, &node, object->value->line, error) || walk_blame(object, error));
}

bool ring_parse(struct node_set *set, const struct place *top, struct error *error)
{
    struct place results;
    struct place list = *top;
    if (!walk_is(top, VALUE_LIST) && !(walk_member(top, "results", &results, error) &&
                                       walk_member(&results, "nodes", &list, error))) {
        return false;
    }
    if (list.value == NULL) {
        error_set(error, "missing; expected the RING's list of nodes");
        return walk_blame(&list, error);
    }
    size_t inactive = 0;
    WALK_ITEMS (object, &list) {
        if (!read_node(set, &object, &inactive, error)) {
            return false;
        }
    }
    if (inactive > 0) {
        reading_note(set->reading, "left out %zu inactive %s", inactive,
                     inactive == 1 ? "node" : "nodes");
    }
    return true;
}
