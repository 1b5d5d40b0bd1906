#include "master/campaign/watch/fingerprint.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/dns/signature.h"

/* The contents of earlier rounds are forgotten once there are this many. */
enum { MAX_CONTENTS = 512 };

struct description {
    struct round_fingerprint *fingerprint;
    const struct round *round;
    const void **by_response;
    struct buffer key;
    int64_t until_ms; /* when the first signature changes its state */
};

static void note_moment(struct description *description, int64_t moment_ms)
{
    if (moment_ms > description->round->started_ms && moment_ms < description->until_ms) {
        description->until_ms = moment_ms;
    }
}

static void note_signature(struct description *description, const struct record *record)
{
    const struct rrsig rrsig = record_rrsig(record);
    const int64_t now_ms = description->round->started_ms;
    const int64_t from_s = now_ms / 1000 + signature_seconds_until(rrsig.inception, now_ms);
    const int64_t to_s = now_ms / 1000 + signature_seconds_until(rrsig.expiration, now_ms);
    const uint32_t given_s = description->round->evidence->settings.expiry_warning_s;
    const int64_t warning_s = to_s - (given_s != 0 ? given_s : (to_s - from_s) / 10);
    note_moment(description, 1000 * from_s);
    note_moment(description, 1000 * (to_s + 1));
    /* The seconds around it leave the rounding to the case. */
    for (int64_t near_s = warning_s - 1; near_s <= warning_s + 1; near_s++) {
        note_moment(description, 1000 * near_s);
    }
}

static void add_records(struct description *description, const struct rrset *rrset)
{
    buffer_add_u32(&description->key, rrset != NULL ? (uint32_t)rrset->count : 0);
    for (size_t i = 0; rrset != NULL && i < rrset->count; i++) {
        const struct record *record = rrset->items[i];
        buffer_add_u32(&description->key, (uint32_t)record->rdata_size);
        buffer_add(&description->key, record->rdata, record->rdata_size);
        if (record->type == LDNS_RR_TYPE_RRSIG) {
            note_signature(description, record);
        }
    }
}

static const void *intern_key(struct description *description)
{
    struct round_fingerprint *fingerprint = description->fingerprint;
    const size_t size = description->key.size;
    description->key.size = 0;
    return map_put(&fingerprint->arena, &fingerprint->contents, description->key.data, size);
}

static const void *intern_message(struct description *description, const struct message *message)
{
    struct buffer *key = &description->key;
    buffer_add_u8(key, 0);
    buffer_add_u16(key, message->flags);
    buffer_add_u16(key, message->rcode);
    for (enum wire_section section = 0; section < SECTION_COUNT; section++) {
        buffer_add_u32(key, (uint32_t)message->sections[section].count);
        FOR_EACH (entry, message->sections[section]) {
            buffer_add(key, entry->owner, strlen(entry->owner) + 1);
            buffer_add_u16(key, entry->type);
            buffer_add_u32(key, entry->ttl);
            add_records(description, entry->rrset);
            add_records(description, entry->signatures);
        }
    }
    return intern_key(description);
}

static const void *content_of(struct description *description, const struct exchange *exchange)
{
    const struct message *message = evidence_answer(description->round->evidence, exchange);
    if (message == NULL) {
        buffer_format(&description->key, "!%s", exchange_failure(exchange));
        return intern_key(description);
    }
    const void **content = &description->by_response[exchange->response->number];
    *content = *content != NULL ? *content : intern_message(description, message);
    return *content;
}

static void describe_delegation(const struct delegation *delegation, struct buffer *out)
{
    FOR_EACH (server, delegation->nameservers) {
        buffer_add(out, server->name, strlen(server->name) + 1);
        FOR_EACH (address, server->addresses) {
            buffer_add(out, address->bytes, address->size);
        }
    }
    buffer_add_u32(out, (uint32_t)delegation->ds.count);
    FOR_EACH (ds, delegation->ds) {
        buffer_add_u16(out, ds->key_tag);
        buffer_add_u8(out, ds->algorithm);
        buffer_add_u8(out, ds->digest_type);
        buffer_add(out, ds->digest, ds->digest_size);
    }
}

/* Returns until when the description holds. */
static int64_t describe(struct round_fingerprint *fingerprint, const struct round *round)
{
    const struct evidence *evidence = round->evidence;
    struct description description = {fingerprint, round,
                                      alloc_array(evidence->responses.count + 1, sizeof(void *)),
                                      .until_ms = INT64_MAX};
    struct buffer *out = &fingerprint->present;
    out->size = 0;
    describe_delegation(&evidence->delegation, out);
    FOR_EACH (node, evidence->nodes) {
        for (size_t i = 0; node->unavailable == NULL && i < node->exchanges.count; i++) {
            if (!question_is_sampled(&node->exchanges.items[i].query->question)) {
                const void *content = content_of(&description, &node->exchanges.items[i]);
                buffer_add(out, &content, sizeof(content));
            }
        }
        buffer_add_u8(out, 0);
    }
    free(description.by_response);
    buffer_free(&description.key);
    return description.until_ms;
}

bool fingerprint_matches(struct round_fingerprint *fingerprint, const struct round *round)
{
    if (fingerprint->contents.count > MAX_CONTENTS) {
        fingerprint_forget(fingerprint);
    }
    const int64_t until_ms = describe(fingerprint, round);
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
    fingerprint->until_ms = until_ms;
    return false;
}

void fingerprint_forget(struct round_fingerprint *fingerprint)
{
    arena_free(&fingerprint->arena);
    buffer_free(&fingerprint->earlier);
    buffer_free(&fingerprint->present);
    *fingerprint = (struct round_fingerprint){0};
}
