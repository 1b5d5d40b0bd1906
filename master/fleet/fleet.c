/* Decides when each node may log in, and keeps the clock by which nodes are timed. */
#include "master/fleet/fleet.h"

#include <dirent.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/fleet/member.h"
#include "master/fleet/spawn.h"
#include "master/fleet/ssh/login.h"

enum {
    DEFAULT_LOGIN_TIMEOUT_MS = 30000,
    TICK_MS = 100,
    LONGEST_TICK_MS = 300,
    /* Enough to hide a long path's round trips; few enough that the logins, which cost both ends
     * CPU, do not push each other past their timeout. */
    MAX_BUSY_LOGINS = 80,
    /* For the store, the report, the resolver and a child being started. */
    SPARE_DESCRIPTORS = 24,
};

struct place {
    struct fleet_member *member; /* NULL before its turn, and soon after its end */
    bool wants_turn;
};

struct fleet {
    uv_loop_t *loop;
    const struct node_list *nodes;
    const struct fleet_options *options;
    struct logins *logins; /* NULL with --local and --ssh-command */
    struct installer installer;
    struct installation *installations; /* for each node, or NULL */
    struct fleet_handlers handlers;
    void *context;
    bool closed;

    struct place *places; /* for each node */
    size_t next_node;     /* none before it wants a turn */
    size_t *active;       /* the nodes that have a member */
    size_t active_count;
    size_t max_active;

    uv_idle_t admission;
    uv_timer_t ticker;
    uint64_t ticked_at; /* in real time */
    uint64_t clock_ms;  /* the fleet's time at that moment */
};

/* This clock stands still while the master is kept from its loop, by its own work or by SIGSTOP:
 * a node is not charged for time in which nobody listened to it. */
static uint64_t fleet_time(void *context)
{
    const struct fleet *fleet = context;
    const uint64_t passed = clock_steady_ms() - fleet->ticked_at;
    return fleet->clock_ms + (passed < LONGEST_TICK_MS ? passed : LONGEST_TICK_MS);
}

static uint32_t login_timeout_ms(const struct fleet_options *options)
{
    return options->login_timeout_ms > 0 ? options->login_timeout_ms : DEFAULT_LOGIN_TIMEOUT_MS;
}

static size_t count_open_descriptors(void)
{
    size_t count = 0;
    DIR *directory = opendir("/proc/self/fd");
    if (directory == NULL) {
        return SPARE_DESCRIPTORS;
    }
    while (readdir(directory) != NULL) {
        count++;
    }
    closedir(directory);
    return count;
}

/* Raises the soft limit as far as is useful and allowed. */
static size_t sessions_that_fit(size_t nodes, size_t descriptors_each)
{
    const size_t others = count_open_descriptors() + SPARE_DESCRIPTORS;
    const rlim_t wanted = others + nodes * descriptors_each;
    struct rlimit limit = {0};
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < wanted) {
        const struct rlimit raised = {wanted < limit.rlim_max ? wanted : limit.rlim_max,
                                      limit.rlim_max};
        if (setrlimit(RLIMIT_NOFILE, &raised) == 0) {
            limit = raised;
        }
    }
    return limit.rlim_cur < others + descriptors_each
               ? 1
               : (size_t)(limit.rlim_cur - others) / descriptors_each;
}

static void free_parts(struct fleet *fleet)
{
    if (fleet->logins != NULL) {
        logins_free(fleet->logins);
    }
    installer_free(&fleet->installer);
    free(fleet->installations);
    free(fleet->places);
    free(fleet->active);
    free(fleet);
}

static bool prepare_logins(struct fleet *fleet, struct resolver *resolver, struct error *error)
{
    const struct fleet_options *options = fleet->options;
    if (options->install) {
        if (!installer_load(&fleet->installer, error)) {
            return false;
        }
        fleet->installations = alloc_array(fleet->nodes->count + 1, sizeof(*fleet->installations));
        for (size_t node = 0; node < fleet->nodes->count; node++) {
            fleet->installations[node].installer = &fleet->installer;
        }
    }
    if (options->local || options->ssh_command != NULL) {
        return true;
    }
    fleet->logins = logins_new(fleet->loop, resolver, fleet->nodes, options,
                               login_timeout_ms(options) / 3, error);
    return fleet->logins != NULL;
}

struct fleet *fleet_new(uv_loop_t *loop, struct resolver *resolver, const struct node_list *nodes,
                        const struct fleet_options *options, struct error *error)
{
    struct fleet *fleet = alloc_array(1, sizeof(*fleet));
    *fleet = (struct fleet){.loop = loop, .nodes = nodes, .options = options};
    if (!prepare_logins(fleet, resolver, error)) {
        free_parts(fleet);
        return NULL;
    }
    fleet->places = alloc_array(nodes->count + 1, sizeof(*fleet->places));
    fleet->active = alloc_array(nodes->count + 1, sizeof(*fleet->active));
    uv_idle_init(loop, &fleet->admission);
    uv_timer_init(loop, &fleet->ticker);
    fleet->admission.data = fleet;
    fleet->ticker.data = fleet;
    return fleet;
}

static const char *agent_command(const struct fleet *fleet, size_t node)
{
    const char *own = fleet->nodes->items[node].agent_command;
    return own != NULL ? own : fleet->options->agent_command;
}

static const char *or_default(const char *command)
{
    return command != NULL ? command : "pdt-agent session";
}

static struct transport *open_transport(void *context, size_t node, const char *command,
                                        const struct transport_owner *owner, struct error *error)
{
    struct fleet *fleet = context;
    const struct fleet_options *options = fleet->options;
    if (options->local) {
        return spawn_local(fleet->loop, agent_command(fleet, node), &options->local_allow, owner,
                           error);
    }
    if (options->ssh_command != NULL) {
        return spawn_ssh(fleet->loop, options->ssh_command, &fleet->nodes->items[node], command,
                         owner, error);
    }
    return login_open(fleet->logins, node, command, owner, error);
}

static void on_admission(uv_idle_t *handle);

static void made_room(void *context)
{
    struct fleet *fleet = context;
    if (!fleet->closed) {
        uv_idle_start(&fleet->admission, on_admission);
    }
}

static void admit(struct fleet *fleet, size_t node)
{
    const struct member_setup setup = {
        .session = {.handlers = &fleet->handlers,
                    .context = fleet->context,
                    .node = node,
                    .stall_timeout_ms = fleet->options->stall_timeout_ms,
                    .probe_timeout_ms = login_timeout_ms(fleet->options)},
        .login_timeout_ms = login_timeout_ms(fleet->options),
        .command = or_default(agent_command(fleet, node)),
        .is_remote = !fleet->options->local,
        .installation = fleet->installations != NULL ? &fleet->installations[node] : NULL,
        .fleet = fleet,
        .now = fleet_time,
        .open = open_transport,
        .made_room = made_room,
    };
    fleet->places[node] = (struct place){.member = member_new(&setup)};
    fleet->active[fleet->active_count++] = node;
    member_tick(fleet->places[node].member);
}

/* Frees the members that have stopped, and counts the busy logins among the rest. */
static size_t sweep(struct fleet *fleet)
{
    const uint64_t now = fleet_time(fleet);
    size_t busy = 0;
    size_t kept = 0;
    for (size_t i = 0; i < fleet->active_count; i++) {
        struct place *place = &fleet->places[fleet->active[i]];
        if (member_stopped(place->member)) {
            member_free(place->member);
            place->member = NULL;
        } else {
            busy += member_is_busy_logging_in(place->member, now);
            fleet->active[kept++] = fleet->active[i];
        }
    }
    fleet->active_count = kept;
    return busy;
}

static void on_admission(uv_idle_t *handle)
{
    struct fleet *fleet = handle->data;
    uv_idle_stop(handle);
    size_t busy = sweep(fleet);
    /* A handler may ask for a turn again, which must wait for the next sweep. */
    size_t node = fleet->next_node;
    fleet->next_node = fleet->nodes->count;
    for (; !fleet->closed && node < fleet->nodes->count && busy < MAX_BUSY_LOGINS &&
           fleet->active_count < fleet->max_active;
         node++) {
        if (fleet->places[node].wants_turn && fleet->places[node].member == NULL) {
            admit(fleet, node);
            busy++;
        }
    }
    fleet->next_node = node < fleet->next_node ? node : fleet->next_node;
    if (fleet->active_count == 0) {
        uv_timer_stop(&fleet->ticker);
    }
}

static void on_tick(uv_timer_t *handle)
{
    struct fleet *fleet = handle->data;
    fleet->clock_ms = fleet_time(fleet);
    fleet->ticked_at = clock_steady_ms();
    for (size_t i = 0; i < fleet->active_count; i++) {
        member_tick(fleet->places[fleet->active[i]].member);
    }
    made_room(fleet);
}

void fleet_rejoin(struct fleet *fleet, size_t node)
{
    struct place *place = &fleet->places[node];
    if (fleet->closed || (place->member != NULL && !member_stopped(place->member))) {
        return;
    }
    place->wants_turn = true;
    fleet->next_node = node < fleet->next_node ? node : fleet->next_node;
    if (!uv_is_active((uv_handle_t *)&fleet->ticker)) {
        fleet->ticked_at = clock_steady_ms();
        uv_timer_start(&fleet->ticker, on_tick, TICK_MS, TICK_MS);
    }
    made_room(fleet);
}

void fleet_start(struct fleet *fleet, const struct fleet_handlers *handlers, void *context)
{
    fleet->handlers = *handlers;
    fleet->context = context;
    fleet->max_active = sessions_that_fit(fleet->nodes->count, SPAWN_DESCRIPTORS);
    for (size_t node = 0; node < fleet->nodes->count; node++) {
        fleet_rejoin(fleet, node);
    }
}

static const char *copy_known(struct arena *arena, const char *text)
{
    return text != NULL ? arena_string(arena, text) : NULL;
}

struct fleet_greeting fleet_greeting_copy(struct arena *arena,
                                          const struct fleet_greeting *greeting)
{
    struct fleet_greeting copy = *greeting;
    const char **const texts[] = {&copy.agent_version,          &copy.identity.way,
                                  &copy.identity.host_key,      &copy.identity.peer,
                                  &copy.identity.machine,       &copy.identity.agent_command,
                                  &copy.identity.agent_features};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        *texts[i] = copy_known(arena, *texts[i]);
    }
    return copy;
}

void fleet_probe(struct fleet *fleet, size_t node, void *task, const struct address *targets,
                 size_t count)
{
    struct fleet_member *member = fleet->places[node].member;
    if (member != NULL) {
        agent_session_probe(member_session(member), task, targets, count, fleet_time(fleet));
        member_flush(member);
    }
}

void fleet_ask(struct fleet *fleet, size_t node, void *task, const struct proto_query *queries,
               size_t count, uint32_t timeout_ms, uint64_t budget_ms)
{
    struct fleet_member *member = fleet->places[node].member;
    if (member != NULL) {
        agent_session_ask(member_session(member), task, queries, count, timeout_ms, budget_ms,
                          fleet_time(fleet));
        member_flush(member);
    }
}

const struct fleet_installation *fleet_installation(const struct fleet *fleet, size_t node)
{
    return &fleet->installations[node].result;
}

void fleet_release(struct fleet *fleet, size_t node)
{
    fleet->places[node].wants_turn = false;
    if (fleet->places[node].member != NULL) {
        member_stop(fleet->places[node].member);
    }
}

static void free_fleet(uv_handle_t *ticker)
{
    struct fleet *fleet = ticker->data;
    sweep(fleet);
    free_parts(fleet);
}

static void close_ticker(uv_handle_t *admission)
{
    struct fleet *fleet = admission->data;
    uv_close((uv_handle_t *)&fleet->ticker, free_fleet);
}

void fleet_close(struct fleet *fleet)
{
    fleet->closed = true;
    for (size_t i = 0; i < fleet->active_count; i++) {
        member_stop(fleet->places[fleet->active[i]].member);
    }
    uv_timer_stop(&fleet->ticker);
    uv_close((uv_handle_t *)&fleet->admission, close_ticker);
}
