/* The TCP stream of an AXFR of "example." with ID 0, read without a key and with one. */
#include "master/zone/transfer.h"
#include "tests/fuzz/whole_zone.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static struct zone *receive(struct cursor stream, const struct tsig_key *key)
{
    struct error error;
    const struct zone_source source = {
        .name = "example.", .key = key, .max_records = FUZZ_MAX_RECORDS};
    struct transfer *transfer = transfer_new(&source, 0, FUZZ_NOW_MS, &error);
    for (bool ok = true; ok && !transfer->complete;) {
        const uint16_t size = cursor_u16(&stream);
        const uint8_t *message = cursor_take(&stream, size);
        ok = message != NULL &&
             transfer_take(transfer, message, size, FUZZ_NOW_MS, &error) == TRANSFER_OK;
    }
    struct zone *zone = transfer->complete ? zone_builder_finish(&transfer->builder) : NULL;
    transfer_free(transfer);
    return zone;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct zone *zone = receive(cursor_over(data, size), NULL);
    if (zone != NULL) {
        exercise_zone(zone);
    }
    /* No input was signed with this secret. */
    struct tsig_key key;
    struct error error;
    const bool made = tsig_key_make("hmac-sha256", "xfr", "bm90IHRoaXMgb25l", &key, &error);
    zone = receive(cursor_over(data, size), &key);
    assert(made && zone == NULL);
    return 0;
}
