#include "master/evidence/given.h"

#include <openssl/sha.h>
#include <string.h>

#include "common/alloc.h"
#include "common/text.h"

struct given given_new(struct arena *arena, const char *name, const void *bytes, size_t size)
{
    uint8_t hash[SHA256_DIGEST_LENGTH];
    char *hex = arena_array(arena, 2 * sizeof(hash) + 1, 1);
    text_hex(hex, alloc_check(SHA256(bytes, size, hash)), sizeof(hash));
    return (struct given){text_printable_copy(arena, name, strlen(name)), hex, bytes, size};
}
