#include "master/fleet/resolver.h"

#include <ares.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "common/alloc.h"
#include "master/fleet/hosts_file.h"
#include "master/fleet/watch.h"

enum {
    /* A larger burst overflows the one socket that c-ares uses for each server. */
    MAX_IN_FLIGHT = 64,
    FIRST_TIMEOUT_MS = 2000,
    TRIES = 3,
    TIMEOUT_CHECK_MS = 100,
};

struct resolver_lookup {
    STAILQ_ENTRY(resolver_lookup) link;
    struct resolver *resolver;
    char *name;
    resolver_callback *callback;
    void *context;
    struct arena arena;
    struct address_list addresses;
    const char *failure;
    size_t open_questions;
};

STAILQ_HEAD(lookup_queue, resolver_lookup);

struct resolver_socket {
    LIST_ENTRY(resolver_socket) link;
    struct resolver *resolver;
    struct watch *watch;
};

struct resolver {
    uv_timer_t timer;
    bool closed;
    bool hosts_read;
    struct hosts_file hosts;
    ares_channel channel; /* NULL until a name needs the DNS */
    LIST_HEAD(, resolver_socket) sockets;
    struct lookup_queue waiting;
    size_t in_flight;
    struct lookup_queue finished; /* callbacks are made from the timer, never inside c-ares */
};

static void on_timer(uv_timer_t *timer);

struct resolver *resolver_new(uv_loop_t *loop)
{
    struct resolver *resolver = alloc_array(1, sizeof(*resolver));
    uv_timer_init(loop, &resolver->timer);
    resolver->timer.data = resolver;
    STAILQ_INIT(&resolver->waiting);
    STAILQ_INIT(&resolver->finished);
    return resolver;
}

/* Not 0: some libuv versions run a timer restarted with 0 again before they poll. */
static void run_soon(struct resolver *resolver)
{
    if (!resolver->closed) {
        uv_timer_start(&resolver->timer, on_timer, 1, 0);
    }
}

static void on_socket_ready(void *context)
{
    const struct resolver_socket *socket = context;
    const int fd = watch_fd(socket->watch);
    ares_process_fd(socket->resolver->channel, fd, fd);
}

static void on_socket_state(void *context, ares_socket_t fd, int readable, int writable)
{
    struct resolver *resolver = context;
    struct resolver_socket *socket = LIST_FIRST(&resolver->sockets);
    while (socket != NULL && watch_fd(socket->watch) != fd) {
        socket = LIST_NEXT(socket, link);
    }
    if (socket == NULL) {
        socket = alloc_array(1, sizeof(*socket));
        socket->resolver = resolver;
        socket->watch = watch_new(resolver->timer.loop, fd, on_socket_ready, socket);
        LIST_INSERT_HEAD(&resolver->sockets, socket, link);
    }
    watch_for(socket->watch, (readable ? UV_READABLE : 0) | (writable ? UV_WRITABLE : 0));
    if (!readable && !writable) {
        watch_release(socket->watch);
        LIST_REMOVE(socket, link);
        free(socket);
    }
}

static int open_channel(struct resolver *resolver)
{
    struct ares_options options = {.timeout = FIRST_TIMEOUT_MS,
                                   .tries = TRIES,
                                   .sock_state_cb = on_socket_state,
                                   .sock_state_cb_data = resolver};
    return resolver->channel != NULL
               ? ARES_SUCCESS
               : ares_init_options(&resolver->channel, &options,
                                   ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES | ARES_OPT_SOCK_STATE_CB);
}

static const char *describe_failure(int status)
{
    switch (status) {
    case ARES_ENOTFOUND:
        return "no such name";
    case ARES_SUCCESS:
    case ARES_ENODATA:
        return "the name has no address";
    case ARES_ETIMEOUT:
        return "the resolver did not answer";
    case ARES_ECONNREFUSED:
        /* c-ares reports SERVFAIL and REFUSED as this too. */
        return "the resolver is unreachable, or answered SERVFAIL or REFUSED";
    default:
        return ares_strerror(status);
    }
}

static void on_answer(void *context, int status, int timeouts, struct ares_addrinfo *answer)
{
    (void)timeouts;
    struct resolver_lookup *lookup = context;
    struct resolver *resolver = lookup->resolver;
    if (answer != NULL) {
        for (const struct ares_addrinfo_node *at = answer->nodes; at != NULL; at = at->ai_next) {
            struct address address;
            if (address_from_socket(at->ai_addr, &address)) {
                address_list_add(&lookup->arena, &lookup->addresses, &address);
            }
        }
        ares_freeaddrinfo(answer);
    }
    if (status != ARES_SUCCESS && status != ARES_ENODATA && status != ARES_ENOTFOUND) {
        lookup->failure = describe_failure(status);
    }
    if (--lookup->open_questions > 0) {
        return;
    }
    if (lookup->failure == NULL && lookup->addresses.count == 0) {
        lookup->failure = describe_failure(status);
    }
    resolver->in_flight--;
    STAILQ_INSERT_TAIL(&resolver->finished, lookup, link);
    run_soon(resolver);
}

static struct resolver_lookup *take_first(struct lookup_queue *queue)
{
    struct resolver_lookup *lookup = STAILQ_FIRST(queue);
    if (lookup != NULL) {
        STAILQ_REMOVE_HEAD(queue, link);
    }
    return lookup;
}

static void free_lookup(struct resolver_lookup *lookup)
{
    arena_free(&lookup->arena);
    free(lookup->name);
    free(lookup);
}

static void ask_family(struct resolver_lookup *lookup, int family)
{
    const struct ares_addrinfo_hints hints = {.ai_family = family, .ai_flags = ARES_AI_NOSORT};
    const int status = open_channel(lookup->resolver);
    if (status == ARES_SUCCESS) {
        ares_getaddrinfo(lookup->resolver->channel, lookup->name, NULL, &hints, on_answer, lookup);
    } else {
        on_answer(lookup, status, 0, NULL);
    }
}

/* Asked for both families at once, c-ares hides the failure of one behind the other's answer. A
 * relative name is asked so all the same, or each family might find it in another search domain. */
static void ask_waiting(struct resolver *resolver)
{
    while (resolver->in_flight < MAX_IN_FLIGHT && !STAILQ_EMPTY(&resolver->waiting)) {
        struct resolver_lookup *lookup = take_first(&resolver->waiting);
        const char *last_dot = strrchr(lookup->name, '.');
        const bool absolute = last_dot != NULL && last_dot[1] == '\0';
        resolver->in_flight++;
        lookup->open_questions = absolute ? 2 : 1;
        ask_family(lookup, absolute ? AF_INET : AF_UNSPEC);
        if (absolute) {
            ask_family(lookup, AF_INET6);
        }
    }
}

static void on_timer(uv_timer_t *timer)
{
    struct resolver *resolver = timer->data;
    /* Answers that wait unread go before timeouts. Reading one may close any socket. */
    if (resolver->in_flight > 0) {
        ares_socket_t fds[ARES_GETSOCK_MAXNUM];
        const unsigned open = (unsigned)ares_getsock(resolver->channel, fds, ARES_GETSOCK_MAXNUM);
        for (unsigned i = 0; i < ARES_GETSOCK_MAXNUM; i++) {
            if ((open >> i & 1U) != 0) {
                ares_process_fd(resolver->channel, fds[i], ARES_SOCKET_BAD);
            }
        }
        ares_process_fd(resolver->channel, ARES_SOCKET_BAD, ARES_SOCKET_BAD);
    }
    ask_waiting(resolver);
    while (!resolver->closed && !STAILQ_EMPTY(&resolver->finished)) {
        struct resolver_lookup *lookup = take_first(&resolver->finished);
        if (lookup->callback != NULL) {
            lookup->callback(lookup->context, lookup->addresses.items, lookup->addresses.count,
                             lookup->failure);
        }
        free_lookup(lookup);
    }
    if (!resolver->closed && resolver->in_flight > 0 && !uv_is_active((uv_handle_t *)timer)) {
        uv_timer_start(timer, on_timer, TIMEOUT_CHECK_MS, 0);
    }
}

static bool answer_locally(struct resolver *resolver, struct resolver_lookup *lookup)
{
    struct address literal;
    if (address_parse(lookup->name, &literal)) {
        address_list_add(&lookup->arena, &lookup->addresses, &literal);
        return true;
    }
    FILE *file = resolver->hosts_read ? NULL : fopen("/etc/hosts", "re");
    resolver->hosts_read = true;
    if (file != NULL) {
        hosts_file_read(&resolver->hosts, file);
        fclose(file);
    }
    const struct address_list *listed = hosts_file_find(&resolver->hosts, lookup->name);
    if (listed != NULL) {
        lookup->addresses = *listed;
    }
    return listed != NULL;
}

struct resolver_lookup *resolver_lookup(struct resolver *resolver, const char *name,
                                        resolver_callback *callback, void *context)
{
    struct resolver_lookup *lookup = alloc_array(1, sizeof(*lookup));
    *lookup = (struct resolver_lookup){
        .resolver = resolver, .name = alloc_string(name), .callback = callback, .context = context};
    struct lookup_queue *queue =
        answer_locally(resolver, lookup) ? &resolver->finished : &resolver->waiting;
    STAILQ_INSERT_TAIL(queue, lookup, link);
    run_soon(resolver);
    return lookup;
}

void resolver_cancel(struct resolver_lookup *lookup)
{
    lookup->callback = NULL;
}

static void free_resolver(uv_handle_t *timer)
{
    struct resolver *resolver = timer->data;
    if (resolver->channel != NULL) {
        ares_destroy(resolver->channel);
    }
    STAILQ_CONCAT(&resolver->finished, &resolver->waiting);
    while (!STAILQ_EMPTY(&resolver->finished)) {
        free_lookup(take_first(&resolver->finished));
    }
    arena_free(&resolver->hosts.arena);
    free(resolver);
}

void resolver_close(struct resolver *resolver)
{
    resolver->closed = true;
    uv_close((uv_handle_t *)&resolver->timer, free_resolver);
}
