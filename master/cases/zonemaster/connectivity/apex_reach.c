#include "master/cases/zonemaster/connectivity/apex_reach.h"

#include "master/cases/zonemaster/each_server.h"

static struct question plain(const char *zone, uint16_t type, enum dns_transport transport)
{
    return (struct question){
        .name = zone, .type = type, .transport = transport, .shape = SHAPE_PLAIN};
}

void apex_reach_plan(struct view *view, enum dns_transport transport)
{
    const struct question soa = plain(view->zone, LDNS_RR_TYPE_SOA, transport);
    const struct question ns = plain(view->zone, LDNS_RR_TYPE_NS, transport);
    each_server_plan(view, &soa);
    each_server_plan(view, &ns);
}

/* The owner of the answer's records of that type, the zone before any other; or NULL. */
static const char *find_owner(const struct message *message, const char *zone, uint16_t type)
{
    if (message_answer(message, zone, type) != NULL) {
        return zone;
    }
    FOR_EACH (entry, message->sections[SECTION_ANSWER]) {
        if (entry_holds(entry, type)) {
            return entry->owner;
        }
    }
    return NULL;
}

static bool got_nothing(const struct observation *seen)
{
    return seen->message == NULL && !exchange_moved_to_tcp(seen->exchange);
}

/* `first` is where the tags of its question begin. */
static void judge_answer(struct judge *judge, const struct tag *all_tags, size_t first,
                         const struct observation *seen)
{
    const struct tag *tags = &all_tags[first];
    const struct arg ns = NS_ARG(judge, seen);
    if (seen->message == NULL) {
        no_response_report(judge,
                           got_nothing(seen) ? &tags[REACH_NO_RESPONSE] : &all_tags[REACH_NO_RETRY],
                           seen, ARGS(ns));
        return;
    }
    const char *owner =
        find_owner(seen->message, judge->zone, seen->exchange->query->question.type);
    if (seen->message->rcode != LDNS_RCODE_NOERROR) {
        judge_report(judge, &tags[REACH_RCODE], seen, ARGS(ns, RCODE_ARG("rcode", seen)));
    } else if (owner == NULL) {
        judge_report(judge, &tags[REACH_MISSING], seen, ARGS(ns));
    } else if (!name_equal(owner, judge->zone)) {
        judge_report(judge, &tags[REACH_WRONG_OWNER], seen,
                     ARGS(ns, TEXT("domain_found", owner), TEXT("domain_expected", judge->zone)));
    } else if ((seen->message->flags & WIRE_AA) == 0) {
        judge_report(judge, &tags[REACH_NOT_AA], seen, ARGS(ns));
    }
}

void apex_reach_judge(struct judge *judge, const struct tag *tags, enum dns_transport transport)
{
    const struct question soa_question = plain(judge->zone, LDNS_RR_TYPE_SOA, transport);
    const struct question ns_question = plain(judge->zone, LDNS_RR_TYPE_NS, transport);
    const struct observation_list observations = judge_observe(judge, &soa_question);
    judge->heard = observations.count > 0; /* here, silence is itself a finding */
    FOR_EACH (soa, observations) {
        const struct observation ns = judge_beside(judge, soa, &ns_question);
        if (ns.exchange == NULL) {
            continue;
        }
        if (got_nothing(soa) && got_nothing(&ns) &&
            no_response_kind(judge, soa) == no_response_kind(judge, &ns)) {
            no_response_report(judge, &tags[REACH_DEAD], soa, ARGS(NS_ARG(judge, soa)));
        } else {
            judge_answer(judge, tags, REACH_SOA, soa);
            judge_answer(judge, tags, REACH_NS, &ns);
        }
    }
}
