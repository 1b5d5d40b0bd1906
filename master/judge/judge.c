#include "master/judge/judge.h"

#include "master/judge/servers.h"

struct question judge_apex(const struct judge *judge, uint16_t type)
{
    return (struct question){.name = judge->zone, .type = type};
}

/* Zonemaster's cases pass over a lame server, so a zone that has only those must not pass them. */
static bool can_judge(const struct judge *judge, const struct message *message)
{
    return message != NULL &&
           (!case_is_zonemasters(judge->test) || message_is_authoritative(message));
}

struct observation_list judge_observe(struct judge *judge, const struct question *question)
{
    struct observation_list observations = {0};
    judge->asked = true;
    FOR_EACH (view, judge->context->views) {
        const struct server_list *servers =
            case_is_zonemasters(judge->test) ? servers_all(view) : view->delegated;
        FOR_EACH (server, *servers) {
            const struct observation seen = view_ask(view, server, question);
            if (seen.exchange != NULL) {
                *LIST_PUSH(judge->arena, observations) = seen;
                judge->heard |= can_judge(judge, seen.message);
            }
        }
    }
    return observations;
}

struct observation_list judge_authoritative(struct judge *judge, uint16_t type)
{
    const struct question question = judge_apex(judge, type);
    struct observation_list observations = judge_observe(judge, &question);
    size_t kept = 0;
    FOR_EACH (seen, observations) {
        if (seen->message != NULL && message_is_authoritative(seen->message)) {
            observations.items[kept++] = *seen;
        }
    }
    observations.count = kept;
    return observations;
}

struct observation judge_beside(struct judge *judge, const struct observation *seen,
                                const struct question *question)
{
    struct view view = view_new(judge->arena, judge->evidence, seen->node, NULL);
    const struct server server = {seen->exchange->query->address, seen->server_name};
    return view_ask(&view, &server, question);
}

bool judge_is_silent(const struct judge *judge, const struct observation *seen)
{
    if (seen->exchange == NULL) {
        return true;
    }
    const struct tally *tally = &judge->context->criteria.by_query[seen->exchange->query->number];
    return !criteria_is_majority(tally->answered, tally->asked);
}

int64_t judge_time_ms(const struct judge *judge, const struct observation *seen)
{
    const int64_t at_ms = judge->context->at_ms;
    return at_ms == JUDGE_WHEN_RECEIVED ? seen->exchange->received_ms : at_ms;
}

void **judge_memo(struct judge *judge, const void *first, const void *second)
{
    const void *key[] = {first, second};
    return &map_put(judge->arena, &judge->memos, key, sizeof(key))->value;
}

void judge_report(struct judge *judge, const struct tag *tag, const struct observation *seen,
                  const struct arg *args)
{
    findings_add(&judge->findings, tag, seen, args);
}
