#include "master/judge/result_copy.h"

#include <string.h>

#include "common/alloc.h"

/* A server may make up a new NSID for every answer. */
enum { MAX_INSTANCES = 2048 };

/* Puts `value` at index `at`, and moves the later elements up. */
#define LIST_INSERT(arena, list, at, value)                         \
    do {                                                            \
        (void)LIST_PUSH(arena, list);                               \
        memmove((list).items + (at) + 1, (list).items + (at),       \
                ((list).count - 1 - (at)) * sizeof(*(list).items)); \
        (list).items[at] = (value);                                 \
    } while (0)

static struct string_list copy_texts(struct arena *arena, const struct string_list *texts)
{
    struct string_list copy = *texts;
    LIST_MOVE(arena, copy);
    FOR_EACH (text, copy) {
        *text = arena_string(arena, *text);
    }
    return copy;
}

static const char *copy_text(struct arena *arena, const char *text)
{
    return text != NULL ? arena_string(arena, text) : NULL;
}

void named_servers_add(struct arena *arena, struct named_server_list *servers,
                       const struct named_server *server)
{
    size_t at = servers->count;
    while (at > 0 && strcmp(servers->items[at - 1]->label, server->label) >= 0) {
        at--;
    }
    if (at == servers->count || strcmp(servers->items[at]->label, server->label) != 0) {
        LIST_INSERT(arena, *servers, at, named_server_new(arena, server->name, &server->address));
    }
}

/* Both lists are sorted. */
static void add_nodes(struct arena *arena, struct string_list *nodes,
                      const struct string_list *more)
{
    size_t at = 0;
    FOR_EACH (name, *more) {
        while (at < nodes->count && strcmp(nodes->items[at], *name) < 0) {
            at++;
        }
        if (at == nodes->count || strcmp(nodes->items[at], *name) != 0) {
            LIST_INSERT(arena, *nodes, at, arena_string(arena, *name));
        }
    }
}

static struct instance copy_instance(struct arena *arena, const struct instance *instance)
{
    return (struct instance){
        named_server_new(arena, instance->server->name, &instance->server->address),
        copy_text(arena, instance->nsid), copy_texts(arena, &instance->nodes)};
}

static struct instance *find_instance(const struct instance_list *instances,
                                      const struct instance *wanted)
{
    FOR_EACH (known, *instances) {
        if (instances_are_same(known, wanted)) {
            return known;
        }
    }
    return NULL;
}

void place_add(struct arena *arena, struct place *place, const struct place *more)
{
    const struct instance_list before = place->instances;
    FOR_EACH (server, more->servers) {
        named_servers_add(arena, &place->servers, *server);
    }
    add_nodes(arena, &place->nodes, &more->nodes);
    FOR_EACH (instance, more->instances) {
        struct instance *known =
            before.count > 0 ? find_instance(&place->instances, instance) : NULL;
        if (known != NULL) {
            add_nodes(arena, &known->nodes, &instance->nodes);
        } else if (before.count == 0 || place->instances.count < MAX_INSTANCES) {
            *LIST_PUSH(arena, place->instances) = copy_instance(arena, instance);
        }
    }
}

static struct place copy_place(struct arena *arena, const struct place *place)
{
    struct place copy = {0};
    place_add(arena, &copy, place);
    return copy;
}

static const struct example *copy_example(struct arena *arena, const struct example *example)
{
    if (example == NULL) {
        return NULL;
    }
    struct example *copy = arena_copy(arena, example, sizeof(*example));
    copy->node = arena_string(arena, example->node);
    copy->question.name = arena_string(arena, example->question.name);
    copy->seen = copy_text(arena, example->seen);
    return copy;
}

static struct string_list *copy_optional_texts(struct arena *arena, const struct string_list *texts)
{
    if (texts == NULL) {
        return NULL;
    }
    const struct string_list copy = copy_texts(arena, texts);
    return arena_copy(arena, &copy, sizeof(copy));
}

static struct arg copy_arg(struct arena *arena, struct arg arg)
{
    arg.key = arena_string(arena, arg.key);
    arg.text = copy_text(arena, arg.text);
    arg.names = copy_optional_texts(arena, arg.names);
    if (arg.serials != NULL) {
        struct served_serials *serials = arena_copy(arena, arg.serials, sizeof(*serials));
        LIST_MOVE(arena, *serials);
        FOR_EACH (serial, *serials) {
            serial->place = copy_place(arena, &serial->place);
        }
        arg.serials = serials;
    }
    return arg;
}

struct finding finding_copy(struct arena *arena, const struct finding *finding)
{
    struct finding copy = *finding;
    const char **const texts[] = {&copy.name, &copy.code, &copy.message, &copy.expected,
                                  &copy.advice};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        *texts[i] = copy_text(arena, *texts[i]);
    }
    LIST_MOVE(arena, copy.args);
    FOR_EACH (arg, copy.args) {
        *arg = copy_arg(arena, *arg);
    }
    copy.place = copy_place(arena, &finding->place);
    copy.example = copy_example(arena, finding->example);
    copy.cause = NULL;
    return copy;
}

struct cause cause_copy(struct arena *arena, const struct cause *cause)
{
    struct cause copy = *cause;
    copy.summary = arena_string(arena, cause->summary);
    copy.fix = arena_string(arena, cause->fix);
    copy.place = copy_place(arena, &cause->place);
    copy.example = copy_example(arena, cause->example);
    copy.cases = copy_texts(arena, &cause->cases);
    copy.ds = copy_optional_texts(arena, cause->ds);
    return copy;
}
