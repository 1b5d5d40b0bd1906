#include "master/judge/silence.h"

#define SILENT_TAG(level)                                                                 \
    TAG("_SILENT", (level), CLASS_UNANSWERED,                                             \
        THE_SERVER("answers the SOA but is silent on {question}."),                       \
        "At least 51% of the nodes get an answer.",                                       \
        "Look for a firewall or rate limit that drops this query or its answer; a large " \
        "answer also needs TCP.")
#define UNJUDGED_TAG                                                               \
    TAG("_SERVER_UNJUDGED", LEVEL_WARNING, CLASS_UNANSWERED,                       \
        THE_SERVER("is silent on the SOA, so it went unjudged from these nodes."), \
        "At least 51% of the nodes get an answer.", "Make the server reachable; see DNS32.")
#define LOSS_TAG                  \
    REMARK("_LOSS", LEVEL_NOTICE, \
           "These nodes got no answer to a question that most nodes got one to.")

const struct tag silence_tags[] = {SILENT_TAG(LEVEL_ERROR), UNJUDGED_TAG, LOSS_TAG};
const struct tag silence_warning_tags[] = {SILENT_TAG(LEVEL_WARNING), UNJUDGED_TAG, LOSS_TAG};
const struct tag silence_loss_tag[] = {LOSS_TAG};

void silence_judge(struct judge *judge, const struct observation *seen)
{
    const struct tag *tags = judge->test->silence_only_warns ? silence_warning_tags : silence_tags;
    const struct question apex_soa = judge_apex(judge, LDNS_RR_TYPE_SOA);
    const struct observation soa = judge_beside(judge, seen, &apex_soa);
    if (judge_is_silent(judge, &soa)) {
        if (seen->message == NULL || soa.message == NULL) {
            judge_report(judge, &tags[SILENCE_UNJUDGED], seen->message == NULL ? seen : &soa, NULL);
        }
    } else if (seen->message == NULL && judge_is_silent(judge, seen)) {
        const char *question = question_text(judge->arena, &seen->exchange->query->question);
        judge_report(judge, &tags[SILENCE_SILENT], seen, ARGS(TEXT("question", question)));
    } else if (seen->message == NULL) {
        judge_report(judge, &tags[SILENCE_LOSS], seen, NULL);
    }
}

struct observation_list silence_filter(struct judge *judge, const struct question *question)
{
    struct observation_list observations = judge_observe(judge, question);
    size_t answered = 0;
    FOR_EACH (seen, observations) {
        silence_judge(judge, seen);
        if (seen->message != NULL) {
            observations.items[answered++] = *seen;
        }
    }
    observations.count = answered;
    return observations;
}
