#include "master/causes/wording.h"

#include <string.h>

enum { MAX_NAMED = 3 };

static bool has_other_address(const struct scene *scene, const struct target *target)
{
    FOR_EACH (other, scene->targets) {
        if (*other != target && name_equal((*other)->server.name, target->server.name)) {
            return true;
        }
    }
    return false;
}

/* The subject of a verb in the singular. Paths come by address. */
static const char *name_servers(struct scene *scene, const struct fault *fault)
{
    struct arena *arena = &scene->arena;
    struct string_list names = {0};
    size_t addresses = 0;
    size_t paths_there = 0;
    size_t v6 = 0;
    const struct target *last = NULL;
    FOR_EACH (path, fault->paths) {
        if ((*path)->target != last) {
            last = (*path)->target;
            *LIST_PUSH(arena, names) = last->server.name;
            addresses++;
            paths_there += last->paths.count;
            v6 += address_is_v6(&last->server.address) ? 1 : 0;
        }
    }
    strings_sort(&names);
    const bool at_sites = 5 * fault->paths.count < 4 * paths_there;
    if (last == NULL || (addresses == scene->targets.count && !at_sites && names.count > 1)) {
        return "Every server";
    }
    const char *servers = names.count <= MAX_NAMED
                              ? strings_join(arena, &names, names.count == 2 ? " and " : ", ")
                              : arena_format(arena, "%zu servers", names.count);
    const char *family = "";
    if (has_other_address(scene, last) && addresses == 1) {
        family = arena_format(arena, " (%s)", address_format(&last->server.address).text);
    } else if (has_other_address(scene, last) && (v6 == 0 || v6 == addresses)) {
        family = v6 == 0 ? " (IPv4)" : " (IPv6)";
    }
    return arena_format(arena, "%s%s%s%s", names.count > 1 ? "Each of " : "", servers, family,
                        at_sites ? ", where some nodes reach it," : "");
}

static const char *with_stop(struct arena *arena, const char *subject, const char *what)
{
    return arena_format(arena, "%s %s%s", subject, what, what[strlen(what) - 1] == '.' ? "" : ".");
}

static void describe_middlebox(struct scene *scene, struct fault *fault)
{
    struct string_list nodes = {0};
    FOR_EACH (path, fault->paths) {
        *LIST_PUSH(&scene->arena, nodes) = (*path)->node->name;
    }
    strings_sort(&nodes);
    const char *seen = fault->symptom != NULL
                           ? with_stop(&scene->arena, "To them, each server", fault->symptom->what)
                           : fault->summary;
    fault->kind = "node-path";
    fault->party = "fleet";
    fault->summary = arena_format(
        &scene->arena,
        "%zu %s every server wrong in one way, and the others do not: a proxy or filter is on "
        "the way. %s",
        nodes.count, nodes.count == 1 ? "node sees" : "nodes see", seen);
    fault->fix =
        "Mend the network of these nodes, or take them out of the node list. To judge this "
        "run without them, use 'pdt-master replay --exclude-node NAME' for each.";
}

/* Where every server agrees against the delegation, only those in dispute are of interest. */
static void keep_disowned(struct scene *scene, struct fault *fault)
{
    fault->paths = (struct path_list){0};
    FOR_EACH (target, scene->targets) {
        if (fault_disowns(scene, fault, *target)) {
            FOR_EACH (path, (*target)->paths) {
                *LIST_PUSH(&scene->arena, fault->paths) = *path;
            }
        }
    }
}

static void describe_symptom(struct scene *scene, struct fault *fault)
{
    const struct diagnosis *diagnosis = fault->symptom->diagnosis;
    const bool of_all = fault->everywhere && diagnosis->fix_of_all != NULL;
    fault->kind = diagnosis->kind;
    fault->party = "zone";
    fault->fix = of_all ? diagnosis->fix_of_all : diagnosis->fix;
    if (diagnosis->ailment == AILMENT_DS) {
        fault->party = "delegation";
        fault->summary = fault->symptom->what;
        fault->paths.count = 0;
        return;
    }
    fault->summary = with_stop(&scene->arena, of_all ? "The zone" : name_servers(scene, fault),
                               fault->symptom->what);
    if (of_all && (diagnosis->ailment == AILMENT_NS || diagnosis->ailment == AILMENT_GLUE)) {
        fault->party = "delegation";
        keep_disowned(scene, fault);
    }
}

void wording_describe(struct scene *scene, struct fault *fault)
{
    if (fault->near_nodes) {
        describe_middlebox(scene, fault);
    } else if (fault->symptom != NULL) {
        describe_symptom(scene, fault);
    }
}
