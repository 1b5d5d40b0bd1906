#include "master/fleet/ssh/handshake.h"

#include <string.h>

#include "common/log.h"

/* libssh2's defaults include CBC, arcfour, MD5 and SHA-1. Each list has the fastest first. */
static const char *const key_exchanges[] = {"curve25519-sha256",
                                            "curve25519-sha256@libssh.org",
                                            "ecdh-sha2-nistp256",
                                            "ecdh-sha2-nistp384",
                                            "ecdh-sha2-nistp521",
                                            "diffie-hellman-group14-sha256",
                                            "diffie-hellman-group16-sha512",
                                            "diffie-hellman-group-exchange-sha256"};
static const char *const ciphers[] = {"aes128-gcm@openssh.com", "aes256-gcm@openssh.com",
                                      "aes128-ctr", "aes192-ctr", "aes256-ctr"};
static const char *const macs[] = {"hmac-sha2-256", "hmac-sha2-512",
                                   "hmac-sha2-256-etm@openssh.com",
                                   "hmac-sha2-512-etm@openssh.com"};

static bool is_supported(LIBSSH2_SESSION *session, int method, const char *name)
{
    const char **names = NULL;
    const int count = libssh2_session_supported_algs(session, method, &names);
    bool found = false;
    for (int i = 0; i < count; i++) {
        found |= strcmp(names[i], name) == 0;
    }
    if (count > 0) {
        libssh2_free(session, names);
    }
    return found;
}

/* libssh2 would drop the names it lacks by itself, but with an overlapping memcpy. */
static void prefer(LIBSSH2_SESSION *session, int method, const char *const *names, size_t count)
{
    struct buffer list = {0};
    for (size_t i = 0; i < count; i++) {
        if (is_supported(session, method, names[i])) {
            buffer_separate(&list, ",");
            buffer_add_text(&list, names[i]);
        }
    }
    libssh2_session_method_pref(session, method, buffer_text(&list));
    buffer_free(&list);
}

void handshake_prepare(struct ssh_connection *connection, unsigned key_types)
{
    /* The types on record first: a host that showed another would look as if it had changed. */
    const char *host_keys[SSH_KEY_OTHER];
    size_t count = 0;
    for (unsigned later = 0; later <= 1; later++) {
        for (enum ssh_key_type type = 0; type < SSH_KEY_OTHER; type++) {
            if ((key_types >> type & 1U) != later) {
                host_keys[count++] = ssh_key_kinds[type].signature;
            }
        }
    }
    LIBSSH2_SESSION *session = connection->session;
    prefer(session, LIBSSH2_METHOD_HOSTKEY, host_keys, count);
    prefer(session, LIBSSH2_METHOD_KEX, key_exchanges, COUNT_OF(key_exchanges));
    prefer(session, LIBSSH2_METHOD_CRYPT_CS, ciphers, COUNT_OF(ciphers));
    prefer(session, LIBSSH2_METHOD_CRYPT_SC, ciphers, COUNT_OF(ciphers));
    prefer(session, LIBSSH2_METHOD_MAC_CS, macs, COUNT_OF(macs));
    prefer(session, LIBSSH2_METHOD_MAC_SC, macs, COUNT_OF(macs));
}

struct ssh_bytes handshake_host_key(const struct ssh_connection *connection)
{
    struct ssh_bytes key = {0};
    key.data = (const uint8_t *)libssh2_session_hostkey(connection->session, &key.size, NULL);
    return key;
}

bool handshake_has_banner(const struct ssh_connection *connection)
{
    const char *line = libssh2_session_banner_get(connection->session);
    return line != NULL && strncmp(line, "SSH-", strlen("SSH-")) == 0;
}

static enum ssh_step explain_no_banner(const struct ssh_connection *connection, int status,
                                       struct error *error)
{
    /* The last line that came instead. A busy sshd sends one of these, or none. */
    const char *line = libssh2_session_banner_get(connection->session);
    if (status == LIBSSH2_ERROR_EAGAIN && (line == NULL || strstr(line, "MaxStartups") != NULL ||
                                           strstr(line, "Not allowed at this time") != NULL)) {
        error_set(error, "no SSH banner: %s", line != NULL ? line : connection->ended);
        return STEP_DROPPED;
    }
    error_set(error, "not an SSH server: check the port (it said \"%.100s\")",
              line != NULL ? line : "");
    return STEP_FAILED;
}

enum ssh_step handshake_step(struct ssh_connection *connection, struct error *error)
{
    const int status =
        libssh2_session_handshake(connection->session, descriptor_fd(connection->descriptor));
    connection->mid_handshake = status == LIBSSH2_ERROR_EAGAIN;
    if (status == 0) {
        return STEP_DONE;
    }
    if (status == LIBSSH2_ERROR_EAGAIN && connection->ended[0] == '\0') {
        return STEP_WAITING;
    }
    if (!handshake_has_banner(connection)) {
        return explain_no_banner(connection, status, error);
    }
    if (status == LIBSSH2_ERROR_KEX_FAILURE) {
        error_set(error, "no SSH algorithm in common with libssh2");
    } else {
        error_set(error, "the SSH key exchange failed (%s): see sshd's log",
                  ssh_connection_failure(connection));
    }
    /* With EAGAIN it was the server that ended it. */
    return status == LIBSSH2_ERROR_EAGAIN ? STEP_FAILED : STEP_UNSERVED;
}

static enum ssh_step explain_change(LIBSSH2_SESSION *session, const struct host_key_check *check,
                                    struct ssh_bytes key, struct error *error)
{
    const bool same_type = (check->known_types >> ssh_key_type(key) & 1U) != 0;
    for (enum ssh_key_type type = 0; type <= SSH_KEY_OTHER && !same_type; type++) {
        if ((check->known_types >> type & 1U) != 0 &&
            (type == SSH_KEY_OTHER ||
             !is_supported(session, LIBSSH2_METHOD_HOSTKEY, ssh_key_kinds[type].signature))) {
            error_set(error, "the host key at %s:%zu is of a type that libssh2 cannot check",
                      check->path, check->line);
            return STEP_UNSERVED;
        }
    }
    error_set(error,
              "the host key has changed: it is now %s, unlike %s:%zu; find out why before you "
              "remove that line",
              ssh_key_fingerprint(key).text, check->path, check->line);
    return same_type ? STEP_DISTRUSTED : STEP_OTHER_KEY_TYPE;
}

static bool accept_unknown(struct ssh_client *client, const struct ssh_target *target,
                           struct ssh_bytes key, struct error *error)
{
    if (client->record_path == NULL) {
        return error_set(error,
                         "unknown host key %s: verify it, then record it with pdt-master nodes "
                         "--accept-new",
                         ssh_key_fingerprint(key).text);
    }
    if (!known_hosts_record(client->known_hosts, client->record_path, target->host, target->port,
                            key, error)) {
        return false;
    }
    log_line("%s: recorded host key %s in %s", target->name, ssh_key_fingerprint(key).text,
             client->record_path);
    return true;
}

enum ssh_step handshake_check_host(struct ssh_connection *connection, struct ssh_client *client,
                                   const struct ssh_target *target, unsigned *key_types,
                                   struct error *error)
{
    const struct ssh_bytes key = handshake_host_key(connection);
    if (ssh_key_type(key) == SSH_KEY_OTHER) {
        error_set(error, "the host key is of a type that libssh2 cannot check");
        return STEP_UNSERVED;
    }
    const struct host_key_check check =
        known_hosts_check(client->known_hosts, target->host, target->port, key);
    switch (check.status) {
    case HOST_KEY_TRUSTED:
        return STEP_DONE;
    case HOST_KEY_UNKNOWN:
        return accept_unknown(client, target, key, error) ? STEP_DONE : STEP_DISTRUSTED;
    case HOST_KEY_CHANGED:
        *key_types = check.known_types;
        return explain_change(connection->session, &check, key, error);
    case HOST_KEY_REVOKED:
        error_set(error, "the host key %s is revoked at %s:%zu: give the node a new one",
                  ssh_key_fingerprint(key).text, check.path, check.line);
        break;
    case HOST_KEY_CERTIFIED:
        error_set(error,
                  "the host key is known only through @cert-authority at %s:%zu, which libssh2 "
                  "cannot check",
                  check.path, check.line);
        return STEP_UNSERVED;
    }
    return STEP_DISTRUSTED;
}
