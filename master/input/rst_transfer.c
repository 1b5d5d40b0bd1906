/* RST's parameters for zone transfers. No message quotes any value of the key, since a secret may
 * have been typed into the wrong field. */
#include <string.h>
#include <strings.h>

#include "master/input/formats.h"

#define ALPHANUMERIC "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

static bool is_host_name(const char *text)
{
    struct error ignored;
    struct sized_name name;
    return text[strspn(text, ALPHANUMERIC "-.")] == '\0' && strchr("-.", text[0]) == NULL &&
           text[strlen(text) - 1] != '-' && strstr(text, "-.") == NULL &&
           strstr(text, ".-") == NULL && field_relative_name(text, NULL, &name, &ignored);
}

static bool is_algorithm(const char *text)
{
    return strcasecmp(text, "hmac-sha256") == 0 || strcasecmp(text, "hmac-sha384") == 0 ||
           strcasecmp(text, "hmac-sha512") == 0;
}

/* RST lets the padding be left out. One digit alone is no byte. */
static bool is_base64(const char *text)
{
    const size_t digits = strspn(text, ALPHANUMERIC "+/");
    const size_t padding = strspn(text + digits, "=");
    return digits > 0 && digits % 4 != 1 && text[digits + padding] == '\0' &&
           (padding == 0 || padding == (4 - digits % 4) % 4);
}

/* From the name, algorithm and secret. */
static bool make_key(const struct place *key, const char *const texts[3],
                     struct primaries *primaries, struct error *error)
{
    const size_t size = strlen(texts[2]);
    char *padded =
        arena_format(key->reading->scratch, "%s%.*s", texts[2], (int)((4 - size % 4) % 4), "==");
    struct tsig_key *made = arena_array(key->reading->arena, 1, sizeof(*made));
    primaries->key = made;
    return tsig_key_make(texts[1], texts[0], padded, made, error) || walk_blame(key, error);
}

bool rst_read_tsig_key(const struct place *key, struct primaries *primaries, struct error *error)
{
    static const struct {
        const char *key;
        bool (*is_valid)(const char *text);
        const char *expected;
    } fields[] = {
        {"name", is_host_name, "a host name, of letters, digits, hyphens and dots"},
        {"algorithm", is_algorithm, "hmac-sha256, hmac-sha384 or hmac-sha512"},
        {"secret", is_base64, "Base64 without spaces"},
    };
    const char *texts[COUNT_OF(fields)] = {0};
    for (size_t i = 0; key->value != NULL && i < COUNT_OF(fields); i++) {
        struct place member;
        const char *text =
            walk_member(key, fields[i].key, &member, error) ? walk_string(&member, error) : NULL;
        if (text == NULL) {
            return false;
        }
        if (!fields[i].is_valid(text)) {
            error_set(error, "expected %s", fields[i].expected);
            return walk_blame(&member, error);
        }
        if (fields[i].is_valid == is_base64) {
            key->reading->secret = text;
        }
        texts[i] = text;
    }
    return key->value == NULL || make_key(key, texts, primaries, error);
}

static bool read_addresses(const struct place *list, bool v6, struct address_list *addresses,
                           struct error *error)
{
    if (list->value != NULL && walk_first_item(list).item == NULL) {
        reading_note(list->reading, "RST refuses an empty %s in dnssecOps.primaryServers",
                     list->key);
    }
    WALK_ITEMS (item, list) {
        const char *text = walk_string(&item, error);
        struct address address;
        if (text == NULL) {
            return false;
        }
        if (!field_address_of_family(text, v6, &address, error) ||
            !field_check_askable(&address, error)) {
            return walk_blame(&item, error);
        }
        address_list_add(list->reading->arena, addresses, &address);
    }
    return true;
}

bool rst_read_primary_servers(const struct place *servers, struct primaries *primaries,
                              struct error *error)
{
    static const char *const keys[] = {"v4Addrs", "v6Addrs", NULL};
    struct place members[COUNT_OF(keys)];
    if (servers->value == NULL) {
        return true;
    }
    if (!walk_members(servers, keys, members, error) ||
        !read_addresses(&members[0], false, &primaries->addresses, error) ||
        !read_addresses(&members[1], true, &primaries->addresses, error)) {
        return false;
    }
    if (primaries->addresses.count == 0) {
        error_set(error, "expected at least one address, in v4Addrs or v6Addrs");
        return walk_blame(servers, error);
    }
    return true;
}
