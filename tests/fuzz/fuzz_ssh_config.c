/* The output of ssh -G, and the files that it is made from. */
#include <assert.h>
#include <string.h>

#include "master/fleet/ssh/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static char *as_text(struct arena *arena, const uint8_t *data, size_t size)
{
    char *text = arena_array(arena, size + 1, 1);
    return size > 0 ? memcpy(text, data, size) : text;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    const struct ssh_config config = ssh_config_parse(&arena, as_text(&arena, data, size));
    assert(config.jump == NULL || (config.needs_openssh && config.host != NULL));

    struct ssh_config_scope scope = {0};
    ssh_config_scope_add(&arena, &scope, as_text(&arena, data, size));
    ssh_config_scope_add(&arena, &scope, arena_string(&arena, "Host *.Test"));
    assert(ssh_config_scope_has(&scope, "a.test"));
    arena_free(&arena);
    return 0;
}
