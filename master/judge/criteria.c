#include "master/judge/criteria.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "master/judge/finding.h"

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

json_t *criteria_nodes_json(const struct criteria *criteria, const struct evidence *evidence)
{
    json_t *nodes = alloc_check(json_array());
    for (size_t i = 0; i < evidence->nodes.count; i++) {
        const struct run_node *node = &evidence->nodes.items[i];
        const bool complete = criteria_is_complete(criteria->answered[i], criteria->asked);
        json_array_append_new(nodes,
                              node->unavailable != NULL
                                  ? json_pack("{s:s, s:s, s:s}", "name", node->name, "status",
                                              "unavailable", "reason", node->unavailable)
                                  : json_pack("{s:s, s:s, s:I, s:I}", "name", node->name, "status",
                                              complete ? "complete" : "incomplete", "asked",
                                              (json_int_t)criteria->asked, "answered",
                                              (json_int_t)criteria->answered[i]));
    }
    return nodes;
}

/* The counted queries to one address. */
struct loss {
    struct address address;
    size_t asked;
    size_t lost;
    json_t *questions;
    struct observation example;
};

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

static void measure_loss(struct loss *loss, struct arena *arena, const struct criteria *criteria,
                         struct evidence *evidence)
{
    size_t most_lost = 0;
    loss->questions = alloc_check(json_array());
    FOR_EACH (query, evidence->queries) {
        if (!(*query)->counted || address_compare(&(*query)->address, &loss->address) != 0) {
            continue;
        }
        const struct tally *tally = &criteria->by_query[(*query)->number];
        const size_t lost = tally->asked - tally->answered;
        loss->asked += tally->asked;
        loss->lost += lost;
        if (lost > 0) {
            json_array_append_new(loss->questions,
                                  json_string(question_text(arena, &(*query)->question)));
        }
        if (lost > most_lost) {
            most_lost = lost;
            loss->example = find_unanswered(evidence, *query);
        }
    }
}

static int compare_losses(const void *a, const void *b)
{
    const struct loss *first = a;
    const struct loss *second = b;
    if (first->lost != second->lost) {
        return first->lost > second->lost ? -1 : 1;
    }
    return address_compare(&first->address, &second->address);
}

json_t *criteria_loss_json(const struct criteria *criteria, struct evidence *evidence)
{
    struct arena scratch = {0};
    const struct address_list addresses = delegation_addresses(&scratch, &evidence->delegation);
    struct loss *losses = arena_array(&scratch, addresses.count, sizeof(*losses));
    for (size_t i = 0; i < addresses.count; i++) {
        losses[i].address = addresses.items[i];
        measure_loss(&losses[i], &scratch, criteria, evidence);
    }
    qsort(losses, addresses.count, sizeof(*losses), compare_losses);

    json_t *array = alloc_check(json_array());
    for (struct loss *loss = losses; loss < losses + addresses.count; loss++) {
        if (loss->example.exchange != NULL) {
            const struct observation_list one = {.items = &loss->example, .count = 1};
            json_array_append_new(
                array, json_pack("{s:o, s:I, s:I, s:O, s:s}", "servers",
                                 observed_servers(&one, evidence), "asked", (json_int_t)loss->asked,
                                 "lost", (json_int_t)loss->lost, "questions", loss->questions,
                                 "reason", exchange_failure(loss->example.exchange)));
        }
        json_decref(loss->questions);
    }
    arena_free(&scratch);
    return array;
}
