#include "master/campaign/parent.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/campaign/parent_query.h"
#include "master/dns/print.h"

struct request {
    struct parent_lookup *lookup;
    struct parent_answer *answer;
    struct parent_query *pending;
};

struct parent_lookup {
    parent_callback *callback;
    void *context;
    struct message_pool pool;
    struct arena arena;
    const char *zone;
    struct {
        LIST_OF(struct parent_answer);
    } answers;
    struct request *requests; /* one for each answer */
    size_t open;
};

const struct entry *parent_records(const struct message *message, const char *zone, uint16_t type)
{
    if (message->rcode != LDNS_RCODE_NOERROR) {
        return NULL;
    }
    const struct entry *answer = message_find(message, SECTION_ANSWER, zone, type);
    return answer != NULL ? answer : message_find(message, SECTION_AUTHORITY, zone, type);
}

void parent_cancel(struct parent_lookup *lookup)
{
    for (size_t i = 0; i < lookup->answers.count; i++) {
        if (lookup->requests[i].pending != NULL) {
            parent_query_cancel(lookup->requests[i].pending);
        }
    }
    message_pool_free(&lookup->pool);
    arena_free(&lookup->arena);
    free(lookup);
}

/* Why a response is no authoritative answer about the zone, or NULL. */
static const char *objection(struct parent_lookup *lookup, const struct parent_answer *answer)
{
    const struct message *message = message_parse(&lookup->pool, answer->wire, answer->size);
    if (message == NULL || (message->flags & WIRE_TC) != 0) {
        return message == NULL ? "a malformed answer" : "truncated over TCP";
    }
    if (message->rcode != LDNS_RCODE_NOERROR && message->rcode != LDNS_RCODE_NXDOMAIN) {
        return arena_string(&lookup->arena, print_rcode(message->rcode).text);
    }
    const struct entry *referral = message_referral(message, answer->parent, lookup->zone);
    if (referral != NULL && !name_equal(referral->owner, lookup->zone)) {
        return arena_format(&lookup->arena, "a referral to %s", referral->owner);
    }
    /* A server that knows no DNSSEC refers for a DS too, but so does a cache that lacks it. */
    const bool from_cache = message->sections[SECTION_ANSWER].count > 0 ||
                            (answer->type == LDNS_RR_TYPE_DS && (message->flags & WIRE_RA) != 0);
    if ((message->flags & WIRE_AA) == 0 && (referral == NULL || from_cache)) {
        return "an answer without authority";
    }
    return answer->type == LDNS_RR_TYPE_DS &&
                   message_find(message, SECTION_AUTHORITY, lookup->zone, LDNS_RR_TYPE_SOA) != NULL
               ? "an answer from the child zone"
               : NULL;
}

static void on_answer(void *context, const uint8_t *response, size_t size, const char *failure)
{
    struct request *request = context;
    struct parent_lookup *lookup = request->lookup;
    struct parent_answer *answer = request->answer;
    request->pending = NULL;
    answer->received_ms = clock_now_ms();
    if (response != NULL) {
        answer->wire = arena_copy(&lookup->arena, response, size);
        answer->size = size;
        answer->error = objection(lookup, answer);
    } else {
        answer->error = arena_string(&lookup->arena, failure);
    }
    if (--lookup->open == 0) {
        lookup->callback(lookup->context, lookup->answers.items, lookup->answers.count);
        parent_cancel(lookup);
    }
}

struct parent_lookup *parent_ask(uv_loop_t *loop, const struct delegation *delegation,
                                 parent_callback *callback, void *context)
{
    struct parent_lookup *lookup = alloc_array(1, sizeof(*lookup));
    struct arena *arena = &lookup->arena;
    *lookup = (struct parent_lookup){.callback = callback, .context = context};
    lookup->zone = arena_string(arena, delegation->zone);
    FOR_EACH (earlier, delegation->parent_answers) {
        const struct parent_answer blank = {arena_string(arena, earlier->parent),
                                            arena_string(arena, earlier->server), earlier->address,
                                            .type = earlier->type};
        *LIST_PUSH(arena, lookup->answers) = blank;
    }
    lookup->open = lookup->answers.count;
    lookup->requests = arena_array(arena, lookup->open, sizeof(*lookup->requests));
    for (size_t i = 0; i < lookup->answers.count; i++) {
        struct parent_answer *answer = &lookup->answers.items[i];
        struct request *request = &lookup->requests[i];
        *request = (struct request){lookup, answer,
                                    parent_query_start(loop, &answer->address, lookup->zone,
                                                       answer->type, on_answer, request)};
    }
    return lookup;
}

void parent_keep_answers(struct arena *arena, struct delegation *delegation,
                         const struct parent_answer *answers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct parent_answer *copy = LIST_PUSH(arena, delegation->parent_answers);
        *copy = answers[i];
        copy->parent = arena_string(arena, copy->parent);
        copy->server = arena_string(arena, copy->server);
        copy->wire = copy->wire != NULL ? arena_copy(arena, copy->wire, copy->size) : NULL;
        copy->error = copy->error != NULL ? arena_string(arena, copy->error) : NULL;
    }
}
