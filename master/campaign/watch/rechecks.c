#include "master/campaign/watch/rechecks.h"

#include "master/dns/print.h"
#include "master/evidence/given_names.h"

/* Each costs a query from every node to every address. A fault that more names show is still found
 * by these. */
enum { MAX_RECHECKS = 4 };

static void add_name(struct arena *arena, struct given_names *names, const char *name,
                     uint16_t type)
{
    FOR_EACH (known, *names) {
        if (known->type == type && name_equal(known->name, name)) {
            return;
        }
    }
    if (names->count < MAX_RECHECKS) {
        *LIST_PUSH(arena, *names) = (struct given_name){name, type};
    }
}

static void add_finding(struct arena *arena, struct given_names *names,
                        const struct finding *finding)
{
    if (finding->example != NULL && question_is_sampled(&finding->example->question)) {
        add_name(arena, names, finding->example->question.name, finding->example->question.type);
    }
    /* A denial shows as false only beside the data that it denies. */
    if (finding->tag->tag_class == CLASS_FALSE_DENIAL) {
        add_name(arena, names, args_text(&finding->args, "name"),
                 print_parse_type(args_text(&finding->args, "type")));
    }
}

void rechecks_update(struct rechecks *rechecks, const struct round_verdict *verdict,
                     const char *zone, bool keeps_earlier)
{
    struct rechecks next = {0};
    struct given_names names =
        given_names_read(&next.arena, keeps_earlier ? rechecks->names : NULL, zone);
    for (enum level level = LEVEL_ERROR; level >= LEVEL_WARNING; level--) {
        FOR_EACH (kept, verdict->findings) {
            if (kept->finding.level == level) {
                add_finding(&next.arena, &names, &kept->finding);
            }
        }
    }
    FOR_EACH (name, names) {
        next.names = given_names_add(&next.arena, next.names, name);
    }
    arena_free(&rechecks->arena);
    *rechecks = next;
}

/* Some faults lie in how a server takes a cookie or capitals, whatever the name. */
static bool is_of_form(const struct logged_cause *logged)
{
    const struct example *example = logged->cause.example;
    return logged->tag != NULL && logged->tag->tag_class == CLASS_OTHER && example != NULL &&
           (example->question.cookie != 0 || example->question.capitals != CAPITALS_NONE);
}

static bool is_like_example(const struct logged_cause *logged, const struct question *question)
{
    const struct question *example =
        logged->cause.example != NULL ? &logged->cause.example->question : NULL;
    if (example != NULL && is_of_form(logged)) {
        return example->cookie != 0 ? question->cookie != 0 : question->capitals != CAPITALS_NONE;
    }
    return example != NULL && question->type == example->type &&
           name_equal(question->name, example->name);
}

/* Whether the address gave the node its keys, and an answer to the question that showed the cause.
 */
static bool has_answered(const struct logged_cause *logged, struct evidence *evidence,
                         const struct run_node *node, const struct address *address)
{
    bool has_keys = false;
    bool was_asked = is_of_form(logged);
    bool has_answer = false;
    FOR_EACH (exchange, node->exchanges) {
        const struct question *question = &exchange->query->question;
        if (address_compare(&exchange->query->address, address) != 0) {
            continue;
        }
        const struct message *message = evidence_answer(evidence, exchange);
        const bool is_usable = message != NULL && (message->rcode == LDNS_RCODE_NOERROR ||
                                                   message->rcode == LDNS_RCODE_NXDOMAIN);
        has_keys |=
            is_usable && question->type == LDNS_RR_TYPE_DNSKEY && message_is_authoritative(message);
        was_asked |= is_like_example(logged, question);
        has_answer |= is_usable && is_like_example(logged, question);
    }
    return has_keys && (has_answer || !was_asked);
}

static bool was_examined(const struct logged_cause *logged, const struct round_answers *answers,
                         const struct instance *instance)
{
    struct evidence *evidence = answers->round->evidence;
    const struct address *address = &instance->server->address;
    bool is_delegated = false;
    FOR_EACH (server, *answers->servers) {
        is_delegated |= address_compare(&server->address, address) == 0;
    }
    FOR_EACH (name, instance->nodes) {
        const struct run_node *node = evidence_node(evidence, *name);
        if (node != NULL && node->unavailable == NULL &&
            (cause_is_of_delivery(logged->cause.kind) ||
             has_answered(logged, evidence, node, address))) {
            return true;
        }
    }
    return !is_delegated;
}

bool recheck_was_missed(const struct logged_cause *logged, const struct history *history)
{
    const bool lacks_ds = history->parent_is_lost && key_ids_is_empty(history->ds.members);
    bool was_missed =
        lacks_ds && (cause_breaks_validation(logged->cause.kind) ||
                     (logged->tag != NULL && logged->tag->tag_class == CLASS_LIFETIME));
    FOR_EACH (instance, logged->place_now.instances) {
        was_missed = was_missed || !was_examined(logged, &history->answers, instance);
    }
    /* A wrong DS has no place, and shows in any key set. */
    return was_missed || (logged->cause.kind == CAUSE_DS_MISMATCH &&
                          key_ids_is_empty(history->key_history.now[KEY_PUBLISHED].somewhere));
}
