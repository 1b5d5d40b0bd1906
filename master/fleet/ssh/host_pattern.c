#include "master/fleet/ssh/host_pattern.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <string.h>

#include "common/alloc.h"
#include "master/fleet/ssh/encoding.h"

struct hashed_host {
    struct ssh_bytes salt;
    struct ssh_bytes hash;
    EVP_MAC_CTX *mac; /* keyed once: setting it up costs many times what a name does */
    const char *name; /* once found, which settles every later question */
};

/* Not fnmatch, to which the brackets of [host]:port are a character class. Only the last star is
 * ever returned to, so no pattern takes exponential time. */
static bool pattern_matches(const char *pattern, const char *end, const char *name)
{
    const char *after_star = NULL;
    const char *retry = NULL;
    while (*name != '\0') {
        if (pattern < end && *pattern == '*') {
            after_star = ++pattern;
            retry = name;
        } else if (pattern < end && (*pattern == '?' || *pattern == *name)) {
            pattern++;
            name++;
        } else if (after_star != NULL) {
            pattern = after_star;
            name = ++retry;
        } else {
            return false;
        }
    }
    while (pattern < end && *pattern == '*') {
        pattern++;
    }
    return pattern == end;
}

bool host_patterns_match(const char *patterns, const char *name)
{
    bool matched = false;
    while (*patterns != '\0') {
        const char *end = strchrnul(patterns, ',');
        const bool negated = *patterns == '!';
        if (pattern_matches(patterns + negated, end, name)) {
            if (negated) {
                return false;
            }
            matched = true;
        }
        patterns = end + (*end == ',');
    }
    return matched;
}

struct hashed_host *hashed_host_parse(struct arena *arena, const char *text)
{
    static const char magic[] = "|1|";
    if (strncmp(text, magic, strlen(magic)) != 0) {
        return NULL;
    }
    const char *salt = text + strlen(magic);
    const char *bar = strchr(salt, '|');
    if (bar == NULL) {
        return NULL;
    }
    struct hashed_host *hashed = arena_array(arena, 1, sizeof(*hashed));
    hashed->salt = ssh_base64_decode(arena, salt, (size_t)(bar - salt));
    hashed->hash = ssh_base64_decode(arena, bar + 1, strlen(bar + 1));
    return hashed->salt.size == SHA_DIGEST_LENGTH && hashed->hash.size == SHA_DIGEST_LENGTH ? hashed
                                                                                            : NULL;
}

static bool start_mac(struct hashed_host *hashed)
{
    if (hashed->mac != NULL) {
        return EVP_MAC_init(hashed->mac, NULL, 0, NULL) == 1;
    }
    char digest[] = "SHA1";
    const OSSL_PARAM parameters[] = {
        OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, digest, 0), OSSL_PARAM_END};
    EVP_MAC *hmac = alloc_check(EVP_MAC_fetch(NULL, "HMAC", NULL));
    hashed->mac = alloc_check(EVP_MAC_CTX_new(hmac));
    EVP_MAC_free(hmac);
    return EVP_MAC_init(hashed->mac, hashed->salt.data, hashed->salt.size, parameters) == 1;
}

bool hashed_host_matches(struct hashed_host *hashed, const char *name)
{
    if (hashed->name != NULL) {
        return strcmp(hashed->name, name) == 0;
    }
    uint8_t hash[SHA_DIGEST_LENGTH];
    size_t size = 0;
    if (!start_mac(hashed) ||
        EVP_MAC_update(hashed->mac, (const uint8_t *)name, strlen(name)) != 1 ||
        EVP_MAC_final(hashed->mac, hash, &size, sizeof(hash)) != 1 ||
        !ssh_bytes_equal(hashed->hash, (struct ssh_bytes){hash, size})) {
        return false;
    }
    hashed->name = name;
    hashed_host_clear(hashed);
    return true;
}

void hashed_host_clear(struct hashed_host *hashed)
{
    EVP_MAC_CTX_free(hashed->mac);
    hashed->mac = NULL;
}
