/* Every format of delegation, as they are told apart by content. The corpus has seeds of each. */
#include <assert.h>
#include <string.h>

#include "master/dns/name.h"
#include "master/input/input.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check(struct input *input, const struct input_file *file)
{
    struct error error;
    if (!input_add_file(input, file, &error) || !input_finish(input, &error)) {
        return;
    }
    assert(input->delegations.count > 0);
    FOR_EACH (zone, input->delegations) {
        assert(name_is_valid(zone->zone) && zone->given.count == 1);
        assert(input->zone == NULL || name_equal(zone->zone, input->zone));
        assert((zone->nameservers.count == 0) == (zone->from_parent == FROM_PARENT_ALL));
        FOR_EACH (server, zone->nameservers) {
            assert(name_is_valid(server->name));
            assert(server == zone->nameservers.items || strcmp(server[-1].name, server->name) < 0);
        }
    }
    /* The same file again adds nothing, and conflicts with nothing. */
    const size_t count = input->delegations.count;
    const bool ok_again = input_add_file(input, file, &error);
    assert(ok_again && input->delegations.count == count);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct input_file file = {.name = "fuzz", .bytes = data, .size = size};
    struct arena arena = {0};
    check(&(struct input){.arena = &arena}, &file);
    check(&(struct input){.arena = &arena, .zone = "tld.", .rollovers = true}, &file);
    arena_free(&arena);
    return 0;
}
