#include "master/fleet/ssh/identities.h"

#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "master/fleet/ssh/key_file.h"

struct loaded_file {
    struct identity identity;
    const char *failure;
};

static void open_keyring(struct key_store *store)
{
    const char *path = getenv("SSH_AUTH_SOCK");
    if (!store->keyring_tried && path != NULL && path[0] != '\0') {
        struct error error;
        store->keyring =
            keyring_open(store->loop, path, &store->arena, &store->keyring_keys, &error);
        if (store->keyring == NULL) {
            store->keyring_failure = arena_string(&store->arena, error.message);
        }
    }
    store->keyring_tried = true;
}

static bool keyring_holds(struct key_store *store, struct ssh_bytes key)
{
    open_keyring(store);
    FOR_EACH (held, store->keyring_keys) {
        if (ssh_bytes_equal(*held, key)) {
            return true;
        }
    }
    return false;
}

static bool read_identity(struct key_store *store, const char *path, struct identity *identity,
                          struct error *error)
{
    struct arena *arena = &store->arena;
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
    *LIST_PUSH(arena, store->private_keys) = key.private_key;
    *identity = (struct identity){path, key.public_key, key.private_key};
    if (key.private_key != NULL || key.for_openssh || keyring_holds(store, key.public_key)) {
        return true;
    }
    return key.locked
               ? error_set(error, "%s needs a passphrase: unlock it once with ssh-add", path)
               : error_set(error,
                           "%s is a public key that ssh-agent does not hold: name the private key",
                           path);
}

/* Each key is offered once: sshd counts the tries. */
static void add_identity(struct identities *identities, struct identity identity)
{
    if (ssh_key_type(identity.public_key) == SSH_KEY_OTHER) {
        identities->has_openssh_key = true;
        return;
    }
    FOR_EACH (known, *identities) {
        if (ssh_bytes_equal(known->public_key, identity.public_key)) {
            return;
        }
    }
    *LIST_PUSH(&identities->store->arena, *identities) = identity;
}

/* Why the file is of no use, or NULL. */
static const char *add_file(struct identities *identities, const char *path)
{
    struct key_store *store = identities->store;
    struct map_entry *entry = map_put(&store->arena, &store->files, path, strlen(path));
    struct loaded_file *file = entry->value;
    if (file == NULL) {
        struct error error;
        entry->value = file = arena_array(&store->arena, 1, sizeof(*file));
        if (!read_identity(store, entry->key, &file->identity, &error)) {
            file->failure = arena_string(&store->arena, error.message);
        }
    }
    if (file->failure == NULL) {
        add_identity(identities, file->identity);
    }
    return file->failure;
}

static void add_existing_files(struct identities *identities, const struct string_list *paths)
{
    FOR_EACH (path, *paths) {
        const char *failure = access(*path, F_OK) == 0 ? add_file(identities, *path) : NULL;
        identities->skipped = failure != NULL ? failure : identities->skipped;
    }
}

static struct identities *new_list(struct key_store *store)
{
    return arena_copy(&store->arena, &(struct identities){.store = store},
                      sizeof(struct identities));
}

struct identities *identities_given(struct key_store *store, const struct string_list *paths,
                                    struct error *error)
{
    struct identities *identities = new_list(store);
    FOR_EACH (path, *paths) {
        const char *failure = add_file(identities, *path);
        if (failure != NULL) {
            error_set(error, "%s", failure);
            return NULL;
        }
    }
    return identities;
}

struct identities *identities_usual(struct key_store *store, const struct string_list *paths)
{
    struct identities *identities = new_list(store);
    open_keyring(store);
    identities->skipped = store->keyring_failure;
    FOR_EACH (key, store->keyring_keys) {
        const char *name =
            arena_format(&store->arena, "ssh-agent's %.19s", ssh_key_fingerprint(*key).text);
        add_identity(identities, (struct identity){.name = name, .public_key = *key});
    }
    add_existing_files(identities, paths);
    return identities;
}

struct identities *identities_before(struct identities *others, const struct string_list *paths)
{
    struct key_store *store = others->store;
    struct arena scratch = {0};
    const char *key = strings_join(&scratch, paths, "\n");
    struct map_entry *entry = map_put(&store->arena, &store->lists, key, strlen(key));
    arena_free(&scratch);
    if (entry->value == NULL) {
        struct identities *identities = entry->value = new_list(store);
        identities->skipped = others->skipped;
        identities->has_openssh_key = others->has_openssh_key;
        add_existing_files(identities, paths);
        FOR_EACH (identity, *others) {
            add_identity(identities, *identity);
        }
    }
    return entry->value;
}

void key_store_free(struct key_store *store)
{
    FOR_EACH (key, store->private_keys) {
        EVP_PKEY_free(*key);
    }
    if (store->keyring != NULL) {
        keyring_close(store->keyring);
    }
    arena_free(&store->arena);
}
