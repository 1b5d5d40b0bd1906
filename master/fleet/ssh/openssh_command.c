#include "master/fleet/ssh/openssh_command.h"

#include <string.h>
#include <unistd.h>

/* ssh takes the first value of each option, so these outrank the node's and the configuration's. */
static const char *const fixed_options[] = {
    "BatchMode=yes",     "ControlMaster=no", "ClearAllForwardings=yes", "PermitLocalCommand=no",
    "ForwardAgent=no",   "ForwardX11=no",    "RemoteCommand=none",      "UpdateHostKeys=no",
    "HashKnownHosts=no", "VisualHostKey=no", "FingerprintHash=sha256",  "CheckHostIP=no"};

static void add_option(struct command_line *line, const char *option)
{
    command_line_add(line, "-o");
    command_line_add(line, option);
}

/* Puts `escape` before each of the `special` characters. */
static const char *escaped(struct arena *arena, const char *text, const char *special,
                           const char *escape)
{
    struct buffer out = {0};
    for (; *text != '\0'; text++) {
        buffer_format(&out, "%s%c", strchr(special, *text) != NULL ? escape : "", *text);
    }
    return buffer_finish(&out, arena);
}

static const char *without_tokens(struct arena *arena, const char *text)
{
    return escaped(arena, text, "%", "%");
}

/* For the shell, and without the backslash that ssh would read first. */
static const char *within_apostrophes(struct arena *arena, const char *text)
{
    return escaped(arena, text, "'", "'\"'\"");
}

static const char *quote_paths(struct arena *arena, const struct string_list *paths)
{
    struct buffer out = {0};
    FOR_EACH (path, *paths) {
        buffer_format(&out, " \"%s\"", escaped(arena, *path, "\"\\", "\\"));
    }
    return buffer_finish(&out, arena);
}

static void add_paths(struct command_line *line, const char *name, const struct string_list *paths)
{
    struct arena *arena = &line->arena;
    add_option(line,
               arena_format(arena, "%s%s", name, without_tokens(arena, quote_paths(arena, paths))));
}

static void add_identity(struct command_line *line, const char *path)
{
    if (path != NULL && access(path, F_OK) == 0) {
        add_paths(line, "IdentityFile", &(struct string_list){.items = &path, .count = 1});
    }
}

static void add_identities(struct command_line *line, const struct string_list *paths)
{
    FOR_EACH (path, *paths) {
        add_identity(line, *path);
    }
}

/* The usual files count beside those of the configuration, as they do for libssh2. */
static void add_usual_known_hosts(struct command_line *line, const struct ssh_client *client,
                                  const struct ssh_config *config)
{
    add_option(line,
               arena_format(&line->arena, "GlobalKnownHostsFile%s %s",
                            quote_paths(&line->arena, &client->usual_known_hosts),
                            config->global_known_hosts != NULL ? config->global_known_hosts : ""));
}

static struct command_line start_line(void)
{
    struct command_line line = {0};
    command_line_add(&line, "ssh");
    for (size_t i = 0; i < COUNT_OF(fixed_options); i++) {
        add_option(&line, fixed_options[i]);
    }
    return line;
}

/* The value of -F among the node's arguments, or else the client's. */
static void add_config_file(struct command_line *line, const struct ssh_client *client,
                            const struct node *node)
{
    const char *path = client->config_path;
    const struct string_list *words = &node->ssh_arguments;
    for (size_t i = 0; i < words->count; i++) {
        if (strncmp(words->items[i], "-F", 2) == 0) {
            const bool apart = words->items[i][2] == '\0' && i + 1 < words->count;
            path = apart ? words->items[i + 1] : words->items[i] + 2;
        }
    }
    if (path != NULL) {
        command_line_add(line, "-F");
        command_line_add(line, path);
    }
}

/* -q would silence the log that we read, and ssh refuses -J beside a ProxyCommand. */
static void add_destination(struct command_line *line, const struct ssh_client *client,
                            const struct node *node, bool jumps_by_command)
{
    add_config_file(line, client, node);
    command_line_add_login(line, node);
    for (size_t i = 0; i < node->ssh_arguments.count; i++) {
        const char *word = node->ssh_arguments.items[i];
        if (jumps_by_command && strncmp(word, "-J", 2) == 0) {
            i += word[2] == '\0';
        } else if (strcmp(word, "-q") != 0) {
            command_line_add(line, word);
        }
    }
    command_line_add(line, "-T");
    command_line_add(line, "--");
    command_line_add(line, node_ssh_name(node));
}

struct command_line openssh_config_command(const struct ssh_client *client, const struct node *node)
{
    struct command_line line = {0};
    command_line_add(&line, "ssh");
    command_line_add(&line, "-G");
    command_line_add(&line, "-v");
    add_destination(&line, client, node, false);
    return line;
}

/* For a jump host the master's keys and known hosts add to the user's own, since they are often
 * the nodes' alone. */
static struct command_line jump_line(const struct ssh_client *client, const struct node *node,
                                     const struct ssh_config *config)
{
    const struct fleet_options *options = client->options;
    struct command_line line = start_line();
    /* Less would hide a refused host key, and more would pass for the node's log. */
    add_option(&line, "LogLevel=INFO");
    add_config_file(&line, client, node);
    if (options->identities.count > 0 || client->home_is_moved) {
        add_identities(&line, &options->identities);
        add_identities(&line, &client->usual_keys);
    }
    if (options->known_hosts.count > 0) {
        add_paths(&line, "UserKnownHostsFile", &options->known_hosts);
    }
    add_usual_known_hosts(&line, client, config);
    if (options->accept_new) {
        add_option(&line, "StrictHostKeyChecking=accept-new");
    }
    return line;
}

/* `hop` is a URI or [USER@]HOST[:PORT], and may hold tokens. In a URI ssh takes no IPv6 address. */
static void add_hop(struct buffer *text, struct arena *arena, const char *hop)
{
    char *host = arena_string(arena, within_apostrophes(arena, hop));
    if (strncmp(host, "ssh://", strlen("ssh://")) != 0) {
        char *colon = strrchr(host, ':');
        if (colon != NULL && strpbrk(colon, "]@") == NULL) {
            *colon = '\0';
            buffer_format(text, "-p '%s' ", colon + 1);
        }
        char *at = strrchr(host, '@');
        if (at != NULL) {
            buffer_format(text, "-l '%.*s' ", (int)(at - host), host);
            host = at + 1;
        }
        host += *host == '[';
    }
    buffer_format(text, "-W '[%%h]:%%p' -- '%.*s'", (int)strcspn(host, "]"), host);
}

/* ProxyJump would give the jump hosts none of our options, not even BatchMode. */
static const char *proxy_option(struct arena *arena, const struct ssh_client *client,
                                const struct node *node, const struct ssh_config *config)
{
    const char *option = NULL;
    char *hops = arena_string(arena, config->jump);
    for (const char *hop = strsep(&hops, ","); hop != NULL; hop = strsep(&hops, ",")) {
        struct command_line line = jump_line(client, node, config);
        if (option != NULL) {
            add_option(&line, option);
        }
        struct buffer text = {0};
        buffer_add_text(&text, "ProxyCommand=");
        FOR_EACH (word, line.words) {
            buffer_format(&text, "'%s' ", within_apostrophes(arena, without_tokens(arena, *word)));
        }
        add_hop(&text, arena, hop);
        option = buffer_finish(&text, arena);
        arena_free(&line.arena);
    }
    return option;
}

static void add_host_key_options(struct command_line *line, const struct ssh_client *client,
                                 const struct ssh_config *config, bool accept_new)
{
    add_option(line, accept_new ? "StrictHostKeyChecking=accept-new" : "StrictHostKeyChecking=yes");
    if (client->options->known_hosts.count > 0) {
        add_paths(line, "UserKnownHostsFile", &client->options->known_hosts);
        add_option(line, "GlobalKnownHostsFile=/dev/null");
        return;
    }
    if (!ssh_client_has_other_known_hosts(client, config)) {
        add_paths(line, "UserKnownHostsFile", &client->usual_known_hosts);
    }
    add_usual_known_hosts(line, client, config);
}

struct command_line openssh_login_command(const struct ssh_client *client, const struct node *node,
                                          const struct ssh_config *config, bool accept_new,
                                          const char *command)
{
    const struct fleet_options *options = client->options;
    struct command_line line = start_line();
    add_option(&line, "LogLevel=DEBUG1");
    /* Behind a proxy it covers the login to the jump host too. */
    const uint32_t connect_s =
        (client->connect_timeout_ms + 999) / 1000 * (config->proxied ? 2 : 1);
    add_option(&line, arena_format(&line.arena, "ConnectTimeout=%u", connect_s));
    add_host_key_options(&line, client, config, accept_new);
    add_identity(&line, node->identity);
    if (options->identities.count > 0) {
        add_identities(&line, &options->identities);
        add_option(&line, "IdentitiesOnly=yes");
    } else if (node->identity != NULL || client->home_is_moved) {
        add_identities(&line, &client->usual_keys);
    }
    /* A shared connection was opened with other keys, and checked against other files. */
    if (options->identities.count > 0 || options->known_hosts.count > 0) {
        add_option(&line, "ControlPath=none");
    }
    if (config->jump != NULL) {
        add_option(&line, proxy_option(&line.arena, client, node, config));
    }
    add_destination(&line, client, node, config->jump != NULL);
    command_line_add(&line, command);
    return line;
}
