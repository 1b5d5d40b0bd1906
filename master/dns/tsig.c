#include "master/dns/tsig.h"

#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/alloc.h"
#include "master/dns/base_n.h"
#include "master/dns/record.h"

enum {
    FUDGE_SECONDS = 300,
    TIMERS_SIZE = 8, /* the time and the fudge */
    MAX_UNSIGNED_RUN = 99,
    ADDITIONAL_COUNT_AT = 10,
    BADSIG = 16,
    BADKEY = 17,
    BADTIME = 18,
};

static const struct {
    const char *name;
    const char *digest;
} algorithms[] = {
    [TSIG_HMAC_SHA256] = {"hmac-sha256", "SHA256"},
    [TSIG_HMAC_SHA384] = {"hmac-sha384", "SHA384"},
    [TSIG_HMAC_SHA512] = {"hmac-sha512", "SHA512"},
};

/* The RDATA of a TSIG record. */
struct tsig_fields {
    struct wire_name algorithm;
    const uint8_t *timers;
    uint16_t mac_size;
    const uint8_t *mac;
    uint16_t original_id;
    uint16_t error;
    uint16_t other_size;
    const uint8_t *other;
};

static struct wire_name algorithm_name(enum tsig_algorithm algorithm)
{
    const size_t size = strlen(algorithms[algorithm].name);
    struct wire_name name = {.size = (uint8_t)(size + 2), .bytes = {(uint8_t)size}};
    memcpy(name.bytes + 1, algorithms[algorithm].name, size);
    return name;
}

bool tsig_key_make(const char *algorithm, const char *name, const char *secret,
                   struct tsig_key *key, struct error *error)
{
    const size_t size = strcspn(algorithm, ".");
    size_t found = 0;
    while (found < COUNT_OF(algorithms) &&
           (strlen(algorithms[found].name) != size || strlen(algorithm) > size + 1 ||
            strncasecmp(algorithm, algorithms[found].name, size) != 0)) {
        found++;
    }
    /* With the fields in the wrong order, any of them may be the secret. So none is quoted. */
    if (found == COUNT_OF(algorithms)) {
        return error_set(error, "the algorithm is not hmac-sha256, hmac-sha384 or hmac-sha512");
    }
    key->algorithm = (enum tsig_algorithm)found;
    if (!name_parse(name, &(struct wire_name){.size = 1}, &key->name)) {
        return error_set(error, "the key's name is no domain name");
    }
    name_lower(&key->name);
    if (!base_n_decode(BASE_64, &secret, 1, key->secret, sizeof(key->secret), &key->secret_size) ||
        key->secret_size == 0) {
        return error_set(error, "the secret is not base64 of 1 to %d bytes", TSIG_MAX_SECRET);
    }
    return true;
}

/* OpenSSL's HMAC fails only for lack of memory. */
static void must(int result)
{
    if (result != 1) {
        alloc_failed();
    }
}

static void mac_start(struct tsig_exchange *exchange)
{
    const struct tsig_key *key = exchange->key;
    const OSSL_PARAM parameters[] = {
        OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST,
                                         (char *)algorithms[key->algorithm].digest, 0),
        OSSL_PARAM_construct_end()};
    must(EVP_MAC_init(exchange->mac, key->secret, key->secret_size, parameters));
}

static void mac_add(struct tsig_exchange *exchange, const uint8_t *bytes, size_t size)
{
    must(EVP_MAC_update(exchange->mac, bytes, size));
}

static void mac_add_u16(struct tsig_exchange *exchange, uint16_t number)
{
    mac_add(exchange, (const uint8_t[]){(uint8_t)(number >> 8), (uint8_t)number}, 2);
}

/* RFC 8945, 4.3.3. */
static void mac_add_variables(struct tsig_exchange *exchange, const struct tsig_fields *fields)
{
    mac_add(exchange, exchange->key->name.bytes, exchange->key->name.size);
    mac_add_u16(exchange, LDNS_RR_CLASS_ANY);
    mac_add(exchange, (const uint8_t[sizeof(uint32_t)]){0}, sizeof(uint32_t)); /* the TTL */
    mac_add(exchange, fields->algorithm.bytes, fields->algorithm.size);
    mac_add(exchange, fields->timers, TIMERS_SIZE);
    mac_add_u16(exchange, fields->error);
    mac_add_u16(exchange, fields->other_size);
    mac_add(exchange, fields->other, fields->other_size);
}

/* Each MAC is the start of what the next one covers. */
static uint16_t mac_finish(struct tsig_exchange *exchange, uint8_t mac[EVP_MAX_MD_SIZE])
{
    size_t size = 0;
    must(EVP_MAC_final(exchange->mac, mac, &size, EVP_MAX_MD_SIZE));
    mac_start(exchange);
    mac_add_u16(exchange, (uint16_t)size);
    mac_add(exchange, mac, size);
    return (uint16_t)size;
}

void tsig_sign_request(struct tsig_exchange *exchange, const struct tsig_key *key,
                       struct buffer *request, int64_t now_ms)
{
    EVP_MAC *hmac = alloc_check(EVP_MAC_fetch(NULL, "HMAC", NULL));
    *exchange = (struct tsig_exchange){.key = key, .mac = alloc_check(EVP_MAC_CTX_new(hmac))};
    EVP_MAC_free(hmac);

    struct tsig_fields fields = {.algorithm = algorithm_name(key->algorithm)};
    struct buffer rdata = {0};
    buffer_add(&rdata, fields.algorithm.bytes, fields.algorithm.size);
    buffer_add_u16(&rdata, (uint16_t)(now_ms / 1000 >> 32));
    buffer_add_u32(&rdata, (uint32_t)(now_ms / 1000));
    buffer_add_u16(&rdata, FUDGE_SECONDS);
    fields.timers = fields.other = rdata.data + fields.algorithm.size;

    uint8_t mac[EVP_MAX_MD_SIZE];
    mac_start(exchange);
    mac_add(exchange, request->data, request->size);
    mac_add_variables(exchange, &fields);
    const uint16_t mac_size = mac_finish(exchange, mac);
    buffer_add_u16(&rdata, mac_size);
    buffer_add(&rdata, mac, mac_size);
    buffer_add(&rdata, request->data, sizeof(uint16_t)); /* the original ID */
    buffer_add_u32(&rdata, 0);                           /* no error, and no other data */

    request->data[ADDITIONAL_COUNT_AT + 1]++;
    buffer_add(request, key->name.bytes, key->name.size);
    buffer_add_u16(request, LDNS_RR_TYPE_TSIG);
    buffer_add_u16(request, LDNS_RR_CLASS_ANY);
    buffer_add_u32(request, 0);
    buffer_add_u16(request, (uint16_t)rdata.size);
    buffer_add(request, rdata.data, rdata.size);
    buffer_free(&rdata);
}

/* Where the TSIG record starts, which is the last of the message; or 0. */
static size_t find_record(const uint8_t *message, size_t size, struct wire_record *last)
{
    struct cursor cursor = cursor_over(message, size);
    const struct wire_header header = wire_skip_to_records(&cursor);
    size_t start = 0;
    for (size_t section = 0; section < SECTION_COUNT; section++) {
        for (size_t i = 0; i < header.records[section]; i++) {
            start = cursor.at;
            wire_read_record(&cursor, last);
        }
    }
    return header.records[SECTION_ADDITIONAL] > 0 && last->type == LDNS_RR_TYPE_TSIG ? start : 0;
}

static bool read_fields(const struct wire_record *record, struct tsig_fields *fields)
{
    struct cursor cursor = cursor_over(record->rdata, record->rdata_size);
    wire_read_name(&cursor, &fields->algorithm);
    fields->timers = cursor_take(&cursor, TIMERS_SIZE);
    fields->mac_size = cursor_u16(&cursor);
    fields->mac = cursor_take(&cursor, fields->mac_size);
    fields->original_id = cursor_u16(&cursor);
    fields->error = cursor_u16(&cursor);
    fields->other_size = cursor_u16(&cursor);
    fields->other = cursor_take(&cursor, fields->other_size);
    return !cursor.failed && cursor_left(&cursor) == 0 && record->class == LDNS_RR_CLASS_ANY &&
           record->ttl == 0;
}

static bool same_name(const struct wire_name *a, const struct wire_name *b)
{
    return a->size == b->size && memcmp(a->bytes, b->bytes, a->size) == 0;
}

static bool has_right_mac(struct tsig_exchange *exchange, const uint8_t *message, size_t record_at,
                          const struct tsig_fields *fields)
{
    struct cursor count = cursor_over(message + ADDITIONAL_COUNT_AT, sizeof(uint16_t));
    mac_add_u16(exchange, fields->original_id);
    mac_add(exchange, message + sizeof(uint16_t), ADDITIONAL_COUNT_AT - sizeof(uint16_t));
    mac_add_u16(exchange, (uint16_t)(cursor_u16(&count) - 1));
    mac_add(exchange, message + WIRE_HEADER_SIZE, record_at - WIRE_HEADER_SIZE);
    if (exchange->answered) {
        mac_add(exchange, fields->timers, TIMERS_SIZE);
    } else {
        mac_add_variables(exchange, fields);
    }
    /* A response's MAC may not be shorter than the request's, which was whole (RFC 8945, 7). */
    uint8_t mac[EVP_MAX_MD_SIZE];
    return mac_finish(exchange, mac) == fields->mac_size &&
           CRYPTO_memcmp(mac, fields->mac, fields->mac_size) == 0;
}

static bool is_timely(const struct tsig_fields *fields, int64_t now_ms)
{
    struct cursor timers = cursor_over(fields->timers, TIMERS_SIZE);
    const int64_t high = cursor_u16(&timers);
    const int64_t signed_at = high << 32 | cursor_u32(&timers);
    return llabs(now_ms / 1000 - signed_at) <= cursor_u16(&timers);
}

static const char *rejection(uint16_t code)
{
    switch (code) {
    case BADSIG:
        return "BADSIG: its secret for this key is another";
    case BADKEY:
        return "BADKEY: it has no key of this name and algorithm, or does not let it transfer";
    case BADTIME:
        return "BADTIME: its clock and ours are over five minutes apart";
    default:
        return "an unknown TSIG error";
    }
}

static enum tsig_status wrong(const char *why, struct error *error)
{
    error_set(error, "%s", why);
    return TSIG_WRONG;
}

enum tsig_status tsig_check_response(struct tsig_exchange *exchange, const uint8_t *message,
                                     size_t size, int64_t now_ms, struct error *error)
{
    struct wire_record record = {0};
    const size_t record_at = find_record(message, size, &record);
    if (record_at == 0) {
        mac_add(exchange, message, size);
        if (!exchange->answered) {
            return wrong("the first message has no TSIG", error);
        }
        return ++exchange->unsigned_run <= MAX_UNSIGNED_RUN
                   ? TSIG_ACCEPTED
                   : wrong("100 messages in a row have no TSIG", error);
    }
    struct tsig_fields fields;
    if (!read_fields(&record, &fields)) {
        return wrong("a TSIG record is malformed", error);
    }
    if (fields.error != 0) {
        error_set(error, "%s", rejection(fields.error));
        return TSIG_REJECTED;
    }
    const struct wire_name algorithm = algorithm_name(exchange->key->algorithm);
    if (!same_name(&record.owner, &exchange->key->name) ||
        !same_name(&fields.algorithm, &algorithm)) {
        return wrong("a TSIG is by another key", error);
    }
    if (!has_right_mac(exchange, message, record_at, &fields)) {
        return wrong("a TSIG does not match its message", error);
    }
    if (!is_timely(&fields, now_ms)) {
        return wrong("the time of a TSIG is too far from this machine's", error);
    }
    exchange->answered = true;
    exchange->unsigned_run = 0;
    return TSIG_ACCEPTED;
}

void tsig_exchange_free(struct tsig_exchange *exchange)
{
    EVP_MAC_CTX_free(exchange->mac);
    *exchange = (struct tsig_exchange){0};
}
