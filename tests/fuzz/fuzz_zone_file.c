/* Whole zone files, and key files. A file in memory has no folder, so no $INCLUDE is followed. */
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "master/zone/tsig_file.h"
#include "tests/fuzz/whole_zone.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    char path[32];
    const int file = memfd_create("zone", 0);
    const ssize_t written = write(file, data, size);
    assert(written == (ssize_t)size);
    snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
    struct zone *zone = zone_load_file(
        &(struct zone_source){.file = path, .max_records = FUZZ_MAX_RECORDS}, &error);
    close(file);
    if (zone != NULL) {
        exercise_zone(zone);
    }

    struct tsig_key key;
    char *text = strndup(size > 0 ? (const char *)data : "", size);
    assert(!tsig_file_parse(text, &key, &error) || key.secret_size > 0);
    free(text);
    return 0;
}
