#include "master/input/node_set.h"

#include <stdlib.h>
#include <string.h>

#include "master/input/decode.h"
#include "master/input/node_field.h"

enum { MAX_ENTRIES = 4 * NODE_LIST_MAX };

struct listed {
    struct node node;
    size_t line;
};

static bool merge(struct arena *arena, struct node *node, const struct node *again,
                  struct error *error)
{
    node->user = node->user != NULL ? node->user : again->user;
    node->port = node->port != 0 ? node->port : again->port;
    bool ok = (again->name == NULL || node_field_set(arena, node, "name", again->name, error)) &&
              (again->agent_command == NULL ||
               node_field_set(arena, node, "agent", again->agent_command, error));
    FOR_EACH (label, again->labels) {
        ok = ok && node_field_set(arena, node, label->key, label->value, error);
    }
    return ok;
}

/* A node is its login, with the defaults filled in: no name can make it count twice. Behind two
 * jump hosts, one address may be two machines. */
bool node_set_add(struct node_set *set, const struct node *node, size_t line, struct error *error)
{
    if (++set->entries > MAX_ENTRIES) {
        return error_set(error, "more than the limit of %d entries for nodes", MAX_ENTRIES);
    }
    struct arena *scratch = set->reading->scratch;
    const char *login = arena_format(
        scratch, "%s %s %d %s", node->user != NULL ? node->user : set->local_user, node->host,
        node->port != 0 ? node->port : SSH_PORT, strings_join(scratch, &node->ssh_arguments, " "));
    struct map_entry *entry = map_put(scratch, &set->by_login, login, strlen(login));
    struct listed *listed = entry->value;
    if (listed != NULL && line == 0) {
        reading_note(set->reading, "%s has the same login as %s, so they are one node", node->name,
                     listed->node.name);
        return true;
    }
    if (listed != NULL) {
        return merge(set->reading->arena, &listed->node, node, error) ||
               error_prefix(error, "the same node as on line %zu", listed->line);
    }
    if (set->nodes.count == NODE_LIST_MAX) {
        return error_set(error, "more than the limit of %d nodes", NODE_LIST_MAX);
    }
    entry->value = arena_copy(scratch, &(struct listed){*node, line}, sizeof(*listed));
    *LIST_PUSH(scratch, set->nodes) = entry->value;
    return true;
}

static const char *login_name(struct arena *arena, const struct node *node)
{
    const char *name = node->host;
    if (node->port != 0 && node->port != SSH_PORT) {
        name =
            arena_format(arena, strchr(name, ':') != NULL ? "[%s]:%d" : "%s:%d", name, node->port);
    }
    return node->user != NULL ? arena_format(arena, "%s@%s", node->user, name) : name;
}

/* A node without a name is called after its host, or after its login where hosts are shared. */
static void give_default_names(const struct node_set *set)
{
    struct arena *scratch = set->reading->scratch;
    struct map first_on_host = {0};
    FOR_EACH (listed, set->nodes) {
        struct node *node = &(*listed)->node;
        if (node->name != NULL) {
            continue;
        }
        struct map_entry *entry = map_put(scratch, &first_on_host, node->host, strlen(node->host));
        struct node *first = entry->value;
        if (first == NULL) {
            entry->value = node;
            node->name = node->host;
        } else {
            first->name = login_name(set->reading->arena, first);
            node->name = login_name(set->reading->arena, node);
        }
    }
}

static int compare_listed(const void *left, const void *right)
{
    const struct listed *a = *(struct listed *const *)left;
    const struct listed *b = *(struct listed *const *)right;
    const int order = strcmp(a->node.name, b->node.name);
    return order != 0 ? order : (a->line > b->line) - (a->line < b->line);
}

bool node_set_finish(struct node_set *set, struct node_list *nodes, struct error *error)
{
    const struct reading *reading = set->reading;
    if (set->nodes.count == 0) {
        return error_set(error, "%s: no node is listed", reading->file);
    }
    give_default_names(set);
    qsort(set->nodes.items, set->nodes.count, sizeof(*set->nodes.items), compare_listed);

    struct node_list sorted = {0};
    const struct listed *previous = NULL;
    FOR_EACH (listed, set->nodes) {
        const struct node *node = &(*listed)->node;
        if (previous != NULL && strcmp(previous->node.name, node->name) == 0) {
            return error_set(error, "%s:%zu: the name \"%s\" belongs to another node, on line %zu",
                             reading->file, (*listed)->line, decode_excerpt(node->name).text,
                             previous->line);
        }
        *LIST_PUSH(reading->arena, sorted) = *node;
        previous = *listed;
    }
    *nodes = sorted;
    return true;
}
