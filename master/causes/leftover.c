#include "master/causes/leftover.h"

#include <string.h>

#include "master/causes/attach.h"
#include "master/causes/middlebox.h"

/* Past MAX_GROUPS, which only a forged result reaches, the last takes all. */
enum { MAX_GROUPS = 64, MAX_SENTENCES = 2 };

struct group {
    struct fault *fault;
    const struct complaint *lead;
    struct map paths;
    struct map names; /* of its subjects */
    struct string_list tags;
    struct string_list messages;
    struct string_list advice;
};

struct group_list {
    LIST_OF(struct group);
};

static const char *subject_name(const struct complaint *complaint)
{
    return complaint->subject->name != NULL ? complaint->subject->name : complaint->case_id;
}

static size_t count_shared(const struct group *group, const struct complaint *complaint)
{
    size_t shared = 0;
    FOR_EACH (sighting, complaint->unexplained) {
        shared += map_get(&group->paths, &sighting->path, sizeof(sighting->path)) != NULL ? 1 : 0;
    }
    return shared;
}

/* Whether the paths leave out some that answer. */
static bool is_local(const struct scene *scene, size_t path_count)
{
    size_t answering = 0;
    FOR_EACH (path, scene->paths) {
        answering +=
            (*path)->target->delegated && !path_is_spoiled(*path, &(*path)->exchanges.items[0]) ? 1
                                                                                                : 0;
    }
    return path_count > 0 && 5 * path_count < 4 * answering;
}

static bool is_of_content(const struct complaint *complaint)
{
    return (complaint->subject->topics &
            (TOPIC_CONTENT | TOPICS_OF_SIGNING | TOPIC_ALGORITHM | TOPIC_NS | TOPIC_GLUE)) != 0 &&
           (complaint->subject->topics & TOPIC_UNANSWERED) == 0;
}

/* What is wrong in the copy at one place is one fault. A bare difference joins what it is at. */
static bool shares_place(const struct scene *scene, const struct group *group,
                         const struct complaint *complaint)
{
    const size_t shared = count_shared(group, complaint);
    if (complaint->subject->topics == TOPIC_DIFFERENCE) {
        return shared > 0 && is_local(scene, group->fault->paths.count) &&
               5 * shared >= 4 * complaint->unexplained.count;
    }
    return is_of_content(complaint) == is_of_content(group->lead) && is_local(scene, shared) &&
           shared == complaint->unexplained.count && shared == group->fault->paths.count &&
           (is_of_content(complaint) || complaint->subject->kind == NULL ||
            group->lead->subject->kind == NULL);
}

static struct group *find_group(const struct scene *scene, struct group_list *groups,
                                const struct complaint *complaint)
{
    const char *name = subject_name(complaint);
    FOR_EACH (group, *groups) {
        if (map_get(&group->names, name, strlen(name)) != NULL &&
            (complaint->decisive || complaint->subject->even_as_warning ||
             count_shared(group, complaint) == complaint->unexplained.count)) {
            return group;
        }
    }
    FOR_EACH (group, *groups) {
        if (shares_place(scene, group, complaint)) {
            return group;
        }
    }
    return groups->count == MAX_GROUPS ? &groups->items[MAX_GROUPS - 1] : NULL;
}

static void add_once(struct arena *arena, struct string_list *list, const char *text)
{
    FOR_EACH (item, *list) {
        if (strcmp(*item, text) == 0) {
            return;
        }
    }
    *LIST_PUSH(arena, *list) = text;
}

/* Other cases mostly say the same in other words. */
static void add_words(struct arena *arena, struct group *group, const struct complaint *complaint)
{
    const size_t known = group->tags.count;
    if (complaint->case_id == group->lead->case_id && known < MAX_SENTENCES &&
        complaint->decisive == group->lead->decisive) {
        add_once(arena, &group->tags, complaint->tag);
    }
    if (group->tags.count > known) {
        add_once(arena, &group->messages, complaint_text(complaint, "message"));
        add_once(arena, &group->advice, complaint_text(complaint, "advice"));
    }
}

static void join(struct scene *scene, struct group *group, struct complaint *complaint)
{
    struct fault *fault = group->fault;
    const char *name = subject_name(complaint);
    map_put(&scene->arena, &group->names, name, strlen(name))->value = group;
    add_words(&scene->arena, group, complaint);
    FOR_EACH (sighting, complaint->unexplained) {
        struct map_entry *slot =
            map_put(&scene->arena, &group->paths, &sighting->path, sizeof(sighting->path));
        if (slot->value == NULL) {
            slot->value = *LIST_PUSH(&scene->arena, fault->paths) = sighting->path;
        }
        if (fault->example.exchange == NULL && sighting->exchange != NULL) {
            fault->example = path_observation(scene, sighting->path, sighting->exchange);
        }
    }
    attach_credit(scene, complaint, fault, complaint->unexplained.count);
}

static void place(struct scene *scene, struct group_list *groups, struct complaint *complaint)
{
    struct group *group = find_group(scene, groups, complaint);
    if (group == NULL && (complaint->decisive || complaint->subject->even_as_warning)) {
        group = LIST_PUSH(&scene->arena, *groups);
        group->fault = arena_array(&scene->arena, 1, sizeof(struct fault));
        group->lead = complaint;
    }
    if (group != NULL) {
        join(scene, group, complaint);
    }
}

static bool is_near_nodes(struct scene *scene, const struct group *group)
{
    const struct path_list *paths = &group->fault->paths;
    const bool *found = middlebox_find(scene, paths);
    return paths->count > 0 && memchr(found, false, paths->count) == NULL &&
           (group->lead->subject->topics &
            (TOPIC_UNANSWERED | TOPIC_RECURSION | TOPIC_DIFFERENCE | TOPIC_UNLISTED)) != 0;
}

static void describe(struct scene *scene, const struct group *group)
{
    const struct subject *subject = group->lead->subject;
    struct fault *fault = group->fault;
    const bool is_odd_copy = is_of_content(group->lead) && is_local(scene, fault->paths.count);
    fault->near_nodes = is_near_nodes(scene, group);
    fault->kind = subject->kind != NULL ? subject->kind : "other";
    fault->party = subject->of_delegation && !is_odd_copy ? "delegation" : "zone";
    fault->summary = subject->summary != NULL ? subject->summary
                                              : strings_join(&scene->arena, &group->messages, " ");
    fault->fix =
        subject->fix != NULL ? subject->fix : strings_join(&scene->arena, &group->advice, " ");
    /* Advice on the zone or its delegation would change what the other servers have right. */
    if (is_odd_copy) {
        fault->fix = "Find why this place differs from the others, and make every server and site "
                     "load the same zone and answer from it alike.";
    } else if (*fault->fix == '\0') {
        fault->fix = "See what the case expects, with 'pdt-master cases'.";
    }
}

/* The findings that say most come first, so that they found the groups and give them words. */
static int rank(const struct complaint *complaint)
{
    const unsigned topics = complaint->subject->topics;
    return (complaint->decisive ? 0 : 2) +
           (topics == TOPIC_DIFFERENCE || topics == TOPIC_QUORUM ? 1 : 0);
}

void leftovers_gather(struct scene *scene, struct fault_list *faults,
                      const struct complaint_list *complaints)
{
    struct group_list groups = {0};
    for (int turn = 0; turn < 4; turn++) {
        FOR_EACH (complaint, *complaints) {
            if (rank(complaint) == turn &&
                (complaint->cause == NULL || complaint->unexplained.count > 0)) {
                place(scene, &groups, complaint);
            }
        }
    }
    FOR_EACH (group, groups) {
        describe(scene, group);
        *LIST_PUSH(&scene->arena, *faults) = group->fault;
    }
}
