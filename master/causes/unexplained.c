#include "master/causes/unexplained.h"

#include <string.h>

#include "master/causes/attach.h"
#include "master/causes/middlebox.h"
#include "master/causes/wording.h"

/* Only a forged result reaches MAX_GROUPS. The last group then takes all further findings. */
enum { MAX_GROUPS = 64, MAX_SENTENCES = 2, RANK_COUNT = 10 };

struct group {
    struct fault *fault;
    struct fault *cause; /* `fault`, or the fault that it follows from */
    const struct located_finding *lead;
    struct {
        LIST_OF(struct located_finding *);
    } findings;
    struct map paths;
    size_t reference_paths; /* how many are not among `paths` */
    struct map servers;     /* their names */
    struct map nodes;
    struct map tags;
    struct map keys; /* the group_key of each finding */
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

/* Findings with the same key may be one cause. */
static uintptr_t group_key(const struct located_finding *finding)
{
    const struct class_rule *rule = finding->rule;
    if (rule->by_case) {
        return (uintptr_t)finding->case_id;
    }
    return rule->group != CLASS_NONE ? rule->group : (uintptr_t)rule;
}

static size_t count_shared(const struct group *group, const struct located_finding *finding)
{
    size_t shared = 0;
    FOR_EACH (at, finding->unexplained) {
        shared += has_path(group, at->path) ? 1 : 0;
    }
    return shared;
}

/* Whether the path shows what is normal in the zone. A path with a fault of its own does not, since
 * that fault may hide a finding that the others have. */
static bool is_reference_path(const struct path *path)
{
    for (enum symptom_kind kind = 0; kind < SYMPTOM_KIND_COUNT; kind++) {
        if (path->symptoms[kind] != NULL && !path->symptoms[kind]->fault->everywhere) {
            return false;
        }
    }
    return path->target->delegated && !path_is_unusable(path, &path->exchanges.items[0]);
}

static size_t count_reference_paths(const struct analysis *analysis)
{
    size_t count = 0;
    FOR_EACH (path, analysis->paths) {
        count += is_reference_path(*path) ? 1 : 0;
    }
    return count;
}

static bool is_of_content(const struct located_finding *finding)
{
    return (finding->rule->topics &
            (TOPIC_CONTENT | TOPICS_OF_SIGNING | TOPIC_ALGORITHM | TOPIC_NS | TOPIC_GLUE)) != 0 &&
           (finding->rule->topics & TOPIC_UNANSWERED) == 0;
}

/* Whether only some of the zone's servers or sites have the group's findings. Loss may hide a
 * finding from a few paths, so the paths without it must be over a quarter as many as those with
 * it. */
static bool is_local(const struct group *group)
{
    const struct path_list *paths = &group->fault->paths;
    return paths->count > 0 && paths->items[0]->target->delegated &&
           4 * group->reference_paths > paths->count;
}

/* A fault of a node's own name says nothing about the paths that were asked other names. */
static bool is_differing_copy(const struct group *group)
{
    return is_of_content(group->lead) && is_local(group) && !group->lead->is_of_own_name;
}

/* Whether the finding only says that most other paths differ from the group's. Those paths are then
 * the right ones. */
static bool names_the_others(const struct group *group, const struct located_finding *finding)
{
    return finding->compares && is_differing_copy(group) &&
           2 * (finding->unexplained.count - count_shared(group, finding)) > group->reference_paths;
}

/* Whether the finding is in the group's place: at one of its servers, or with the same tag from
 * much the same nodes. A finding without a place fits anywhere, and so does one whose place is
 * only where the sample happened to meet it. */
static bool is_near(const struct group *group, const struct located_finding *finding)
{
    size_t known_nodes = 0;
    FOR_EACH (at, finding->unexplained) {
        if (has_text(&group->servers, at->path->target->server.name)) {
            return true;
        }
        known_nodes += has_text(&group->nodes, at->path->node->name) ? 1 : 0;
    }
    return finding->unexplained.count == 0 || group->fault->paths.count == 0 ||
           finding->is_of_own_name || group->lead->is_of_own_name ||
           finding->rule->summary != NULL || finding->rule->omits_findings ||
           finding->rule->group == CLASS_UNANSWERED ||
           (has_text(&group->tags, finding->source->name) &&
            2 * known_nodes >= finding->unexplained.count &&
            2 * finding->unexplained.count >= group->nodes.count);
}

/* Findings about the zone's data on exactly the same paths come from one faulty copy. A finding
 * that only says that responses differ joins the group that has most of its paths. */
static bool shares_place(const struct group *group, const struct located_finding *finding)
{
    const size_t shared = count_shared(group, finding);
    if (finding->rule->topics == TOPIC_DIFFERENCE) {
        return shared > 0 && 5 * shared >= 4 * finding->unexplained.count && is_local(group);
    }
    return is_of_content(finding) && shared == finding->unexplained.count &&
           shared == group->fault->paths.count && is_differing_copy(group);
}

static struct group *find_group(struct group_list *groups, const struct located_finding *finding)
{
    const uintptr_t key = group_key(finding);
    FOR_EACH (group, *groups) {
        if (map_get(&group->keys, &key, sizeof(key)) != NULL &&
            (finding->needs_cause ? is_near(group, finding)
                                  : count_shared(group, finding) == finding->unexplained.count)) {
            return group;
        }
    }
    FOR_EACH (group, *groups) {
        if (shares_place(group, finding) || names_the_others(group, finding)) {
            return group;
        }
    }
    return groups->count == MAX_GROUPS ? &groups->items[MAX_GROUPS - 1] : NULL;
}

static void join(struct analysis *analysis, struct group *group, struct located_finding *finding)
{
    struct arena *arena = &analysis->arena;
    struct fault *fault = group->fault;
    *LIST_PUSH(arena, group->findings) = finding;
    /* Two comparisons of the same class are the two sides of a tie, so both sides' paths are
     * kept. */
    const bool is_tie = finding->rule == group->lead->rule && group->lead->compares;
    if (!is_tie && names_the_others(group, finding)) {
        return;
    }
    const uintptr_t key = group_key(finding);
    add(arena, &group->keys, &key, sizeof(key));
    add_text(arena, &group->tags, finding->source->name);
    FOR_EACH (at, finding->unexplained) {
        if (add(arena, &group->paths, &at->path, sizeof(at->path))) {
            *LIST_PUSH(arena, fault->paths) = at->path;
            group->reference_paths -= is_reference_path(at->path) ? 1 : 0;
            add_text(arena, &group->servers, at->path->target->server.name);
            add_text(arena, &group->nodes, at->path->node->name);
        }
        if (fault->example.exchange == NULL && at->exchange != NULL) {
            fault->example = path_observation(analysis, at->path, at->exchange);
        }
    }
}

static void place(struct analysis *analysis, struct group_list *groups,
                  struct located_finding *finding)
{
    struct group *group = find_group(groups, finding);
    if (group == NULL && finding->needs_cause) {
        group = LIST_PUSH(&analysis->arena, *groups);
        group->fault = arena_array(&analysis->arena, 1, sizeof(struct fault));
        group->lead = finding;
        group->reference_paths = count_reference_paths(analysis);
    }
    if (group != NULL) {
        join(analysis, group, finding);
    }
}

/* A fault in the copy of the zone that all these paths share, or NULL. Loading the right copy mends
 * the unexplained findings too. */
static struct fault *find_faulty_copy(const struct path_list *paths)
{
    for (enum symptom_kind kind = SYMPTOM_UNSIGNED; paths->count > 0 && kind < SYMPTOM_KIND_COUNT;
         kind++) {
        const struct symptom *first = paths->items[0]->symptoms[kind];
        bool is_shared = first != NULL && !first->fault->everywhere && kind != SYMPTOM_DS;
        FOR_EACH (path, *paths) {
            const struct symptom *symptom = (*path)->symptoms[kind];
            is_shared = is_shared && symptom != NULL && symptom->fault == first->fault;
        }
        if (is_shared) {
            return fault_root(first->fault);
        }
    }
    return NULL;
}

/* Whether all the group's findings are about the addresses of name servers that are aliases. An
 * alias has no addresses of its own, so they follow from `aliases`. */
static bool is_of_aliases(struct arena *arena, const struct group *group,
                          const struct group *aliases)
{
    FOR_EACH (finding, group->findings) {
        bool is_alias = false;
        FOR_EACH (alias, aliases->findings) {
            const char *name = args_text(&(*alias)->source->args, "nsname");
            is_alias |= *name != '\0' && located_is_about(arena, *finding, name);
        }
        if (!is_alias && (*finding)->rule != &rule_one_sided) {
            return false;
        }
    }
    return (group->lead->rule->topics & TOPIC_GLUE) != 0;
}

static struct fault *find_fault(struct arena *arena, const struct group_list *groups,
                                const struct group *group)
{
    const struct class_rule *rule = group->lead->rule;
    FOR_EACH (other, *groups) {
        const enum tag_class its_group = other->lead->rule->group;
        if ((rule->follows_unresolved && its_group == CLASS_UNRESOLVED_NAME) ||
            (other->lead->rule != rule && its_group == CLASS_NS_ALIAS &&
             is_of_aliases(arena, group, other))) {
            return find_fault(arena, groups, other);
        }
    }
    struct fault *copy = is_of_content(group->lead) ? find_faulty_copy(&group->fault->paths) : NULL;
    return copy != NULL ? copy : group->fault;
}

static bool is_near_nodes(struct analysis *analysis, const struct group *group)
{
    const struct path_list *paths = &group->fault->paths;
    const bool *found = middlebox_find(analysis, paths);
    return paths->count > 0 && memchr(found, false, paths->count) == NULL &&
           (group->lead->rule->topics &
            (TOPIC_UNANSWERED | TOPIC_RECURSION | TOPIC_DIFFERENCE | TOPIC_UNLISTED)) != 0;
}

/* Quote only the leading case's findings, since other cases mostly repeat them. EDNS is the
 * exception: each of its cases tries something else. */
static bool is_worth_quoting(const struct group *group, const struct located_finding *finding)
{
    const struct located_finding *lead = group->lead;
    return finding->rule == lead->rule &&
           (lead->rule->even_as_warning ||
            (finding->case_id == lead->case_id && finding->decisive == lead->decisive));
}

static void quote_findings(struct analysis *analysis, const struct group *group, const char *what)
{
    struct arena *arena = &analysis->arena;
    struct fault *fault = group->fault;
    struct string_list sentences = {0};
    struct string_list advice = {0};
    struct map tags = {0};
    struct map given = {0};
    if (what != NULL && group->lead->source->tag->predicate == NULL) {
        *LIST_PUSH(arena, sentences) = wording_of_servers(analysis, &fault->paths, what);
    }
    FOR_EACH (each, group->findings) {
        if (tags.count == MAX_SENTENCES || !is_worth_quoting(group, *each) ||
            !add_text(arena, &tags, (*each)->source->name)) {
            continue;
        }
        const struct finding *source = (*each)->source;
        const char *message = source->message;
        if (source->tag->predicate != NULL && fault->paths.count > 0) {
            const char *predicate = args_fill_in(arena, &source->args, source->tag->predicate);
            message = sentences.count == 0 ? wording_of_servers(analysis, &fault->paths, predicate)
                                           : arena_format(arena, "It %s", predicate);
        }
        *LIST_PUSH(arena, sentences) = message;
        if (source->advice != NULL && add_text(arena, &given, source->advice)) {
            *LIST_PUSH(arena, advice) = source->advice;
        }
    }
    fault->summary = strings_join(arena, &sentences, " ");
    fault->fix = strings_join(arena, &advice, " ");
}

static void describe(struct analysis *analysis, const struct group *group)
{
    const struct class_rule *rule = group->lead->rule;
    struct fault *fault = group->fault;
    const bool differs = is_differing_copy(group);
    const char *what = differs                  ? "is not like the rest."
                       : fault->paths.count > 0 ? rule->what
                                                : NULL;
    quote_findings(analysis, group, what);
    if (rule->summary != NULL) {
        fault->summary = rule->summary;
    } else if (rule->omits_findings && what != NULL) {
        fault->summary = wording_of_servers(analysis, &fault->paths, what);
    }
    if (group->lead->is_of_own_name && is_of_content(group->lead) && is_local(group)) {
        fault->summary =
            arena_format(&analysis->arena,
                         "%s The sample met this by chance, so other names and servers may "
                         "have it too: --name asks every server for one name.",
                         fault->summary);
    }
    fault->near_nodes = is_near_nodes(analysis, group);
    fault->kind = rule->kind;
    fault->party = rule->of_delegation && !differs ? PARTY_DELEGATION : PARTY_ZONE;
    /* Only some copies are wrong, so advice to change the zone or its delegation would break what
     * the other servers have right. */
    if (differs) {
        fault->fix = "Make every server and site load the same zone, and answer from it alike.";
    } else if (rule->fix != NULL) {
        fault->fix = rule->fix;
    } else if (*fault->fix == '\0') {
        fault->fix = "See what the case expects, with 'pdt-master cases'.";
    } else {
        fault->keeps_advice = true;
    }
    /* Do not blame the servers that merely revealed a wrong DS or name in the delegation. */
    if (rule->of_delegation && !differs && rule->topics != TOPIC_PRIVATE &&
        fault->paths.count > 0 && fault->paths.items[0]->target->delegated) {
        fault->paths.count = 0;
    }
}

/* The order in which findings are grouped. The first finding of a group supplies its summary, so
 * the most specific come first. Comparisons that name most paths come last, since those paths are
 * probably right. */
static int rank(const struct located_finding *finding, size_t reference_paths)
{
    const struct class_rule *rule = finding->rule;
    const int of_warnings = finding->decisive ? 0 : RANK_COUNT / 2;
    if (finding->compares && 2 * finding->unexplained.count >= reference_paths) {
        return of_warnings + (rule->topics == TOPIC_DIFFERENCE ? 4 : 3);
    }
    if (rule->topics == TOPIC_DIFFERENCE || rule->topics == TOPIC_QUORUM) {
        return of_warnings + 2;
    }
    return of_warnings + (rule->is_secondary ? 1 : 0);
}

void unexplained_gather(struct analysis *analysis, struct fault_list *faults,
                        const struct located_findings *findings)
{
    struct group_list groups = {0};
    const size_t reference_paths = count_reference_paths(analysis);
    for (int turn = 0; turn < RANK_COUNT; turn++) {
        FOR_EACH (finding, *findings) {
            if ((finding->cause == NULL || finding->unexplained.count > 0) &&
                rank(finding, reference_paths) == turn) {
                place(analysis, &groups, finding);
            }
        }
    }
    FOR_EACH (group, groups) {
        group->cause = find_fault(&analysis->arena, &groups, group);
        FOR_EACH (finding, group->findings) {
            attach_credit(analysis, *finding, group->cause, (*finding)->unexplained.count);
        }
        describe(analysis, group);
        *LIST_PUSH(&analysis->arena, *faults) = group->fault;
    }
    /* Findings that follow from others must not keep advice of their own. */
    FOR_EACH (group, groups) {
        group->cause->keeps_advice &= group->cause == group->fault;
    }
}
