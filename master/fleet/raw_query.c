#include "master/fleet/raw_query.h"

#if ARES_VERSION >= 0x011c00

static void on_response(void *context, ares_status_t status, size_t timeouts,
                        const ares_dns_record_t *response)
{
    (void)timeouts;
    const struct raw_query *query = context;
    unsigned char *wire = NULL;
    size_t size = 0;
    if (status == ARES_SUCCESS) {
        status = ares_dns_write(response, &wire, &size);
    }
    query->callback(query->context, (int)status, wire, size);
    ares_free_string(wire);
}

void raw_query_send(ares_channel channel, const uint8_t *wire, size_t size, struct raw_query *query)
{
    ares_dns_record_t *parsed = NULL;
    const ares_status_t status = ares_dns_parse(wire, size, 0, &parsed);
    if (status == ARES_SUCCESS) {
        ares_send_dnsrec(channel, parsed, on_response, query, NULL);
    } else {
        on_response(query, status, 0, NULL);
    }
    ares_dns_record_destroy(parsed);
}

#else

/* NOLINTNEXTLINE(readability-non-const-parameter): c-ares gives the signature. */
static void on_response(void *context, int status, int timeouts, unsigned char *response, int size)
{
    (void)timeouts;
    const struct raw_query *query = context;
    query->callback(query->context, status, status == ARES_SUCCESS ? response : NULL, (size_t)size);
}

void raw_query_send(ares_channel channel, const uint8_t *wire, size_t size, struct raw_query *query)
{
    ares_send(channel, wire, (int)size, on_response, query);
}

#endif
