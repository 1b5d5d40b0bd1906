#include "master/fleet/ssh/openssh.h"

#include <stdlib.h>

#include "common/alloc.h"
#include "common/log.h"
#include "common/text.h"
#include "master/fleet/reason.h"
#include "master/fleet/ssh/openssh_command.h"
#include "master/fleet/ssh/openssh_log.h"
#include "master/fleet/wrapper.h"

struct openssh {
    struct wrapper wrapper;
    const struct node *node;
    struct openssh_log log;
    struct tail complaints;
    bool told_of_new_key;
};

static void explain_distrust(const struct openssh *openssh, struct error *error)
{
    const char *key = openssh->log.trace->host_key;
    const enum openssh_host_key status = openssh->log.host_key;
    if (key[0] == '\0') {
        error_set(error, "the host key of a jump host is unknown, changed or revoked: verify it, "
                         "and record a new one with pdt-master nodes --accept-new");
    } else if (status == OPENSSH_KEY_CHANGED) {
        error_set(error,
                  "the host key has changed: it is now %s; find out why before you remove its line",
                  key);
    } else if (status == OPENSSH_KEY_REVOKED) {
        error_set(error, "the host key %s is revoked: give the node a new one", key);
    } else if (status == OPENSSH_KEY_UNRECORDED) {
        error_set(error, "cannot record the host key %s: check the known_hosts file", key);
    } else {
        error_set(error,
                  "unknown host key %s: verify it, then record it with pdt-master nodes "
                  "--accept-new, or have it certified",
                  key);
    }
}

static void end_with(struct openssh *openssh, enum transport_fate fate, const char *detail)
{
    const struct transport_owner *owner = &openssh->wrapper.transport.owner;
    owner->on_end(owner->context, &(struct transport_end){.fate = fate, .detail = detail});
}

static void end_in_distrust(struct openssh *openssh)
{
    struct error error;
    explain_distrust(openssh, &error);
    end_with(openssh, TRANSPORT_DISTRUSTED, error.message);
}

static void read_log(struct openssh *openssh, const uint8_t *bytes, size_t size)
{
    const struct transport_owner *owner = &openssh->wrapper.transport.owner;
    struct buffer said = {0};
    openssh_log_feed(&openssh->log, bytes, size, &said);
    if (said.size > 0) {
        tail_add(&openssh->complaints, said.data, said.size);
        owner->on_stderr(owner->context, said.data, said.size);
    }
    buffer_free(&said);
    if (openssh->log.host_key == OPENSSH_KEY_RECORDED && !openssh->told_of_new_key &&
        owner->trace->stage >= STAGE_AUTHENTICATING) {
        openssh->told_of_new_key = true;
        log_line("%s: OpenSSH recorded a host key; the node's is %s", openssh->node->name,
                 owner->trace->host_key);
    }
}

static void on_stderr(void *context, const uint8_t *bytes, size_t size)
{
    struct openssh *openssh = context;
    read_log(openssh, bytes, size);
    /* ssh itself would go on. */
    if (openssh->log.host_key == OPENSSH_KEY_UNRECORDED) {
        end_in_distrust(openssh);
    }
}

/* Over a shared connection no log tells that the command runs. */
static void on_stdout(void *context, const uint8_t *bytes, size_t size)
{
    const struct openssh *openssh = context;
    const struct transport_owner *owner = &openssh->wrapper.transport.owner;
    owner->trace->stage = STAGE_RUNNING;
    owner->on_stdout(owner->context, bytes, size);
}

static void on_end(void *context, const struct transport_end *end)
{
    struct openssh *openssh = context;
    const struct transport_owner *owner = &openssh->wrapper.transport.owner;
    read_log(openssh, (const uint8_t *)"\n", 1);
    if (end->fate == TRANSPORT_EXITED && end->status != SSH_FAILED) {
        owner->trace->stage = STAGE_RUNNING;
        owner->on_end(owner->context, end);
    } else if (owner->trace->stage == STAGE_RUNNING) {
        end_with(openssh, TRANSPORT_FAILED,
                 "the SSH connection was lost, or the agent was killed: check the node and the "
                 "path to it");
    } else if (openssh->log.host_key >= OPENSSH_KEY_REFUSED) {
        end_in_distrust(openssh);
    } else if (reason_ssh_was_dropped(&openssh->complaints)) {
        end_with(openssh, TRANSPORT_DROPPED, "OpenSSH got no SSH banner");
    } else {
        end_with(
            openssh, TRANSPORT_FAILED,
            openssh->log.denied
                ? "authentication failed with OpenSSH: check the user, the key and any certificate"
                : "OpenSSH could not log in: try ssh by hand, and give the options that it "
                  "needs in ~/.ssh/config or with --ssh-command");
    }
}

/* Only the jump host learns the address, and the same one may be another machine elsewhere. */
static void note_jump(struct login_trace *trace, const struct ssh_config *config)
{
    struct buffer text = {0};
    login_trace_set_peer(trace, config->host, config->port);
    buffer_format(&text, "%s via %s", trace->peer, config->jump);
    trace->peer[0] = '\0';
    if (TEXT_PRINTABLE_SIZE(text.size) <= sizeof(trace->peer)) {
        text_printable(trace->peer, text.data, text.size);
    }
    buffer_free(&text);
}

struct transport *openssh_open(struct ssh_client *client, const struct node *node,
                               const struct ssh_config *config, bool accept_new,
                               const char *command, const struct transport_owner *owner,
                               struct error *error)
{
    if (client->openssh_missing) {
        error_set(error, "no ssh is installed to try instead: install OpenSSH's client, or use "
                         "--ssh-command");
        return NULL;
    }
    struct openssh *openssh = alloc_array(1, sizeof(*openssh));
    *openssh = (struct openssh){.node = node, .log = {.trace = owner->trace}};
    wrapper_init(&openssh->wrapper, client->loop, owner);
    struct transport_owner inner = wrapper_as_owner(&openssh->wrapper, on_end);
    inner.on_stdout = on_stdout;
    inner.on_stderr = on_stderr;
    struct command_line line = openssh_login_command(client, node, config, accept_new, command);
    owner->trace->way = LOGIN_OPENSSH;
    if (config->jump != NULL) {
        note_jump(owner->trace, config);
    }
    openssh->wrapper.inner = spawn_start(client->loop, &line, STAGE_RESOLVING, &inner, error);
    if (openssh->wrapper.inner == NULL) {
        wrapper_close(&openssh->wrapper.transport);
        return NULL;
    }
    return &openssh->wrapper.transport;
}
