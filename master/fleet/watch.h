/* A descriptor on the event loop. */
#pragma once

#include <stddef.h>
#include <uv.h>

#include "common/compiler.h"

struct watch;

/* The descriptor is ready or has an error: the next call on it tells which. */
typedef void watch_callback(void *context);

/* Takes over `fd`, and makes it non-blocking. */
NEVER_NULL struct watch *watch_new(uv_loop_t *loop, int fd, watch_callback *callback,
                                   void *context);
int watch_fd(const struct watch *watch);
/* `events` is UV_READABLE, UV_WRITABLE, both or 0. After an error it is 0. */
void watch_for(struct watch *watch, int events);
/* The bytes that wait to be read. */
size_t watch_unread(const struct watch *watch);
/* Gives the descriptor back, and frees the watch as the loop runs on. */
int watch_release(struct watch *watch);
/* Closes the descriptor, if there is a watch, and sets the pointer to NULL. */
void watch_close(struct watch **watch);
