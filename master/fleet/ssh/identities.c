#include "master/fleet/ssh/identities.h"

#include <openssl/evp.h>
#include <stdlib.h>
#include <unistd.h>

#include "master/fleet/ssh/key_file.h"

struct loader {
    struct identities *identities;
    uv_loop_t *loop;
    bool keyring_tried;
    struct key_list keyring_keys;
};

static void open_keyring(struct loader *loader)
{
    struct identities *identities = loader->identities;
    const char *path = getenv("SSH_AUTH_SOCK");
    if (!loader->keyring_tried && path != NULL && path[0] != '\0') {
        struct error error;
        identities->keyring =
            keyring_open(loader->loop, path, &identities->arena, &loader->keyring_keys, &error);
        if (identities->keyring == NULL) {
            identities->skipped = arena_string(&identities->arena, error.message);
        }
    }
    loader->keyring_tried = true;
}

static bool keyring_holds(struct loader *loader, struct ssh_bytes key)
{
    open_keyring(loader);
    FOR_EACH (held, loader->keyring_keys) {
        if (ssh_bytes_equal(*held, key)) {
            return true;
        }
    }
    return false;
}

/* Each key is offered once: sshd counts the tries. */
static void add_identity(struct identities *identities, struct identity identity)
{
    FOR_EACH (known, *identities) {
        if (ssh_bytes_equal(known->public_key, identity.public_key)) {
            EVP_PKEY_free(identity.private_key);
            return;
        }
    }
    *LIST_PUSH(&identities->arena, *identities) = identity;
}

static bool add_file(struct loader *loader, const char *path, struct error *error)
{
    struct arena *arena = &loader->identities->arena;
    struct key_file key;
    if (!key_file_read(arena, path, &key, error)) {
        return false;
    }
    /* A locked PEM file hides its public half, which is then in the file beside it. */
    struct key_file beside;
    if (key.public_key.size == 0 &&
        key_file_read(arena, arena_format(arena, "%s.pub", path), &beside, error)) {
        key.public_key = beside.public_key;
        EVP_PKEY_free(beside.private_key);
    }
    if (key.private_key == NULL && !keyring_holds(loader, key.public_key)) {
        return key.locked
                   ? error_set(error, "%s needs a passphrase: unlock it once with ssh-add", path)
                   : error_set(error,
                               "%s is a public key that ssh-agent does not hold: "
                               "name the private key",
                               path);
    }
    add_identity(loader->identities, (struct identity){path, key.public_key, key.private_key});
    return true;
}

static bool add_usual_keys(struct loader *loader, const char *ssh_directory, struct error *error)
{
    static const char *const names[] = {"id_ed25519", "id_ecdsa", "id_rsa"};
    struct identities *identities = loader->identities;
    open_keyring(loader);
    FOR_EACH (key, loader->keyring_keys) {
        const char *name =
            arena_format(&identities->arena, "ssh-agent's %.19s", ssh_key_fingerprint(*key).text);
        add_identity(identities, (struct identity){.name = name, .public_key = *key});
    }
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const char *path = arena_format(&identities->arena, "%s/%s", ssh_directory, names[i]);
        if (access(path, F_OK) == 0 && !add_file(loader, path, error)) {
            identities->skipped = arena_string(&identities->arena, error->message);
        }
    }
    if (identities->count > 0) {
        return true;
    }
    return identities->skipped != NULL
               ? error_set(error, "no SSH key to log in with: %s", identities->skipped)
               : error_set(error, "no SSH key to log in with in ssh-agent or %s: give --identity",
                           ssh_directory);
}

bool identities_load(struct identities *identities, uv_loop_t *loop,
                     const struct string_list *paths, const char *ssh_directory,
                     struct error *error)
{
    struct loader loader = {.identities = identities, .loop = loop};
    FOR_EACH (path, *paths) {
        if (!add_file(&loader, *path, error)) {
            return false;
        }
    }
    return paths->count > 0 || add_usual_keys(&loader, ssh_directory, error);
}

void identities_free(struct identities *identities)
{
    FOR_EACH (identity, *identities) {
        EVP_PKEY_free(identity->private_key);
    }
    if (identities->keyring != NULL) {
        keyring_close(identities->keyring);
    }
    arena_free(&identities->arena);
}
