/* One DNS message through master/dns and the validator, which is far quicker than fuzz_response. */
#include <assert.h>

#include "master/dns/print.h"
#include "master/fleet/resolver_answer.h"
#include "master/judge/validator.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_signatures(struct arena *arena, const struct message *message)
{
    struct verifier verifier = {.arena = arena};
    const struct rrset *keys = message_answer(message, "x.", LDNS_RR_TYPE_DNSKEY);
    for (size_t section = 0; keys != NULL && section < SECTION_COUNT; section++) {
        FOR_EACH (entry, message->sections[section]) {
            if (entry->signatures != NULL && entry_holds(entry, entry->type)) {
                assert(signature_check(&verifier, entry, keys)->count == entry->signatures->count);
            }
        }
    }
    static const struct question questions[] = {
        {.name = "xx--example.x.", .type = LDNS_RR_TYPE_SOA},
        {.name = "a.nic.x.", .type = LDNS_RR_TYPE_A},
        {.name = "nic.x.", .type = LDNS_RR_TYPE_DS},
    };
    for (size_t i = 0; i < COUNT_OF(questions); i++) {
        const struct validation *validation =
            validator_examine(&verifier, "x.", &questions[i], message, keys);
        assert((validation->proof.status == PROOF_WHOLE) == (validation->proof.flaw == NULL));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct message_pool pool = {0};
    struct buffer text = {0};
    print_response(&text, data, size);
    const struct message *message = message_parse(&pool, data, size);
    if (message != NULL) {
        print_summary(&text, message);
        check_signatures(&pool.arena, message);
    }
    if (resolver_response_failure(data, size) == NULL) {
        resolver_response_addresses(&pool.arena, data, size, &(struct address_list){0});
    }
    for (size_t i = 0; i < text.size; i++) {
        const uint8_t byte = text.data[i];
        assert((byte >= ' ' && byte <= '~') || byte == '\n' || byte == '\t');
    }
    buffer_free(&text);
    message_pool_free(&pool);
    return 0;
}
