/* A node list as a whole: which lines are one node, and what each node is called. */
#include <stdlib.h>
#include <string.h>

#include "common/map.h"
#include "master/input/decode.h"
#include "master/input/formats.h"
#include "master/input/node_line.h"

struct listed {
    struct node node;
    size_t line;
};

struct parser {
    const struct reading *reading;
    const char *local_user;
    struct map by_login;
    struct {
        LIST_OF(struct listed *);
    } nodes;
};

static bool merge(struct arena *arena, struct node *node, const struct node *again,
                  struct error *error)
{
    node->user = node->user != NULL ? node->user : again->user;
    node->port = node->port != 0 ? node->port : again->port;
    bool ok = (again->name == NULL || node_line_set(arena, node, "name", again->name, error)) &&
              (again->agent_command == NULL ||
               node_line_set(arena, node, "agent", again->agent_command, error));
    FOR_EACH (label, again->labels) {
        ok = ok && node_line_set(arena, node, label->key, label->value, error);
    }
    return ok;
}

/* A node is its login, with the defaults filled in: no name can make it count twice. */
static bool add_node(struct parser *parser, const struct node *node, size_t line,
                     struct error *error)
{
    struct arena *scratch = parser->reading->scratch;
    const char *login =
        arena_format(scratch, "%s %s %d", node->user != NULL ? node->user : parser->local_user,
                     node->host, node->port != 0 ? node->port : SSH_PORT);
    struct map_entry *entry = map_put(scratch, &parser->by_login, login, strlen(login));
    struct listed *listed = entry->value;
    if (listed != NULL) {
        return merge(parser->reading->arena, &listed->node, node, error) ||
               error_prefix(error, "the same node as on line %zu", listed->line);
    }
    if (parser->nodes.count == NODE_LIST_MAX) {
        return error_set(error, "more than the limit of %d nodes", NODE_LIST_MAX);
    }
    entry->value = arena_copy(scratch, &(struct listed){*node, line}, sizeof(*listed));
    *LIST_PUSH(scratch, parser->nodes) = entry->value;
    return true;
}

static bool read_lines(struct parser *parser, struct error *error)
{
    const struct reading *reading = parser->reading;
    size_t line = 1;
    for (const char *at = reading->text; *at != '\0'; line++) {
        struct node node = {0};
        if (!node_line_parse(reading->arena, at, &node, error) ||
            (node.host != NULL && !add_node(parser, &node, line, error))) {
            return error_prefix(error, "%s:%zu", reading->file, line);
        }
        at += strcspn(at, "\n");
        at += *at == '\n';
    }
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
static void give_default_names(const struct parser *parser)
{
    struct arena *scratch = parser->reading->scratch;
    struct map first_on_host = {0};
    FOR_EACH (listed, parser->nodes) {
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
            first->name = login_name(parser->reading->arena, first);
            node->name = login_name(parser->reading->arena, node);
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

bool node_list_parse(const struct reading *reading, const char *local_user, struct node_list *nodes,
                     struct error *error)
{
    struct parser parser = {.reading = reading, .local_user = local_user};
    if (!read_lines(&parser, error)) {
        return false;
    }
    if (parser.nodes.count == 0) {
        return error_set(error, "%s: no node is listed", reading->file);
    }
    give_default_names(&parser);
    qsort(parser.nodes.items, parser.nodes.count, sizeof(*parser.nodes.items), compare_listed);

    struct node_list sorted = {0};
    const struct listed *previous = NULL;
    FOR_EACH (listed, parser.nodes) {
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
