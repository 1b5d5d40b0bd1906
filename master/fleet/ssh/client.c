#include "master/fleet/ssh/client.h"

#include <errno.h>
#include <libssh2.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool read_known_hosts(struct ssh_client *client, const char *path, bool optional,
                             struct error *error)
{
    FILE *file = fopen(path, "re");
    if (file == NULL) {
        return (optional && (errno == ENOENT || errno == ENOTDIR)) ||
               error_set(error, "%s: %s", path, strerror(errno));
    }
    const bool read = known_hosts_read(client->known_hosts, file, path, error);
    fclose(file);
    return read;
}

static const char *in_ssh_directory(struct ssh_client *client, const char *home, const char *name)
{
    return arena_format(&client->arena, "%s/.ssh/%s", home, name);
}

bool ssh_client_load_known_hosts(struct ssh_client *client, struct error *error)
{
    const struct fleet_options *options = client->options;
    const bool given = options->known_hosts.count > 0;
    const struct string_list *paths = given ? &options->known_hosts : &client->usual_known_hosts;
    if (options->accept_new) {
        client->record_path = paths->items[0];
        if (!given) {
            /* If this fails, so does recording a key, which says why. */
            mkdir(in_ssh_directory(client, client->home, ""), 0700);
        }
    }
    FOR_EACH (path, *paths) {
        if (!read_known_hosts(client, *path, !given || *path == client->record_path, error)) {
            return false;
        }
    }
    return true;
}

static void find_account(struct ssh_client *client)
{
    const struct passwd *account = getpwuid(geteuid());
    const char *user = account != NULL ? account->pw_name : getenv("USER");
    const char *account_home = account != NULL ? account->pw_dir : "";
    const char *home = getenv("HOME");
    client->local_user = arena_string(&client->arena, user != NULL ? user : "");
    client->home =
        arena_string(&client->arena, home != NULL && home[0] != '\0' ? home : account_home);
    client->home_is_moved = strcmp(client->home, account_home) != 0;

    const char *config = in_ssh_directory(client, client->home, "config");
    if (client->home_is_moved && access(config, F_OK) == 0 &&
        access(in_ssh_directory(client, account_home, "config"), F_OK) != 0) {
        client->config_path = config;
    }
    client->openssh_known_hosts =
        arena_format(&client->arena, "%s %s", in_ssh_directory(client, account_home, "known_hosts"),
                     in_ssh_directory(client, account_home, "known_hosts2"));
}

static void name_usual_files(struct ssh_client *client)
{
    static const char *const keys[] = {"id_ed25519", "id_ecdsa", "id_rsa"};
    const char *const known_hosts[] = {in_ssh_directory(client, client->home, "known_hosts"),
                                       in_ssh_directory(client, client->home, "known_hosts2"),
                                       "/etc/ssh/ssh_known_hosts", "/etc/ssh/ssh_known_hosts2"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const char *path = in_ssh_directory(client, client->home, keys[i]);
        *LIST_PUSH(&client->arena, client->usual_keys) = path;
    }
    for (size_t i = 0; i < COUNT_OF(known_hosts); i++) {
        *LIST_PUSH(&client->arena, client->usual_known_hosts) = known_hosts[i];
    }
}

bool ssh_client_load_keys(struct ssh_client *client, struct error *error)
{
    if (libssh2_init(0) != 0) {
        return error_set(error, "libssh2 failed to start; --ssh-command ssh does without it");
    }
    const struct string_list *given = &client->options->identities;
    client->known_hosts = known_hosts_new();
    client->keys.loop = client->loop;
    find_account(client);
    name_usual_files(client);
    client->identities = given->count > 0 ? identities_given(&client->keys, given, error)
                                          : identities_usual(&client->keys, &client->usual_keys);
    return client->identities != NULL;
}

void ssh_client_clear(struct ssh_client *client)
{
    if (client->known_hosts != NULL) {
        key_store_free(&client->keys);
        known_hosts_free(client->known_hosts);
        libssh2_exit();
    }
    arena_free(&client->arena);
}

static bool is_usual_key(const struct ssh_client *client, const char *path)
{
    bool usual = false;
    FOR_EACH (each, client->usual_keys) {
        usual |= strcmp(*each, path) == 0;
    }
    return usual;
}

/* A path with a token names no file here, and is left to OpenSSH. */
struct identities *ssh_client_identities(struct ssh_client *client, const char *own,
                                         const struct ssh_config *config)
{
    struct arena scratch = {0};
    struct string_list paths = {0};
    if (own != NULL) {
        *LIST_PUSH(&scratch, paths) = own;
    }
    FOR_EACH (file, config->identity_files) {
        const char *path = strncmp(*file, "~/", 2) == 0
                               ? arena_format(&scratch, "%s%s", client->home, *file + 1)
                               : *file;
        if (client->options->identities.count == 0 && !is_usual_key(client, path)) {
            *LIST_PUSH(&scratch, paths) = path;
        }
    }
    struct identities *identities = identities_before(client->identities, &paths);
    arena_free(&scratch);
    return identities;
}

bool ssh_client_has_key(struct ssh_client *client)
{
    const struct ssh_config *config = &client->common_config;
    const struct identities *identities = ssh_client_identities(client, NULL, config);
    bool has = identities->count > 0 || identities->has_openssh_key || config->has_key_provider;
    FOR_EACH (file, config->identity_files) {
        has |= strpbrk(*file, "%$") != NULL;
    }
    return has;
}

bool ssh_client_has_other_known_hosts(const struct ssh_client *client,
                                      const struct ssh_config *config)
{
    /* The first is how older releases of ssh print their default. */
    const char *const ours[] = {"~/.ssh/known_hosts ~/.ssh/known_hosts2",
                                client->openssh_known_hosts, "/dev/null"};
    bool other = config->user_known_hosts != NULL && client->options->known_hosts.count == 0;
    for (size_t i = 0; i < COUNT_OF(ours); i++) {
        other = other && strcmp(config->user_known_hosts, ours[i]) != 0;
    }
    return other;
}
