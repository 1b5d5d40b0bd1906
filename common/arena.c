#include "common/arena.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"

/* Under AddressSanitizer every allocation gets its own block, so that overruns are seen. */
#if defined(__SANITIZE_ADDRESS__) || defined(FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
enum { BLOCK_SIZE = 0 };
#else
enum { BLOCK_SIZE = 16 * 1024 };
#endif

struct arena_block {
    struct arena_block *next;
    size_t used;
    size_t size;
    alignas(max_align_t) uint8_t bytes[];
};

static struct arena_block *add_block(struct arena *arena, size_t wanted)
{
    /* Most arenas are short-lived and hold little, and a whole block is cleared when it is made. */
    const size_t usual = arena->blocks == NULL ? BLOCK_SIZE / 4 : BLOCK_SIZE;
    const size_t size = wanted > BLOCK_SIZE / 4 ? wanted : usual;
    struct arena_block *block = alloc_array(1, sizeof(*block) + size);
    block->size = size;

    /* A block made for one large object goes second: the first may still have room. */
    struct arena_block **link =
        size == wanted && arena->blocks != NULL ? &arena->blocks->next : &arena->blocks;
    block->next = *link;
    *link = block;
    return block;
}

void *arena_array(struct arena *arena, size_t count, size_t size)
{
    size_t total = 0;
    if (__builtin_mul_overflow(count, size, &total) || total > SIZE_MAX / 2) {
        alloc_failed();
    }
    struct arena_block *block = arena->blocks;
    if (block == NULL || block->used + total > block->size) {
        block = add_block(arena, total);
    }
    void *memory = block->bytes + block->used;
    block->used += (total + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    return memory;
}

void *arena_copy(struct arena *arena, const void *bytes, size_t size)
{
    void *copy = arena_array(arena, size, 1);
    if (size > 0) {
        memcpy(copy, bytes, size);
    }
    return copy;
}

char *arena_string(struct arena *arena, const char *text)
{
    return arena_copy(arena, text, strlen(text) + 1);
}

char *arena_vformat(struct arena *arena, const char *format, va_list args)
{
    va_list again;
    va_copy(again, args);
    const int length = vsnprintf(NULL, 0, format, args);
    if (length < 0) {
        alloc_failed();
    }
    char *text = arena_array(arena, (size_t)length + 1, 1);
    vsnprintf(text, (size_t)length + 1, format, again);
    va_end(again);
    return text;
}

char *arena_format(struct arena *arena, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    char *text = arena_vformat(arena, format, args);
    va_end(args);
    return text;
}

void *arena_reserve(struct arena *arena, void *items, size_t count, size_t *capacity, size_t size)
{
    if (items != NULL && count < *capacity) {
        memset((uint8_t *)items + count * size, 0, size);
        return items;
    }
    *capacity = count < 4 ? 8 : count * 2;
    void *larger = arena_array(arena, *capacity, size);
    if (items != NULL) {
        memcpy(larger, items, count * size);
    }
    return larger;
}

void arena_free(struct arena *arena)
{
    while (arena->blocks != NULL) {
        struct arena_block *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
}
