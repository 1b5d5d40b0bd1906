#include "master/causes/chance.h"

#include <string.h>

#include "master/causes/reply.h"

static const double LEAST_LOSS = 1e-7;
static const double UNLIKELY = 1e-3;

/* The share of exchanges that were lost or had to be repeated, and show no symptom. */
static double measure_loss(const struct scene *scene)
{
    size_t count = 0;
    size_t troubled = 0;
    FOR_EACH (path, scene->paths) {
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

/* Only equal symptoms bear each other out. */
struct sort {
    const struct diagnosis *diagnosis;
    uintptr_t variant;
};

static struct symptom *symptom_of(const struct path *path, struct sort sort)
{
    struct symptom *symptom = path->symptoms[sort.diagnosis->ailment];
    return symptom != NULL && symptom->diagnosis == sort.diagnosis &&
                   symptom->variant == sort.variant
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

/* At most the chance that loss takes all these exchanges, on any so many of the address's paths. */
static bool is_beyond_chance(const struct target *target, struct sort sort, double loss)
{
    double chance = 1;
    size_t silent = 0;
    FOR_EACH (path, target->paths) {
        const size_t lost = count_lost(symptom_of(*path, sort));
        if (lost > 0) {
            chance *= (double)(target->paths.count - silent) / (double)(silent + 1);
            silent++;
        }
        for (size_t i = 0; i < lost; i++) {
            chance *= loss;
        }
    }
    return chance < UNLIKELY || 2 * silent >= target->paths.count;
}

static void dismiss(struct symptom *symptom)
{
    struct path *path = symptom->path;
    path->symptoms[symptom->diagnosis->ailment] = NULL;
    for (size_t i = 0; i < path->exchanges.count; i++) {
        path->shown_by[i] = path->shown_by[i] == symptom ? NULL : path->shown_by[i];
    }
}

/* A refused connection, for one, is no loss. */
static bool timed_out(const struct symptom *symptom)
{
    return strncmp(exchange_failure(symptom->exchange), "timeout", strlen("timeout")) == 0;
}

static void weigh(struct scene *scene, struct sort sort, double loss)
{
    size_t lost = 0;
    FOR_EACH (path, scene->paths) {
        lost += count_lost(symptom_of(*path, sort));
    }
    if (lost == 0) {
        return;
    }
    FOR_EACH (target, scene->targets) {
        /* Even a run without other loss may lose one exchange. */
        if ((lost > 1 || (*target)->paths.count == 1) && is_beyond_chance(*target, sort, loss)) {
            continue;
        }
        FOR_EACH (path, (*target)->paths) {
            struct symptom *symptom = symptom_of(*path, sort);
            if (symptom != NULL && timed_out(symptom)) {
                dismiss(symptom);
            }
        }
    }
}

void chance_dismiss(struct scene *scene, const struct diagnosis *const *silences)
{
    const double loss = measure_loss(scene);
    for (; *silences != NULL; silences++) {
        for (uintptr_t variant = 0; variant < CHANCE_MAX_VARIANTS; variant++) {
            weigh(scene, (struct sort){*silences, variant}, loss);
        }
    }
}

static const struct diagnosis dropped = OF_DELIVERY(
    AILMENT_DROPPED, "other", SILENT,
    "Look for a firewall, load balancer or rate limit that filters such queries, or drops large "
    "answers.");

struct tally {
    size_t asked;
    size_t lost;
};

struct census {
    struct scene *scene;
    struct map by_query;
    struct map by_type; /* here an exchange that had to be repeated is lost too */
    struct tally all;   /* and here */
};

static struct tally *tally_of(struct census *census, struct map *tallies, uint32_t key)
{
    struct map_entry *slot = map_put(&census->scene->arena, tallies, &key, sizeof(key));
    if (slot->value == NULL) {
        slot->value = arena_array(&census->scene->arena, 1, sizeof(struct tally));
    }
    return slot->value;
}

static void tally_add(struct tally *tally, bool lost)
{
    tally->asked++;
    tally->lost += lost ? 1 : 0;
}

/* A server may ignore questions about other zones. */
static bool is_open(const struct scene *scene, const struct path *path,
                    const struct exchange *exchange)
{
    return path_shown(path, exchange) == NULL &&
           name_is_within(exchange->query->question.name, scene->zone);
}

static bool is_lost(const struct scene *scene, const struct path *path,
                    const struct exchange *exchange)
{
    return evidence_answer(scene->evidence, exchange) == NULL && is_open(scene, path, exchange);
}

/* At the loss that questions of other types have, for any one of the run's queries. */
static bool is_dropped(struct census *census, const struct query *query)
{
    const struct tally *own = tally_of(census, &census->by_query, query->number);
    const struct tally *type = tally_of(census, &census->by_type, query->question.type);
    const double loss =
        (double)(census->all.lost - type->lost + 1) / (double)(census->all.asked - type->asked + 1);
    double chance = (double)census->by_query.count;
    for (size_t i = 0; i < own->lost; i++) {
        chance *= loss * (double)(own->asked - i) / (double)(i + 1);
    }
    return !query->question.again && chance < UNLIKELY;
}

/* A path that also loses much else is merely lossy. */
static void examine_dropped(struct census *census, struct path *path)
{
    struct scene *scene = census->scene;
    const struct exchange *best = NULL;
    struct tally losses = {0};
    FOR_EACH (exchange, path->exchanges) {
        if (is_lost(scene, path, exchange) && !exchange->query->question.again) {
            const bool is_suspect = is_dropped(census, exchange->query);
            tally_add(&losses, is_suspect);
            best = is_suspect ? reply_plainer(scene, best, exchange) : best;
        }
    }
    if (best == NULL || 2 * losses.lost < losses.asked) {
        return;
    }
    const char *what = arena_format(&scene->arena, "answers some queries, but not %s.",
                                    question_text(&scene->arena, &best->query->question));
    const struct symptom *symptom =
        scene_add_symptom(scene, path, &(struct symptom){&dropped, 0, what, .exchange = best});
    FOR_EACH (exchange, path->exchanges) {
        if (is_lost(scene, path, exchange)) {
            path_show(path, exchange, symptom);
        }
    }
}

void chance_find_dropped(struct scene *scene)
{
    struct census census = {.scene = scene};
    FOR_EACH (path, scene->paths) {
        FOR_EACH (exchange, (*path)->exchanges) {
            if (is_open(scene, *path, exchange)) {
                const struct query *query = exchange->query;
                const bool lost = is_lost(scene, *path, exchange);
                const bool troubled = lost || (exchange->attempts > 1 && !exchange->truncated);
                tally_add(tally_of(&census, &census.by_query, query->number), lost);
                tally_add(tally_of(&census, &census.by_type, query->question.type), troubled);
                tally_add(&census.all, troubled);
            }
        }
    }
    FOR_EACH (path, scene->paths) {
        examine_dropped(&census, *path);
    }
}
