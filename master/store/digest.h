/* The canonical form of stored rows, and its SHA-256. docs/reference/store.md defines it. */
#pragma once

#include <openssl/evp.h>

#include "master/store/schema.h"
#include "master/store/store.h"

struct hasher {
    EVP_MD_CTX *context;
    struct buffer pending;
};

/* `previous` is the digest that this one extends, or NULL. */
struct hasher hasher_start(const struct digest *previous);
void hasher_add_table(struct hasher *hasher, enum table_id table);
void hasher_add_row(struct hasher *hasher, const struct value *values, size_t count);
/* Also frees the hasher. */
struct digest hasher_finish(struct hasher *hasher);

/* The digest that extends `previous` by one row of a table. */
struct digest digest_extend(const struct digest *previous, enum table_id table,
                            const struct value *values, size_t count);
