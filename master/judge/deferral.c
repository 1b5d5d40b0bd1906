#include "master/judge/deferral.h"

struct question deferral_question(const struct validation *validation)
{
    return (struct question){.name = validation->claim.cut, .type = LDNS_RR_TYPE_DS};
}

bool deferral_is_met(struct evidence *evidence, const struct run_node *node,
                     const struct exchange *exchange, const struct validation *validation)
{
    if (!validation->defers_to_ds) {
        return false;
    }
    const struct question question = deferral_question(validation);
    const struct exchange *asked =
        run_node_exchange(node, evidence_query(evidence, &exchange->query->address, &question));
    if (asked == NULL) {
        return false;
    }
    const struct message *answer = evidence_answer(evidence, asked);
    return answer == NULL || message_answer(answer, question.name, question.type) != NULL;
}
