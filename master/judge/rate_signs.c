#include "master/judge/rate_signs.h"

enum {
    SMALLEST_DATAGRAM = 512,
    SLOW_TCP_US = 1000000, /* the wait before a SYN is sent again */
    /* Without a slip, it takes so many resent datagrams, and one for each so many prompt ones. */
    LEAST_RESENT = 3,
    MOST_PROMPT_PER_RESENT = 25,
};

bool rate_signs_timed_out(const struct exchange *exchange)
{
    return !exchange->tcp && exchange->error != NULL &&
           exchange_failure_kind(exchange) == FAILURE_TIMEOUT;
}

/* A truncated exchange counts its connection as an attempt too. */
bool rate_signs_was_resent(const struct exchange *exchange)
{
    return exchange->query->question.transport == OVER_UDP && exchange->error == NULL &&
           exchange->attempts > (exchange->truncated ? 2 : 1);
}

bool rate_signs_was_too_late(const struct exchange *exchange)
{
    return exchange->query->question.zone_version && rate_signs_was_resent(exchange);
}

bool rate_signs_draws_error(const struct question *question, const char *zone)
{
    return question->shape == SHAPE_EDNS_VERSION_1 || !name_is_within(question->name, zone);
}

void rate_signs_add(struct rate_signs *signs, const struct exchange *exchange)
{
    if (exchange->error != NULL || exchange->response == NULL) {
        return;
    }
    if (exchange->query->question.transport == OVER_TCP) {
        signs->slow_tcp += exchange->rtt_us >= SLOW_TCP_US;
        return;
    }
    signs->prompt += !exchange->truncated && exchange->attempts == 1;
    signs->resent += rate_signs_was_resent(exchange);
    signs->slipped += exchange->truncated && exchange->response->size <= SMALLEST_DATAGRAM;
}

bool rate_signs_prove_limit(const struct rate_signs *signs)
{
    return signs->prompt > 0 && signs->resent > 0 && signs->slipped > 0;
}

bool rate_signs_suggest_limit(const struct rate_signs *signs)
{
    return rate_signs_prove_limit(signs) ||
           (signs->prompt > 0 && signs->slow_tcp == 0 && signs->resent >= LEAST_RESENT &&
            signs->resent * MOST_PROMPT_PER_RESENT >= signs->prompt);
}
