#include "master/cases/zonemaster/each_server.h"

const struct tag each_server_silence[1] = {
    TAG("NO_RESPONSE", LEVEL_DEBUG, CLASS_UNANSWERED,
        THE_NS("does not answer a question about {domain}"),
        "A response to every query, be it a refusal.",
        "Check that the server runs, and that no firewall before it drops this kind of query.",
        IN_RST(LEVEL_ERROR)),
};

struct question each_server_apex(const char *zone, uint16_t type, enum question_shape shape)
{
    return (struct question){.name = zone, .type = type, .shape = shape};
}

void each_server_plan(struct view *view, const struct question *question)
{
    no_response_plan(view, servers_all(view), question);
}

void each_server_report_silence(struct judge *judge, const struct observation *seen)
{
    no_response_report(
        judge, each_server_silence, seen,
        ARGS(NS_ARG(judge, seen), TEXT("domain", seen->exchange->query->question.name)));
}

struct observation_list each_server_answers(struct judge *judge, const struct question *question)
{
    struct observation_list observations = judge_observe(judge, question);
    size_t kept = 0;
    FOR_EACH (seen, observations) {
        if (seen->message != NULL) {
            observations.items[kept++] = *seen;
        } else {
            each_server_report_silence(judge, seen);
        }
    }
    observations.count = kept;
    judge->heard |= kept > 0;
    return observations;
}

const char *each_server_label(struct judge *judge, const struct observation *seen)
{
    void **label = judge_memo(judge, seen->exchange->query, seen->server_name);
    if (*label == NULL) {
        *label = arena_format(judge->arena, "%s/%s", seen->server_name,
                              address_format(&seen->exchange->query->address).text);
    }
    return *label;
}

void each_server_report(struct judge *judge, const struct tag *tag, const struct observation *seen)
{
    judge_report(judge, tag, seen, ARGS(NS_ARG(judge, seen)));
}

void each_server_report_answered(struct judge *judge, const struct tag *tag,
                                 const struct observation_list *observations)
{
    FOR_EACH (seen, *observations) {
        if (seen->message != NULL) {
            judge_report(judge, tag, seen, NULL);
        }
    }
}

struct edns each_server_edns(const struct observation *seen)
{
    return response_edns(seen->exchange->response);
}
