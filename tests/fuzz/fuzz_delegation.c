/* Zone text and RST JSON, which are told apart by content. The corpus has seeds of both. */
#include <assert.h>
#include <string.h>

#include "master/dns/name.h"
#include "master/input/input.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct input_file file = {"fuzz", data, size};
    struct arena arena = {0};
    struct delegation_list zones = {0};
    struct string_list notes = {0};
    struct error error;
    const bool ok = input_parse_delegations(&arena, &file, &zones, &notes, &error);
    assert(ok == (zones.count > 0));
    FOR_EACH (zone, zones) {
        assert(name_is_valid(zone->zone) && zone->nameservers.count > 0);
        FOR_EACH (server, zone->nameservers) {
            assert(name_is_valid(server->name));
            assert(server == zone->nameservers.items || strcmp(server[-1].name, server->name) < 0);
        }
    }
    /* The same file again adds nothing, and conflicts with nothing. */
    const size_t count = zones.count;
    const bool ok_again = input_parse_delegations(&arena, &file, &zones, &notes, &error);
    assert(ok_again == ok && zones.count == count);
    arena_free(&arena);
    return 0;
}
