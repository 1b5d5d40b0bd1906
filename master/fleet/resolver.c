#include "master/fleet/resolver.h"

#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/dns/question.h"
#include "master/dns/record.h"
#include "master/fleet/descriptor.h"
#include "master/fleet/hosts_file.h"
#include "master/fleet/raw_query.h"
#include "master/fleet/resolver_answer.h"

enum {
    /* A larger burst overflows the one socket that c-ares uses for each server. */
    MAX_IN_FLIGHT = 64,
    FIRST_TIMEOUT_MS = 2000,
    TRIES = 3,
    TIMEOUT_CHECK_MS = 100,
    /* A resolver may be slow with one name, so a silent one is asked something easy. */
    PROBE_AFTER_MS = 500,
    /* Long enough to get past two dead servers of the three in a resolv.conf. */
    DEAD_AFTER_MS = 2 * FIRST_TIMEOUT_MS + 1000,
    DEAD_FOR_MS = 30000,
};

struct resolver_lookup {
    STAILQ_ENTRY(resolver_lookup) link;
    struct resolver *resolver;
    char *name;
    uint16_t type; /* of a typed query; 0 for a host's addresses */
    resolver_callback *callback;
    resolver_response_callback *response_callback;
    void *context;
    struct arena arena;
    struct address_list addresses;
    struct raw_query raw;
    const uint8_t *response;
    size_t response_size;
    const char *failure;
    size_t open_questions;
};

STAILQ_HEAD(lookup_queue, resolver_lookup);

struct resolver_socket {
    LIST_ENTRY(resolver_socket) link;
    struct resolver *resolver;
    struct descriptor *descriptor;
};

struct resolver {
    uv_timer_t timer;
    struct upstream *upstream;
    struct upstream own_upstream;
    uint64_t silent_since_ms; /* with something in flight */
    bool probing;
    struct raw_query probe;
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
    return resolver_new_for(loop, NULL);
}

struct resolver *resolver_new_for(uv_loop_t *loop, struct upstream *upstream)
{
    struct resolver *resolver = alloc_array(1, sizeof(*resolver));
    resolver->upstream = upstream != NULL ? upstream : &resolver->own_upstream;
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
    const int fd = descriptor_fd(socket->descriptor);
    ares_process_fd(socket->resolver->channel, fd, fd);
}

static void on_socket_state(void *context, ares_socket_t fd, int readable, int writable)
{
    struct resolver *resolver = context;
    struct resolver_socket *socket = LIST_FIRST(&resolver->sockets);
    while (socket != NULL && descriptor_fd(socket->descriptor) != fd) {
        socket = LIST_NEXT(socket, link);
    }
    if (socket == NULL) {
        socket = alloc_array(1, sizeof(*socket));
        socket->resolver = resolver;
        socket->descriptor = descriptor_new(resolver->timer.loop, fd, on_socket_ready, socket);
        LIST_INSERT_HEAD(&resolver->sockets, socket, link);
    }
    descriptor_await(socket->descriptor,
                     (readable ? UV_READABLE : 0) | (writable ? UV_WRITABLE : 0));
    if (!readable && !writable) {
        descriptor_release(socket->descriptor);
        LIST_REMOVE(socket, link);
        free(socket);
    }
}

static int open_channel(struct resolver *resolver)
{
    if (resolver->upstream->dead_until_ms > clock_steady_ms()) {
        return ARES_ETIMEOUT;
    }
    if (resolver->channel != NULL) {
        return ARES_SUCCESS;
    }
    const char *address = resolver->upstream->address;
    char only_dns[] = "b";
    struct ares_options options = {.timeout = FIRST_TIMEOUT_MS,
                                   .tries = TRIES,
                                   .lookups = only_dns,
                                   .sock_state_cb = on_socket_state,
                                   .sock_state_cb_data = resolver};
    const int given = ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES | ARES_OPT_SOCK_STATE_CB |
                      (address != NULL ? ARES_OPT_LOOKUPS : 0);
    int status = ares_init_options(&resolver->channel, &options, given);
    if (status == ARES_SUCCESS && address != NULL) {
        status = ares_set_servers_ports_csv(resolver->channel, address);
        if (status != ARES_SUCCESS) {
            ares_destroy(resolver->channel);
            resolver->channel = NULL;
        }
    }
    return status;
}

static void note_status(struct resolver *resolver, int status)
{
    if (status != ARES_ETIMEOUT && status != ARES_ECANCELLED) {
        resolver->silent_since_ms = clock_steady_ms();
    }
}

static void finish(struct resolver_lookup *lookup)
{
    lookup->resolver->in_flight--;
    STAILQ_INSERT_TAIL(&lookup->resolver->finished, lookup, link);
    run_soon(lookup->resolver);
}

static bool take_response(struct resolver_lookup *lookup, int status, const uint8_t *response,
                          size_t size)
{
    note_status(lookup->resolver, status);
    const char *failure = status == ARES_SUCCESS ? resolver_response_failure(response, size)
                                                 : resolver_status_text(status);
    lookup->failure = failure != NULL ? failure : lookup->failure;
    return failure == NULL;
}

static void on_response(void *context, int status, const uint8_t *response, size_t size)
{
    struct resolver_lookup *lookup = context;
    if (take_response(lookup, status, response, size)) {
        uint8_t *copy = arena_copy(&lookup->arena, response, size);
        copy[0] = copy[1] = 0;
        lookup->response = copy;
        lookup->response_size = size;
    }
    finish(lookup);
}

static void on_family(void *context, int status, const uint8_t *response, size_t size)
{
    struct resolver_lookup *lookup = context;
    const char *if_none =
        take_response(lookup, status, response, size)
            ? resolver_response_addresses(&lookup->arena, response, size, &lookup->addresses)
            : NULL;
    if (--lookup->open_questions > 0) {
        return;
    }
    if (lookup->failure == NULL && lookup->addresses.count == 0) {
        lookup->failure = if_none;
    }
    finish(lookup);
}

static void on_searched(void *context, int status, int timeouts, struct ares_addrinfo *answer)
{
    (void)timeouts;
    struct resolver_lookup *lookup = context;
    note_status(lookup->resolver, status);
    if (answer != NULL) {
        for (const struct ares_addrinfo_node *at = answer->nodes; at != NULL; at = at->ai_next) {
            struct address address;
            if (address_from_socket(at->ai_addr, &address)) {
                address_list_add(&lookup->arena, &lookup->addresses, &address);
            }
        }
        ares_freeaddrinfo(answer);
    }
    lookup->failure = lookup->addresses.count == 0 ? resolver_status_text(status) : NULL;
    finish(lookup);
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

static void search(struct resolver_lookup *lookup)
{
    const struct ares_addrinfo_hints hints = {.ai_family = AF_UNSPEC, .ai_flags = ARES_AI_NOSORT};
    const int status = open_channel(lookup->resolver);
    if (status == ARES_SUCCESS) {
        ares_getaddrinfo(lookup->resolver->channel, lookup->name, NULL, &hints, on_searched,
                         lookup);
    } else {
        on_searched(lookup, status, 0, NULL);
    }
}

static void ask_type(struct resolver *resolver, const char *name, uint16_t type,
                     struct raw_query *query)
{
    const int status = open_channel(resolver);
    if (status != ARES_SUCCESS) {
        query->callback(query->context, status, NULL, 0);
        return;
    }
    struct arena scratch = {0};
    const struct question question = {
        .name = name, .type = type, .recursion_desired = true, .shape = SHAPE_PLAIN};
    size_t size = 0;
    const uint8_t *unnumbered = question_wire(&scratch, &question, &size);
    uint8_t *wire = arena_copy(&scratch, unnumbered, size);
    /* c-ares 1.18 sends the ID that it is given. */
    if (uv_random(NULL, NULL, wire, sizeof(uint16_t), 0, NULL) == 0) {
        raw_query_send(resolver->channel, wire, size, query);
    } else {
        query->callback(query->context, ARES_EBADQUERY, NULL, 0);
    }
    arena_free(&scratch);
}

/* ares_getaddrinfo hides the failure of one family behind the other's answer, and takes a referral
 * for "no address". So it gets only the names that may need a search domain. */
static void ask(struct resolver_lookup *lookup)
{
    if (lookup->type != 0) {
        lookup->raw = (struct raw_query){on_response, lookup};
        ask_type(lookup->resolver, lookup->name, lookup->type, &lookup->raw);
    } else if (name_is_valid(lookup->name)) {
        lookup->raw = (struct raw_query){on_family, lookup};
        lookup->open_questions = COUNT_OF(record_address_types);
        for (size_t i = 0; i < COUNT_OF(record_address_types); i++) {
            ask_type(lookup->resolver, lookup->name, record_address_types[i], &lookup->raw);
        }
    } else {
        search(lookup);
    }
}

static void ask_waiting(struct resolver *resolver)
{
    while (resolver->in_flight < MAX_IN_FLIGHT && !STAILQ_EMPTY(&resolver->waiting)) {
        struct resolver_lookup *lookup = take_first(&resolver->waiting);
        if (resolver->in_flight++ == 0) {
            resolver->silent_since_ms = clock_steady_ms();
        }
        ask(lookup);
    }
}

static void on_probed(void *context, int status, const uint8_t *response, size_t size)
{
    (void)response;
    (void)size;
    struct resolver *resolver = context;
    resolver->probing = false;
    note_status(resolver, status);
}

static void check_silence(struct resolver *resolver)
{
    const uint64_t now = clock_steady_ms();
    if (now - resolver->silent_since_ms >= DEAD_AFTER_MS) {
        resolver->upstream->dead_until_ms = now + DEAD_FOR_MS;
        ares_cancel(resolver->channel);
    } else if (now - resolver->silent_since_ms >= PROBE_AFTER_MS && !resolver->probing) {
        resolver->probing = true;
        resolver->probe = (struct raw_query){on_probed, resolver};
        ask_type(resolver, ".", LDNS_RR_TYPE_SOA, &resolver->probe);
    }
}

/* Answers that wait unread go before timeouts. Reading one may close any socket. */
static void read_sockets(struct resolver *resolver)
{
    int fds[MAX_IN_FLIGHT];
    size_t count = 0;
    for (const struct resolver_socket *socket = LIST_FIRST(&resolver->sockets);
         socket != NULL && count < COUNT_OF(fds); socket = LIST_NEXT(socket, link)) {
        fds[count++] = descriptor_fd(socket->descriptor);
    }
    for (size_t i = 0; i < count; i++) {
        ares_process_fd(resolver->channel, fds[i], ARES_SOCKET_BAD);
    }
    ares_process_fd(resolver->channel, ARES_SOCKET_BAD, ARES_SOCKET_BAD);
}

static void call_back(const struct resolver_lookup *lookup)
{
    if (lookup->callback != NULL) {
        lookup->callback(lookup->context, lookup->addresses.items, lookup->addresses.count,
                         lookup->failure);
    } else if (lookup->response_callback != NULL) {
        lookup->response_callback(lookup->context, lookup->response, lookup->response_size,
                                  lookup->failure);
    }
}

static void on_timer(uv_timer_t *timer)
{
    struct resolver *resolver = timer->data;
    if (resolver->in_flight > 0) {
        read_sockets(resolver);
    }
    if (resolver->in_flight > 0) {
        check_silence(resolver);
    } else if (resolver->probing) {
        /* Its socket would keep the loop running. */
        ares_cancel(resolver->channel);
    }
    ask_waiting(resolver);
    while (!resolver->closed && !STAILQ_EMPTY(&resolver->finished)) {
        struct resolver_lookup *lookup = take_first(&resolver->finished);
        call_back(lookup);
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
    const bool needs_hosts = !resolver->hosts_read && resolver->upstream->address == NULL;
    FILE *file = needs_hosts ? fopen("/etc/hosts", "re") : NULL;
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

struct resolver_lookup *resolver_query(struct resolver *resolver, const char *name, uint16_t type,
                                       resolver_response_callback *callback, void *context)
{
    struct resolver_lookup *lookup = alloc_array(1, sizeof(*lookup));
    *lookup = (struct resolver_lookup){.resolver = resolver,
                                       .name = alloc_string(name),
                                       .type = type,
                                       .response_callback = callback,
                                       .context = context};
    STAILQ_INSERT_TAIL(&resolver->waiting, lookup, link);
    run_soon(resolver);
    return lookup;
}

void resolver_cancel(struct resolver_lookup *lookup)
{
    lookup->response_callback = NULL;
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
