#include "master/cases/pdt/transports.h"

static const char *const transports[] = {"udp", "tcp"};

static struct question apex_soa(const char *zone, size_t transport)
{
    return (struct question){.name = zone, .type = LDNS_RR_TYPE_SOA, .tcp = transport == 1};
}

void transports_plan(struct view *view)
{
    for (size_t i = 0; i < COUNT_OF(transports); i++) {
        const struct question question = apex_soa(view->zone, i);
        view_plan(view, &question);
    }
}

void transports_judge(struct judge *judge,
                      void (*judge_one)(struct judge *judge, const struct observation *seen,
                                        const char *transport))
{
    for (size_t i = 0; i < COUNT_OF(transports); i++) {
        const struct question question = apex_soa(judge->zone, i);
        const struct observation_list observations = judge_observe(judge, &question);
        FOR_EACH (seen, observations) {
            judge_one(judge, seen, transports[i]);
        }
    }
}
