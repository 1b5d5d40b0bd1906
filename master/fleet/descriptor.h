/* A file descriptor on the event loop. */
#pragma once

#include <stddef.h>
#include <uv.h>

#include "common/compiler.h"

struct descriptor;

/* The descriptor is ready or has an error: the next call on it tells which. */
typedef void descriptor_callback(void *context);

/* Takes over `fd`, and makes it non-blocking. */
NEVER_NULL struct descriptor *descriptor_new(uv_loop_t *loop, int fd, descriptor_callback *callback,
                                             void *context);
int descriptor_fd(const struct descriptor *descriptor);
/* `events` is UV_READABLE, UV_WRITABLE, both or 0. After an error it is 0. */
void descriptor_await(struct descriptor *descriptor, int events);
/* The bytes that wait to be read. */
size_t descriptor_unread(const struct descriptor *descriptor);
/* Gives the file descriptor back, and frees the rest as the loop runs on. */
int descriptor_release(struct descriptor *descriptor);
/* Closes the descriptor, if there is one, and sets the pointer to NULL. */
void descriptor_close(struct descriptor **descriptor);
