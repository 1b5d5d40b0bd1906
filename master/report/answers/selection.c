#include "master/report/answers/selection.h"

#include <string.h>
#include <strings.h>

#include "master/dns/print.h"
#include "master/report/model/traffic.h"

static bool *new_marks(struct arena *arena, size_t count, bool value)
{
    bool *marks = arena_array(arena, count + 1, sizeof(*marks));
    for (size_t i = 0; i < count; i++) {
        marks[i] = value;
    }
    return marks;
}

struct answer_selection answers_select_all(struct arena *arena, const struct evidence *evidence)
{
    return (struct answer_selection){.queries = new_marks(arena, evidence->queries.count, true),
                                     .nodes = new_marks(arena, evidence->nodes.count, true)};
}

void answers_keep_queries(struct answer_selection *selection, const struct evidence *evidence,
                          const bool *wanted)
{
    for (size_t i = 0; i < evidence->queries.count; i++) {
        selection->queries[i] = selection->queries[i] && wanted[i];
    }
}

bool answers_keep_nodes(struct answer_selection *selection, const struct evidence *evidence,
                        const struct string_list *names, struct error *error)
{
    if (names->count > 0) {
        memset(selection->nodes, 0, evidence->nodes.count * sizeof(*selection->nodes));
    }
    FOR_EACH (name, *names) {
        const struct run_node *node = evidence_node(evidence, *name);
        if (node == NULL) {
            return error_set(error, "--node %s: the run has no node of that name", *name);
        }
        selection->nodes[node - evidence->nodes.items] = true;
    }
    return true;
}

static bool has_name(struct arena *arena, const struct traffic_server *server, const char *given)
{
    const char *absolute = arena_format(arena, "%s.", given);
    FOR_EACH (name, server->names) {
        const char *unicode = name_to_unicode(arena, *name);
        if (strcasecmp(*name, given) == 0 || strcasecmp(*name, absolute) == 0 ||
            (unicode != NULL && (strcmp(unicode, given) == 0 || strcmp(unicode, absolute) == 0))) {
            return true;
        }
    }
    return false;
}

static bool is_server(struct arena *arena, const struct traffic_server *server, const char *given)
{
    const char *slash = strrchr(given, '/');
    struct address address;
    if (!address_parse(slash != NULL ? slash + 1 : given, &address)) {
        return has_name(arena, server, given);
    }
    return address_compare(&address, &server->address) == 0 &&
           (slash == NULL || slash == given ||
            has_name(arena, server, arena_format(arena, "%.*s", (int)(slash - given), given)));
}

bool answers_keep_servers(struct answer_selection *selection, struct evidence *evidence,
                          const struct string_list *servers, struct error *error)
{
    if (servers->count == 0) {
        return true;
    }
    struct arena arena = {0};
    const struct traffic_table table = traffic_addresses(&arena, evidence);
    struct address_list addresses = {0};
    FOR_EACH (given, *servers) {
        bool known = false;
        FOR_EACH (server, table) {
            if (is_server(&arena, *server, *given)) {
                address_list_add(&arena, &addresses, &(*server)->address);
                known = true;
            }
        }
        if (!known) {
            arena_free(&arena);
            return error_set(error, "--server %s: the run asked no such name or address", *given);
        }
    }
    FOR_EACH (query, evidence->queries) {
        if (!address_list_has(&addresses, &(*query)->address)) {
            selection->queries[(*query)->number] = false;
        }
    }
    arena_free(&arena);
    return true;
}

bool answers_keep_types(struct answer_selection *selection, const struct evidence *evidence,
                        const struct string_list *types, struct error *error)
{
    struct arena arena = {0};
    bool *wanted = new_marks(&arena, evidence->queries.count, types->count == 0);
    bool valid = true;
    FOR_EACH (list, *types) {
        for (char *rest = arena_string(&arena, *list); valid && rest != NULL;) {
            const char *word = strsep(&rest, ",");
            const uint16_t type = print_parse_type(word);
            valid = type != 0 || error_set(error, "--type %s: no such record type", word);
            FOR_EACH (query, evidence->queries) {
                wanted[(*query)->number] |= (*query)->question.type == type;
            }
        }
    }
    answers_keep_queries(selection, evidence, wanted);
    arena_free(&arena);
    return valid;
}

bool answers_keep_names(struct answer_selection *selection, const struct evidence *evidence,
                        const struct string_list *names, struct error *error)
{
    struct arena arena = {0};
    bool *wanted = new_marks(&arena, evidence->queries.count, names->count == 0);
    bool valid = true;
    FOR_EACH (name, *names) {
        bool known = false;
        FOR_EACH (query, evidence->queries) {
            if (name_equal((*query)->question.name, *name)) {
                wanted[(*query)->number] = known = true;
            }
        }
        valid = valid &&
                (known || error_set(error, "--name %s: the run asked for no such name", *name));
    }
    answers_keep_queries(selection, evidence, wanted);
    arena_free(&arena);
    return valid;
}
