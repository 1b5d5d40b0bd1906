#include "master/fleet/ssh/config_query.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/fleet/spawn.h"
#include "master/fleet/ssh/openssh_command.h"

enum {
    SURVEY_TIMEOUT_MS = 3000,
    /* Time is counted in ticks, which do not pass while the master is kept from its loop. */
    TICK_MS = 250,
    MAX_OUTPUT = 256 * 1024,
    MAX_FILE_SIZE = 4 * 1024 * 1024,
};

/* Stands for every host that the configuration does not mention. */
static const char any_host[] = "any-node.invalid";

struct config_query {
    struct ssh_client *client;
    struct transport *process; /* NULL if it could not be started */
    struct login_trace trace;
    uv_timer_t timer;
    int64_t left_ms;
    struct buffer output;
    struct buffer *log; /* where ssh's standard error is wanted */
    config_callback *callback;
    void *context;
};

static void free_query(uv_handle_t *timer)
{
    struct config_query *query = timer->data;
    buffer_free(&query->output);
    free(query);
}

void config_query_cancel(struct config_query *query)
{
    if (query->process != NULL) {
        query->process->close(query->process);
    }
    uv_close((uv_handle_t *)&query->timer, free_query);
}

static void finish(struct config_query *query, bool answered)
{
    struct arena *arena = &query->client->arena;
    struct ssh_config config = {0};
    if (answered && query->output.size < MAX_OUTPUT) {
        config = ssh_config_parse(arena, buffer_finish(&query->output, arena));
    }
    config_query_cancel(query);
    query->callback(query->context, config);
}

static void on_stdout(void *context, const uint8_t *bytes, size_t size)
{
    struct config_query *query = context;
    if (query->output.size < MAX_OUTPUT) {
        buffer_add(&query->output, bytes, size);
    }
}

static void on_stderr(void *context, const uint8_t *bytes, size_t size)
{
    struct config_query *query = context;
    if (query->log != NULL && query->log->size < MAX_OUTPUT) {
        buffer_add(query->log, bytes, size);
    }
}

static void on_end(void *context, const struct transport_end *end)
{
    struct config_query *query = context;
    const bool exited = end->fate == TRANSPORT_EXITED;
    query->client->openssh_missing |= exited && end->status == SHELL_NOT_FOUND;
    finish(query, exited && end->status == 0);
}

static void on_tick(uv_timer_t *timer)
{
    struct config_query *query = timer->data;
    query->left_ms -= TICK_MS;
    if (query->left_ms <= 0 || query->process == NULL) {
        finish(query, false);
    }
}

static struct config_query *start(uv_loop_t *loop, struct config_query setup,
                                  const struct node *node)
{
    struct config_query *query = alloc_array(1, sizeof(*query));
    *query = setup;
    const struct transport_owner owner = {.context = query,
                                          .trace = &query->trace,
                                          .on_stdout = on_stdout,
                                          .on_stderr = on_stderr,
                                          .on_end = on_end};
    struct command_line line = openssh_config_command(query->client, node);
    struct error ignored;
    query->process = spawn_start(loop, &line, STAGE_CONFIGURING, &owner, &ignored);
    uv_timer_init(loop, &query->timer);
    query->timer.data = query;
    uv_timer_start(&query->timer, on_tick, TICK_MS, TICK_MS);
    return query;
}

struct config_query *config_query_start(struct ssh_client *client, const struct node *node,
                                        config_callback *callback, void *context)
{
    const struct config_query setup = {.client = client,
                                       .left_ms = client->connect_timeout_ms,
                                       .callback = callback,
                                       .context = context};
    return start(client->loop, setup, node);
}

static void scan_file(struct ssh_client *client, const char *path)
{
    FILE *file = fopen(path, "re");
    char *text = alloc_array(MAX_FILE_SIZE + 1, 1);
    const size_t size = file != NULL ? fread(text, 1, MAX_FILE_SIZE, file) : 0;
    client->scope.everyone |= file == NULL || !feof(file) || strlen(text) != size;
    ssh_config_scope_add(&client->arena, &client->scope, text);
    free(text);
    if (file != NULL) {
        fclose(file);
    }
}

/* ssh names each file that it reads, and those that they include under any Host. */
static void scan_files(struct ssh_client *client, struct buffer *log)
{
    static const char mark[] = "debug1: Reading configuration data ";
    const char *text = buffer_text(log);
    client->scope.everyone |= log->size >= MAX_OUTPUT || strstr(text, "OpenSSH_") == NULL;
    while ((text = strstr(text, mark)) != NULL) {
        text += strlen(mark);
        char *path = alloc_format("%.*s", (int)strcspn(text, "\r\n"), text);
        scan_file(client, path);
        free(path);
    }
}

static void keep_as_common(void *client, struct ssh_config config)
{
    ((struct ssh_client *)client)->common_config = config;
}

/* Whether the host's name was left as it is, and went into no other setting. */
static bool fits_any_host(const struct ssh_config *config)
{
    const char *const settings[] = {config->user, config->jump, config->user_known_hosts};
    bool fits =
        config->host != NULL && strcmp(config->host, any_host) == 0 && !config->canonicalizes;
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        fits = fits && (settings[i] == NULL || strstr(settings[i], any_host) == NULL);
    }
    return fits;
}

void config_survey(struct ssh_client *client)
{
    struct buffer log = {0};
    uv_loop_t loop;
    if (uv_loop_init(&loop) == 0) {
        const struct config_query setup = {.client = client,
                                           .left_ms = SURVEY_TIMEOUT_MS,
                                           .log = &log,
                                           .callback = keep_as_common,
                                           .context = client};
        start(&loop, setup, &(struct node){.host = any_host});
        uv_run(&loop, UV_RUN_DEFAULT);
        uv_loop_close(&loop);
    }
    if (!client->openssh_missing) {
        struct ssh_config *common = &client->common_config;
        scan_files(client, &log);
        client->scope.everyone |=
            !fits_any_host(common) || ssh_config_scope_has(&client->scope, any_host);
        common->host = NULL;
    }
    buffer_free(&log);
}

bool config_is_common(const struct ssh_client *client, const struct node *node)
{
    return client->openssh_missing ||
           (node->ssh_arguments.count == 0 && !ssh_config_scope_has(&client->scope, node->host));
}
