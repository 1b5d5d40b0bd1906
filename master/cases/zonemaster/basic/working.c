#include "master/cases/zonemaster/basic/working.h"

#include "master/judge/lost_answers.h"

struct observation_list working_soa_queries(struct view *view, struct arena *arena)
{
    const struct question question = soa_question(view->zone);
    struct observation_list queries = {0};
    FOR_EACH (server, *view->delegated) {
        const struct observation seen = view_ask(view, server, &question);
        if (seen.exchange != NULL) {
            *LIST_PUSH(arena, queries) = seen;
        }
    }
    return queries;
}

bool working_has_server(const struct observation_list *queries, const char *zone)
{
    FOR_EACH (seen, *queries) {
        if (soa_is_authoritative(seen, zone)) {
            return true;
        }
    }
    return false;
}

/* An address that most nodes reach may still be lame for all of them, so only a lost answer that
 * another node got with the SOA shows that this node might have found a working server. */
static bool may_work(struct judge *judge, const struct observation *lost)
{
    if (no_response_kind(judge, lost) != NO_RESPONSE_BY_CHANCE) {
        return false;
    }
    const struct server server = {lost->exchange->query->address, lost->server_name};
    const struct question question = soa_question(judge->zone);
    FOR_EACH (view, judge->context->views) {
        const struct observation seen = view_ask(view, &server, &question);
        if (soa_is_authoritative(&seen, judge->zone)) {
            return true;
        }
    }
    return false;
}

bool working_has_none(struct judge *judge, const struct observation_list *queries)
{
    if (working_has_server(queries, judge->zone)) {
        return false;
    }
    FOR_EACH (seen, *queries) {
        if (seen->message == NULL && may_work(judge, seen)) {
            return false;
        }
    }
    return !lost_answers_excuse_delegation(judge);
}
