/* One DNS message through master/dns alone, which is far quicker than fuzz_response. */
#include <assert.h>

#include "master/dns/denial.h"
#include "master/dns/print.h"
#include "master/dns/signature.h"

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
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct message_pool pool = {0};
    struct buffer text = {0};
    print_response(&text, data, size);
    const struct message *message = message_parse(&pool, data, size);
    if (message != NULL) {
        print_summary(&text, message);
        denial_find_gap(message, "xx--example.x.", LDNS_RR_TYPE_SOA);
        check_signatures(&pool.arena, message);
    }
    for (size_t i = 0; i < text.size; i++) {
        const uint8_t byte = text.data[i];
        assert((byte >= ' ' && byte <= '~') || byte == '\n' || byte == '\t');
    }
    buffer_free(&text);
    message_pool_free(&pool);
    return 0;
}
