#include "master/cases/zonemaster/zone/spf.h"

#include <arpa/inet.h>
#include <string.h>

#include "common/address.h"
#include "common/arena.h"
#include "common/text.h"

#define VERSION "v=spf1"
#define LETTERS "abcdefghijklmnopqrstuvwxyz"
#define DIGITS "0123456789"

enum { V4_BITS = 8 * ADDRESS_V4_SIZE, V6_BITS = 8 * ADDRESS_V6_SIZE };

static bool is_among(char c, const char *set)
{
    return c != '\0' && strchr(set, c) != NULL;
}

/* What follows `start` in the text, or NULL where it begins otherwise. */
static char *after(char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0 ? text + strlen(start) : NULL;
}

/* The end of the macro that begins at a '%', or NULL for a broken one. */
static const char *skip_macro(const char *at)
{
    if (is_among(at[1], "%_-")) {
        return at + 2;
    }
    if (at[1] != '{' || !is_among(at[2], "slodiphcrtv")) {
        return NULL;
    }
    at += 3 + strspn(at + 3, DIGITS);
    at += *at == 'r';
    at += strspn(at, ".-+,/_=");
    return *at == '}' ? at + 1 : NULL;
}

/* What follows the last macro of a macro-string, or NULL where the text is no macro-string. */
static const char *skip_macros(const char *text)
{
    while (text != NULL && strchr(text, '%') != NULL) {
        text = skip_macro(strchr(text, '%'));
    }
    return text;
}

static bool is_top_label(const char *label)
{
    const size_t size = strlen(label);
    return strspn(label, LETTERS DIGITS "-") == size && strspn(label, DIGITS) < size &&
           label[0] != '-' && label[size - 1] != '-';
}

static bool is_domain_spec(char *text)
{
    const char *tail = skip_macros(text);
    if (tail == NULL || *tail == '\0') {
        return tail != NULL && tail != text;
    }
    char *last = &text[strlen(text) - 1];
    if (*last == '.') {
        *last = '\0';
    }
    const char *dot = strrchr(tail, '.');
    return dot != NULL && is_top_label(dot + 1);
}

/* Cuts `slashes` and a prefix length off the end. Anything else stays, for the rest to fail on. */
static void cut_length(char *text, const char *slashes, uint64_t most)
{
    char *last = strrchr(text, '/');
    uint64_t length = 0;
    if (last == NULL || (size_t)(last + 1 - text) < strlen(slashes) ||
        !text_to_number(last + 1, most, &length) || (last[1] == '0' && last[2] != '\0')) {
        return;
    }
    char *first = last + 1 - strlen(slashes);
    if (after(first, slashes) != NULL) {
        *first = '\0';
    }
}

static bool is_network(char *text, int family, uint64_t bits)
{
    uint8_t bytes[ADDRESS_V6_SIZE];
    cut_length(text, "/", bits);
    return inet_pton(family, text, bytes) == 1;
}

static bool is_mechanism(char *term)
{
    const size_t size = strspn(term, LETTERS DIGITS);
    char *rest = term + size;
    char name[sizeof("include")] = "";
    memcpy(name, term, size < sizeof(name) ? size : 0);
    const bool has_lengths = strcmp(name, "a") == 0 || strcmp(name, "mx") == 0;
    if (has_lengths) {
        cut_length(rest, "//", V6_BITS);
        cut_length(rest, "/", V4_BITS);
    }
    const bool may_have_domain = has_lengths || strcmp(name, "ptr") == 0;
    if (*rest != ':') {
        return *rest == '\0' && (may_have_domain || strcmp(name, "all") == 0);
    }
    if (may_have_domain || strcmp(name, "include") == 0 || strcmp(name, "exists") == 0) {
        return is_domain_spec(rest + 1);
    }
    return strcmp(name, "ip4") == 0
               ? is_network(rest + 1, AF_INET, V4_BITS)
               : strcmp(name, "ip6") == 0 && is_network(rest + 1, AF_INET6, V6_BITS);
}

/* Changes the term. */
static bool is_term(char *term)
{
    char *value = after(term + strspn(term, LETTERS DIGITS "-_."), "=");
    if (value == NULL || !is_among(term[0], LETTERS)) {
        return is_mechanism(term + is_among(term[0], "+-?~"));
    }
    const bool is_known = after(term, "redirect=") != NULL || after(term, "exp=") != NULL;
    return is_known ? is_domain_spec(value) : skip_macros(value) != NULL;
}

bool spf_is_policy(const char *text, size_t size)
{
    const size_t version = strlen(VERSION);
    return size >= version && memcmp(text, VERSION, version) == 0 &&
           (size == version || text[version] == ' ');
}

bool spf_is_valid(const char *policy, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if (policy[i] < ' ' || policy[i] > '~') {
            return false;
        }
    }
    struct arena scratch = {0};
    char *rest = NULL;
    char *term = strtok_r(arena_string(&scratch, policy + strlen(VERSION)), " ", &rest);
    while (term != NULL && is_term(term)) {
        term = strtok_r(NULL, " ", &rest);
    }
    const bool valid = term == NULL;
    arena_free(&scratch);
    return valid;
}

bool spf_is_null(const char *policy)
{
    static const char deny[] = "-all";
    const char *term = policy + strlen(VERSION);
    term += strspn(term, " ");
    if (strncmp(term, deny, strlen(deny)) != 0) {
        return false;
    }
    const char *rest = term + strlen(deny);
    return rest[strspn(rest, " ")] == '\0';
}
