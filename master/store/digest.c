#include "master/store/digest.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/log.h"
#include "common/text.h"

enum { FLUSH_SIZE = 16 * 1024 };

struct digest_text digest_format(const struct digest *digest)
{
    struct digest_text out;
    text_hex(out.text, digest->bytes, sizeof(digest->bytes));
    return out;
}

static void require(int openssl_status)
{
    if (openssl_status != 1) {
        log_line("OpenSSL cannot compute SHA-256");
        abort();
    }
}

static void flush(struct hasher *hasher)
{
    require(EVP_DigestUpdate(hasher->context, hasher->pending.data, hasher->pending.size));
    hasher->pending.size = 0;
}

/* A marker, and eight bytes: the integer, or the length of the bytes that follow. */
static inline void add_item(struct hasher *hasher, char marker, uint64_t number, const void *bytes)
{
    struct buffer *pending = &hasher->pending;
    const uint64_t big_endian = htobe64(number);
    const size_t size = 1 + sizeof(big_endian);
    uint8_t *head = pending->capacity - pending->size >= size ? pending->data + pending->size
                                                              : buffer_reserve(pending, size);
    pending->size += size;
    head[0] = (uint8_t)marker;
    memcpy(head + 1, &big_endian, sizeof(big_endian));
    if (bytes != NULL) {
        buffer_add(pending, bytes, (size_t)number);
    }
}

struct hasher hasher_start(const struct digest *previous)
{
    struct hasher hasher = {.context = alloc_check(EVP_MD_CTX_new())};
    require(EVP_DigestInit_ex(hasher.context, EVP_sha256(), NULL));
    if (previous != NULL) {
        add_item(&hasher, 'D', sizeof(previous->bytes), previous->bytes);
    }
    return hasher;
}

void hasher_add_table(struct hasher *hasher, enum table_id table)
{
    add_item(hasher, 'T', strlen(schema_tables[table].name), schema_tables[table].name);
}

void hasher_add_row(struct hasher *hasher, const struct value *values, size_t count)
{
    static const char markers[] = {[SQLITE_INTEGER] = 'I',
                                   [SQLITE_FLOAT] = 'F',
                                   [SQLITE_TEXT] = 'S',
                                   [SQLITE_BLOB] = 'B',
                                   [SQLITE_NULL] = 'N'};
    add_item(hasher, 'R', count, NULL);
    for (const struct value *value = values; value < values + count; value++) {
        add_item(hasher, markers[value->type],
                 value->type == SQLITE_INTEGER ? (uint64_t)value->number : value->size,
                 value->bytes);
    }
    if (hasher->pending.size >= FLUSH_SIZE) {
        flush(hasher);
    }
}

struct digest hasher_finish(struct hasher *hasher)
{
    struct digest digest;
    flush(hasher);
    require(EVP_DigestFinal_ex(hasher->context, digest.bytes, NULL));
    EVP_MD_CTX_free(hasher->context);
    buffer_free(&hasher->pending);
    return digest;
}

struct digest digest_extend(const struct digest *previous, enum table_id table,
                            const struct value *values, size_t count)
{
    struct hasher hasher = hasher_start(previous);
    hasher_add_table(&hasher, table);
    hasher_add_row(&hasher, values, count);
    return hasher_finish(&hasher);
}
