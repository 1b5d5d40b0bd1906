#include "master/judge/ancestors.h"

#include <stdlib.h>
#include <string.h>

#include "master/judge/chase.h"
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

static bool is_usable(const struct message *message)
{
    return message != NULL && chase_is_conclusive(message);
}

struct server_list ancestors_share(struct view *view, const struct ancestor *ancestor,
                                   const struct question *question)
{
    enum { SHARES_TRIED = 3 };
    const struct evidence *evidence = view->evidence;
    const struct server_list *all = &ancestor->servers;
    struct server_list share = {0};
    if (view->node->name == NULL || all->count == 0) {
        return share;
    }
    /* Share k has every `stride`th address from the kth on, and so both families. */
    size_t stride = (all->count + 1) / 2;
    if (ancestor == ancestors_parent(view) && stride > evidence->nodes.count) {
        stride = evidence->nodes.count;
    }
    const size_t first = (size_t)(view->node - evidence->nodes.items);
    bool needs_more = true;
    for (size_t tried = 0; needs_more && tried < SHARES_TRIED && tried < stride; tried++) {
        for (size_t i = (first + tried) % stride; i < all->count; i += stride) {
            const struct observation seen = view_ask(view, &all->items[i], question);
            needs_more = needs_more && seen.exchange != NULL && !is_usable(seen.message);
            *LIST_PUSH(view->arena, share) = all->items[i];
        }
    }
    return share;
}
