#include "master/zone/transfer.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/dns/print.h"

struct transfer *transfer_new(const struct zone_source *source, uint16_t id, int64_t now_ms,
                              struct error *error)
{
    struct transfer *transfer = alloc_array(1, sizeof(*transfer));
    if (!zone_builder_start(&transfer->builder, source->name, source->max_records, error)) {
        free(transfer);
        return NULL;
    }
    transfer->id = id;
    struct buffer *request = &transfer->request;
    const uint16_t header[] = {id, 0, 1, 0, 0, 0};
    for (size_t i = 0; i < COUNT_OF(header); i++) {
        buffer_add_u16(request, header[i]);
    }
    buffer_add(request, transfer->builder.apex.bytes, transfer->builder.apex.size);
    buffer_add_u16(request, LDNS_RR_TYPE_AXFR);
    buffer_add_u16(request, LDNS_RR_CLASS_IN);
    if (source->key != NULL) {
        tsig_sign_request(&transfer->tsig, source->key, request, now_ms);
    }
    return transfer;
}

static enum transfer_status malformed(const char *why, struct error *error)
{
    error_set(error, "%s", why);
    return TRANSFER_MALFORMED;
}

static bool is_well_framed(const uint8_t *message, size_t size)
{
    struct cursor cursor = cursor_over(message, size);
    const struct wire_header header = wire_skip_to_records(&cursor);
    for (size_t section = 0; section < SECTION_COUNT; section++) {
        for (size_t i = 0; i < header.records[section] && !cursor.failed; i++) {
            struct wire_record record;
            wire_read_record(&cursor, &record);
        }
    }
    return !cursor.failed && cursor_left(&cursor) == 0;
}

/* Only the first message has to repeat the question, and not even that one in an error. */
static bool answers_request(const struct transfer *transfer, struct cursor *cursor,
                            const struct wire_header *header)
{
    if (header->id != transfer->id || (header->flags & (WIRE_QR | WIRE_OPCODE)) != WIRE_QR ||
        header->questions > 1) {
        return false;
    }
    if (header->questions == 0) {
        return true;
    }
    struct wire_question question;
    wire_read_question(cursor, &question);
    return question.type == LDNS_RR_TYPE_AXFR && question.class == LDNS_RR_CLASS_IN &&
           domain_equal(question.name.bytes, transfer->builder.apex.bytes);
}

static enum transfer_status take_record(struct transfer *transfer, struct cursor *cursor,
                                        struct error *error)
{
    struct wire_record record;
    struct rdata *rdata = &transfer->rdata;
    wire_read_record(cursor, &record);
    const struct cursor bytes = {cursor->data, cursor->at, cursor->at - record.rdata_size, false};
    if (record.class != LDNS_RR_CLASS_IN || !rdata_type_is_data(record.type) ||
        !rdata_from_wire(record.type, bytes, rdata)) {
        struct name_text owner;
        name_from_wire(&record.owner, &owner);
        error_set(error, "a record of %s does not fit its type %s, or the class IN", owner.text,
                  print_type(record.type).text);
        return TRANSFER_MALFORMED;
    }
    const bool is_soa = record.type == LDNS_RR_TYPE_SOA &&
                        domain_equal(record.owner.bytes, transfer->builder.apex.bytes);
    if (transfer->soa.size == 0) {
        if (!is_soa) {
            return malformed("it does not start with the zone's SOA record", error);
        }
        buffer_add(&transfer->soa, rdata->bytes, rdata->size);
    } else if (is_soa) {
        transfer->complete = rdata->size == transfer->soa.size &&
                             memcmp(rdata->bytes, transfer->soa.data, rdata->size) == 0;
        return transfer->complete
                   ? TRANSFER_OK
                   : malformed("it ends with another SOA record than it started with", error);
    }
    record.rdata = rdata->bytes;
    record.rdata_size = (uint16_t)rdata->size;
    return zone_builder_add(&transfer->builder, &record, error) ? TRANSFER_OK : TRANSFER_TOO_LARGE;
}

static enum transfer_status take_message(struct transfer *transfer, const uint8_t *message,
                                         size_t size, int64_t now_ms, struct error *error)
{
    struct cursor cursor = cursor_over(message, size);
    struct wire_header header;
    wire_read_header(&cursor, &header);
    if (!is_well_framed(message, size)) {
        return malformed("a message cannot be parsed", error);
    }
    if (!answers_request(transfer, &cursor, &header)) {
        return malformed("a message is no answer to our request", error);
    }
    const enum tsig_status signature =
        transfer->tsig.key != NULL
            ? tsig_check_response(&transfer->tsig, message, size, now_ms, error)
            : TSIG_ACCEPTED;
    const uint16_t rcode = header.flags & WIRE_RCODE;
    if (signature == TSIG_REJECTED || rcode != LDNS_RCODE_NOERROR) {
        if (signature != TSIG_REJECTED) {
            error_set(error, "%s", print_rcode(rcode).text);
        }
        error_prefix(error, "the server's answer");
        return transfer->soa.size == 0 ? TRANSFER_REFUSED : TRANSFER_CUT_SHORT;
    }
    if (signature == TSIG_WRONG) {
        return TRANSFER_WRONGLY_SIGNED;
    }
    if ((header.flags & WIRE_TC) != 0) {
        error_set(error, "a message has the TC flag");
        return TRANSFER_CUT_SHORT;
    }
    enum transfer_status status = TRANSFER_OK;
    for (size_t i = 0; i < header.records[SECTION_ANSWER] && status == TRANSFER_OK; i++) {
        status = transfer->complete ? malformed("records follow the closing SOA record", error)
                                    : take_record(transfer, &cursor, error);
    }
    if (status == TRANSFER_OK && transfer->complete && transfer->tsig.unsigned_run > 0) {
        error_set(error, "the last message has no TSIG");
        return TRANSFER_WRONGLY_SIGNED;
    }
    return status;
}

enum transfer_status transfer_take(struct transfer *transfer, const uint8_t *message, size_t size,
                                   int64_t now_ms, struct error *error)
{
    const enum transfer_status status = take_message(transfer, message, size, now_ms, error);
    transfer->complete = transfer->complete && status == TRANSFER_OK;
    return status;
}

void transfer_free(struct transfer *transfer)
{
    zone_builder_free(&transfer->builder);
    tsig_exchange_free(&transfer->tsig);
    buffer_free(&transfer->request);
    buffer_free(&transfer->soa);
    free(transfer);
}
