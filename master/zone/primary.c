/* The connection to a primary, over which a transfer runs. */
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "common/text.h"
#include "master/zone/transfer.h"

enum {
    DNS_PORT = 53,
    STOP_CHECK_MS = 100,
    MAX_SILENCE_MS = 30 * 1000,
    MAX_DURATION_MS = 4 * 3600 * 1000,
};

struct connection {
    const struct zone_source *source;
    int socket;
    uint64_t deadline_ms;
    uint8_t message[WIRE_MAX_MESSAGE];
};

bool zone_parse_primary(const char *text, struct zone_source *source, struct error *error)
{
    const char *at = strchrnul(text, '@');
    char *address = alloc_format("%.*s", (int)(at - text), text);
    uint64_t port = DNS_PORT;
    const bool ok = address_parse(address, &source->primary) &&
                    (*at == '\0' || (text_to_number(at + 1, UINT16_MAX, &port) && port > 0));
    free(address);
    source->port = (uint16_t)port;
    return ok || error_set(error, "\"%s\" is not an IP address, or ADDRESS@PORT",
                           word_excerpt(text).text);
}

static bool wait_for(const struct connection *connection, short event, struct error *error)
{
    const atomic_bool *stop = connection->source->stop;
    struct pollfd wanted = {.fd = connection->socket, .events = event};
    for (const uint64_t start = clock_steady_ms();;) {
        if (stop != NULL && atomic_load(stop)) {
            return error_set(error, "it was stopped");
        }
        if (clock_steady_ms() > connection->deadline_ms) {
            return error_set(error, "it has not ended after 4 hours");
        }
        if (poll(&wanted, 1, STOP_CHECK_MS) > 0) {
            return true;
        }
        if (clock_steady_ms() - start > MAX_SILENCE_MS) {
            return error_set(error, "the server was silent for 30 s");
        }
    }
}

static bool send_request(struct connection *connection, const struct buffer *request,
                         struct error *error)
{
    struct sockaddr_storage address;
    const socklen_t size =
        address_to_socket(&connection->source->primary, connection->source->port, &address);
    connection->socket = socket(address.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (connection->socket < 0 ||
        (connect(connection->socket, (const struct sockaddr *)&address, size) != 0 &&
         errno != EINPROGRESS)) {
        return error_set(error, "%s", strerror(errno));
    }
    if (!wait_for(connection, POLLOUT, error)) {
        return false;
    }
    /* A request is far smaller than a new socket's buffer, so one call sends it all. */
    uint8_t *framed = connection->message;
    framed[0] = (uint8_t)(request->size >> 8);
    framed[1] = (uint8_t)request->size;
    memcpy(framed + 2, request->data, request->size);
    return send(connection->socket, framed, request->size + 2, MSG_NOSIGNAL) >= 0 ||
           error_set(error, "%s", strerror(errno));
}

static bool receive(struct connection *connection, size_t size, struct error *error)
{
    for (size_t have = 0; have < size;) {
        if (!wait_for(connection, POLLIN, error)) {
            return false;
        }
        const ssize_t got = recv(connection->socket, connection->message + have, size - have, 0);
        if (got == 0) {
            return error_set(error, "the server closed the connection");
        }
        if (got < 0 && errno != EAGAIN && errno != EINTR) {
            return error_set(error, "%s", strerror(errno));
        }
        have += got > 0 ? (size_t)got : 0;
    }
    return true;
}

static enum transfer_status run(struct connection *connection, struct transfer *transfer,
                                struct error *error)
{
    if (!send_request(connection, &transfer->request, error)) {
        return TRANSFER_UNREACHABLE;
    }
    enum transfer_status status = TRANSFER_OK;
    while (status == TRANSFER_OK && !transfer->complete) {
        if (!receive(connection, sizeof(uint16_t), error)) {
            return TRANSFER_CUT_SHORT;
        }
        const size_t size = (size_t)connection->message[0] << 8 | connection->message[1];
        if (!receive(connection, size, error)) {
            return TRANSFER_CUT_SHORT;
        }
        status = transfer_take(transfer, connection->message, size, clock_now_ms(), error);
        if (connection->source->show_progress != NULL) {
            connection->source->show_progress(
                &(struct zone_progress){ZONE_LOADING, transfer->builder.record_count, -1});
        }
    }
    return status;
}

static void explain(const struct zone_source *source, enum transfer_status status, size_t records,
                    struct error *error)
{
    static const char *const outcomes[] = {
        [TRANSFER_UNREACHABLE] = "could not connect",
        [TRANSFER_REFUSED] = "was refused",
        [TRANSFER_CUT_SHORT] = "was cut short",
        [TRANSFER_WRONGLY_SIGNED] = "was wrongly signed",
        [TRANSFER_MALFORMED] = "was malformed",
        [TRANSFER_TOO_LARGE] = "was too large",
    };
    char extent[48] = "";
    if (status == TRANSFER_CUT_SHORT) {
        snprintf(extent, sizeof(extent), " after %zu record%s", records, records == 1 ? "" : "s");
    }
    error_prefix(error, "the transfer of %s from %s@%u %s%s", source->name,
                 address_format(&source->primary).text, source->port, outcomes[status], extent);
}

struct zone *zone_load_primary(const struct zone_source *source, enum transfer_status *status,
                               struct error *error)
{
    uint16_t id = 0;
    if (getrandom(&id, sizeof(id), 0) != sizeof(id)) {
        id = (uint16_t)clock_steady_ms();
    }
    *status = TRANSFER_UNREACHABLE;
    struct transfer *transfer = transfer_new(source, id, clock_now_ms(), error);
    if (transfer == NULL) {
        return NULL;
    }
    struct connection connection = {
        .source = source, .socket = -1, .deadline_ms = clock_steady_ms() + MAX_DURATION_MS};
    *status = run(&connection, transfer, error);
    if (connection.socket >= 0) {
        close(connection.socket);
    }
    struct zone *zone = NULL;
    if (*status == TRANSFER_OK) {
        zone = zone_builder_finish(&transfer->builder);
    } else {
        explain(source, *status, transfer->builder.record_count, error);
    }
    transfer_free(transfer);
    return zone;
}
