#include "master/fleet/ssh/openssh_log.h"

#include <stdio.h>
#include <string.h>

#include "common/address.h"
#include "common/text.h"

static const char debug_mark[] = "debug1: ";

/* "HOST [ADDRESS] port PORT.", once for each address that is tried. */
static void note_peer(struct login_trace *trace, const char *text)
{
    char host[INET6_ADDRSTRLEN];
    char digits[sizeof("65535")];
    uint64_t port = 0;
    struct address address;
    trace->peer[0] = '\0';
    if (sscanf(text, "%*s [%45[^]]] port %5[0-9]", host, digits) == 2 &&
        text_to_number(digits, UINT16_MAX, &port) && address_parse(host, &address)) {
        login_trace_set_peer(trace, address_format(&address).text, (uint16_t)port);
    }
}

/* "TYPE SHA256:HASH", and for a certificate more. */
static void note_host_key(struct login_trace *trace, const char *text)
{
    char hash[44];
    if (sscanf(text, "%*s SHA256:%43[A-Za-z0-9+/]", hash) == 1) {
        snprintf(trace->host_key, sizeof(trace->host_key), "SHA256:%s", hash);
    }
}

static void read_debug_line(struct login_trace *trace, const char *line)
{
    static const struct {
        const char *start;
        enum transport_stage stage;
        void (*note)(struct login_trace *trace, const char *rest);
    } steps[] = {
        {"Connecting to ", STAGE_CONNECTING, note_peer},
        {"Local version string ", STAGE_AWAITING_BANNER, NULL},
        {"Remote protocol version ", STAGE_EXCHANGING_KEYS, NULL},
        {"Server host key: ", STAGE_EXCHANGING_KEYS, note_host_key},
        {"Server host certificate: ", STAGE_EXCHANGING_KEYS, note_host_key},
        {"SSH2_MSG_NEWKEYS received", STAGE_AUTHENTICATING, NULL},
        {"Entering interactive session", STAGE_STARTING_COMMAND, NULL},
        {"Sending command: ", STAGE_RUNNING, NULL},
    };
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        const char *rest = line_after(line, steps[i].start);
        /* No step back: from authentication on, the node can write such lines itself. */
        if (rest != NULL && steps[i].stage >= trace->stage) {
            trace->stage = steps[i].stage;
            if (steps[i].note != NULL) {
                steps[i].note(trace, rest);
            }
        }
    }
}

static void read_complaint(struct openssh_log *log, const char *line)
{
    static const struct {
        const char *words;
        enum openssh_host_key host_key;
    } signs[] = {
        {"Permanently added ", OPENSSH_KEY_RECORDED},
        {"Host key verification failed", OPENSSH_KEY_REFUSED},
        {" host key is known for ", OPENSSH_KEY_UNKNOWN},
        {"Failed to add the host ", OPENSSH_KEY_UNRECORDED},
        {"HOST IDENTIFICATION HAS CHANGED", OPENSSH_KEY_CHANGED},
        {"REVOKED HOST KEY", OPENSSH_KEY_REVOKED},
        {" revoked by file ", OPENSSH_KEY_REVOKED},
    };
    log->denied |= strstr(line, "Permission denied (") != NULL;
    for (size_t i = 0; i < COUNT_OF(signs) && log->trace->stage < STAGE_AUTHENTICATING; i++) {
        if (signs[i].host_key > log->host_key && strstr(line, signs[i].words) != NULL) {
            log->host_key = signs[i].host_key;
        }
    }
}

static bool is_routine(const char *line)
{
    static const char *const starts[] = {"Authenticated to ", "Transferred: sent ",
                                         "Bytes per second: ", "Warning: Permanently added "};
    bool routine = line[0] == '\0';
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        routine |= line_after(line, starts[i]) != NULL;
    }
    return routine;
}

void openssh_log_feed(struct openssh_log *log, const uint8_t *bytes, size_t size,
                      struct buffer *said)
{
    struct cursor input = cursor_over(bytes, size);
    for (char *line; (line = line_splitter_next(&log->lines, &input)) != NULL;) {
        /* It may follow a line that the command left unfinished. */
        char *debug = strstr(line, debug_mark);
        if (debug != NULL) {
            read_debug_line(log->trace, debug + strlen(debug_mark));
            *debug = '\0';
        }
        read_complaint(log, line);
        if (!is_routine(line)) {
            buffer_format(said, "%s\n", line);
        }
    }
}
