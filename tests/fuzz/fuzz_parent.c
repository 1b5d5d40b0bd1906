/* What a parent's servers say of "tld.": responses, each after its length, for NS and DS in turn.
 */
#include <assert.h>

#include "common/cursor.h"
#include "master/campaign/parent_consensus.h"
#include "master/dns/message.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct message_pool pool = {0};
    struct delegation delegation = {.zone = "tld.", .from_parent = FROM_PARENT_ALL};
    struct cursor input = cursor_over(data, size);
    for (uint8_t i = 0; i < 4; i++) {
        struct parent_answer answer = {.parent = ".",
                                       .server = "root.",
                                       .type = i % 2 == 0 ? LDNS_RR_TYPE_NS : LDNS_RR_TYPE_DS,
                                       .size = cursor_u16(&input)};
        const bool has_address =
            address_from_bytes((uint8_t[]){192, 0, 2, i / 2}, 4, &answer.address);
        assert(has_address);
        answer.wire = cursor_take(&input, answer.size);
        if (answer.wire == NULL || message_parse(&pool, answer.wire, answer.size) == NULL) {
            answer.error = "a malformed answer";
        }
        *LIST_PUSH(&pool.arena, delegation.parent_answers) = answer;
    }
    struct error error;
    if (parent_consensus_for_round(&pool.arena, &delegation, &error)) {
        assert(delegation.nameservers.count > 0);
        FOR_EACH (server, delegation.nameservers) {
            assert(name_is_valid(server->name));
        }
    }
    message_pool_free(&pool);
    return 0;
}
