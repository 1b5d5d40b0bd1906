#include "master/fleet/ssh/config.h"

#include <netinet/in.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "master/fleet/ssh/host_pattern.h"

static bool is_one_of(const char *word, const char *const *words)
{
    while (*words != NULL && strcasecmp(word, *words) != 0) {
        words++;
    }
    return *words != NULL;
}

#define IS_ONE_OF(word, ...) is_one_of(word, (const char *const[]){__VA_ARGS__, NULL})

static void take_setting(struct arena *arena, struct ssh_config *config, const char *key,
                         const char *value)
{
    const struct {
        const char *key;
        const char **field;
    } texts[] = {{"hostname", &config->host},
                 {"user", &config->user},
                 {"hostkeyalias", &config->host_key_alias},
                 {"userknownhostsfile", &config->user_known_hosts},
                 {"globalknownhostsfile", &config->global_known_hosts},
                 {"proxyjump", &config->jump}};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        if (strcmp(key, texts[i].key) == 0) {
            *texts[i].field = value;
        }
    }
    uint64_t port = 0;
    if (strcmp(key, "port") == 0 && text_to_number(value, UINT16_MAX, &port)) {
        config->port = (uint16_t)port;
    } else if (strcmp(key, "addressfamily") == 0) {
        config->address_size = IS_ONE_OF(value, "inet")    ? sizeof(struct in_addr)
                               : IS_ONE_OF(value, "inet6") ? sizeof(struct in6_addr)
                                                           : 0;
    } else if (strcmp(key, "identityfile") == 0) {
        *LIST_PUSH(arena, config->identity_files) = value;
    }
    config->proxied |= IS_ONE_OF(key, "proxyjump", "proxycommand");
    config->needs_openssh |=
        config->proxied || IS_ONE_OF(key, "hostkeyalias", "knownhostscommand", "revokedhostkeys",
                                     "bindaddress", "bindinterface");
    config->needs_openssh |=
        strcmp(key, "globalknownhostsfile") == 0 &&
        !IS_ONE_OF(value, "/etc/ssh/ssh_known_hosts /etc/ssh/ssh_known_hosts2", "/dev/null");
    config->has_key_provider |= IS_ONE_OF(key, "identityagent", "pkcs11provider");
    config->trusts_sshfp |= strcmp(key, "verifyhostkeydns") == 0 && IS_ONE_OF(value, "true", "yes");
    config->canonicalizes |=
        strcmp(key, "canonicalizehostname") == 0 && strcmp(value, "false") != 0;
}

struct ssh_config ssh_config_parse(struct arena *arena, char *text)
{
    struct ssh_config config = {0};
    for (char *line = strsep(&text, "\n"); line != NULL; line = strsep(&text, "\n")) {
        const char *key = strsep(&line, " ");
        if (line != NULL && line[0] != '\0' &&
            (strcmp(line, "none") != 0 || IS_ONE_OF(key, "hostname", "user"))) {
            take_setting(arena, &config, key, line);
        }
    }
    const bool whole = config.host != NULL && config.user != NULL && config.port != 0;
    return whole ? config : (struct ssh_config){0};
}

/* Only Host and Match choose between hosts, and Include where its path has a token. */
static void scan_line(struct arena *arena, struct ssh_config_scope *scope, char *line)
{
    static const char separators[] = " \t\r\f=";
    char *rest = NULL;
    const char *keyword = strtok_r(line, separators, &rest);
    if (keyword == NULL || keyword[0] == '#') {
        return;
    }
    scope->everyone |= strchr(keyword, '"') != NULL;
    for (const char *word; (word = strtok_r(NULL, separators, &rest)) != NULL;) {
        if (IS_ONE_OF(keyword, "match")) {
            scope->everyone |= !IS_ONE_OF(word, "all", "final");
        } else if (IS_ONE_OF(keyword, "include")) {
            scope->everyone |= strchr(word, '%') != NULL;
        } else if (IS_ONE_OF(keyword, "host") && strcmp(word, "*") != 0) {
            scope->everyone |= strpbrk(word, "\"'\\,") != NULL;
            *LIST_PUSH(arena, scope->patterns) =
                text_lower(arena_string(arena, word + (word[0] == '!')));
        }
    }
}

void ssh_config_scope_add(struct arena *arena, struct ssh_config_scope *scope, char *text)
{
    while (text != NULL) {
        scan_line(arena, scope, strsep(&text, "\n"));
    }
}

bool ssh_config_scope_has(const struct ssh_config_scope *scope, const char *host)
{
    bool has = scope->everyone;
    FOR_EACH (pattern, scope->patterns) {
        has = has || host_patterns_match(*pattern, host);
    }
    return has;
}
