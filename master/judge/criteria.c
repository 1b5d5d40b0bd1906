#include "master/judge/criteria.h"

#include <stdlib.h>

bool criteria_is_complete(size_t answered, size_t asked)
{
    return 100 * answered >= SPEC_COMPLETE_PERCENT * asked;
}

bool criteria_is_majority(size_t part, size_t whole)
{
    return 100 * part >= SPEC_QUORUM_PERCENT * whole;
}

/* A node that had to ask again still got the answer. */
static void credit_first_asking(struct criteria *criteria, const struct evidence *evidence,
                                const struct query *repeated)
{
    struct question question = repeated->question;
    question.again = false;
    const struct query *first = evidence_query(evidence, &repeated->address, &question);
    if (first != NULL && !first->counted) {
        criteria->by_query[first->number].answered++;
    }
}

static size_t count_answers(struct criteria *criteria, struct evidence *evidence,
                            const struct run_node *node)
{
    size_t answered = 0;
    FOR_EACH (exchange, node->exchanges) {
        struct tally *tally = &criteria->by_query[exchange->query->number];
        tally->asked++;
        if (evidence_answer(evidence, exchange) != NULL) {
            tally->answered++;
            answered += exchange->query->counted ? 1 : 0;
            if (exchange->query->question.again) {
                credit_first_asking(criteria, evidence, exchange->query);
            }
        }
    }
    return answered;
}

struct criteria criteria_count(struct arena *arena, struct evidence *evidence)
{
    struct criteria criteria = {
        .answered = arena_array(arena, evidence->nodes.count, sizeof(size_t)),
        .by_query = arena_array(arena, evidence->queries.count, sizeof(struct tally)),
    };
    FOR_EACH (query, evidence->queries) {
        criteria.asked += (*query)->counted ? 1 : 0;
    }
    for (size_t i = 0; i < evidence->nodes.count; i++) {
        const struct run_node *node = &evidence->nodes.items[i];
        if (node->unavailable == NULL) {
            criteria.available++;
            criteria.answered[i] = count_answers(&criteria, evidence, node);
            criteria.complete += criteria_is_complete(criteria.answered[i], criteria.asked) ? 1 : 0;
        }
    }
    return criteria;
}

void criteria_list_nodes(const struct criteria *criteria, const struct evidence *evidence,
                         struct result *result)
{
    for (size_t i = 0; i < evidence->nodes.count; i++) {
        const struct run_node *node = &evidence->nodes.items[i];
        struct node_result *listed = LIST_PUSH(&result->arena, result->nodes);
        *listed = (struct node_result){node->name, NODE_UNAVAILABLE, .reason = node->unavailable};
        if (node->unavailable == NULL) {
            listed->asked = criteria->asked;
            listed->answered = criteria->answered[i];
            listed->status = criteria_is_complete(listed->answered, listed->asked)
                                 ? NODE_COMPLETE
                                 : NODE_INCOMPLETE;
        }
    }
}

static struct observation find_unanswered(struct evidence *evidence, const struct query *query)
{
    FOR_EACH (node, evidence->nodes) {
        const struct exchange *exchange = run_node_exchange(node, query);
        if (node->unavailable == NULL && exchange != NULL &&
            evidence_answer(evidence, exchange) == NULL) {
            return (struct observation){.node = node, .exchange = exchange, .server_name = "?"};
        }
    }
    return (struct observation){0};
}

static void add_loss(struct result *result, const struct address *address,
                     const struct criteria *criteria, struct evidence *evidence)
{
    struct arena *arena = &result->arena;
    struct loss loss = {0};
    struct observation example = {0};
    size_t most_lost = 0;
    FOR_EACH (query, evidence->queries) {
        if (!(*query)->counted || address_compare(&(*query)->address, address) != 0) {
            continue;
        }
        const struct tally *tally = &criteria->by_query[(*query)->number];
        const size_t lost = tally->asked - tally->answered;
        loss.asked += tally->asked;
        loss.lost += lost;
        if (lost > 0) {
            *LIST_PUSH(arena, loss.questions) = question_text(arena, &(*query)->question);
        }
        if (lost > most_lost) {
            most_lost = lost;
            example = find_unanswered(evidence, *query);
        }
    }
    if (example.exchange != NULL) {
        const struct observation_list one = {.items = &example, .count = 1};
        loss.servers = place_without_instances(arena, &one, evidence).servers;
        loss.reason = exchange_failure(example.exchange);
        *LIST_PUSH(arena, result->loss) = loss;
    }
}

static int compare_losses(const void *a, const void *b)
{
    const struct loss *first = a;
    const struct loss *second = b;
    if (first->lost != second->lost) {
        return first->lost > second->lost ? -1 : 1;
    }
    return address_compare(&first->servers.items[0]->address, &second->servers.items[0]->address);
}

void criteria_list_loss(const struct criteria *criteria, struct evidence *evidence,
                        struct result *result)
{
    const struct address_list addresses =
        delegation_addresses(&result->arena, &evidence->delegation);
    FOR_EACH (address, addresses) {
        add_loss(result, address, criteria, evidence);
    }
    if (result->loss.count > 0) {
        qsort(result->loss.items, result->loss.count, sizeof(struct loss), compare_losses);
    }
}
