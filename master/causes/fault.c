#include "master/causes/fault.h"

#include <string.h>

#include "master/causes/middlebox.h"

/* Past this many variants of one diagnosis, the rest count as one. */
enum { MAX_VARIANTS = 8 };

struct fault *fault_root(struct fault *fault)
{
    while (fault->consequence_of != NULL) {
        fault = fault->consequence_of;
    }
    return fault;
}

static void add_symptom(struct analysis *analysis, struct fault_list *faults, struct fault **fault,
                        struct symptom *symptom)
{
    if (*fault == NULL) {
        *fault = *LIST_PUSH(&analysis->arena, *faults) =
            arena_array(&analysis->arena, 1, sizeof(**fault));
        (*fault)->symptom = symptom;
        (*fault)->example = path_observation(analysis, symptom->path, symptom->exchange);
        (*fault)->everywhere = !analysis->right_somewhere[symptom->diagnosis->symptom_kind];
    }
    symptom->fault = *fault;
    *LIST_PUSH(&analysis->arena, (*fault)->paths) = symptom->path;
}

/* The symptoms of one diagnosis at one address. */
struct fault_site {
    const struct target *target;
    const char *nsid;
    struct symptom_list symptoms;
    size_t cluster;
    struct fault *fault;
};

struct place_list {
    LIST_OF(struct fault_site);
};

/* Whether much the same nodes see the symptom at both addresses. Loss hides a fault from some
 * nodes, so half of each set is enough. */
static bool have_like_nodes(const struct fault_site *a, const struct fault_site *b)
{
    size_t shared = 0;
    FOR_EACH (symptom, a->symptoms) {
        const struct path *path = b->target->by_node[(*symptom)->path->node_index];
        const struct symptom *other =
            path != NULL ? path->symptoms[(*symptom)->diagnosis->symptom_kind] : NULL;
        shared += other != NULL && other->diagnosis == (*symptom)->diagnosis ? 1 : 0;
    }
    return 2 * shared >= a->symptoms.count && 2 * shared >= b->symptoms.count;
}

static bool are_related(const struct fault_site *a, const struct fault_site *b)
{
    return name_equal(a->target->server.name, b->target->server.name) ||
           (a->nsid != NULL && b->nsid != NULL && strcmp(a->nsid, b->nsid) == 0) ||
           have_like_nodes(a, b);
}

static void join_related(struct place_list *places, bool all)
{
    FOR_EACH (a, *places) {
        for (const struct fault_site *b = places->items; b != a; b++) {
            const size_t joined = a->cluster;
            if (joined == b->cluster || !(all || are_related(a, b))) {
                continue;
            }
            FOR_EACH (place, *places) {
                place->cluster = place->cluster == joined ? b->cluster : place->cluster;
            }
        }
    }
}

/* Symptoms at one server name, at one NSID, or seen by much the same nodes are one fault. `alike`
 * is in the order of addresses. */
static void gather_by_place(struct analysis *analysis, struct fault_list *faults,
                            const struct symptom_list *alike)
{
    struct place_list places = {0};
    FOR_EACH (symptom, *alike) {
        const struct path *path = (*symptom)->path;
        if (places.count == 0 || places.items[places.count - 1].target != path->target) {
            const struct fault_site place = {
                .target = path->target,
                .nsid = evidence_instance(analysis->evidence, path->node, (*symptom)->exchange),
                .cluster = places.count,
            };
            *LIST_PUSH(&analysis->arena, places) = place;
        }
        *LIST_PUSH(&analysis->arena, places.items[places.count - 1].symptoms) = *symptom;
    }
    if (alike->count > 0) {
        const enum symptom_kind kind = alike->items[0]->diagnosis->symptom_kind;
        join_related(&places, !analysis->right_somewhere[kind] || kind == SYMPTOM_DS);
    }
    FOR_EACH (place, places) {
        FOR_EACH (symptom, place->symptoms) {
            add_symptom(analysis, faults, &places.items[place->cluster].fault, *symptom);
        }
    }
}

static void gather_alike(struct analysis *analysis, struct fault_list *faults,
                         const struct symptom_list *alike)
{
    struct path_list paths = {0};
    FOR_EACH (symptom, *alike) {
        if ((*symptom)->diagnosis->by_middlebox) {
            *LIST_PUSH(&analysis->arena, paths) = (*symptom)->path;
        }
    }
    const bool *near_nodes = middlebox_find(analysis, &paths);
    struct fault *middlebox = NULL;
    struct symptom_list of_servers = {0};
    for (size_t i = 0; i < alike->count; i++) {
        if (i < paths.count && near_nodes[i]) {
            add_symptom(analysis, faults, &middlebox, alike->items[i]);
            middlebox->near_nodes = true;
        } else {
            *LIST_PUSH(&analysis->arena, of_servers) = alike->items[i];
        }
    }
    gather_by_place(analysis, faults, &of_servers);
}

static void gather_kind(struct analysis *analysis, struct fault_list *faults,
                        enum symptom_kind kind)
{
    struct {
        LIST_OF(struct symptom_list);
    } groups = {0};
    FOR_EACH (path, analysis->paths) {
        struct symptom *symptom = (*path)->symptoms[kind];
        if (symptom == NULL) {
            continue;
        }
        struct symptom_list *alike = NULL;
        size_t variants = 0;
        FOR_EACH (group, groups) {
            if (alike == NULL && group->items[0]->diagnosis == symptom->diagnosis &&
                (group->items[0]->variant == symptom->variant || ++variants == MAX_VARIANTS)) {
                alike = group;
            }
        }
        alike = alike != NULL ? alike : LIST_PUSH(&analysis->arena, groups);
        *LIST_PUSH(&analysis->arena, *alike) = symptom;
    }
    FOR_EACH (group, groups) {
        gather_alike(analysis, faults, group);
    }
}

static enum symptom_kind symptom_kind_of(const struct fault *fault)
{
    return fault->symptom->diagnosis->symptom_kind;
}

/* Whether `other` is on four in five of the fault's paths. */
static bool is_within(const struct fault *fault, const struct fault *other)
{
    size_t shared = 0;
    FOR_EACH (path, fault->paths) {
        const struct symptom *symptom = (*path)->symptoms[symptom_kind_of(other)];
        shared += symptom != NULL && symptom->fault == other ? 1 : 0;
    }
    return 5 * shared >= 4 * fault->paths.count;
}

static bool disputes_address(const struct analysis *analysis, const struct symptom *symptom,
                             const struct target *target)
{
    const struct address *address = &target->server.address;
    const struct record wanted = {.rdata = address->bytes, .rdata_size = address->size};
    const uint16_t type = address_is_v6(address) ? LDNS_RR_TYPE_AAAA : LDNS_RR_TYPE_A;
    FOR_EACH (exchange, symptom->path->exchanges) {
        const struct nameserver *server = path_says_address_of(analysis, symptom->path, exchange);
        if (server == NULL || exchange->query->question.type != type) {
            continue;
        }
        const struct message *message = evidence_answer(analysis->evidence, exchange);
        const bool in_zone = rrset_has(message_answer(message, server->name, type), &wanted);
        if (!target->delegated ? in_zone
                               : !in_zone && symptom->diagnosis->symptom_kind == SYMPTOM_GLUE &&
                                     address_list_has(&server->addresses, address)) {
            return true;
        }
    }
    return false;
}

bool fault_disputes(const struct analysis *analysis, const struct fault *fault,
                    const struct target *target)
{
    if (symptom_kind_of(fault) != SYMPTOM_NS) {
        return disputes_address(analysis, fault->symptom, target);
    }
    const char *name = target->server.name;
    bool in_zone = false;
    FOR_EACH (record, *message_answer(fault->example.message, analysis->zone, LDNS_RR_TYPE_NS)) {
        in_zone |= name_equal((*record)->target, name);
    }
    return target->delegated
               ? !in_zone
               : in_zone && delegation_nameserver(&analysis->evidence->delegation, name) == NULL;
}

/* Whether the fault is only at addresses that the mismatch is about. A mistyped or retired address
 * is dead or lame because of the mismatch. */
static bool is_abandoned(const struct analysis *analysis, const struct fault *fault,
                         const struct fault *mismatch)
{
    const struct target *last = NULL;
    FOR_EACH (path, fault->paths) {
        const struct target *target = (*path)->target;
        if (target != last &&
            (!fault_disputes(analysis, mismatch, target) ||
             (target->delegated ? !mismatch->everywhere : target_serves(analysis, target)))) {
            return false;
        }
        last = target;
    }
    return true;
}

/* Whether the stale copies are free of a fault in signing that the newest copy has. */
static bool breaks_only_newest(const struct analysis *analysis, const struct fault *fault,
                               const struct fault *stale)
{
    if (symptom_kind_of(stale) != SYMPTOM_STALE || !symptom_is_of_signing(symptom_kind_of(fault)) ||
        is_within(stale, fault)) {
        return false;
    }
    size_t newest = 0;
    size_t broken = 0;
    FOR_EACH (path, analysis->paths) {
        const struct symptom *symptom = (*path)->symptoms[symptom_kind_of(fault)];
        newest += (*path)->has_newest_serial ? 1 : 0;
        broken += (*path)->has_newest_serial && symptom != NULL && symptom->fault == fault ? 1 : 0;
    }
    return broken > 0 && 5 * broken >= 4 * newest;
}

bool fault_outranks_valid_copy(const struct analysis *analysis, const struct fault *fault)
{
    bool has_newest = false;
    FOR_EACH (path, fault->paths) {
        has_newest |= (*path)->has_newest_serial;
    }
    return has_newest && analysis->valid_lower != NULL &&
           symptom_is_of_signing(symptom_kind_of(fault));
}

static bool are_about_one_rrset(const struct fault *a, const struct fault *b)
{
    const struct question *first = &a->symptom->exchange->query->question;
    const struct question *second = &b->symptom->exchange->query->question;
    return first->type == second->type && name_equal(first->name, second->name);
}

static bool follows_from(struct analysis *analysis, const struct fault *fault,
                         const struct fault *other)
{
    const enum symptom_kind kind = symptom_kind_of(fault);
    const enum symptom_kind reason = symptom_kind_of(other);
    /* Whatever else is wrong on the paths through a middlebox is put down to that middlebox. */
    if (other->near_nodes) {
        return is_within(fault, other) && (!fault->near_nodes || reason < kind);
    }
    if (symptom_is_mismatch(reason)) {
        return symptom_is_of_delivery(kind) && is_abandoned(analysis, fault, other);
    }
    /* Other NS or address records in a stale copy follow from its age. Expired signatures do not:
     * they are the more serious fault, and are reported as such. */
    if (reason == SYMPTOM_STALE) {
        return kind > SYMPTOM_STALE && !fault->everywhere && is_within(fault, other);
    }
    /* The only copy that validates is not stale, whatever its serial. */
    if (kind == SYMPTOM_STALE && fault_outranks_valid_copy(analysis, other)) {
        FOR_EACH (path, fault->paths) {
            if ((*path)->serial == analysis->valid_lower->serial) {
                return true;
            }
        }
    }
    /* If a few copies have a higher serial and do not validate, those are at fault. The other
     * copies are not called stale. */
    if (analysis->most_are_stale && breaks_only_newest(analysis, other, fault)) {
        return true;
    }
    /* A record that was changed after signing is both bogus and different. */
    return symptom_is_of_signing(reason) && kind > reason &&
           (kind <= SYMPTOM_STALE || are_about_one_rrset(fault, other)) && !other->everywhere &&
           is_within(fault, other) && is_within(other, fault);
}

struct fault_list faults_gather(struct analysis *analysis)
{
    struct fault_list faults = {0};
    for (enum symptom_kind kind = 0; kind < SYMPTOM_KIND_COUNT; kind++) {
        gather_kind(analysis, &faults, kind);
    }
    FOR_EACH (fault, faults) {
        FOR_EACH (other, faults) {
            if ((*fault)->consequence_of == NULL && fault_root(*other) != *fault &&
                follows_from(analysis, *fault, *other)) {
                (*fault)->consequence_of = *other;
                if (symptom_is_mismatch(symptom_kind_of(*other)) &&
                    !(*fault)->symptom->path->target->delegated) {
                    (*other)->zone_only_server = *fault;
                }
            }
            (*fault)->newest_is_broken |= breaks_only_newest(analysis, *other, *fault);
        }
    }
    return faults;
}
