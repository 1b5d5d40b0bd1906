/* The text of a TXT record, as ZONE11 reads it. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/cases/zonemaster/zone/spf.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = alloc_array(size + 1, 1);
    memcpy(text, data, size);
    if (spf_is_policy(text, size)) {
        const bool is_valid = spf_is_valid(text, size);
        if (spf_is_null(text) && strlen(text) == size && !is_valid) {
            abort();
        }
    }
    free(text);
    return 0;
}
