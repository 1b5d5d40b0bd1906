#include "master/causes/loss.h"

#include "master/causes/reply.h"

static const double LEAST_LOSS = 1e-7;
static const double UNLIKELY = 1e-3;

/* The share of exchanges that were lost or had to be repeated, and show no symptom. */
static double measure_loss(const struct analysis *analysis)
{
    size_t count = 0;
    size_t troubled = 0;
    FOR_EACH (path, analysis->paths) {
        for (size_t i = 0; i < (*path)->exchanges.count; i++) {
            const struct exchange *exchange = &(*path)->exchanges.items[i];
            if ((*path)->shown_by[i] == NULL && !exchange->truncated) {
                count++;
                troubled += exchange->error != NULL || exchange->attempts > 1 ? 1 : 0;
            }
        }
    }
    return troubled > 0 ? (double)troubled / (double)count : LEAST_LOSS;
}

/* Only symptoms with the same diagnosis and variant count as evidence for each other. */
struct symptom_variant {
    const struct diagnosis *diagnosis;
    uintptr_t variant;
};

static struct symptom *symptom_of(const struct path *path, struct symptom_variant sought)
{
    struct symptom *symptom = path->symptoms[sought.diagnosis->symptom_kind];
    return symptom != NULL && symptom->diagnosis == sought.diagnosis &&
                   symptom->variant == sought.variant
               ? symptom
               : NULL;
}

static size_t count_lost(const struct symptom *symptom)
{
    size_t lost = 0;
    for (size_t i = 0; symptom != NULL && i < symptom->path->exchanges.count; i++) {
        lost += symptom->path->shown_by[i] == symptom ? 1 : 0;
    }
    return lost;
}

/* Whether the address's timeouts are too many for ordinary loss: under 0.1% likely on any choice of
 * that many paths, or seen by half of its nodes. */
static bool exceeds_random_loss(const struct target *target, struct symptom_variant sought,
                                double loss)
{
    double probability = 1;
    size_t silent = 0;
    FOR_EACH (path, target->paths) {
        const size_t lost = count_lost(symptom_of(*path, sought));
        if (lost > 0) {
            probability *= (double)(target->paths.count - silent) / (double)(silent + 1);
            silent++;
        }
        for (size_t i = 0; i < lost; i++) {
            probability *= loss;
        }
    }
    return probability < UNLIKELY || 2 * silent >= target->paths.count;
}

static void dismiss(struct symptom *symptom)
{
    struct path *path = symptom->path;
    path->symptoms[symptom->diagnosis->symptom_kind] = NULL;
    for (size_t i = 0; i < path->exchanges.count; i++) {
        path->shown_by[i] = path->shown_by[i] == symptom ? NULL : path->shown_by[i];
    }
}

/* A refused connection, for one, is no loss. */
static bool timed_out(const struct symptom *symptom)
{
    return exchange_failure_kind(symptom->exchange) == FAILURE_TIMEOUT;
}

static void dismiss_if_random(struct analysis *analysis, struct symptom_variant sought, double loss)
{
    size_t lost = 0;
    FOR_EACH (path, analysis->paths) {
        lost += count_lost(symptom_of(*path, sought));
    }
    if (lost == 0) {
        return;
    }
    FOR_EACH (target, analysis->targets) {
        /* Even a run without other loss may lose one exchange. */
        if ((lost > 1 || (*target)->paths.count == 1) &&
            exceeds_random_loss(*target, sought, loss)) {
            continue;
        }
        FOR_EACH (path, (*target)->paths) {
            struct symptom *symptom = symptom_of(*path, sought);
            if (symptom != NULL && timed_out(symptom)) {
                dismiss(symptom);
            }
        }
    }
}

void loss_dismiss_symptoms(struct analysis *analysis, const struct diagnosis *const *silences)
{
    const double loss = measure_loss(analysis);
    for (; *silences != NULL; silences++) {
        for (uintptr_t variant = 0; variant < LOSS_MAX_VARIANTS; variant++) {
            dismiss_if_random(analysis, (struct symptom_variant){*silences, variant}, loss);
        }
    }
}

static const struct diagnosis dropped = OF_DELIVERY(
    SYMPTOM_DROPPED, CAUSE_OTHER, SILENT,
    "Look for a firewall, load balancer or rate limit that filters such queries, or drops large "
    "answers.");

static const struct diagnosis drops_foreign = {
    SYMPTOM_DROPPED,
    CAUSE_OTHER,
    SILENT,
    .makes_unusable = true,
    .is_narrow = true,
    .by_middlebox = true,
    .fix =
        "Make the server answer REFUSED to questions about zones that it does not serve, and let "
        "no filter drop them (RFC 8906): the test counts each as a lost query.",
};
static const struct diagnosis refused = {
    SYMPTOM_DROPPED,
    CAUSE_OTHER,
    SILENT,
    .makes_unusable = true,
    .is_narrow = true,
    .of_fleet = true,
    .fix = "Upgrade the agents, or widen their policy: see --allow in pdt-agent(1).",
};

struct tally {
    size_t asked;
    size_t lost;
};

struct loss_counts {
    struct analysis *analysis;
    struct map by_query;
    struct map by_question; /* at every address */
    struct map by_type;     /* these two count a repeated exchange as lost too */
    struct tally all;       /* of every type */
};

static struct tally *tally_of(struct loss_counts *counts, struct map *tallies, const void *key,
                              size_t size)
{
    struct map_entry *slot = map_put(&counts->analysis->arena, tallies, key, size);
    if (slot->value == NULL) {
        slot->value = arena_array(&counts->analysis->arena, 1, sizeof(struct tally));
    }
    return slot->value;
}

static void tally_add(struct tally *tally, bool lost)
{
    tally->asked++;
    tally->lost += lost ? 1 : 0;
}

static bool is_foreign(const struct analysis *analysis, const struct query *query)
{
    return !name_is_within(query->question.name, analysis->zone);
}

struct tallies {
    struct tally *query, *question, *type;
};

/* All questions about other zones count as one type, since a filter drops them alike. */
static struct tallies tallies_of(struct loss_counts *counts, const struct query *query)
{
    uint8_t question[QUESTION_MAX_ENCODED];
    const size_t size = question_encode(&query->question, question);
    const int32_t type = is_foreign(counts->analysis, query) ? -1 : query->question.type;
    return (struct tallies){
        tally_of(counts, &counts->by_query, &query->number, sizeof(query->number)),
        tally_of(counts, &counts->by_question, question, size),
        tally_of(counts, &counts->by_type, &type, sizeof(type)),
    };
}

static bool is_lost(const struct analysis *analysis, const struct path *path,
                    const struct exchange *exchange)
{
    return evidence_answer(analysis->evidence, exchange) == NULL &&
           path_shown(path, exchange) == NULL;
}

/* The probability is multiplied by the number of queries, since any one of them might have been
 * unlucky. */
static bool is_unlikely(const struct loss_counts *counts, const struct tally *tally, double loss)
{
    double probability = (double)counts->by_query.count;
    for (size_t i = 0; i < tally->lost; i++) {
        probability *= loss * (double)(tally->asked - i) / (double)(i + 1);
    }
    return probability < UNLIKELY;
}

/* Whether the query is lost too often for ordinary loss, at the rate of questions of other types.
 * A few nodes prove little at one address, so where all of them lost it, the other addresses count
 * too. */
static bool is_dropped(struct loss_counts *counts, const struct query *query)
{
    const struct tallies of = tallies_of(counts, query);
    const double loss = (double)(counts->all.lost - of.type->lost + 1) /
                        (double)(counts->all.asked - of.type->asked + 1);
    return is_unlikely(counts, of.query, loss) ||
           (of.query->lost == of.query->asked && is_unlikely(counts, of.question, loss));
}

static struct symptom name_dropped(struct analysis *analysis, const struct exchange *exchange)
{
    struct arena *arena = &analysis->arena;
    const char *question = question_text(arena, &exchange->query->question);
    struct symptom symptom = {&dropped, .exchange = exchange};
    if (exchange_failure_kind(exchange) == FAILURE_POLICY) {
        symptom.diagnosis = &refused;
        symptom.what = arena_format(arena, "was not asked %s (%s).", question, exchange->error);
    } else if (is_foreign(analysis, exchange->query)) {
        symptom.diagnosis = &drops_foreign;
        symptom.what = arena_format(
            arena, "answers for the zone, but drops questions about other zones, such as %s.",
            question);
    } else {
        symptom.what = arena_format(arena, "answers some queries, but not %s.", question);
    }
    return symptom;
}

/* Gives the path a symptom only if at least half of its losses are of dropped queries. Otherwise it
 * is just a lossy path. */
static void examine_dropped(struct loss_counts *counts, struct path *path)
{
    struct analysis *analysis = counts->analysis;
    const struct exchange *own = NULL;
    const struct exchange *foreign = NULL;
    struct tally losses = {0};
    FOR_EACH (exchange, path->exchanges) {
        if (is_lost(analysis, path, exchange) && !exchange->query->question.again) {
            const bool is_suspect = exchange_failure_kind(exchange) == FAILURE_POLICY ||
                                    is_dropped(counts, exchange->query);
            const struct exchange **best = is_foreign(analysis, exchange->query) ? &foreign : &own;
            tally_add(&losses, is_suspect);
            *best = is_suspect ? reply_plainer(analysis, *best, exchange) : *best;
        }
    }
    if ((own == NULL && foreign == NULL) || 2 * losses.lost < losses.asked) {
        return;
    }
    const struct symptom found = name_dropped(analysis, own != NULL ? own : foreign);
    const struct symptom *symptom = analysis_add_symptom(analysis, path, &found);
    FOR_EACH (exchange, path->exchanges) {
        if (is_lost(analysis, path, exchange) &&
            (own != NULL || is_foreign(analysis, exchange->query))) {
            path_show(path, exchange, symptom);
        }
    }
}

void loss_find_dropped_queries(struct analysis *analysis)
{
    struct loss_counts counts = {.analysis = analysis};
    FOR_EACH (path, analysis->paths) {
        FOR_EACH (exchange, (*path)->exchanges) {
            if (path_shown(*path, exchange) == NULL) {
                const struct tallies of = tallies_of(&counts, exchange->query);
                const bool lost = is_lost(analysis, *path, exchange);
                const bool troubled = lost || (exchange->attempts > 1 && !exchange->truncated);
                tally_add(of.query, lost);
                tally_add(of.question, lost);
                tally_add(of.type, troubled);
                tally_add(&counts.all, troubled);
            }
        }
    }
    FOR_EACH (path, analysis->paths) {
        examine_dropped(&counts, *path);
    }
}
