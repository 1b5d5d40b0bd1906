#include "master/campaign/watch/fingerprint.h"

#include <string.h>

static const void *intern_content(struct round_fingerprint *fingerprint,
                                  const struct message *message)
{
    struct buffer key = {0};
    buffer_add_u16(&key, message->flags);
    buffer_add_u16(&key, message->rcode);
    for (enum wire_section section = 0; section < SECTION_COUNT; section++) {
        buffer_add_u32(&key, (uint32_t)message->sections[section].count);
        FOR_EACH (entry, message->sections[section]) {
            const void *const pooled[] = {entry->rrset, entry->signatures};
            buffer_add(&key, pooled, sizeof(pooled));
            buffer_add_u32(&key, entry->ttl);
        }
    }
    const void *content = map_put(&fingerprint->arena, &fingerprint->contents, key.data, key.size);
    buffer_free(&key);
    return content;
}

static const void *content_of(struct round_fingerprint *fingerprint, struct evidence *evidence,
                              const struct exchange *exchange)
{
    const struct message *message = evidence_answer(evidence, exchange);
    if (message == NULL) {
        return exchange_failure(exchange);
    }
    while (fingerprint->by_response.count <= exchange->response->number) {
        (void)LIST_PUSH(&fingerprint->arena, fingerprint->by_response);
    }
    const void **content = &fingerprint->by_response.items[exchange->response->number];
    if (*content == NULL) {
        *content = intern_content(fingerprint, message);
    }
    return *content;
}

static void describe(struct round_fingerprint *fingerprint, struct evidence *evidence,
                     struct buffer *out)
{
    out->size = 0;
    buffer_add_u32(out, (uint32_t)evidence->delegation.ds.count);
    FOR_EACH (ds, evidence->delegation.ds) {
        buffer_add_u16(out, ds->key_tag);
        buffer_add_u8(out, ds->algorithm);
        buffer_add_u8(out, ds->digest_type);
        buffer_add(out, ds->digest, ds->digest_size);
    }
    FOR_EACH (node, evidence->nodes) {
        const size_t count = node->unavailable == NULL ? node->exchanges.count : 0;
        buffer_add_u32(out, (uint32_t)count);
        for (size_t i = 0; i < count; i++) {
            const void *content = content_of(fingerprint, evidence, &node->exchanges.items[i]);
            buffer_add(out, &content, sizeof(content));
        }
    }
}

bool fingerprint_matches(struct round_fingerprint *fingerprint, const struct round *round,
                         int64_t next_validity_change_ms)
{
    describe(fingerprint, round->evidence, &fingerprint->present);
    if (round->started_ms >= fingerprint->from_ms && round->finished_ms < fingerprint->until_ms &&
        fingerprint->present.size == fingerprint->earlier.size &&
        memcmp(fingerprint->present.data, fingerprint->earlier.data, fingerprint->present.size) ==
            0) {
        return true;
    }
    const struct buffer spare = fingerprint->earlier;
    fingerprint->earlier = fingerprint->present;
    fingerprint->present = spare;
    fingerprint->from_ms = round->started_ms;
    fingerprint->until_ms = next_validity_change_ms;
    return false;
}

void fingerprint_forget(struct round_fingerprint *fingerprint)
{
    arena_free(&fingerprint->arena);
    buffer_free(&fingerprint->earlier);
    buffer_free(&fingerprint->present);
    *fingerprint = (struct round_fingerprint){0};
}
