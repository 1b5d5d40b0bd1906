#include "master/causes/leftover.h"

#include <string.h>

#include "master/causes/attach.h"
#include "master/causes/middlebox.h"
#include "master/causes/wording.h"

/* Past MAX_GROUPS, which only a forged result reaches, the last takes all. */
enum { MAX_GROUPS = 64, MAX_SENTENCES = 2, RANK_COUNT = 10 };

struct group {
    struct fault *fault;
    struct fault *cause; /* that, or the one behind it */
    const struct complaint *lead;
    struct {
        LIST_OF(struct complaint *);
    } complaints;
    struct map paths;
    struct map servers; /* their names */
    struct map nodes;
    struct map words; /* the tags of its complaints, and the names of their subjects */
};

struct group_list {
    LIST_OF(struct group);
};

static bool has_text(const struct map *set, const char *text)
{
    return map_get(set, text, strlen(text)) != NULL;
}

/* Says whether it is new. */
static bool add(struct arena *arena, struct map *set, const void *key, size_t size)
{
    const size_t before = set->count;
    map_put(arena, set, key, size)->value = set;
    return set->count > before;
}

static bool add_text(struct arena *arena, struct map *set, const char *text)
{
    return add(arena, set, text, strlen(text));
}

static bool has_path(const struct group *group, const struct path *path)
{
    return map_get(&group->paths, &path, sizeof(path)) != NULL;
}

static const char *subject_name(const struct complaint *complaint)
{
    return complaint->subject->name != NULL ? complaint->subject->name : complaint->case_id;
}

static size_t count_shared(const struct group *group, const struct complaint *complaint)
{
    size_t shared = 0;
    FOR_EACH (sighting, complaint->unexplained) {
        shared += has_path(group, sighting->path) ? 1 : 0;
    }
    return shared;
}

/* A path with a fault of its own may hide what the others show. */
static bool is_witness(const struct path *path)
{
    for (enum ailment ailment = 0; ailment < AILMENT_COUNT; ailment++) {
        if (path->symptoms[ailment] != NULL && !path->symptoms[ailment]->fault->everywhere) {
            return false;
        }
    }
    return path->target->delegated && !path_is_spoiled(path, &path->exchanges.items[0]);
}

static size_t count_witnesses(const struct scene *scene, const struct group *outside)
{
    size_t count = 0;
    FOR_EACH (path, scene->paths) {
        count += is_witness(*path) && (outside == NULL || !has_path(outside, *path)) ? 1 : 0;
    }
    return count;
}

static bool is_of_content(const struct complaint *complaint)
{
    return (complaint->subject->topics &
            (TOPIC_CONTENT | TOPICS_OF_SIGNING | TOPIC_ALGORITHM | TOPIC_NS | TOPIC_GLUE)) != 0 &&
           (complaint->subject->topics & TOPIC_UNANSWERED) == 0;
}

/* Whether more paths are free of it than loss could account for. */
static bool is_local(const struct scene *scene, const struct group *group)
{
    const struct path_list *paths = &group->fault->paths;
    return paths->count > 0 && paths->items[0]->target->delegated &&
           4 * count_witnesses(scene, group) > paths->count;
}

static bool is_odd_copy(const struct scene *scene, const struct group *group)
{
    return is_of_content(group->lead) && is_local(scene, group);
}

/* Whether the complaint says of most other paths only that they are not like the group's. */
static bool names_the_others(const struct scene *scene, const struct group *group,
                             const struct complaint *complaint)
{
    return complaint->compares && is_odd_copy(scene, group) &&
           2 * (complaint->unexplained.count - count_shared(group, complaint)) >
               count_witnesses(scene, group);
}

/* As with symptoms: at one server, or the same thing from like nodes. */
static bool is_near(const struct group *group, const struct complaint *complaint)
{
    size_t known_nodes = 0;
    FOR_EACH (sighting, complaint->unexplained) {
        if (has_text(&group->servers, sighting->path->target->server.name)) {
            return true;
        }
        known_nodes += has_text(&group->nodes, sighting->path->node->name) ? 1 : 0;
    }
    return complaint->unexplained.count == 0 || group->fault->paths.count == 0 ||
           complaint->subject->summary != NULL || complaint->subject->is_terse ||
           strcmp(subject_name(complaint), "loss") == 0 ||
           (has_text(&group->words, complaint->tag) &&
            2 * known_nodes >= complaint->unexplained.count &&
            2 * complaint->unexplained.count >= group->nodes.count);
}

/* What is wrong in the copy at one place is one fault. A bare difference joins what it is at. */
static bool shares_place(const struct scene *scene, const struct group *group,
                         const struct complaint *complaint)
{
    const size_t shared = count_shared(group, complaint);
    if (complaint->subject->topics == TOPIC_DIFFERENCE) {
        return shared > 0 && 5 * shared >= 4 * complaint->unexplained.count &&
               is_local(scene, group);
    }
    return is_of_content(complaint) && shared == complaint->unexplained.count &&
           shared == group->fault->paths.count && is_odd_copy(scene, group);
}

static struct group *find_group(const struct scene *scene, struct group_list *groups,
                                const struct complaint *complaint)
{
    FOR_EACH (group, *groups) {
        if (has_text(&group->words, subject_name(complaint)) &&
            (complaint->decisive || complaint->subject->even_as_warning
                 ? is_near(group, complaint)
                 : count_shared(group, complaint) == complaint->unexplained.count)) {
            return group;
        }
    }
    FOR_EACH (group, *groups) {
        if (shares_place(scene, group, complaint) || names_the_others(scene, group, complaint)) {
            return group;
        }
    }
    return groups->count == MAX_GROUPS ? &groups->items[MAX_GROUPS - 1] : NULL;
}

static void join(struct scene *scene, struct group *group, struct complaint *complaint)
{
    struct arena *arena = &scene->arena;
    struct fault *fault = group->fault;
    *LIST_PUSH(arena, group->complaints) = complaint;
    /* On a tie of equals, neither side is the right one. */
    const bool is_tie = complaint->subject == group->lead->subject && group->lead->compares;
    if (!is_tie && names_the_others(scene, group, complaint)) {
        return;
    }
    add_text(arena, &group->words, subject_name(complaint));
    add_text(arena, &group->words, complaint->tag);
    FOR_EACH (sighting, complaint->unexplained) {
        if (add(arena, &group->paths, &sighting->path, sizeof(sighting->path))) {
            *LIST_PUSH(arena, fault->paths) = sighting->path;
            add_text(arena, &group->servers, sighting->path->target->server.name);
            add_text(arena, &group->nodes, sighting->path->node->name);
        }
        if (fault->example.exchange == NULL && sighting->exchange != NULL) {
            fault->example = path_observation(scene, sighting->path, sighting->exchange);
        }
    }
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

/* The fault of a copy of the zone that all these paths have: loading the right one mends both. */
static struct fault *find_faulty_copy(const struct path_list *paths)
{
    for (enum ailment ailment = AILMENT_UNSIGNED; paths->count > 0 && ailment < AILMENT_COUNT;
         ailment++) {
        const struct symptom *first = paths->items[0]->symptoms[ailment];
        bool is_shared = first != NULL && !first->fault->everywhere && ailment != AILMENT_DS;
        FOR_EACH (path, *paths) {
            const struct symptom *symptom = (*path)->symptoms[ailment];
            is_shared = is_shared && symptom != NULL && symptom->fault == first->fault;
        }
        if (is_shared) {
            return fault_root(first->fault);
        }
    }
    return NULL;
}

/* A name server that is an alias has no addresses of its own, which is all that the group says. */
static bool is_of_aliases(const struct group *group, const struct group *aliases)
{
    FOR_EACH (complaint, group->complaints) {
        bool is_alias = false;
        FOR_EACH (alias, aliases->complaints) {
            const char *name = json_string_value(complaint_arg(*alias, "nsname"));
            is_alias |= name != NULL && complaint_is_about(*complaint, name);
        }
        if (!is_alias && (*complaint)->subject != &subject_one_sided) {
            return false;
        }
    }
    return (group->lead->subject->topics & TOPIC_GLUE) != 0;
}

static struct fault *find_fault(const struct group_list *groups, const struct group *group)
{
    const char *follows = group->lead->subject->follows;
    FOR_EACH (other, *groups) {
        const char *name = subject_name(other->lead);
        if ((follows != NULL && strcmp(name, follows) == 0) ||
            (other->lead->subject != group->lead->subject && strcmp(name, "alias") == 0 &&
             is_of_aliases(group, other))) {
            return find_fault(groups, other);
        }
    }
    struct fault *copy = is_of_content(group->lead) ? find_faulty_copy(&group->fault->paths) : NULL;
    return copy != NULL ? copy : group->fault;
}

static bool is_near_nodes(struct scene *scene, const struct group *group)
{
    const struct path_list *paths = &group->fault->paths;
    const bool *found = middlebox_find(scene, paths);
    return paths->count > 0 && memchr(found, false, paths->count) == NULL &&
           (group->lead->subject->topics &
            (TOPIC_UNANSWERED | TOPIC_RECURSION | TOPIC_DIFFERENCE | TOPIC_UNLISTED)) != 0;
}

/* What a message says after "The server" or the server's label; NULL if it starts otherwise. */
static const char *predicate_of(const char *message)
{
    static const char server[] = "The server ";
    const size_t word = strcspn(message, " ");
    if (message[word] != '\0' && memchr(message, '/', word) != NULL) {
        return message + word + 1;
    }
    return strncmp(message, server, strlen(server)) == 0 ? message + strlen(server) : NULL;
}

/* Other cases mostly say the same in other words, but each of EDNS tries another thing. */
static bool speaks_for(const struct group *group, const struct complaint *complaint)
{
    const struct complaint *lead = group->lead;
    return complaint->subject == lead->subject &&
           (lead->subject->even_as_warning ||
            (complaint->case_id == lead->case_id && complaint->decisive == lead->decisive));
}

static void quote_findings(struct scene *scene, const struct group *group, const char *what)
{
    struct arena *arena = &scene->arena;
    struct fault *fault = group->fault;
    struct string_list sentences = {0};
    struct string_list advice = {0};
    struct map tags = {0};
    struct map given = {0};
    if (what != NULL && predicate_of(complaint_text(group->lead, "message")) == NULL) {
        *LIST_PUSH(arena, sentences) = wording_of_servers(scene, &fault->paths, what);
    }
    FOR_EACH (each, group->complaints) {
        if (tags.count == MAX_SENTENCES || !speaks_for(group, *each) ||
            !add_text(arena, &tags, (*each)->tag)) {
            continue;
        }
        const char *message = complaint_text(*each, "message");
        const char *predicate = fault->paths.count > 0 ? predicate_of(message) : NULL;
        if (predicate != NULL) {
            message = sentences.count == 0 ? wording_of_servers(scene, &fault->paths, predicate)
                                           : arena_format(arena, "It %s", predicate);
        }
        *LIST_PUSH(arena, sentences) = message;
        if (add_text(arena, &given, complaint_text(*each, "advice"))) {
            *LIST_PUSH(arena, advice) = complaint_text(*each, "advice");
        }
    }
    fault->summary = strings_join(arena, &sentences, " ");
    fault->fix = strings_join(arena, &advice, " ");
}

static void describe(struct scene *scene, const struct group *group)
{
    const struct subject *subject = group->lead->subject;
    struct fault *fault = group->fault;
    const bool is_odd = is_odd_copy(scene, group);
    const char *what = is_odd                   ? "is not like the rest."
                       : fault->paths.count > 0 ? subject->what
                                                : NULL;
    quote_findings(scene, group, what);
    if (subject->summary != NULL) {
        fault->summary = subject->summary;
    } else if (subject->is_terse && what != NULL) {
        fault->summary = wording_of_servers(scene, &fault->paths, what);
    }
    fault->near_nodes = is_near_nodes(scene, group);
    fault->kind = subject->kind != NULL ? subject->kind : "other";
    fault->party = subject->of_delegation && !is_odd ? "delegation" : "zone";
    /* Advice on the zone or its delegation would change what the other servers have right. */
    if (is_odd) {
        fault->fix = "Make every server and site load the same zone, and answer from it alike.";
    } else if (subject->fix != NULL) {
        fault->fix = subject->fix;
    } else if (*fault->fix == '\0') {
        fault->fix = "See what the case expects, with 'pdt-master cases'.";
    } else {
        fault->keeps_advice = true;
    }
    /* The servers that only tell of what is wrong with a DS or a name are not to blame. */
    if (subject->of_delegation && !is_odd && subject->topics != TOPIC_PRIVATE &&
        fault->paths.count > 0 && fault->paths.items[0]->target->delegated) {
        fault->paths.count = 0;
    }
}

/* The findings that say most come first, so that they found the groups and give them words. Last
 * come comparisons that name most paths, which are likely the sound ones. */
static int rank(const struct complaint *complaint, size_t witnesses)
{
    const struct subject *subject = complaint->subject;
    const int of_warnings = complaint->decisive ? 0 : RANK_COUNT / 2;
    if (complaint->compares && 2 * complaint->unexplained.count >= witnesses) {
        return of_warnings + (subject->topics == TOPIC_DIFFERENCE ? 4 : 3);
    }
    if (subject->topics == TOPIC_DIFFERENCE || subject->topics == TOPIC_QUORUM) {
        return of_warnings + 2;
    }
    return of_warnings + (subject->is_secondary ? 1 : 0);
}

void leftovers_gather(struct scene *scene, struct fault_list *faults,
                      const struct complaint_list *complaints)
{
    struct group_list groups = {0};
    const size_t witnesses = count_witnesses(scene, NULL);
    for (int turn = 0; turn < RANK_COUNT; turn++) {
        FOR_EACH (complaint, *complaints) {
            if ((complaint->cause == NULL || complaint->unexplained.count > 0) &&
                rank(complaint, witnesses) == turn) {
                place(scene, &groups, complaint);
            }
        }
    }
    FOR_EACH (group, groups) {
        group->cause = find_fault(&groups, group);
        FOR_EACH (complaint, group->complaints) {
            attach_credit(scene, *complaint, group->cause, (*complaint)->unexplained.count);
        }
        describe(scene, group);
        *LIST_PUSH(&scene->arena, *faults) = group->fault;
    }
    /* Findings that follow from others must not keep advice of their own. */
    FOR_EACH (group, groups) {
        group->cause->keeps_advice &= group->cause == group->fault;
    }
}
