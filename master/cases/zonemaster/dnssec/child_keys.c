#include "master/cases/zonemaster/dnssec/child_keys.h"

#include <string.h>

#include "master/judge/chain.h"
#include "master/judge/servers.h"

/* One node's CDS or CDNSKEY answer from one address, and the keys to judge it with. */
struct subject {
    struct judge *judge;
    const struct child_keys *kind;
    const struct observation *seen;
    const struct entry *records;
    const struct entry *keys;
};

bool child_keys_is_delete(const struct record *record)
{
    const uint8_t rdata[] = {0, 0, record->type == LDNS_RR_TYPE_CDNSKEY ? 3 : 0, 0, 0};
    return record->rdata_size == sizeof(rdata) && memcmp(record->rdata, rdata, sizeof(rdata)) == 0;
}

void child_keys_plan(struct view *view, const struct child_keys *kind)
{
    servers_plan_apex(view, kind->type);
    servers_plan_apex(view, LDNS_RR_TYPE_DNSKEY);
}

static void report_key(const struct subject *subject, enum child_keys_tag tag, uint16_t key_tag)
{
    judge_report(subject->judge, &subject->kind->tags[tag], subject->seen,
                 ARGS(NUMBER("keytag", key_tag)));
}

/* Only that an RRSIG with the tag is there; validity has its own findings. */
static bool is_signed_by(const struct entry *entry, uint16_t key_tag)
{
    for (size_t i = 0; entry->signatures != NULL && i < entry->signatures->count; i++) {
        if (record_rrsig(entry->signatures->items[i]).key_tag == key_tag) {
            return true;
        }
    }
    return false;
}

static void judge_pointer(const struct subject *subject, const struct key_pointer *key)
{
    if (key->has_flags && (key->flags & DNSKEY_ZONE) == 0) {
        report_key(subject, CHILD_NON_ZONE, key->key_tag);
        return;
    }
    if (key->has_flags && (key->flags & DNSKEY_SEP) == 0) {
        report_key(subject, CHILD_NON_SEP, key->key_tag);
    }
    if (!key->is_published) {
        report_key(subject, CHILD_NO_MATCH, key->key_tag);
        return;
    }
    if (!is_signed_by(subject->keys, key->key_tag)) {
        report_key(subject, CHILD_DNSKEY_NOT_SIGNED, key->key_tag);
    }
    if (!is_signed_by(subject->records, key->key_tag)) {
        report_key(subject, CHILD_NOT_SELF_SIGNED, key->key_tag);
    }
}

struct pointer_list {
    LIST_OF(struct key_pointer);
};

static void judge_pointers(const struct subject *subject)
{
    struct arena *arena = subject->judge->arena;
    void **memo = judge_memo(subject->judge, subject->records->rrset, subject->keys->rrset);
    struct pointer_list *pointers = *memo;
    if (pointers == NULL) {
        *memo = pointers = arena_array(arena, 1, sizeof(*pointers));
        FOR_EACH (record, *subject->records->rrset) {
            if (!child_keys_is_delete(*record)) {
                *LIST_PUSH(arena, *pointers) = subject->kind->follow(*record, subject->keys->rrset);
            }
        }
    }
    FOR_EACH (pointer, *pointers) {
        judge_pointer(subject, pointer);
    }
}

static bool has_key_tag(const struct rrset *keys, uint16_t key_tag)
{
    FOR_EACH (key, *keys) {
        if ((*key)->key_tag == key_tag) {
            return true;
        }
    }
    return false;
}

static void judge_signatures(const struct subject *subject)
{
    struct judge *judge = subject->judge;
    const struct tag *tags = subject->kind->tags;
    const struct signature_list *signatures = chain_check(judge, subject->records, subject->keys);
    if (signatures->count == 0) {
        judge_report(judge, &tags[CHILD_UNSIGNED], subject->seen, NULL);
    }
    FOR_EACH (signature, *signatures) {
        const uint16_t key_tag = signature->rrsig.key_tag;
        const enum signature_status status =
            signature_status_at(signature, judge_time_ms(judge, subject->seen));
        if (status == SIGNATURE_NO_KEY && !has_key_tag(subject->keys->rrset, key_tag)) {
            report_key(subject, CHILD_UNKNOWN_SIGNER, key_tag);
        } else if (status != SIGNATURE_VALID) {
            judge_report(
                judge,
                &tags[status == SIGNATURE_UNSUPPORTED ? CHILD_UNSUPPORTED : CHILD_INVALID_RRSIG],
                subject->seen,
                ARGS(NUMBER("keytag", key_tag), TEXT("reason", signature_status_text(status))));
        }
    }
}

static void judge_answer(struct subject *subject)
{
    struct judge *judge = subject->judge;
    const struct tag *tags = subject->kind->tags;
    FOR_EACH (record, *subject->records->rrset) {
        if (child_keys_is_delete(*record)) {
            const bool alone = subject->records->rrset->count == 1;
            judge_report(judge, &tags[alone ? CHILD_DELETE : CHILD_MIXED_DELETE], subject->seen,
                         NULL);
        }
    }

    const struct question question = judge_apex(judge, LDNS_RR_TYPE_DNSKEY);
    const struct observation dnskey = judge_beside(judge, subject->seen, &question);
    const bool merely_lost = dnskey.message == NULL && !judge_is_silent(judge, &dnskey);
    if (merely_lost || (dnskey.message != NULL && message_is_authoritative(dnskey.message))) {
        subject->keys = chain_for(judge, subject->seen).keys;
    }
    if (subject->keys != NULL) {
        judge_pointers(subject);
        judge_signatures(subject);
    } else if (!merely_lost) {
        judge_report(judge, &tags[CHILD_WITHOUT_DNSKEY],
                     dnskey.exchange != NULL ? &dnskey : subject->seen, NULL);
    }
}

void child_keys_judge(struct judge *judge, const struct child_keys *kind)
{
    const struct observation_list answers = judge_authoritative(judge, kind->type);
    FOR_EACH (seen, answers) {
        struct subject subject = {
            .judge = judge,
            .kind = kind,
            .seen = seen,
            .records = message_find(seen->message, SECTION_ANSWER, judge->zone, kind->type),
        };
        if (subject.records != NULL) {
            judge_answer(&subject);
        }
    }
}
