/* Words for an operator on why a node was lost. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/error.h"
#include "master/fleet/transport.h"

/* The last bytes of a stream. A zeroed tail is empty. */
struct tail {
    char text[400];
    size_t size;
    bool cut;
};

void tail_add(struct tail *tail, const uint8_t *bytes, size_t size);

/* What is known of one try at running an agent. */
struct attempt {
    const char *command;
    struct login_trace trace;
    struct tail noise; /* stdout before the greeting */
    struct tail errors;
};

/* Whether sshd turned the login away as it does past MaxStartups: by what ssh wrote, and by any
 * end. */
bool reason_ssh_was_dropped(const struct tail *errors);
bool reason_is_busy_server(const struct attempt *attempt, const struct transport_end *end);
/* Whether the login worked, and its command exited without a greeting. */
bool reason_is_silent_command(const struct attempt *attempt, const struct transport_end *end);
void reason_for_end(const struct attempt *attempt, const struct transport_end *end,
                    struct error *reason);
void reason_for_no_greeting(const struct attempt *attempt, uint64_t waited_ms,
                            struct error *reason);
/* `reason` and the node's last words as one printable line, which the caller frees. */
NEVER_NULL char *reason_finish(const struct attempt *attempt, const struct error *reason);
