/* Reading the columns of an untrusted row in turn. Like a cursor, it remembers its first failure,
 * and gives harmless values from then on. */
#pragma once

#include "common/address.h"
#include "master/store/sql.h"

struct fields {
    const struct row *row;
    struct arena *arena;
    size_t next;
    bool failed;
};

int64_t fields_integer(struct fields *fields, int64_t least, int64_t most);
bool fields_flag(struct fields *fields);
int64_t fields_time(struct fields *fields);
/* An integer below `count`. */
size_t fields_index(struct fields *fields, size_t count);
/* Whether the next column is NULL, in which case it is passed over. */
bool fields_skip_null(struct fields *fields);
/* Valid only as long as the row. */
struct value fields_bytes(struct fields *fields, int type, size_t max_size);
/* Copied into the arena, and made printable. */
NEVER_NULL const char *fields_text(struct fields *fields);
const char *fields_optional_text(struct fields *fields);
NEVER_NULL const char *fields_name(struct fields *fields);
struct address fields_address(struct fields *fields);
/* Fails the fields unless `holds`, and says whether all is well so far. */
bool fields_require(struct fields *fields, bool holds);
