#include "master/causes/rate_limit.h"

#include "master/causes/reply.h"
#include "master/judge/rate_signs.h"

static const struct diagnosis limited = {
    SYMPTOM_RATE_LIMIT,
    CAUSE_RATE_LIMIT,
    SILENT | TOPIC_LATE,
    .fix = "Exempt the nodes from response rate limiting, or raise the limit: 'exempt-clients' and "
           "'responses-per-second' in BIND, 'rrl-ratelimit' in NSD, 'whitelist' and 'rate-limit' "
           "in Knot's mod-rrl.",
};

static bool is_ever_answered(const struct analysis *analysis, const struct target *target,
                             const struct query *query)
{
    FOR_EACH (path, target->paths) {
        const struct exchange *exchange = run_node_exchange((*path)->node, query);
        if (exchange != NULL && evidence_answer(analysis->evidence, exchange) != NULL) {
            return true;
        }
    }
    return false;
}

/* A limit lets some responses to a question through, so one that no node got is dropped for another
 * reason. But other zones may have used up the allowance for errors. */
static bool is_held_back(const struct analysis *analysis, const struct path *path,
                         const struct exchange *exchange)
{
    return rate_signs_was_resent(exchange) ||
           (rate_signs_timed_out(exchange) &&
            (rate_signs_draws_error(&exchange->query->question, analysis->zone) ||
             is_ever_answered(analysis, path->target, exchange->query)));
}

static bool hears_udp(const struct path *path)
{
    FOR_EACH (exchange, path->exchanges) {
        if (exchange->query->question.transport == OVER_UDP && exchange->error == NULL) {
            return true;
        }
    }
    return false;
}

static void examine_path(struct analysis *analysis, struct path *path)
{
    const struct symptom found = {
        &limited, 0,
        .what = "limits the rate of its responses over UDP: it drops some, and truncates others."};
    struct symptom *symptom = NULL;
    FOR_EACH (exchange, path->exchanges) {
        if (is_held_back(analysis, path, exchange)) {
            symptom = symptom != NULL ? symptom : analysis_add_symptom(analysis, path, &found);
            symptom->exchange = reply_plainer(analysis, symptom->exchange, exchange);
            path_show(path, exchange, exchange->error != NULL ? symptom : NULL);
        }
    }
}

void rate_limit_examine(struct analysis *analysis, const struct target *target)
{
    struct rate_signs signs = {0};
    FOR_EACH (path, target->paths) {
        FOR_EACH (exchange, (*path)->exchanges) {
            rate_signs_add(&signs, exchange);
        }
    }
    FOR_EACH (path, target->paths) {
        if (rate_signs_prove_limit(&signs) && hears_udp(*path)) {
            examine_path(analysis, *path);
        }
    }
}
