#include "master/fleet/member.h"

#include <stdlib.h>
#include <string.h>
#include <uv.h>

#include "common/alloc.h"

enum {
    FIRST_RETRY_MS = 200,
    LONGEST_RETRY_MS = 1600,
    /* How long a login may stand still and yet count as busy: before the server has spoken, when
     * it is most likely dead, and after, when it is most likely working. */
    UNHEARD_PATIENCE_MS = 1000,
    HEARD_PATIENCE_MS = 5000,
};

struct fleet_member {
    struct member_setup setup;
    struct agent_session *session;
    struct transport *transport; /* NULL between tries */
    struct attempt attempt;
    bool stopped;

    char *commands[4]; /* up to a NULL. Each is tried if the one before brings no agent */
    size_t command;
    char *first_failure; /* of a command that found an agent, or NULL */

    bool connected;             /* at least once */
    uint64_t login_began_at;    /* at the first connection; until then, at the start */
    enum transport_stage stage; /* as last seen */
    uint64_t stage_began_at;
    uint64_t next_try_at;
    uint32_t retry_ms;
};

/* The plain command comes last: a restricted shell or a forced command may refuse any other. */
static void list_commands(struct fleet_member *member)
{
    static const char agent[] = "pdt-agent ";
    const char *plain = member->setup.command;
    const bool searches = member->setup.is_remote && strncmp(plain, agent, strlen(agent)) == 0;
    char *best =
        alloc_format("%s%s", searches ? "env PATH=\"$HOME/.local/bin:$PATH\" " : "", plain);
    char **next = member->commands;
    if (member->setup.installation != NULL) {
        const struct buffer *script = &member->setup.installation->installer->script;
        *next++ = alloc_format("%.*s && %s", (int)script->size, script->data, best);
    }
    *next++ = best;
    *next = searches ? alloc_string(plain) : NULL;
}

struct fleet_member *member_new(const struct member_setup *setup)
{
    const uint64_t now = setup->now(setup->fleet);
    struct fleet_member *member = alloc_array(1, sizeof(*member));
    member->setup = *setup;
    member->setup.session.trace = &member->attempt.trace;
    member->setup.session.command = setup->command;
    member->session = agent_session_new(&member->setup.session, now);
    list_commands(member);
    member->login_began_at = now;
    member->retry_ms = FIRST_RETRY_MS;
    return member;
}

void member_free(struct fleet_member *member)
{
    agent_session_free(member->session);
    for (char **command = member->commands; *command != NULL; command++) {
        free(*command);
    }
    free(member->first_failure);
    free(member);
}

static uint64_t current_time(const struct fleet_member *member)
{
    return member->setup.now(member->setup.fleet);
}

static void close_transport(struct fleet_member *member)
{
    if (member->transport != NULL) {
        member->transport->close(member->transport);
        member->transport = NULL;
    }
}

void member_stop(struct fleet_member *member)
{
    if (!member->stopped) {
        member->stopped = true;
        agent_session_stop(member->session);
        close_transport(member);
        member->setup.made_room(member->setup.fleet);
    }
}

bool member_stopped(const struct fleet_member *member)
{
    return member->stopped;
}

struct agent_session *member_session(struct fleet_member *member)
{
    return member->session;
}

void member_flush(struct fleet_member *member)
{
    if (member->transport != NULL && agent_session_outbox(member->session)->size > 0) {
        member->transport->wake(member->transport);
    }
}

static void lose_with(struct fleet_member *member, const char *line)
{
    if (!member->stopped) {
        const struct agent_session_setup *setup = &member->setup.session;
        member_stop(member);
        setup->handlers->lost(setup->context, setup->node, line);
    }
}

static void lose(struct fleet_member *member, const struct error *reason)
{
    char *line = reason_finish(&member->attempt, reason);
    lose_with(member, line);
    free(line);
}

static void note_stage(struct fleet_member *member, uint64_t now)
{
    if (member->stage != member->attempt.trace.stage) {
        member->stage = member->attempt.trace.stage;
        member->stage_began_at = now;
    }
    if (!member->connected && member->attempt.trace.stage > STAGE_CONNECTING) {
        member->connected = true;
        member->login_began_at = now;
    }
}

/* An installation is on time while it reports progress. The limit on what may come before a
 * greeting bounds that. */
static void keep_login_output(struct fleet_member *member, const uint8_t *bytes, size_t size)
{
    struct installation *installation = member->setup.installation;
    if (installation != NULL && member->command == 0 &&
        installation_listen(installation, bytes, size, agent_session_outbox(member->session))) {
        member->attempt.trace.installing = true;
        member->login_began_at = member->stage_began_at = current_time(member);
    } else {
        tail_add(&member->attempt.noise, bytes, size);
    }
}

static void on_stdout(void *context, const uint8_t *bytes, size_t size)
{
    struct fleet_member *member = context;
    struct error reason;
    if (!member->attempt.trace.greeted) {
        keep_login_output(member, bytes, size);
    }
    const bool sound =
        agent_session_receive(member->session, bytes, size, current_time(member), &reason);
    if (!member->attempt.trace.greeted && agent_session_greeted(member->session)) {
        member->attempt.trace.greeted = true;
        member->setup.made_room(member->setup.fleet);
    }
    if (sound) {
        member_flush(member);
    } else {
        lose(member, &reason);
    }
}

static void on_stderr(void *context, const uint8_t *bytes, size_t size)
{
    struct fleet_member *member = context;
    tail_add(&member->attempt.errors, bytes, size);
}

/* The jitter keeps logins that were dropped together from coming back together. */
static bool schedule_retry(struct fleet_member *member, uint64_t now)
{
    uint32_t random = 0;
    uv_random(NULL, NULL, &random, sizeof(random), 0, NULL);
    member->next_try_at = now + member->retry_ms / 2 + random % member->retry_ms;
    if (member->retry_ms < LONGEST_RETRY_MS) {
        member->retry_ms *= 2;
    }
    return member->next_try_at - member->login_began_at < member->setup.login_timeout_ms;
}

static void blame_drops(struct error *reason)
{
    error_prefix(reason,
                 "logins were dropped (check sshd's MaxStartups, and any ban on this address)");
}

/* The command ended, and no agent greeted. */
static void try_next_command(struct fleet_member *member, int status, const struct error *reason)
{
    const bool was_installer = member->setup.installation != NULL && member->command == 0;
    if (member->commands[++member->command] != NULL) {
        if (status != SHELL_NOT_FOUND && !was_installer) {
            member->first_failure = reason_finish(&member->attempt, reason);
        }
        close_transport(member);
        buffer_free(agent_session_outbox(member->session));
        member->connected = false;
        member->login_began_at = current_time(member);
        member->next_try_at = 0;
    } else if (status == SHELL_NOT_FOUND && member->first_failure != NULL) {
        lose_with(member, member->first_failure);
    } else {
        lose(member, reason);
    }
}

static void on_end(void *context, const struct transport_end *end)
{
    struct fleet_member *member = context;
    const uint64_t now = current_time(member);
    note_stage(member, now);
    struct error reason;
    reason_for_end(&member->attempt, end, &reason);
    if (member->attempt.noise.size == 0 && reason_is_busy_server(&member->attempt, end)) {
        if (schedule_retry(member, now)) {
            close_transport(member);
            return;
        }
        blame_drops(&reason);
    }
    if (reason_is_silent_command(&member->attempt, end)) {
        try_next_command(member, end->status, &reason);
    } else {
        lose(member, &reason);
    }
}

static void try_login(struct fleet_member *member, uint64_t now)
{
    const struct transport_owner owner = {.context = member,
                                          .outbox = agent_session_outbox(member->session),
                                          .trace = &member->attempt.trace,
                                          .on_stdout = on_stdout,
                                          .on_stderr = on_stderr,
                                          .on_end = on_end};
    struct error reason;
    member->attempt = (struct attempt){.command = member->setup.command};
    member->stage_began_at = now;
    member->transport = member->setup.open(member->setup.fleet, member->setup.session.node,
                                           member->commands[member->command], &owner, &reason);
    if (member->transport == NULL) {
        lose(member, &reason);
    }
}

static bool on_time(struct fleet_member *member, uint64_t now, struct error *reason)
{
    if (member->attempt.trace.greeted) {
        return agent_session_on_time(member->session, now, reason);
    }
    note_stage(member, now);
    /* Once the command runs, the greeting is due like any heartbeat. */
    const uint32_t stall_ms = member->setup.session.stall_timeout_ms;
    const bool stall_applies = member->attempt.trace.stage == STAGE_RUNNING && stall_ms > 0;
    const uint64_t since = stall_applies ? member->stage_began_at : member->login_began_at;
    const uint64_t limit_ms = stall_applies ? stall_ms : member->setup.login_timeout_ms;
    if (now - since <= limit_ms) {
        return true;
    }
    reason_for_no_greeting(&member->attempt, limit_ms, reason);
    /* The tries that were dropped left this one too little time. */
    if (member->next_try_at > 0 && member->attempt.trace.stage != STAGE_RUNNING) {
        blame_drops(reason);
    }
    return false;
}

void member_tick(struct fleet_member *member)
{
    const uint64_t now = current_time(member);
    struct error reason;
    if (member->stopped) {
        return;
    }
    if (member->transport == NULL) {
        if (now >= member->next_try_at) {
            try_login(member, now);
        }
    } else if (!on_time(member, now, &reason)) {
        /* What clears the node may be waiting unread. */
        member->transport->drain(member->transport);
        if (member->transport != NULL && !on_time(member, current_time(member), &reason)) {
            lose(member, &reason);
        }
    }
}

bool member_is_busy_logging_in(const struct fleet_member *member, uint64_t now)
{
    if (member->stopped || member->attempt.trace.greeted) {
        return false;
    }
    /* One that was dropped counts too: its server has enough to do. */
    const bool heard =
        member->transport == NULL || member->attempt.trace.stage > STAGE_AWAITING_BANNER;
    return now - member->stage_began_at < (heard ? HEARD_PATIENCE_MS : UNHEARD_PATIENCE_MS);
}
