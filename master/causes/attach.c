#include "master/causes/attach.h"

#include "master/causes/optional.h"

void attach_credit(struct analysis *analysis, struct located_finding *finding, struct fault *fault,
                   size_t paths)
{
    struct string_list *cases = finding->decisive ? &fault->failed : &fault->warned;
    size_t place = 0;
    while (place < cases->count && cases->items[place] != finding->case_id) {
        place++;
    }
    if (place == cases->count) {
        *LIST_PUSH(&analysis->arena, *cases) = finding->case_id;
    }
    fault->has_error |= finding->is_error;
    if (finding->cause == NULL || paths > finding->explained) {
        finding->cause = fault;
        finding->explained = paths;
    }
}

/* Whether a finding with these topics would follow from a failure of this exchange. For example, a
 * case that gets no DNSKEY answer finds no chain of trust. */
static bool is_needed(const struct analysis *analysis, const struct path *path,
                      const struct exchange *exchange, unsigned topics)
{
    if (analysis_asks_apex(analysis, exchange, LDNS_RR_TYPE_DNSKEY)) {
        /* If the DNSKEY answer was lost, signatures are checked with another path's keys. Only the
         * chain of trust is then affected. */
        const bool came = evidence_answer(analysis->evidence, exchange) != NULL;
        return (topics & (came ? TOPICS_OF_SIGNING : TOPIC_CHAIN)) != 0 &&
               path_is_unusable(path, exchange);
    }
    if (analysis_asks_apex(analysis, exchange, LDNS_RR_TYPE_NS)) {
        return (topics & TOPIC_NS) != 0;
    }
    return (topics & TOPIC_DNSSEC_RECORDS) != 0 &&
           (analysis_asks_apex(analysis, exchange, LDNS_RR_TYPE_NSEC) ||
            analysis_asks_apex(analysis, exchange, LDNS_RR_TYPE_NSEC3PARAM));
}

static const struct symptom *find_failed_prerequisite(const struct analysis *analysis,
                                                      const struct path *path, unsigned topics)
{
    FOR_EACH (exchange, path->exchanges) {
        if (path_shown(path, exchange) != NULL && exchange->query->question.transport == OVER_UDP &&
            is_needed(analysis, path, exchange, topics)) {
            return path_shown(path, exchange);
        }
    }
    return NULL;
}

/* The sample shows no symptoms itself, but repeats some of the PDT's questions in mixed case. */
static const struct exchange *unsampled(const struct analysis *analysis,
                                        const struct located_path *at)
{
    if (at->exchange == NULL || !question_is_sampled(&at->exchange->query->question)) {
        return at->exchange;
    }
    const struct query *query = at->exchange->query;
    const struct question usual = {.name = query->question.name, .type = query->question.type};
    return run_node_exchange(at->path->node,
                             evidence_query(analysis->evidence, &query->address, &usual));
}

static const struct symptom *explain(const struct analysis *analysis, const struct located_path *at,
                                     unsigned topics)
{
    const struct symptom *shown = path_shown(at->path, unsampled(analysis, at));
    if (shown != NULL &&
        (shown->diagnosis->makes_unusable || (shown->diagnosis->explains & topics) != 0)) {
        return shown;
    }
    /* An EDNS finding is about one query's shape, so the failure of other queries on the path does
     * not explain it. */
    const bool is_exact = (topics & TOPIC_EDNS) != 0 && at->exchange != NULL;
    for (enum symptom_kind kind = 0; kind < SYMPTOM_KIND_COUNT; kind++) {
        const struct symptom *symptom = at->path->symptoms[kind];
        if (symptom != NULL && !symptom->diagnosis->is_narrow &&
            !(is_exact && symptom->diagnosis->makes_unusable) &&
            (symptom->diagnosis->explains & (is_exact ? TOPIC_EDNS : topics)) != 0) {
            return symptom;
        }
    }
    return find_failed_prerequisite(analysis, at->path, topics);
}

/* Some cases merge what all servers tell a node, and name every server in the finding. A mismatch
 * at any of the node's servers then explains it. */
static const struct symptom *explain_pooled(const struct analysis *analysis,
                                            const struct path *path, unsigned topics)
{
    FOR_EACH (target, analysis->targets) {
        const struct path *other = (*target)->by_node[path->node_index];
        for (enum symptom_kind kind = SYMPTOM_NS; other != NULL && kind < SYMPTOM_KIND_COUNT;
             kind++) {
            const struct symptom *symptom = other->symptoms[kind];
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

/* Whether a finding that only compares answers names mostly servers that are right. That happens on
 * a tie, and where a case lists both sides. */
static bool names_correct_servers(const struct analysis *analysis,
                                  const struct located_finding *finding)
{
    if (finding->rule == &rule_optional_records || !finding->compares) {
        return false;
    }
    size_t sound = 0;
    FOR_EACH (path, analysis->paths) {
        const struct located_path anywhere = {*path, NULL};
        sound += (*path)->target->delegated &&
                         !path_is_unusable(*path, &(*path)->exchanges.items[0]) &&
                         explain(analysis, &anywhere, finding->rule->topics) == NULL
                     ? 1
                     : 0;
    }
    return 2 * finding->unexplained.count > sound;
}

/* Whether the finding is left only on paths whose DNSKEY answer was lost. Those could not be
 * examined, so the fault that the other paths show is taken to be theirs too. */
static bool lacks_only_keys(const struct located_finding *finding)
{
    FOR_EACH (at, finding->unexplained) {
        if (at->path->keys.exchange != NULL) {
            return false;
        }
    }
    return (finding->rule->topics & (TOPIC_CHAIN | TOPIC_SIGNATURE | TOPIC_KEY_SETS)) != 0;
}

static bool no_server_serves(const struct analysis *analysis)
{
    FOR_EACH (target, analysis->targets) {
        if (target_serves(analysis, *target)) {
            return false;
        }
    }
    return true;
}

/* Gives a finding that names no path, or the wrong ones, the widest fault that can explain its
 * topics. */
static void attach_by_topic(struct analysis *analysis, const struct fault_list *faults,
                            struct located_finding *finding)
{
    const unsigned topics = finding->rule->topics;
    struct fault *widest = NULL;
    struct fault *undelivered = NULL;
    FOR_EACH (each, *faults) {
        struct fault *fault = *each;
        const bool of_delivery = symptom_is_of_delivery(fault->symptom->diagnosis->symptom_kind);
        if (can_explain(fault, TOPIC_UNANSWERED) &&
            (undelivered == NULL || fault->paths.count > undelivered->paths.count)) {
            undelivered = fault;
        }
        if (!can_explain(fault, topics) ||
            (finding->paths.count == 0 && !of_delivery && !fault->everywhere &&
             !finding->compares && topics != TOPIC_DS)) {
            continue;
        }
        if (topics == TOPIC_QUORUM) {
            attach_credit(analysis, finding, fault_root(fault), fault->paths.count);
        } else if (widest == NULL || fault->paths.count > widest->paths.count) {
            widest = fault;
        }
    }
    /* If no server answers with authority, that is the reason for whatever a case misses in the
     * zone. */
    if (widest == NULL && finding->cause == NULL && topics != TOPIC_DS && topics != TOPIC_PRIVATE &&
        undelivered != NULL && no_server_serves(analysis)) {
        widest = undelivered;
    }
    if (widest != NULL) {
        attach_credit(analysis, finding, fault_root(widest), 0);
    }
}

/* Blame a finding about the zone's data on a stale copy only if the newest copy does not have it
 * too. If both have a bad RNAME, updating the copy will not help. */
static bool is_only_staleness(const struct symptom *symptom, unsigned topics)
{
    return (symptom->diagnosis->explains & topics) == TOPIC_CONTENT &&
           !symptom->diagnosis->makes_unusable;
}

static void attach_by_place(struct analysis *analysis, const struct fault_list *faults,
                            struct located_finding *finding)
{
    const unsigned topics = finding->rule->topics;
    struct pooled {
        bool is_known;
        const struct symptom *symptom;
    } *pooled = arena_array(&analysis->arena, analysis->evidence->nodes.count, sizeof(*pooled));
    bool is_whole = true;
    FOR_EACH (at, finding->paths) {
        is_whole = is_whole && explain(analysis, at, topics) != NULL;
    }
    FOR_EACH (at, finding->paths) {
        const struct symptom *symptom = explain(analysis, at, topics);
        if (symptom == NULL && finding->rule->is_pooled) {
            const size_t node = at->path->node_index;
            if (!pooled[node].is_known) {
                pooled[node] = (struct pooled){true, explain_pooled(analysis, at->path, topics)};
            }
            symptom = pooled[node].symptom;
        }
        if (symptom == NULL || (!is_whole && is_only_staleness(symptom, topics))) {
            *LIST_PUSH(&analysis->arena, finding->unexplained) = *at;
        } else {
            fault_root(symptom->fault)->tally++;
        }
    }
    FOR_EACH (fault, *faults) {
        if ((*fault)->tally > 0) {
            attach_credit(analysis, finding, *fault, (*fault)->tally);
            (*fault)->tally = 0;
        }
    }
}

/* A DS may seem unused at one server, or the DNSKEY answers may differ, because another server
 * signs with a key of its own that has a DS. Then either that server has split from the rest, or
 * the zone has two sound signers (RFC 8901). */
static void attach_to_other_signer(struct analysis *analysis, struct located_finding *finding)
{
    const struct located_path *first = &finding->unexplained.items[0];
    const struct arg *key_tag = args_find(&finding->source->args, "keytag");
    const bool is_of_ds = finding->rule->group == CLASS_DS_UNUSED;
    const bool keys_differ = finding->rule->topics == TOPIC_DIFFERENCE && first->exchange != NULL &&
                             analysis_asks_apex(analysis, first->exchange, LDNS_RR_TYPE_DNSKEY);
    if (first->path->keys.anchor == NULL || !(is_of_ds || keys_differ)) {
        return;
    }
    const struct symptom *split = NULL;
    FOR_EACH (path, analysis->paths) {
        const struct record *anchor = (*path)->keys.anchor;
        if (anchor == NULL || anchor->key_tag == first->path->keys.anchor->key_tag ||
            (is_of_ds && (key_tag == NULL || anchor->key_tag != key_tag->number))) {
            continue;
        }
        split = (*path)->symptoms[SYMPTOM_SPLIT_KEYS];
        if (split == NULL) {
            finding->rule = &rule_two_signers;
            return;
        }
    }
    if (split != NULL && is_of_ds) {
        attach_credit(analysis, finding, fault_root(split->fault), finding->unexplained.count);
        finding->unexplained.count = 0;
    }
}

void attach_finding(struct analysis *analysis, const struct fault_list *faults,
                    struct located_finding *finding)
{
    if (finding->rule->topics == TOPIC_DIFFERENCE && finding->is_error &&
        finding->example != NULL && optional_records_differ(analysis, finding->example)) {
        finding->rule = &rule_optional_records;
    }
    if (analysis->paths.count == 0 && finding->rule->topics != TOPIC_DS) {
        finding->rule = &rule_no_address;
    }
    if (finding->rule->topics == 0) {
        finding->unexplained = finding->paths;
        return;
    }
    attach_by_place(analysis, faults, finding);
    if (finding->paths.count == 0) {
        attach_by_topic(analysis, faults, finding);
    } else if (finding->unexplained.count > 0 &&
               (lacks_only_keys(finding) || names_correct_servers(analysis, finding))) {
        if (finding->cause == NULL) {
            attach_by_topic(analysis, faults, finding);
        }
        finding->unexplained.count = finding->cause != NULL ? 0 : finding->unexplained.count;
    }
    if (finding->unexplained.count > 0) {
        attach_to_other_signer(analysis, finding);
    }
}
