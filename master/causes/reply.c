#include "master/causes/reply.h"

static bool is_upward_referral(const struct message *message)
{
    bool has_ns = false;
    FOR_EACH (entry, message->sections[SECTION_AUTHORITY]) {
        if (entry_holds(entry, LDNS_RR_TYPE_SOA)) {
            return false;
        }
        has_ns |= entry_holds(entry, LDNS_RR_TYPE_NS);
    }
    return has_ns && message->sections[SECTION_ANSWER].count == 0;
}

static enum reply classify_error(const struct analysis *analysis, const struct question *question,
                                 uint16_t rcode)
{
    const bool is_due = question->shape == SHAPE_EDNS_VERSION_1 && rcode == RCODE_BADVERS;
    const bool declines = rcode == LDNS_RCODE_REFUSED || rcode == LDNS_RCODE_SERVFAIL;
    return is_due || (declines && !name_is_within(question->name, analysis->zone)) ? REPLY_NEUTRAL
                                                                                   : REPLY_REJECTED;
}

static enum reply classify(struct analysis *analysis, const struct exchange *exchange)
{
    const struct question *question = &exchange->query->question;
    const struct message *message = evidence_answer(analysis->evidence, exchange);
    if (message == NULL) {
        const bool garbled =
            exchange->response != NULL && exchange_failure_kind(exchange) == FAILURE_MALFORMED;
        return garbled ? REPLY_GARBLED : REPLY_LOST;
    }
    if ((message->flags & WIRE_TC) != 0 && exchange->tcp) {
        return REPLY_LOST;
    }
    if (message->rcode != LDNS_RCODE_NOERROR && message->rcode != LDNS_RCODE_NXDOMAIN) {
        return classify_error(analysis, question, message->rcode);
    }
    if (message_referral(message, analysis->zone, question->name) != NULL) {
        return REPLY_NEUTRAL;
    }
    const bool has_aa = (message->flags & WIRE_AA) != 0;
    if (!has_aa && is_upward_referral(message)) {
        return REPLY_REFERRAL;
    }
    const bool must_exist = analysis_asks_apex(analysis, exchange, LDNS_RR_TYPE_SOA) ||
                            analysis_asks_apex(analysis, exchange, LDNS_RR_TYPE_NS);
    const bool is_resolver = !has_aa && (message->flags & WIRE_RA) != 0;
    if (must_exist && !is_resolver &&
        message_answer(message, analysis->zone, question->type) == NULL) {
        return REPLY_EMPTY;
    }
    return has_aa ? REPLY_FINE : REPLY_WITHOUT_AA;
}

const enum reply *replies_of(struct analysis *analysis, const struct path *path)
{
    enum reply *replies = arena_array(&analysis->arena, path->exchanges.count, sizeof(*replies));
    for (size_t i = 0; i < path->exchanges.count; i++) {
        replies[i] = classify(analysis, &path->exchanges.items[i]);
    }
    return replies;
}

const struct exchange *reply_plainer(const struct analysis *analysis, const struct exchange *best,
                                     const struct exchange *other)
{
    return best == NULL || (analysis_asks_apex(analysis, other, LDNS_RR_TYPE_SOA) &&
                            !analysis_asks_apex(analysis, best, LDNS_RR_TYPE_SOA))
               ? other
               : best;
}

size_t reply_trailing(const struct response *response)
{
    struct response_room room;
    struct cursor cursor = cursor_over(response_wire(response, &room), response->size);
    const struct wire_header header = wire_skip_to_records(&cursor);
    for (enum wire_section section = 0; section < SECTION_COUNT; section++) {
        for (size_t i = 0; i < header.records[section] && !cursor.failed; i++) {
            struct wire_record record;
            wire_read_record(&cursor, &record);
        }
    }
    return cursor.failed ? 0 : cursor_left(&cursor);
}
