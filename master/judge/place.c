#include "master/judge/place.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/dns/print.h"

const struct named_server *named_server_new(struct arena *arena, const char *name,
                                            const struct address *address)
{
    const struct named_server server = {
        arena_string(arena, name), *address,
        arena_format(arena, "%s/%s", name, address_format(address).text)};
    return arena_copy(arena, &server, sizeof(server));
}

const struct named_server *named_server_parse(struct arena *arena, const char *label)
{
    const char *slash = strrchr(label, '/');
    struct address address;
    if (slash == NULL || !address_parse(slash + 1, &address)) {
        return NULL;
    }
    return named_server_new(arena, arena_format(arena, "%.*s", (int)(slash - label), label),
                            &address);
}

struct string_list named_server_labels(struct arena *arena, const struct named_server_list *servers)
{
    struct string_list labels = {0};
    FOR_EACH (server, *servers) {
        *LIST_PUSH(arena, labels) = (*server)->label;
    }
    return labels;
}

bool place_equal(const struct place *a, const struct place *b)
{
    bool equal = a->servers.count == b->servers.count && a->nodes.count == b->nodes.count;
    for (size_t i = 0; equal && i < a->servers.count; i++) {
        equal = strcmp(a->servers.items[i]->label, b->servers.items[i]->label) == 0;
    }
    for (size_t i = 0; equal && i < a->nodes.count; i++) {
        equal = strcmp(a->nodes.items[i], b->nodes.items[i]) == 0;
    }
    return equal;
}

bool instances_are_same(const struct instance *a, const struct instance *b)
{
    return strcmp(a->server->label, b->server->label) == 0 &&
           strcmp(a->nsid != NULL ? a->nsid : "", b->nsid != NULL ? b->nsid : "") == 0;
}

static const struct address *address_of(const struct observation *seen)
{
    return &seen->exchange->query->address;
}

static int compare_labels(const void *a, const void *b)
{
    return strcmp((*(const struct named_server *const *)a)->label,
                  (*(const struct named_server *const *)b)->label);
}

/* Several of the delegation's names may share an address. */
static void add_servers(struct arena *arena, struct named_server_list *servers,
                        const struct observation *seen, const struct evidence *evidence)
{
    const size_t before = servers->count;
    FOR_EACH (server, evidence->delegation.nameservers) {
        if (address_list_has(&server->addresses, address_of(seen))) {
            *LIST_PUSH(arena, *servers) = named_server_new(arena, server->name, address_of(seen));
        }
    }
    if (servers->count == before) {
        *LIST_PUSH(arena, *servers) = named_server_new(arena, seen->server_name, address_of(seen));
    }
}

struct place place_without_instances(struct arena *arena,
                                     const struct observation_list *observations,
                                     const struct evidence *evidence)
{
    struct arena scratch = {0};
    struct map known = {0};
    struct place place = {0};
    const struct run_node *last = NULL;
    FOR_EACH (seen, *observations) {
        if (map_is_new(&scratch, &known, address_of(seen), sizeof(struct address))) {
            add_servers(arena, &place.servers, seen, evidence);
        }
        if (seen->node != last && map_is_new(&scratch, &known, &seen->node, sizeof(seen->node))) {
            *LIST_PUSH(arena, place.nodes) = seen->node->name;
        }
        last = seen->node;
    }
    arena_free(&scratch);
    strings_sort(&place.nodes);
    if (place.servers.count > 0) {
        qsort(place.servers.items, place.servers.count, sizeof(*place.servers.items),
              compare_labels);
    }
    return place;
}

/* The nodes at one address and NSID. */
struct nsid_group {
    struct address address;
    const char *nsid;
    struct string_list nodes;
};

struct nsid_groups {
    LIST_OF(struct nsid_group *);
};

static int compare_groups(const void *a, const void *b)
{
    const struct nsid_group *first = *(const struct nsid_group *const *)a;
    const struct nsid_group *second = *(const struct nsid_group *const *)b;
    const int addresses = address_compare(&first->address, &second->address);
    return addresses != 0 ? addresses
                          : strcmp(first->nsid != NULL ? first->nsid : "",
                                   second->nsid != NULL ? second->nsid : "");
}

static struct nsid_groups group_by_nsid(struct arena *scratch,
                                        const struct observation_list *observations,
                                        struct evidence *evidence)
{
    struct map known = {0};
    struct buffer key = {0};
    struct nsid_groups groups = {0};
    FOR_EACH (seen, *observations) {
        const char *nsid = evidence_instance(evidence, seen->node, seen->exchange);
        key.size = 0;
        buffer_add(&key, address_of(seen), sizeof(struct address));
        buffer_add_text(&key, nsid != NULL ? nsid : "");
        struct map_entry *slot = map_put(scratch, &known, key.data, key.size);
        if (slot->value == NULL) {
            const struct nsid_group group = {.address = *address_of(seen), .nsid = nsid};
            slot->value = *LIST_PUSH(scratch, groups) = arena_copy(scratch, &group, sizeof(group));
        }
        struct nsid_group *group = slot->value;
        if (group->nodes.count == 0 ||
            group->nodes.items[group->nodes.count - 1] != seen->node->name) {
            *LIST_PUSH(scratch, group->nodes) = seen->node->name;
        }
    }
    buffer_free(&key);
    if (groups.count > 0) {
        qsort(groups.items, groups.count, sizeof(*groups.items), compare_groups);
    }
    return groups;
}

struct place place_of(struct arena *arena, const struct observation_list *observations,
                      struct evidence *evidence)
{
    struct arena scratch = {0};
    struct place place = place_without_instances(arena, observations, evidence);
    const struct nsid_groups groups = group_by_nsid(&scratch, observations, evidence);
    struct instance_list instances = {0};
    struct named_server_list names = {0}; /* of the current group's address */
    FOR_EACH (each, groups) {
        struct nsid_group *group = *each;
        if (each == groups.items || address_compare(&each[-1]->address, &group->address) != 0) {
            names.count = 0;
            FOR_EACH (server, place.servers) {
                if (address_compare(&(*server)->address, &group->address) == 0) {
                    *LIST_PUSH(&scratch, names) = *server;
                }
            }
        }
        strings_sort(&group->nodes);
        LIST_MOVE(arena, group->nodes);
        FOR_EACH (server, names) {
            *LIST_PUSH(&scratch, instances) = (struct instance){*server, group->nsid, group->nodes};
        }
    }
    LIST_MOVE(arena, instances);
    place.instances = instances;
    arena_free(&scratch);
    return place;
}

const struct example *example_of(struct arena *arena, const struct observation *seen)
{
    struct buffer summary = {0};
    if (seen->message != NULL) {
        print_summary(&summary, seen->message);
    } else {
        buffer_format(&summary, "no answer: %s", exchange_failure(seen->exchange));
    }
    struct example example = {seen->node->name, *address_of(seen), seen->exchange->query->question,
                              buffer_finish(&summary, arena)};
    example.question.again = false;
    return arena_copy(arena, &example, sizeof(example));
}
