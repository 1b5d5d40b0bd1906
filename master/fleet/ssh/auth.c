#include "master/fleet/ssh/auth.h"

#include <string.h>

#include "master/fleet/ssh/key.h"

enum { MAX_NAMED_KEYS = 4 };

static size_t current_index(const struct auth *auth)
{
    return (auth->first + auth->tried) % auth->identities->count;
}

static void on_keyring_answer(void *context, struct ssh_bytes signature)
{
    struct auth *auth = context;
    auth->request = NULL;
    auth->keyring_answered = true;
    buffer_add(&auth->signature, signature.data, signature.size);
    auth->resume(auth->context);
}

/* Leaves the signature empty if it fails. libssh2 calls again after EAGAIN, with the same data. */
static int make_signature(struct auth *auth, struct ssh_bytes data)
{
    const struct identity *identity = &auth->identities->items[current_index(auth)];
    if (identity->private_key != NULL) {
        return key_add_signature(&auth->signature, identity->private_key,
                                 ssh_key_type(identity->public_key), data)
                   ? 0
                   : -1;
    }
    if (!auth->keyring_answered && auth->request == NULL) {
        auth->request = keyring_sign(auth->identities->store->keyring, identity->public_key, data,
                                     on_keyring_answer, auth);
    }
    if (auth->request != NULL) {
        return LIBSSH2_ERROR_EAGAIN;
    }
    auth->keyring_failed |= auth->signature.size == 0;
    return auth->signature.size > 0 ? 0 : -1;
}

static int sign(LIBSSH2_SESSION *session, unsigned char **signature, size_t *signature_size,
                const unsigned char *data, size_t size, void **context)
{
    (void)session;
    struct auth *auth = *context;
    const int status = make_signature(auth, (struct ssh_bytes){data, size});
    if (status == 0) {
        *signature_size = auth->signature.size;
        *signature = ssh_connection_alloc(auth->connection, auth->signature.size);
        memcpy(*signature, auth->signature.data, auth->signature.size);
    }
    return status;
}

/* libssh2 takes the signature algorithm from the key's name. For RSA that means SHA-1, which sshd
 * refuses, so the key is offered under the algorithm's name. */
static void make_offer(struct auth *auth)
{
    const struct ssh_bytes key = auth->identities->items[current_index(auth)].public_key;
    const size_t name_size = sizeof(uint32_t) + ssh_key_name(key).size;
    ssh_add_text(&auth->offer, ssh_key_kinds[ssh_key_type(key)].signature);
    buffer_add(&auth->offer, key.data + name_size, key.size - name_size);
}

static void explain_refusal(const struct auth *auth, struct error *error)
{
    const struct identities *identities = auth->identities;
    if (auth->keyring_failed) {
        error_set(error, "authentication failed: ssh-agent refused to sign, or went away; check "
                         "it with ssh-add -l, or use --identity");
        return;
    }
    struct buffer names = {0};
    for (size_t i = 0; i < identities->count && i <= MAX_NAMED_KEYS; i++) {
        buffer_separate(&names, ", ");
        buffer_add_text(&names, i < MAX_NAMED_KEYS ? identities->items[i].name : "...");
    }
    error_set(error,
              "authentication failed for user %s with %s: add the key to the node's "
              "authorized_keys%s%s",
              auth->user, buffer_text(&names), identities->skipped != NULL ? "; " : "",
              identities->skipped != NULL ? identities->skipped : "");
    buffer_free(&names);
}

enum ssh_step auth_step(struct auth *auth, struct error *error)
{
    struct ssh_connection *connection = auth->connection;
    if (auth->tried == 0 && auth->offer.size == 0) {
        auth->first = auth->identities->favourite;
    }
    for (; auth->tried < auth->identities->count; auth->tried++) {
        if (auth->offer.size == 0) {
            make_offer(auth);
        }
        const int status =
            libssh2_userauth_publickey(connection->session, auth->user, auth->offer.data,
                                       auth->offer.size, sign, &(void *){auth});
        if (status == 0) {
            auth->identities->favourite = current_index(auth);
            return STEP_DONE;
        }
        if (connection->ended[0] != '\0') {
            error_set(error,
                      "authentication as %s was cut off (%s): name the right key with --identity",
                      auth->user, connection->ended);
            return STEP_UNSERVED;
        }
        if (status == LIBSSH2_ERROR_EAGAIN) {
            return STEP_WAITING;
        }
        auth_clear(auth);
    }
    explain_refusal(auth, error);
    return auth->keyring_failed ? STEP_FAILED : STEP_UNSERVED;
}

void auth_clear(struct auth *auth)
{
    if (auth->request != NULL) {
        keyring_cancel(auth->request);
        auth->request = NULL;
    }
    auth->keyring_answered = false;
    buffer_free(&auth->offer);
    buffer_free(&auth->signature);
}
