#include "master/cases/rst/rst.h"

const struct tag rst_query_error[] = {
    TAG("DNSSEC_DNS_QUERY_ERROR", LEVEL_ERROR, CLASS_DNSSEC_UNANSWERED,
        "The query {question} failed.", "NOERROR, with the zone's data.",
        "Make the server reachable, and load the signed zone on it."),
};

void rst_report_failed(struct judge *judge, const struct observation *seen,
                       const struct tag *failed)
{
    const char *question = question_text(judge->arena, &seen->exchange->query->question);
    judge_report(judge, failed, seen, ARGS(TEXT("question", question)));
}

struct observation_list rst_answers(struct judge *judge, uint16_t type, const struct tag *failed)
{
    const struct question question = judge_apex(judge, type);
    struct observation_list observations = judge_observe(judge, &question);
    size_t kept = 0;
    FOR_EACH (seen, observations) {
        if (seen->message != NULL && seen->message->rcode == LDNS_RCODE_NOERROR) {
            observations.items[kept++] = *seen;
        } else if (seen->message != NULL || judge_is_silent(judge, seen)) {
            rst_report_failed(judge, seen, failed);
        }
    }
    observations.count = kept;
    return observations;
}
