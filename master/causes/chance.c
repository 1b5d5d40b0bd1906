#include "master/causes/chance.h"

#include <string.h>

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

static struct symptom *symptom_of(const struct path *path, const struct diagnosis *diagnosis)
{
    struct symptom *symptom = path->symptoms[diagnosis->ailment];
    return symptom != NULL && symptom->diagnosis == diagnosis ? symptom : NULL;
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
static bool is_beyond_chance(const struct target *target, const struct diagnosis *diagnosis,
                             double loss)
{
    double chance = 1;
    size_t silent = 0;
    FOR_EACH (path, target->paths) {
        const size_t lost = count_lost(symptom_of(*path, diagnosis));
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

static void weigh(struct scene *scene, const struct diagnosis *diagnosis, double loss)
{
    size_t lost = 0;
    FOR_EACH (path, scene->paths) {
        lost += count_lost(symptom_of(*path, diagnosis));
    }
    FOR_EACH (target, scene->targets) {
        /* Even a run without other loss may lose one exchange. */
        if ((lost > 1 || (*target)->paths.count == 1) &&
            is_beyond_chance(*target, diagnosis, loss)) {
            continue;
        }
        FOR_EACH (path, (*target)->paths) {
            struct symptom *symptom = symptom_of(*path, diagnosis);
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
        weigh(scene, *silences, loss);
    }
}
