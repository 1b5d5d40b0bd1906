#include "master/judge/ancestors.h"

#include <stdlib.h>
#include <string.h>

#include "master/judge/place.h"

void ancestor_add_text(struct buffer *text, const struct ancestor *ancestor)
{
    buffer_separate(text, ";");
    buffer_add_text(text, ancestor->zone);
    FOR_EACH (server, ancestor->servers) {
        buffer_format(text, " %s/%s", server->name, address_format(&server->address).text);
    }
}

static int compare_servers(const void *a, const void *b)
{
    return address_compare(&((const struct server *)a)->address,
                           &((const struct server *)b)->address);
}

static struct server_list read_servers(struct arena *arena, const struct settings *settings,
                                       char *words)
{
    struct server_list servers = {0};
    while (words != NULL && servers.count < DELEGATION_MAX_ADDRESSES) {
        const struct named_server *server = named_server_parse(arena, strsep(&words, " "));
        if (server != NULL && name_is_valid(server->name)) {
            server_list_add(arena, &servers, settings, &server->address, server->name);
        }
    }
    if (servers.count > 0) {
        qsort(servers.items, servers.count, sizeof(struct server), compare_servers);
    }
    return servers;
}

/* The text may come from a forged store, so it ends where it stops leading down to the zone. */
struct ancestor_list ancestors_read(struct arena *arena, const struct evidence *evidence)
{
    const struct delegation *delegation = &evidence->delegation;
    struct ancestor_list list = {0};
    char *rest = delegation->ancestors != NULL ? arena_string(arena, delegation->ancestors) : NULL;
    while (rest != NULL) {
        char *words = strsep(&rest, ";");
        const char *zone = strsep(&words, " ");
        if (!name_is_valid(zone) || !name_is_below(delegation->zone, zone) ||
            (list.count > 0 && !name_is_below(zone, list.items[list.count - 1].zone))) {
            break;
        }
        const struct ancestor ancestor = {zone, read_servers(arena, &evidence->settings, words)};
        *LIST_PUSH(arena, list) = ancestor;
    }
    return list;
}

const struct ancestor_list *ancestors_of(struct view *view)
{
    if (view->ancestors == NULL) {
        const struct ancestor_list list = ancestors_read(view->arena, view->evidence);
        view->ancestors = arena_copy(view->arena, &list, sizeof(list));
    }
    return view->ancestors;
}

const struct ancestor *ancestors_root(struct view *view)
{
    const struct ancestor_list *list = ancestors_of(view);
    return list->count > 0 && name_equal(list->items[0].zone, ".") ? list->items : NULL;
}

/* The master asks the last of them only if it knows that no zone is in between. */
const struct ancestor *ancestors_parent(struct view *view)
{
    const struct ancestor_list *list = ancestors_of(view);
    return list->count > 0 && view->evidence->delegation.parent_answers.count > 0
               ? &list->items[list->count - 1]
               : NULL;
}
