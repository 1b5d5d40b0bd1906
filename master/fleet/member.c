#include "master/fleet/member.h"

#include <stdlib.h>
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

struct member {
    struct member_setup setup;
    struct dialogue *dialogue;
    struct transport *transport; /* NULL between tries */
    struct attempt attempt;
    bool stopped;

    bool connected;          /* at least once */
    uint64_t login_began_at; /* at the first connection; until then, at the start */
    uint64_t stage_began_at;
    uint64_t next_try_at;
    uint32_t retry_ms;
};

struct member *member_new(const struct member_setup *setup)
{
    const uint64_t now = setup->now(setup->fleet);
    struct member *member = alloc_array(1, sizeof(*member));
    member->setup = *setup;
    member->dialogue = dialogue_new(&setup->dialogue, now);
    member->login_began_at = now;
    member->retry_ms = FIRST_RETRY_MS;
    return member;
}

void member_free(struct member *member)
{
    dialogue_free(member->dialogue);
    free(member);
}

static uint64_t current_time(const struct member *member)
{
    return member->setup.now(member->setup.fleet);
}

static void close_transport(struct member *member)
{
    if (member->transport != NULL) {
        member->transport->close(member->transport);
        member->transport = NULL;
    }
}

void member_stop(struct member *member)
{
    if (!member->stopped) {
        member->stopped = true;
        dialogue_stop(member->dialogue);
        close_transport(member);
        member->setup.made_room(member->setup.fleet);
    }
}

bool member_stopped(const struct member *member)
{
    return member->stopped;
}

struct dialogue *member_dialogue(struct member *member)
{
    return member->dialogue;
}

void member_flush(struct member *member)
{
    if (member->transport != NULL && dialogue_outbox(member->dialogue)->size > 0) {
        member->transport->wake(member->transport);
    }
}

static void lose(struct member *member, const struct error *reason)
{
    if (member->stopped) {
        return;
    }
    const struct dialogue_setup *setup = &member->setup.dialogue;
    char *line = reason_finish(&member->attempt, reason);
    member_stop(member);
    setup->handlers->lost(setup->context, setup->node, line);
    free(line);
}

static void note_stage(struct member *member, uint64_t now)
{
    if (member->transport->stage != member->attempt.stage) {
        member->attempt.stage = member->transport->stage;
        member->stage_began_at = now;
    }
    if (!member->connected && member->attempt.stage > STAGE_CONNECTING) {
        member->connected = true;
        member->login_began_at = now;
    }
}

static void on_stdout(void *context, const uint8_t *bytes, size_t size)
{
    struct member *member = context;
    struct error reason;
    if (!member->attempt.greeted) {
        tail_add(&member->attempt.noise, bytes, size);
    }
    const bool sound =
        dialogue_receive(member->dialogue, bytes, size, current_time(member), &reason);
    if (!member->attempt.greeted && dialogue_greeted(member->dialogue)) {
        member->attempt.greeted = true;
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
    struct member *member = context;
    tail_add(&member->attempt.errors, bytes, size);
}

/* The jitter keeps logins that were dropped together from coming back together. */
static bool schedule_retry(struct member *member, uint64_t now)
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

static void on_end(void *context, const struct transport_end *end)
{
    struct member *member = context;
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
    lose(member, &reason);
}

static void try_login(struct member *member, uint64_t now)
{
    const struct transport_owner owner = {.context = member,
                                          .outbox = dialogue_outbox(member->dialogue),
                                          .on_stdout = on_stdout,
                                          .on_stderr = on_stderr,
                                          .on_end = on_end};
    struct error reason;
    member->attempt = (struct attempt){.command = member->setup.command};
    member->stage_began_at = now;
    member->transport =
        member->setup.open(member->setup.fleet, member->setup.dialogue.node, &owner, &reason);
    if (member->transport == NULL) {
        lose(member, &reason);
    }
}

static bool on_time(struct member *member, uint64_t now, struct error *reason)
{
    if (member->attempt.greeted) {
        return dialogue_on_time(member->dialogue, now, reason);
    }
    note_stage(member, now);
    /* Once the command runs, the greeting is due like any heartbeat. */
    const uint32_t stall_ms = member->setup.dialogue.stall_timeout_ms;
    const bool stall_applies = member->attempt.stage == STAGE_RUNNING && stall_ms > 0;
    const uint64_t since = stall_applies ? member->stage_began_at : member->login_began_at;
    const uint64_t limit_ms = stall_applies ? stall_ms : member->setup.login_timeout_ms;
    if (now - since <= limit_ms) {
        return true;
    }
    reason_for_no_greeting(&member->attempt, limit_ms, reason);
    /* The tries that were dropped left this one too little time. */
    if (member->next_try_at > 0 && member->attempt.stage != STAGE_RUNNING) {
        blame_drops(reason);
    }
    return false;
}

void member_tick(struct member *member)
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

bool member_is_busy_logging_in(const struct member *member, uint64_t now)
{
    if (member->stopped || member->attempt.greeted) {
        return false;
    }
    /* One that was dropped counts too: its server has enough to do. */
    const bool heard = member->transport == NULL || member->attempt.stage > STAGE_AWAITING_BANNER;
    return now - member->stage_began_at < (heard ? HEARD_PATIENCE_MS : UNHEARD_PATIENCE_MS);
}
