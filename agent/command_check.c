#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "agent/commands.h"
#include "agent/daemon_socket.h"
#include "common/network.h"
#include "common/text.h"
#include "common/version.h"

enum { GREETING_SECONDS = 5 };

static const char *const state_names[] = {
    [DAEMON_RUNNING] = "running",
    [DAEMON_ABSENT] = "absent",
    [DAEMON_DOWN] = "down",
    [DAEMON_UNREACHABLE] = "unreachable",
};

struct findings {
    bool ipv4;
    bool ipv6;
    const char *socket; /* this and `problem` are printable */
    enum daemon_state state;
    const char *problem;      /* why a session would fail, or NULL */
    struct proto_hello hello; /* of a running daemon */
};

static bool read_hello(int fd, struct proto_reader *reader, struct proto_hello *hello,
                       struct error *error)
{
    const struct timeval patience = {.tv_sec = GREETING_SECONDS};
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
    struct proto_message message;
    enum proto_status status = PROTO_NEED_MORE;
    while (status == PROTO_NEED_MORE) {
        uint8_t bytes[1024];
        const ssize_t size = read(fd, bytes, sizeof(bytes));
        if (size < 0 && errno == EAGAIN) {
            return error_set(error, "the daemon did not greet within %d s", GREETING_SECONDS);
        }
        if (size <= 0) {
            break;
        }
        proto_reader_feed(reader, bytes, (size_t)size);
        status = proto_reader_next(reader, &message, error);
    }
    if (status != PROTO_GOT_MESSAGE || message.type != PROTO_HELLO) {
        return error_set(error, "what listens on the daemon's socket did not greet as pdt-agent");
    }
    *hello = message.hello;
    return true;
}

/* The hello points into `reader`. */
static enum daemon_state ask_daemon(const char *path, struct proto_reader *reader,
                                    struct proto_hello *hello, struct error *error)
{
    int fd = -1;
    const enum daemon_state state = daemon_socket_connect(path, &fd, error);
    if (state != DAEMON_RUNNING) {
        return state;
    }
    const bool greeted = read_hello(fd, reader, hello, error);
    close(fd);
    return greeted ? DAEMON_RUNNING : DAEMON_UNREACHABLE;
}

static void print_text(const struct findings *findings)
{
    const char *const none = "no: no address other than loopback or link-local";
    printf("version  %s (protocol %d)\n", PDT_VERSION, PROTO_VERSION);
    printf("IPv4     %s\n", findings->ipv4 ? "yes" : none);
    printf("IPv6     %s\n", findings->ipv6 ? "yes" : none);
    printf("daemon   %s (%s)", state_names[findings->state], findings->socket);
    if (findings->state != DAEMON_RUNNING) {
        printf(": sessions %s\n", findings->problem != NULL ? "will fail" : "measure directly");
        return;
    }
    printf(", version %s\n", findings->hello.version);
    for (enum proto_counter counter = 0; counter < PROTO_COUNTER_COUNT; counter++) {
        printf("  %-14s %" PRIu64 "\n", proto_counter_name(counter),
               findings->hello.counters[counter]);
    }
}

/* Printable text is valid UTF-8 without controls, so only two characters need escaping. */
static void print_json_text(const char *key, const char *printable)
{
    printf(",\"%s\":\"", key);
    for (const char *at = printable; *at != '\0'; at++) {
        printf(*at == '"' || *at == '\\' ? "\\%c" : "%c", *at);
    }
    putchar('"');
}

static void print_json(const struct findings *findings)
{
    printf("{\"version\":\"%s\",\"protocol\":%d,\"ipv4\":%s,\"ipv6\":%s,", PDT_VERSION,
           PROTO_VERSION, findings->ipv4 ? "true" : "false", findings->ipv6 ? "true" : "false");
    printf("\"daemon\":{\"state\":\"%s\"", state_names[findings->state]);
    print_json_text("socket", findings->socket);
    if (findings->problem != NULL) {
        print_json_text("error", findings->problem);
    }
    if (findings->state == DAEMON_RUNNING) {
        print_json_text("version", findings->hello.version);
        for (enum proto_counter counter = 0; counter < PROTO_COUNTER_COUNT; counter++) {
            printf("%s\"%s\":%" PRIu64, counter == 0 ? ",\"counters\":{" : ",",
                   proto_counter_name(counter), findings->hello.counters[counter]);
        }
        putchar('}');
    }
    puts("}}");
}

bool command_check(const struct options *options, struct error *error)
{
    struct findings findings = {0};
    if (!network_own_addresses(&findings.ipv4, &findings.ipv6, error)) {
        return false;
    }
    struct arena arena = {0};
    struct proto_reader *reader = proto_reader_new(true);
    findings.socket = text_printable_copy(&arena, options->socket, strlen(options->socket));
    findings.state = ask_daemon(options->socket, reader, &findings.hello, error);
    const bool usable = findings.state == DAEMON_RUNNING ||
                        (findings.state == DAEMON_ABSENT && !options->require_daemon);
    if (!usable) {
        findings.problem = text_printable_copy(&arena, error->message, strlen(error->message));
    }
    (options->json ? print_json : print_text)(&findings);
    proto_reader_free(reader);
    arena_free(&arena);
    return usable;
}
