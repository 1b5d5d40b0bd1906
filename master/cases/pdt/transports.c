#include "master/cases/pdt/transports.h"

static const char *const transports[TRANSPORT_COUNT] = {"udp", "tcp"};

static struct question apex_soa(const char *zone, enum dns_transport transport)
{
    return (struct question){.name = zone, .type = LDNS_RR_TYPE_SOA, .transport = transport};
}

void transports_plan(struct view *view)
{
    for (enum dns_transport i = 0; i < TRANSPORT_COUNT; i++) {
        const struct question question = apex_soa(view->zone, i);
        view_plan(view, &question);
    }
}

void transports_judge(struct judge *judge,
                      void (*judge_one)(struct judge *judge, const struct observation *seen,
                                        const char *transport))
{
    for (enum dns_transport i = 0; i < TRANSPORT_COUNT; i++) {
        const struct question question = apex_soa(judge->zone, i);
        const struct observation_list observations = judge_observe(judge, &question);
        FOR_EACH (seen, observations) {
            judge_one(judge, seen, transports[i]);
        }
    }
}

const struct message *transports_answer(struct judge *judge, const struct exchange *exchange)
{
    const struct message *message = evidence_answer(judge->evidence, exchange);
    return message != NULL && exchange->tcp && (message->flags & WIRE_TC) != 0 ? NULL : message;
}

bool transports_mostly(struct judge *judge, const struct query *query,
                       bool (*holds)(struct judge *judge, const struct exchange *exchange))
{
    void **memo = judge_memo(judge, query, NULL);
    if (*memo == NULL) {
        struct tally *tally = *memo = arena_array(judge->arena, 1, sizeof(*tally));
        FOR_EACH (view, judge->context->views) {
            const struct exchange *exchange = run_node_exchange(view->node, query);
            tally->asked += exchange != NULL ? 1 : 0;
            tally->answered += exchange != NULL && holds(judge, exchange) ? 1 : 0;
        }
    }
    const struct tally *tally = *memo;
    return criteria_is_majority(tally->answered, tally->asked);
}
