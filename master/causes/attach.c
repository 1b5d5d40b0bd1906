#include "master/causes/attach.h"

#include <string.h>

#include "master/causes/optional.h"

void attach_credit(struct scene *scene, struct complaint *complaint, struct fault *fault,
                   size_t sightings)
{
    struct string_list *cases = complaint->decisive ? &fault->failed : &fault->warned;
    size_t place = 0;
    while (place < cases->count && cases->items[place] != complaint->case_id) {
        place++;
    }
    if (place == cases->count) {
        *LIST_PUSH(&scene->arena, *cases) = complaint->case_id;
    }
    fault->has_error |= complaint->is_error;
    if (complaint->cause == NULL || sightings > complaint->explained) {
        complaint->cause = fault;
        complaint->explained = sightings;
    }
}

/* Whether a case that got no good answer here would misread the zone. */
static bool is_needed(const struct scene *scene, const struct path *path,
                      const struct exchange *exchange, unsigned topics)
{
    if (scene_asks_apex(scene, exchange, LDNS_RR_TYPE_DNSKEY)) {
        /* Keys that were only lost are taken from elsewhere, to check signatures with. */
        const bool came = evidence_answer(scene->evidence, exchange) != NULL;
        return (topics & (came ? TOPICS_OF_SIGNING : TOPIC_CHAIN)) != 0 &&
               path_is_spoiled(path, exchange);
    }
    if (scene_asks_apex(scene, exchange, LDNS_RR_TYPE_NS)) {
        return (topics & TOPIC_NS) != 0;
    }
    return (topics & TOPIC_DNSSEC_RECORDS) != 0 &&
           (scene_asks_apex(scene, exchange, LDNS_RR_TYPE_NSEC) ||
            scene_asks_apex(scene, exchange, LDNS_RR_TYPE_NSEC3PARAM));
}

static const struct symptom *find_spoiler(const struct scene *scene, const struct path *path,
                                          unsigned topics)
{
    FOR_EACH (exchange, path->exchanges) {
        if (path_shown(path, exchange) != NULL && exchange->query->question.transport == OVER_UDP &&
            is_needed(scene, path, exchange, topics)) {
            return path_shown(path, exchange);
        }
    }
    return NULL;
}

static const struct symptom *explain(const struct scene *scene, const struct sighting *sighting,
                                     unsigned topics)
{
    const struct symptom *shown = path_shown(sighting->path, sighting->exchange);
    if (shown != NULL && (shown->diagnosis->spoils || (shown->diagnosis->explains & topics) != 0)) {
        return shown;
    }
    /* Such a finding is about its own exchange, whatever befell the path's others. */
    const bool is_exact = (topics & TOPIC_EDNS) != 0 && sighting->exchange != NULL;
    for (enum ailment ailment = 0; ailment < AILMENT_COUNT; ailment++) {
        const struct symptom *symptom = sighting->path->symptoms[ailment];
        if (symptom != NULL && !(is_exact && symptom->diagnosis->spoils) &&
            (symptom->diagnosis->explains & (is_exact ? TOPIC_EDNS : topics)) != 0) {
            return symptom;
        }
    }
    return find_spoiler(scene, sighting->path, topics);
}

/* A node pools what the servers tell it, so one that is wrong makes the rest seem so. */
static const struct symptom *explain_pooled(const struct scene *scene, const struct path *path,
                                            unsigned topics)
{
    FOR_EACH (target, scene->targets) {
        const struct path *other = (*target)->by_node[path->node_index];
        for (enum ailment ailment = AILMENT_NS; other != NULL && ailment < AILMENT_COUNT;
             ailment++) {
            const struct symptom *symptom = other->symptoms[ailment];
            if (symptom != NULL && (symptom->diagnosis->explains & topics) != 0) {
                return symptom;
            }
        }
    }
    return NULL;
}

static bool can_explain(const struct fault *fault, unsigned topics)
{
    return (fault->symptom->diagnosis->explains & topics) != 0;
}

/* Where a comparison ties, or lists every side, it names servers that are right. */
static bool names_the_sound(const struct scene *scene, const struct complaint *complaint)
{
    size_t sound = 0;
    FOR_EACH (path, scene->paths) {
        const struct sighting anywhere = {*path, NULL};
        sound += (*path)->target->delegated &&
                         !path_is_spoiled(*path, &(*path)->exchanges.items[0]) &&
                         explain(scene, &anywhere, complaint->subject->topics) == NULL
                     ? 1
                     : 0;
    }
    return complaint->subject != &subject_optional_records && complaint->compares &&
           2 * complaint->unexplained.count > sound;
}

/* A path that lost its keys has no symptom of them, though it has their findings. */
static bool lacks_only_keys(const struct complaint *complaint)
{
    FOR_EACH (sighting, complaint->unexplained) {
        if (sighting->path->keys.exchange != NULL) {
            return false;
        }
    }
    return (complaint->subject->topics & (TOPIC_CHAIN | TOPIC_SIGNATURE | TOPIC_KEY_SETS)) != 0;
}

static bool is_all_spoiled(const struct scene *scene)
{
    FOR_EACH (target, scene->targets) {
        if (target_serves(scene, *target)) {
            return false;
        }
    }
    return true;
}

/* For a finding that names no place, or the wrong one. */
static void attach_by_topic(struct scene *scene, const struct fault_list *faults,
                            struct complaint *complaint)
{
    const unsigned topics = complaint->subject->topics;
    struct fault *widest = NULL;
    struct fault *undelivered = NULL;
    FOR_EACH (each, *faults) {
        struct fault *fault = *each;
        const bool of_delivery = ailment_is_of_delivery(fault->symptom->diagnosis->ailment);
        if (can_explain(fault, TOPIC_UNANSWERED) &&
            (undelivered == NULL || fault->paths.count > undelivered->paths.count)) {
            undelivered = fault;
        }
        if (!can_explain(fault, topics) ||
            (complaint->sightings.count == 0 && !of_delivery && !fault->everywhere &&
             !complaint->compares && topics != TOPIC_DS)) {
            continue;
        }
        if (topics == TOPIC_QUORUM) {
            attach_credit(scene, complaint, fault_root(fault), fault->paths.count);
        } else if (widest == NULL || fault->paths.count > widest->paths.count) {
            widest = fault;
        }
    }
    /* Where no server says anything, whatever a case misses in the zone is for that reason. */
    if (widest == NULL && complaint->cause == NULL && topics != TOPIC_DS &&
        topics != TOPIC_PRIVATE && undelivered != NULL && is_all_spoiled(scene)) {
        widest = undelivered;
    }
    if (widest != NULL) {
        attach_credit(scene, complaint, fault_root(widest), 0);
    }
}

/* An old copy may hold anything. But what the newest holds too is not for its age. */
static bool is_only_age(const struct symptom *symptom, unsigned topics)
{
    return (symptom->diagnosis->explains & topics) == TOPIC_CONTENT && !symptom->diagnosis->spoils;
}

static void attach_by_place(struct scene *scene, const struct fault_list *faults,
                            struct complaint *complaint)
{
    const unsigned topics = complaint->subject->topics;
    bool is_whole = true;
    FOR_EACH (sighting, complaint->sightings) {
        is_whole = is_whole && explain(scene, sighting, topics) != NULL;
    }
    FOR_EACH (sighting, complaint->sightings) {
        const struct symptom *symptom = explain(scene, sighting, topics);
        if (symptom == NULL && complaint->subject->is_pooled) {
            symptom = explain_pooled(scene, sighting->path, topics);
        }
        if (symptom == NULL || (!is_whole && is_only_age(symptom, topics))) {
            *LIST_PUSH(&scene->arena, complaint->unexplained) = *sighting;
        } else {
            fault_root(symptom->fault)->tally++;
        }
    }
    FOR_EACH (fault, *faults) {
        if ((*fault)->tally > 0) {
            attach_credit(scene, complaint, *fault, (*fault)->tally);
            (*fault)->tally = 0;
        }
    }
}

/* A DS that seems spare at one server, or keys that differ, where another server has a trusted key
 * of its own. Either that server has split from the rest, or the zone has two sound signers. */
static void attach_to_other_signer(struct scene *scene, struct complaint *complaint)
{
    const struct sighting *first = &complaint->unexplained.items[0];
    const json_t *key_tag = complaint_arg(complaint, "keytag");
    const bool is_of_ds =
        complaint->subject->name != NULL && strcmp(complaint->subject->name, "spare ds") == 0;
    const bool keys_differ = complaint->subject->topics == TOPIC_DIFFERENCE &&
                             first->exchange != NULL &&
                             scene_asks_apex(scene, first->exchange, LDNS_RR_TYPE_DNSKEY);
    if (first->path->keys.anchor == NULL || !(is_of_ds || keys_differ)) {
        return;
    }
    const struct symptom *split = NULL;
    FOR_EACH (path, scene->paths) {
        const struct record *anchor = (*path)->keys.anchor;
        if (anchor == NULL || anchor->key_tag == first->path->keys.anchor->key_tag ||
            (is_of_ds && anchor->key_tag != json_integer_value(key_tag))) {
            continue;
        }
        split = (*path)->symptoms[AILMENT_SPLIT_KEYS];
        if (split == NULL) {
            complaint->subject = &subject_two_signers;
            return;
        }
    }
    if (split != NULL && is_of_ds) {
        attach_credit(scene, complaint, fault_root(split->fault), complaint->unexplained.count);
        complaint->unexplained.count = 0;
    }
}

void attach_complaint(struct scene *scene, const struct fault_list *faults,
                      struct complaint *complaint)
{
    if (complaint->subject->topics == TOPIC_DIFFERENCE && complaint->is_error &&
        complaint->example != NULL && optional_records_differ(scene, complaint->example)) {
        complaint->subject = &subject_optional_records;
    }
    if (scene->paths.count == 0 && complaint->subject->topics != TOPIC_DS) {
        complaint->subject = &subject_no_address;
    }
    if (complaint->subject->topics == 0) {
        complaint->unexplained = complaint->sightings;
        return;
    }
    attach_by_place(scene, faults, complaint);
    if (complaint->sightings.count == 0) {
        attach_by_topic(scene, faults, complaint);
    } else if (complaint->unexplained.count > 0 &&
               (lacks_only_keys(complaint) || names_the_sound(scene, complaint))) {
        if (complaint->cause == NULL) {
            attach_by_topic(scene, faults, complaint);
        }
        complaint->unexplained.count = complaint->cause != NULL ? 0 : complaint->unexplained.count;
    }
    if (complaint->unexplained.count > 0) {
        attach_to_other_signer(scene, complaint);
    }
}
