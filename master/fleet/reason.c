#include "master/fleet/reason.h"

#include <string.h>

#include "common/alloc.h"
#include "common/buffer.h"
#include "common/text.h"

void tail_add(struct tail *tail, const uint8_t *bytes, size_t size)
{
    const size_t room = sizeof(tail->text);
    const size_t added = size < room ? size : room;
    const size_t kept = tail->size < room - added ? tail->size : room - added;
    tail->cut |= tail->size + size > room;
    memmove(tail->text, tail->text + tail->size - kept, kept);
    memcpy(tail->text + kept, bytes + size - added, added);
    tail->size = kept + added;
}

static bool tail_has(const struct tail *tail, const char *text)
{
    return memmem(tail->text, tail->size, text, strlen(text)) != NULL;
}

static bool ssh_command_failed(const struct attempt *attempt, const struct transport_end *end)
{
    return attempt->trace.stage == STAGE_DELEGATED && end->fate == TRANSPORT_EXITED &&
           end->status == SSH_FAILED;
}

bool reason_ssh_was_dropped(const struct tail *errors)
{
    /* OpenSSH also reports a missing banner after a proxy has failed for a lasting cause. */
    static const char *const lasting[] = {
        "forwarding failed", "Permission denied", "verification failed", "connect to host",
        "Could not resolve", "not found",         "No such file"};
    for (size_t i = 0; i < COUNT_OF(lasting); i++) {
        if (tail_has(errors, lasting[i])) {
            return false;
        }
    }
    return tail_has(errors, "_exchange_identification: ");
}

bool reason_is_busy_server(const struct attempt *attempt, const struct transport_end *end)
{
    return !attempt->trace.greeted && ssh_command_failed(attempt, end)
               ? reason_ssh_was_dropped(&attempt->errors)
               : end->fate == TRANSPORT_DROPPED;
}

bool reason_is_silent_command(const struct attempt *attempt, const struct transport_end *end)
{
    return !attempt->trace.greeted && end->fate == TRANSPORT_EXITED &&
           !ssh_command_failed(attempt, end);
}

static void explain_exit(const struct attempt *attempt, int status, struct error *reason)
{
    if (attempt->trace.greeted) {
        error_set(reason, "the agent exited with status %d before its work was done", status);
    } else if (status == SHELL_NOT_FOUND) {
        error_set(reason,
                  "command not found: install pdt-agent with pdt-master nodes --install, or "
                  "correct \"%.200s\" with agent= or --agent-command",
                  attempt->command);
    } else if (status == SHELL_CANNOT_EXECUTE) {
        error_set(reason, "\"%.200s\" cannot be executed: check the agent's mode and architecture",
                  attempt->command);
    } else {
        error_set(reason, "\"%.200s\" exited with status %d and no agent greeted: try it by hand",
                  attempt->command, status);
    }
}

void reason_for_end(const struct attempt *attempt, const struct transport_end *end,
                    struct error *reason)
{
    if (ssh_command_failed(attempt, end)) {
        error_set(reason, "--ssh-command %s (status %d)",
                  attempt->trace.greeted ? "lost its connection, or the agent was killed"
                                         : "could not log in",
                  end->status);
    } else if (end->fate == TRANSPORT_EXITED) {
        explain_exit(attempt, end->status, reason);
    } else if (end->fate == TRANSPORT_KILLED) {
        error_set(reason, "the agent was killed by signal %.20s: see the node's system log",
                  end->detail);
    } else {
        error_set(reason, "%s", end->detail);
    }
}

void reason_for_no_greeting(const struct attempt *attempt, uint64_t waited_ms, struct error *reason)
{
    static const char *const causes[] = {
        [STAGE_CONFIGURING] = "ssh -G did not answer; check ssh's configuration",
        [STAGE_RESOLVING] = "the host name did not resolve; check the master's resolver",
        [STAGE_CONNECTING] = "no connection; check that the node is up",
        [STAGE_AWAITING_BANNER] = "the port is open but no SSH server speaks; check sshd",
        [STAGE_EXCHANGING_KEYS] = "the key exchange hung; check the node's load and the path's MTU",
        [STAGE_AUTHENTICATING] = "authentication hung; check the node's load and sshd's log",
        [STAGE_AWAITING_SIGNATURE] = "ssh-agent did not sign; check it, or use --identity",
        [STAGE_STARTING_COMMAND] = "sshd did not start the command; check the node's load and PAM",
        [STAGE_DELEGATED] = "no agent greeted through --ssh-command; try it by hand",
        [STAGE_RUNNING] = "no agent greeted; check the agent command and the login scripts",
    };
    error_set(reason, "timed out after %g s: %s", (double)waited_ms / 1000,
              causes[attempt->trace.stage]);
}

/* Line breaks become " | ", where text_printable would make them \x0a. */
static void quote_tail(struct buffer *out, const char *stream, const struct tail *tail)
{
    struct buffer lines = {0};
    bool line_ended = false;
    for (size_t i = 0; i < tail->size; i++) {
        if (tail->text[i] == '\n' || tail->text[i] == '\r') {
            line_ended = true;
            continue;
        }
        if (line_ended) {
            buffer_separate(&lines, " | ");
            line_ended = false;
        }
        buffer_add(&lines, &tail->text[i], 1);
    }
    if (lines.size > 0) {
        buffer_format(out, " [%s: %s", stream, tail->cut ? "..." : "");
        buffer_add(out, lines.data, lines.size);
        buffer_add_text(out, "]");
    }
    buffer_free(&lines);
}

char *reason_finish(const struct attempt *attempt, const struct error *reason)
{
    struct buffer raw = {0};
    buffer_add_text(&raw, reason->message);
    if (attempt->errors.size > 0) {
        quote_tail(&raw, "stderr", &attempt->errors);
    } else if (!attempt->trace.greeted &&
               memchr(attempt->noise.text, 0, attempt->noise.size) == NULL) {
        /* nologin and forced commands explain themselves on stdout. Frames hold a NUL. */
        quote_tail(&raw, "stdout", &attempt->noise);
    }
    char *line = text_printable_new(raw.data, raw.size);
    buffer_free(&raw);
    return line;
}
