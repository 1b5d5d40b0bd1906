#include "master/cases/watch/sites.h"

#include <string.h>

#include "common/buffer.h"
#include "common/text.h"
#include "master/judge/result_copy.h"

enum { MAX_NSID_SIZE = 128, MAX_IN_TEXT = 3 };

struct site_key {
    struct address address;
    bool of_parent;
    char nsid[MAX_NSID_SIZE];
};

const struct site *sites_find(struct sites *sites, const char *name, const struct address *address,
                              const char *nsid, bool of_parent)
{
    struct site_key key = {.address = address != NULL ? *address : (struct address){0},
                           .of_parent = of_parent};
    size_t nsid_size = nsid != NULL ? strnlen(nsid, sizeof(key.nsid)) : 0;
    memcpy(key.nsid, nsid != NULL ? nsid : "", nsid_size);
    const size_t head_size = offsetof(struct site_key, nsid);
    if (sites->all.count >= SITES_MAX_NAMED &&
        map_get(&sites->index, &key, head_size + nsid_size) == NULL) {
        nsid_size = 0;
    }
    struct arena *arena = sites->arena;
    struct map_entry *slot = map_put(arena, &sites->index, &key, head_size + nsid_size);
    if (slot->value == NULL) {
        const struct named_server *server =
            address != NULL ? named_server_new(arena, name, address) : NULL;
        const struct site site = {
            .number = sites->all.count,
            .server = server,
            .label = server != NULL ? server->label : arena_string(arena, name),
            .nsid = nsid_size > 0 ? text_printable_copy(arena, key.nsid, nsid_size) : NULL,
            .of_parent = of_parent,
        };
        slot->value = arena_copy(arena, &site, sizeof(site));
        *LIST_PUSH(arena, sites->all) = slot->value;
    }
    return slot->value;
}

const struct site *site_new(struct arena *arena, const struct named_server *server,
                            const char *nsid)
{
    struct site site = {.server = named_server_new(arena, server->name, &server->address),
                        .nsid = nsid != NULL ? arena_string(arena, nsid) : NULL};
    site.label = site.server->label;
    return arena_copy(arena, &site, sizeof(site));
}

struct site_list sites_of_place(struct arena *arena, const struct place *place)
{
    struct site_list sites = {0};
    const struct instance_list *instances = &place->instances;
    const size_t count = instances->count > 0 ? instances->count : place->servers.count;
    for (size_t i = 0; i < count && i < SITES_MAX_SHOWN; i++) {
        *LIST_PUSH(arena, sites) =
            instances->count > 0
                ? site_new(arena, instances->items[i].server, instances->items[i].nsid)
                : site_new(arena, place->servers.items[i], NULL);
    }
    return sites;
}

const char *sites_text(struct arena *arena, const struct site_list *sites)
{
    struct buffer text = {0};
    for (size_t i = 0; i < sites->count && i < MAX_IN_TEXT; i++) {
        buffer_separate(&text, i + 1 == sites->count ? " and " : ", ");
        buffer_add_text(&text, sites->items[i]->label);
        if (sites->items[i]->nsid != NULL) {
            buffer_format(&text, " (%s)", sites->items[i]->nsid);
        }
    }
    if (sites->count > MAX_IN_TEXT) {
        buffer_format(&text, " and %zu more", sites->count - MAX_IN_TEXT);
    }
    return buffer_finish(&text, arena);
}

struct named_server_list sites_servers(struct arena *arena, const struct site_list *sites)
{
    struct named_server_list servers = {0};
    FOR_EACH (site, *sites) {
        if ((*site)->server != NULL) {
            named_servers_add(arena, &servers, (*site)->server);
        }
    }
    return servers;
}
