/* Transaction signatures (RFC 8945). No message of an error holds any part of a secret. */
#pragma once

#include <openssl/types.h>

#include "common/buffer.h"
#include "common/error.h"
#include "common/wire.h"

enum { TSIG_MAX_SECRET = 512 };

enum tsig_algorithm { TSIG_HMAC_SHA256, TSIG_HMAC_SHA384, TSIG_HMAC_SHA512 };

/* Never to be stored or shown. */
struct tsig_key {
    struct wire_name name;
    enum tsig_algorithm algorithm;
    size_t secret_size;
    uint8_t secret[TSIG_MAX_SECRET];
};

/* From "hmac-sha256", a name with or without its final dot, and base64. */
MUST_USE bool tsig_key_make(const char *algorithm, const char *name, const char *secret,
                            struct tsig_key *key, struct error *error);

/* One request, and the messages that answer it. */
struct tsig_exchange {
    const struct tsig_key *key;
    EVP_MAC_CTX *mac;    /* has the last MAC, and the unsigned messages since */
    bool answered;       /* by a signed message */
    size_t unsigned_run; /* the last message of all must leave this 0 */
};

enum tsig_status {
    TSIG_ACCEPTED,
    TSIG_REJECTED, /* the server does not take our signature */
    TSIG_WRONG,    /* we do not take the server's */
};

/* Appends a TSIG record to the whole message in `request`. */
void tsig_sign_request(struct tsig_exchange *exchange, const struct tsig_key *key,
                       struct buffer *request, int64_t now_ms);
/* Checks the next message, whose records must fill it exactly. Sets `error` unless it accepts. */
enum tsig_status tsig_check_response(struct tsig_exchange *exchange, const uint8_t *message,
                                     size_t size, int64_t now_ms, struct error *error);
void tsig_exchange_free(struct tsig_exchange *exchange);
