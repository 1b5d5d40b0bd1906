#include "agent/machine.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#define FNV_OFFSET UINT64_C(0xcbf29ce484222325)
#define FNV_PRIME UINT64_C(0x100000001b3)

enum { BOOT_ID_DIGITS = 32, LINE_SIZE = 64 };

/* Adds the hexadecimal digits of `text` to an FNV-1a hash, and counts them. The kernel writes
 * dashes in the boot ID, and systemd does not. */
static size_t hash_digits(uint64_t *hash, const char *text)
{
    size_t digits = 0;
    for (const char *at = text; *at != '\0'; at++) {
        if (isxdigit((unsigned char)*at)) {
            *hash = (*hash ^ (unsigned char)*at) * FNV_PRIME;
            digits++;
        }
    }
    return digits;
}

static bool hash_boot_id(uint64_t *hash)
{
    FILE *file = fopen("/proc/sys/kernel/random/boot_id", "re");
    if (file == NULL) {
        /* The daemon's sandbox hides /proc/sys, so its unit passes the ID on. */
        const char *given = getenv("PDT_AGENT_BOOT_ID");
        return given != NULL && hash_digits(hash, given) == BOOT_ID_DIGITS;
    }
    char line[LINE_SIZE];
    const bool read = fgets(line, sizeof(line), file) != NULL;
    fclose(file);
    return read && hash_digits(hash, line) == BOOT_ID_DIGITS;
}

void machine_identify(char text[MACHINE_TEXT_SIZE])
{
    uint64_t hash = FNV_OFFSET;
    struct stat namespace;
    text[0] = '\0';
    if (hash_boot_id(&hash) && stat("/proc/self/ns/net", &namespace) == 0) {
        char inode[LINE_SIZE];
        snprintf(inode, sizeof(inode), "%jx", (uintmax_t) namespace.st_ino);
        hash_digits(&hash, inode);
        snprintf(text, MACHINE_TEXT_SIZE, "%016" PRIx64, hash);
    }
}
