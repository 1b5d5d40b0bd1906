#include "master/fleet/ssh/client.h"

#include <errno.h>
#include <libssh2.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/alloc.h"
#include "master/fleet/ssh/ssh.h"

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

static bool load_known_hosts(struct ssh_client *client, const struct fleet_options *options,
                             const char *ssh_directory, struct error *error)
{
    const char *usual[] = {arena_format(&client->arena, "%s/known_hosts", ssh_directory),
                           arena_format(&client->arena, "%s/known_hosts2", ssh_directory),
                           "/etc/ssh/ssh_known_hosts", "/etc/ssh/ssh_known_hosts2"};
    const bool given = options->known_hosts.count > 0;
    const struct string_list paths =
        given ? options->known_hosts
              : (struct string_list){.items = usual, .count = COUNT_OF(usual)};
    if (options->accept_new) {
        client->record_path = paths.items[0];
        if (!given) {
            /* If this fails, so does recording a key, which says why. */
            mkdir(ssh_directory, 0700);
        }
    }
    FOR_EACH (path, paths) {
        if (!read_known_hosts(client, *path, !given || *path == client->record_path, error)) {
            return false;
        }
    }
    return true;
}

static const char *find_account(struct ssh_client *client)
{
    const struct passwd *account = getpwuid(geteuid());
    const char *user = account != NULL ? account->pw_name : getenv("USER");
    const char *home = getenv("HOME");
    if (home == NULL || home[0] == '\0') {
        home = account != NULL ? account->pw_dir : "";
    }
    client->local_user = arena_string(&client->arena, user != NULL ? user : "");
    return arena_format(&client->arena, "%s/.ssh", home);
}

struct ssh_client *ssh_client_new(uv_loop_t *loop, struct resolver *resolver,
                                  const struct fleet_options *options, uint32_t connect_timeout_ms,
                                  struct error *error)
{
    if (libssh2_init(0) != 0) {
        error_set(error, "libssh2 failed to start; --ssh-command ssh does without it");
        return NULL;
    }
    struct ssh_client *client = alloc_array(1, sizeof(*client));
    *client = (struct ssh_client){.loop = loop,
                                  .resolver = resolver,
                                  .connect_timeout_ms = connect_timeout_ms,
                                  .known_hosts = known_hosts_new()};
    const char *ssh_directory = find_account(client);
    if (!identities_load(&client->identities, loop, &options->identities, ssh_directory, error) ||
        !load_known_hosts(client, options, ssh_directory, error)) {
        ssh_client_close(client);
        return NULL;
    }
    return client;
}

void ssh_client_close(struct ssh_client *client)
{
    identities_free(&client->identities);
    known_hosts_free(client->known_hosts);
    arena_free(&client->arena);
    free(client);
    libssh2_exit();
}
