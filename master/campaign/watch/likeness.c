#include "master/campaign/watch/likeness.h"

#include <string.h>

static const void *intern_content(struct likeness *likeness, const struct message *message)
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
    const void *content = map_put(&likeness->arena, &likeness->contents, key.data, key.size);
    buffer_free(&key);
    return content;
}

static const void *content_of(struct likeness *likeness, struct evidence *evidence,
                              const struct exchange *exchange)
{
    const struct message *message = evidence_answer(evidence, exchange);
    if (message == NULL) {
        return exchange_failure(exchange);
    }
    while (likeness->by_response.count <= exchange->response->number) {
        (void)LIST_PUSH(&likeness->arena, likeness->by_response);
    }
    const void **content = &likeness->by_response.items[exchange->response->number];
    if (*content == NULL) {
        *content = intern_content(likeness, message);
    }
    return *content;
}

static void describe(struct likeness *likeness, struct evidence *evidence, struct buffer *out)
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
            const void *content = content_of(likeness, evidence, &node->exchanges.items[i]);
            buffer_add(out, &content, sizeof(content));
        }
    }
}

bool likeness_holds(struct likeness *likeness, const struct round *round, int64_t next_turn_ms)
{
    describe(likeness, round->evidence, &likeness->present);
    if (round->started_ms >= likeness->from_ms && round->finished_ms < likeness->until_ms &&
        likeness->present.size == likeness->earlier.size &&
        memcmp(likeness->present.data, likeness->earlier.data, likeness->present.size) == 0) {
        return true;
    }
    const struct buffer spare = likeness->earlier;
    likeness->earlier = likeness->present;
    likeness->present = spare;
    likeness->from_ms = round->started_ms;
    likeness->until_ms = next_turn_ms;
    return false;
}

void likeness_forget(struct likeness *likeness)
{
    arena_free(&likeness->arena);
    buffer_free(&likeness->earlier);
    buffer_free(&likeness->present);
    *likeness = (struct likeness){0};
}
