#include "common/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"

uint8_t *buffer_reserve(struct buffer *buffer, size_t size)
{
    if (size > SIZE_MAX / 4 - buffer->size) {
        alloc_failed();
    }
    if (buffer->data == NULL || buffer->size + size > buffer->capacity) {
        const size_t doubled = buffer->capacity < 64 ? 128 : buffer->capacity * 2;
        buffer->capacity = buffer->size + size > doubled ? buffer->size + size : doubled;
        buffer->data = alloc_resize(buffer->data, buffer->capacity, 1);
    }
    return buffer->data + buffer->size;
}

void buffer_add(struct buffer *buffer, const void *bytes, size_t size)
{
    if (size > 0) {
        memcpy(buffer_reserve(buffer, size), bytes, size);
        buffer->size += size;
    }
}

void buffer_add_u8(struct buffer *buffer, uint8_t value)
{
    buffer_add(buffer, &value, 1);
}

void buffer_add_u16(struct buffer *buffer, uint16_t value)
{
    const uint8_t bytes[] = {(uint8_t)(value >> 8), (uint8_t)value};
    buffer_add(buffer, bytes, sizeof(bytes));
}

void buffer_add_u32(struct buffer *buffer, uint32_t value)
{
    buffer_add_u16(buffer, (uint16_t)(value >> 16));
    buffer_add_u16(buffer, (uint16_t)value);
}

void buffer_add_text(struct buffer *buffer, const char *text)
{
    buffer_add(buffer, text, strlen(text));
}

void buffer_format(struct buffer *buffer, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const int length = vsnprintf(NULL, 0, format, args);
    va_end(args);
    if (length < 0) {
        alloc_failed();
    }
    char *room = (char *)buffer_reserve(buffer, (size_t)length + 1);
    va_start(args, format);
    vsnprintf(room, (size_t)length + 1, format, args);
    va_end(args);
    buffer->size += (size_t)length;
}

void buffer_separate(struct buffer *buffer, const char *separator)
{
    if (buffer->size > 0) {
        buffer_add_text(buffer, separator);
    }
}

void buffer_consume(struct buffer *buffer, size_t size)
{
    if (size >= buffer->size) {
        buffer->size = 0;
        return;
    }
    buffer->size -= size;
    memmove(buffer->data, buffer->data + size, buffer->size);
}

const char *buffer_text(struct buffer *buffer)
{
    *buffer_reserve(buffer, 1) = '\0';
    return (const char *)buffer->data;
}

char *buffer_finish(struct buffer *buffer, struct arena *arena)
{
    char *text = arena_string(arena, buffer_text(buffer));
    buffer_free(buffer);
    return text;
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}
