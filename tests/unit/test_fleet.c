/* The fleet on a real loop, with shell scripts for agents and loopback sockets for hosts. */
#include <malloc.h>
#include <netinet/tcp.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>
#include <openssl/evp.h>
#include <openssl/pem.h>

#include "master/fleet/fleet.h"
#include "master/fleet/hosts_file.h"
#include "master/fleet/ssh/dial.h"

struct rig {
    struct arena arena;
    uv_loop_t loop;
    struct node_list nodes;
    struct fleet_options options;
    struct fleet *fleet;
    size_t settled;
    size_t ready;
    const char *reason; /* the last */
    void (*on_ready)(struct rig *rig, size_t node);
    void (*on_lost)(void *rig, size_t node, const char *reason);
};

static void settle(struct rig *rig, size_t node)
{
    fleet_release(rig->fleet, node);
    if (++rig->settled == rig->nodes.count) {
        fleet_close(rig->fleet);
    }
}

static void on_ready(void *context, size_t node, const struct fleet_greeting *greeting)
{
    (void)greeting;
    struct rig *rig = context;
    rig->ready++;
    rig->on_ready(rig, node);
}

static void on_routes(void *context, size_t node, void *task, const struct proto_routes *routes)
{
    (void)task, (void)routes;
    settle(context, node);
}

static void on_lost(void *context, size_t node, const char *reason)
{
    struct rig *rig = context;
    rig->reason = arena_string(&rig->arena, reason);
    settle(rig, node);
}

static int set_up(void **state)
{
    static struct rig rig;
    rig = (struct rig){.on_ready = settle, .on_lost = on_lost, .reason = ""};
    *state = &rig;
    return uv_loop_init(&rig.loop);
}

/* Whatever happened, no handle and no child may be left. */
static int tear_down(void **state)
{
    struct rig *rig = *state;
    arena_free(&rig->arena);
    return uv_loop_close(&rig->loop) != 0 || waitpid(-1, NULL, WNOHANG) != -1;
}

static struct node *add_node(struct rig *rig, const char *command)
{
    struct node *node = LIST_PUSH(&rig->arena, rig->nodes);
    *node = (struct node){.name = "n", .host = "127.0.0.1", .agent_command = command};
    return node;
}

static void run(struct rig *rig)
{
    const struct fleet_handlers handlers = {on_ready, on_routes, .lost = rig->on_lost};
    struct error error;
    struct resolver *resolver = resolver_new(&rig->loop);
    rig->settled = 0;
    rig->fleet = fleet_new(&rig->loop, resolver, &rig->nodes, &rig->options, &error);
    assert_non_null(rig->fleet);
    fleet_start(rig->fleet, &handlers, rig);
    uv_run(&rig->loop, UV_RUN_DEFAULT);
    resolver_close(resolver);
    uv_run(&rig->loop, UV_RUN_DEFAULT);
}

static void assert_reason(const struct rig *rig, const char *part)
{
    if (strstr(rig->reason, part) == NULL) {
        fail_msg("\"%s\" lacks \"%s\"", rig->reason, part);
    }
}

/* A shell command that writes the message. */
static const char *saying(struct rig *rig, struct proto_message message)
{
    struct buffer frame = {0};
    struct buffer command = {0};
    proto_write(&frame, &message);
    buffer_add_text(&command, "printf '");
    for (size_t i = 0; i < frame.size; i++) {
        buffer_format(&command, "\\%03o", frame.data[i]);
    }
    buffer_add_text(&command, "'");
    buffer_free(&frame);
    return buffer_finish(&command, &rig->arena);
}

static const char *greeting(struct rig *rig)
{
    return saying(rig, (struct proto_message){.type = PROTO_HELLO, .hello = {1, 1, "1.0"}});
}

static void a_command_that_is_no_agent_is_explained(void **state)
{
    static const char *const examples[][2] = {
        {"pdt-missing", "install pdt-agent"},
        {"/dev/null", "cannot be executed"},
        {"kill -KILL $$", "killed by signal KILL"},
        {"printf 'one\\r\\n\\033[2Jtwo\\n' >&2; exit 3", "[stderr: one | \\x1b[2Jtwo]"},
        {"seq 99999 >&2", " | 99998 | 99999]"},
        {"echo Account closed.", "status 0 and no agent greeted: try it by hand [stdout: Account"},
        {"exec >&-; sleep 600", "closed its output"},
        {"yes", "in the first 64 KiB"},
    };
    struct rig *rig = *state;
    rig->options.local = true;
    struct node *node = add_node(rig, NULL);
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        node->agent_command = examples[i][0];
        run(rig);
        assert_reason(rig, examples[i][1]);
    }
}

static void ssh_gets_each_part_as_one_argument(void **state)
{
    struct rig *rig = *state;
    rig->options.ssh_command = "printf '<%s>' 'two words'";
    struct node *node = add_node(rig, "agent $(id) \"x\"");
    *node = (struct node){.name = "n",
                          .user = "-u $USER",
                          .host = "h; id",
                          .port = 2222,
                          .agent_command = node->agent_command};
    run(rig);
    assert_reason(rig, "<two words><-p><2222><-l><-u $USER><h; id><agent $(id) \"x\">]");
    *node = (struct node){.name = "n", .host = "h"};
    run(rig);
    assert_reason(rig, "<two words><h><pdt-agent session>]");
    node->agent_command = "-oProxyCommand=id";
    run(rig);
    assert_reason(rig, "starts with '-'");
}

static void a_server_that_drops_every_login_is_given_up(void **state)
{
    struct rig *rig = *state;
    rig->options.ssh_command = "echo kex_exchange_identification: reset >&2; exit 255; :";
    rig->options.login_timeout_ms = 1000;
    add_node(rig, NULL);
    run(rig);
    assert_reason(rig, "MaxStartups");
}

static void probe_and_block(struct rig *rig, size_t node)
{
    fleet_probe(rig->fleet, node, NULL, NULL, 0);
    usleep(rig->options.stall_timeout_ms * 1200);
}

/* The probe cannot leave while the master blocks, so nothing waits unread when it comes back. */
static void the_masters_own_stall_is_not_the_nodes(void **state)
{
    struct rig *rig = *state;
    const struct proto_message routes = {.type = PROTO_ROUTES, .routes = {.id = 1}};
    rig->options = (struct fleet_options){.local = true, .stall_timeout_ms = 1500};
    rig->on_ready = probe_and_block;
    add_node(rig, arena_format(&rig->arena, "%s; head -c1 >/dev/null; sleep 0.1; %s; sleep 600",
                               greeting(rig), saying(rig, routes)));
    run(rig);
    assert_string_equal(rig->reason, "");
}

static void close_early(struct rig *rig, size_t node)
{
    (void)node;
    fleet_close(rig->fleet);
}

static void no_event_follows_a_close(void **state)
{
    struct rig *rig = *state;
    rig->options.local = true;
    rig->on_ready = close_early;
    for (int i = 0; i < 100; i++) {
        add_node(rig, greeting(rig));
    }
    run(rig);
    assert_int_equal(rig->ready, 1);
    assert_string_equal(rig->reason, "");
}

static size_t heap_in_use(void)
{
    return mallinfo2().uordblks;
}

static void rejoin(void *context, size_t node, const char *reason)
{
    enum { WARM_UP = 20, LOGINS = 320 };
    static size_t heap_when_warm;
    struct rig *rig = context;
    assert_non_null(strstr(reason, "before its work was done"));
    assert_int_equal(rig->ready, ++rig->settled);
    if (rig->settled == WARM_UP) {
        heap_when_warm = heap_in_use();
    }
    if (rig->settled < LOGINS) {
        fleet_rejoin(rig->fleet, node);
        fleet_rejoin(rig->fleet, node);
    } else {
        assert_in_range(heap_in_use(), 0, heap_when_warm + 4096);
        fleet_close(rig->fleet);
    }
}

static void rejoin_in_vain(struct rig *rig, size_t node)
{
    fleet_rejoin(rig->fleet, node);
}

static void a_lost_node_rejoins_without_growth(void **state)
{
    struct rig *rig = *state;
    rig->options.local = true;
    rig->on_ready = rejoin_in_vain;
    rig->on_lost = rejoin;
    add_node(rig, greeting(rig));
    run(rig);
    assert_int_equal(rig->ready, 320);
}

static int bind_loopback(uint16_t *port)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    const int fd = socket(AF_INET, SOCK_STREAM, 0);
    assert_int_equal(bind(fd, (struct sockaddr *)&address, sizeof(address)), 0);
    getsockname(fd, (struct sockaddr *)&address, &(socklen_t){sizeof(address)});
    *port = ntohs(address.sin_port);
    return fd;
}

static void read_no_delay(void *no_delay, int fd, const char *failure)
{
    assert_string_equal(failure, "");
    getsockopt(fd, IPPROTO_TCP, TCP_NODELAY, no_delay, &(socklen_t){sizeof(int)});
    close(fd);
}

static void a_connection_sends_without_delay(void **state)
{
    struct rig *rig = *state;
    uint16_t port = 0;
    int no_delay = 0;
    const int listener = bind_loopback(&port);
    assert_int_equal(listen(listener, 1), 0);
    dial_start(&rig->loop, &(struct address){ADDRESS_V4_SIZE, {127, 0, 0, 1}}, 1, port, 10000,
               read_no_delay, &no_delay);
    uv_run(&rig->loop, UV_RUN_DEFAULT);
    assert_true(no_delay);
    close(listener);
}

static void a_port_that_never_speaks_times_out(void **state)
{
    struct rig *rig = *state;
    const int listener = bind_loopback(&add_node(rig, NULL)->port);
    char key[] = "/tmp/identity.XXXXXX";
    FILE *file = fdopen(mkstemp(key), "w");
    EVP_PKEY *pair = EVP_PKEY_Q_keygen(NULL, NULL, "ED25519");
    assert_true(PEM_write_PrivateKey(file, pair, NULL, NULL, 0, NULL, NULL) && fclose(file) == 0);
    EVP_PKEY_free(pair);
    *LIST_PUSH(&rig->arena, rig->options.identities) = key;
    *LIST_PUSH(&rig->arena, rig->options.known_hosts) = "/dev/null";
    rig->options.login_timeout_ms = 1500;

    run(rig);
    assert_reason(rig, "127.0.0.1: Connection refused");
    assert_int_equal(listen(listener, 0), 0);
    run(rig);
    assert_reason(rig, "after 1.5 s: the port is open but no SSH server speaks");
    /* That connection has filled the backlog, so the next is not answered at all. */
    run(rig);
    assert_reason(rig, "127.0.0.1: Connection timed out");
    close(listener);
    unlink(key);
}

static void the_hosts_file_gives_every_address_of_a_name(void **state)
{
    (void)state;
    char text[] = "192.0.2.1 a.test A2 # b.test\nbad b.test\n2001:db8::1\tA.test.\n";
    struct hosts_file hosts = {0};
    FILE *file = fmemopen(text, strlen(text), "r");
    hosts_file_read(&hosts, file);
    assert_int_equal(hosts_file_find(&hosts, "a.TEST.")->count, 2);
    assert_int_equal(hosts_file_find(&hosts, "a2")->count, 1);
    assert_null(hosts_file_find(&hosts, "b.test"));
    fclose(file);
    arena_free(&hosts.arena);
}

#define WITH_RIG(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_RIG(a_command_that_is_no_agent_is_explained),
        WITH_RIG(ssh_gets_each_part_as_one_argument),
        WITH_RIG(a_server_that_drops_every_login_is_given_up),
        WITH_RIG(the_masters_own_stall_is_not_the_nodes),
        WITH_RIG(no_event_follows_a_close),
        WITH_RIG(a_lost_node_rejoins_without_growth),
        WITH_RIG(a_connection_sends_without_delay),
        WITH_RIG(a_port_that_never_speaks_times_out),
        cmocka_unit_test(the_hosts_file_gives_every_address_of_a_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
