#include "master/zone/tsig_file.h"

#include <errno.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define SEPARATORS " \t\r\n{};\"'"

enum { MAX_FILE_SIZE = 16384 };

enum key_part { PART_ALGORITHM, PART_NAME, PART_SECRET, PART_COUNT };

static enum key_part part_after(const char *word)
{
    static const struct {
        const char *word;
        enum key_part part;
    } keywords[] = {
        {"key", PART_NAME},   {"algorithm", PART_ALGORITHM},  {"secret", PART_SECRET},
        {"id:", PART_NAME},   {"algorithm:", PART_ALGORITHM}, {"secret:", PART_SECRET},
        {"name:", PART_NAME},
    };
    for (size_t i = 0; i < COUNT_OF(keywords); i++) {
        if (strcasecmp(word, keywords[i].word) == 0) {
            return keywords[i].part;
        }
    }
    return PART_COUNT;
}

/* Base64 may start with "//", so that is no comment where a secret is due. */
static char *next_word(char **rest, bool secret_is_due)
{
    for (;;) {
        char *at = *rest + strspn(*rest, SEPARATORS);
        if (*at == '#' || (!secret_is_due && strncmp(at, "//", 2) == 0)) {
            *rest = at + strcspn(at, "\r\n");
        } else if (strncmp(at, "/*", 2) == 0) {
            char *end = strstr(at + 2, "*/");
            *rest = end != NULL ? end + 2 : strchr(at, '\0');
        } else {
            return strtok_r(at, SEPARATORS, rest);
        }
    }
}

bool tsig_file_parse(char *text, struct tsig_key *key, struct error *error)
{
    const char *parts[PART_COUNT] = {0};
    bool repeated = false;
    enum key_part due = PART_COUNT;
    for (char *word = NULL; (word = next_word(&text, due == PART_SECRET)) != NULL;) {
        if (due != PART_COUNT) {
            repeated |= parts[due] != NULL;
            parts[due] = word;
            due = PART_COUNT;
        } else if (strchr(word, ':') != strrchr(word, ':')) {
            repeated |= parts[PART_SECRET] != NULL;
            parts[PART_ALGORITHM] = strsep(&word, ":");
            parts[PART_NAME] = strsep(&word, ":");
            parts[PART_SECRET] = word;
        } else {
            due = part_after(word);
        }
    }
    if (repeated) {
        return error_set(error, "more than one key; give a file that has only the transfer's");
    }
    if (parts[PART_ALGORITHM] == NULL || parts[PART_NAME] == NULL || parts[PART_SECRET] == NULL) {
        return error_set(error, "no key with an algorithm, a name and a secret, in BIND's or "
                                "Knot's form or as ALGORITHM:NAME:SECRET");
    }
    return tsig_key_make(parts[PART_ALGORITHM], parts[PART_NAME], parts[PART_SECRET], key, error);
}

static bool read_text(FILE *file, char text[MAX_FILE_SIZE + 1], struct error *error)
{
    const size_t size = fread(text, 1, MAX_FILE_SIZE + 1, file);
    if (ferror(file)) {
        return error_set(error, "%s", strerror(errno));
    }
    if (size > MAX_FILE_SIZE) {
        return error_set(error, "more than %d bytes, so not a key file", MAX_FILE_SIZE);
    }
    /* A key is ASCII. This drops a byte order mark, and the zero bytes of UTF-16. */
    size_t kept = 0;
    for (size_t i = 0; i < size; i++) {
        if (text[i] != '\0') {
            text[kept++] = (char)((uint8_t)text[i] > INT8_MAX ? ' ' : text[i]);
        }
    }
    text[kept] = '\0';
    return true;
}

bool tsig_file_read(const char *path, struct tsig_key *key, struct error *error)
{
    FILE *file = fopen(path, "rbe");
    if (file == NULL) {
        /* What was given may be the key itself. */
        return error_set(error, "cannot open the key file: %s%s", strerror(errno),
                         strchr(path, ':') != NULL ? "; put the key in a file, and name that" : "");
    }
    char text[MAX_FILE_SIZE + 1];
    setbuf(file, NULL);
    const bool ok = read_text(file, text, error) && tsig_file_parse(text, key, error);
    fclose(file);
    OPENSSL_cleanse(text, sizeof(text));
    return ok || error_prefix(error, "%s", path);
}
