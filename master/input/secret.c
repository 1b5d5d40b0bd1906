#include "master/input/secret.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "master/input/decode.h"

/* A shorter word after "secret:" is more likely prose. */
enum { MIN_SECRET_SIZE = 12 };

struct scanner {
    char *at;
    const char *end;
};

static bool take_text(struct scanner *scanner, const char *text)
{
    const size_t size = strlen(text);
    const bool found =
        (size_t)(scanner->end - scanner->at) >= size && strncasecmp(scanner->at, text, size) == 0;
    scanner->at += found ? size : 0;
    return found;
}

/* Takes letters and digits if asked, and any of `others`. Returns how many bytes it took. */
static size_t take_all(struct scanner *scanner, bool alphanumeric, const char *others)
{
    const char *start = scanner->at;
    while (scanner->at < scanner->end && *scanner->at != '\0' &&
           ((alphanumeric && isalnum((unsigned char)*scanner->at)) ||
            strchr(others, *scanner->at) != NULL)) {
        scanner->at++;
    }
    return (size_t)(scanner->at - start);
}

/* Moves on by at least one byte. Returns whether a secret would start there. */
static bool take_lead(struct scanner *scanner)
{
    const char first = *scanner->at;
    if ((first == 's' || first == 'S') && take_text(scanner, "secret")) {
        const char *gap = scanner->at;
        const size_t blanks = take_all(scanner, false, " \t\r\n");
        take_all(scanner, false, " \t\r\n\"':=>|");
        return scanner->at > gap + blanks;
    }
    if ((first == '-' && take_text(scanner, "-y")) ||
        ((first == 'h' || first == 'H') && take_text(scanner, "hmac-"))) {
        take_all(scanner, false, " \t\"'");
        char *secret = NULL;
        while (take_all(scanner, true, "-_.") > 0 && take_text(scanner, ":")) {
            secret = scanner->at;
        }
        scanner->at = secret != NULL ? secret : scanner->at;
        return secret != NULL;
    }
    scanner->at++;
    return false;
}

bool secret_cross_out(char *text, size_t size)
{
    bool changed = false;
    struct scanner scanner = {.end = text + size};
    for (scanner.at = text; scanner.at < scanner.end;) {
        /* JSON may write the '/' of Base64 as "\/", and its '+' and '=' with "\u". */
        const size_t length = take_lead(&scanner) ? take_all(&scanner, true, "+/=\\") : 0;
        for (char *at = scanner.at - length; length >= MIN_SECRET_SIZE && at < scanner.at; at++) {
            changed = changed || *at != 'x';
            *at = 'x';
        }
    }
    return changed;
}

bool secret_may_be_in(const char *text)
{
    return strcasestr(text, "tsig") != NULL || strcasestr(text, "secret") != NULL;
}

static bool cross_out_known(char *bytes, size_t size, const char *secret)
{
    const size_t length = strlen(secret);
    bool found = false;
    for (char *at = bytes; (at = memmem(at, size - (size_t)(at - bytes), secret, length)) != NULL;
         at += length) {
        memset(at, 'x', length);
        found = true;
    }
    return found;
}

/* The bytes may hide a secret from a search, in UTF-16 or behind a no-break space. */
static bool still_has_secret(struct reading *reading, const char *bytes, size_t size)
{
    struct error ignored;
    char *text = decode_file(reading->scratch, reading->file, bytes, size, &ignored);
    return text == NULL || secret_cross_out(text, strlen(text)) ||
           (reading->secret != NULL && strstr(text, reading->secret) != NULL);
}

struct given secret_free_copy(struct reading *reading, const struct input_file *file)
{
    if (reading->secret == NULL && !reading->looks_secret) {
        return given_new(reading->arena, file->name, file->bytes, file->size);
    }
    char *bytes = arena_copy(reading->arena, file->bytes, file->size);
    /* A secret that is not there as it was read, being escaped or folded, may be missed in part. */
    const bool found =
        reading->secret == NULL || cross_out_known(bytes, file->size, reading->secret);
    secret_cross_out(bytes, file->size);
    const bool is_clean = found && !still_has_secret(reading, bytes, file->size);
    reading_note(reading, is_clean ? "its TSIG secret is crossed out in the stored copy"
                                   : "it has a TSIG secret, so only its name is stored");
    return given_new(reading->arena, file->name, bytes, is_clean ? file->size : 0);
}
