#include "master/cases/zonemaster/dnssec/signed_apex.h"

#include <ldns/ldns.h>

enum { DNSKEY_FIXED_SIZE = 4, RECOMMENDED_BITS = 2048, MOST_BITS = 4096 };

enum { NO_KEYS, TOO_SMALL, SMALL, TOO_LARGE, SIZES_OK };

#define KEY "Key {keytag} ({algo_descr}) has {keysize} bits."
#define ADVICE "Roll over to a key of 2048 bits, or to algorithm 13."

static const struct tag tags[] = {
    [NO_KEYS] =
        TAG("NO_RESPONSE_DNSKEY", LEVEL_ERROR, CLASS_DNSSEC_UNANSWERED,
            "The response of {ns} has no DNSKEY.", "The zone's DNSKEY RRset.", ADVICE_LOAD_SIGNED),
    [TOO_SMALL] = TAG("DNSKEY_TOO_SMALL_FOR_ALGO", LEVEL_ERROR, CLASS_ALGORITHM, KEY,
                      "At least {keysizemin} bits, for this algorithm.", ADVICE),
    [SMALL] = TAG("DNSKEY_SMALLER_THAN_REC", LEVEL_WARNING, CLASS_ALGORITHM, KEY,
                  "At least {keysizerec} bits.", ADVICE),
    [TOO_LARGE] = TAG("DNSKEY_TOO_LARGE_FOR_ALGO", LEVEL_ERROR, CLASS_ALGORITHM, KEY,
                      "At most {keysizemax} bits.", ADVICE),
    [SIZES_OK] = REMARK("KEY_SIZE_OK", LEVEL_INFO, "No key is too small or too large."),
};

/* 0 for an algorithm that is not judged. */
static const uint16_t least_bits[UINT8_MAX + 1] = {[LDNS_RSASHA1] = 512,
                                                   [LDNS_RSASHA1_NSEC3] = 512,
                                                   [LDNS_RSASHA256] = 512,
                                                   [LDNS_RSASHA512] = 1024};

static void plan(struct view *view)
{
    const struct question question = signed_apex_question(view->zone, LDNS_RR_TYPE_DNSKEY);
    each_server_plan(view, &question);
}

/* RFC 3110, 2. A key that ends before its modulus has 0. */
static int64_t modulus_bits(const struct record *key)
{
    struct cursor cursor = cursor_over(key->rdata, key->rdata_size);
    cursor_take(&cursor, DNSKEY_FIXED_SIZE);
    const uint8_t short_size = cursor_u8(&cursor);
    cursor_take(&cursor, short_size != 0 ? short_size : cursor_u16(&cursor));
    while (cursor_left(&cursor) > 0) {
        int64_t bits = 0;
        for (uint8_t first = cursor_u8(&cursor); first != 0; first >>= 1) {
            bits++;
        }
        if (bits > 0) {
            return bits + 8 * (int64_t)cursor_left(&cursor);
        }
    }
    return 0;
}

/* Says whether it found a fault. */
static bool judge_key(struct judge *judge, const struct observation *seen, const struct record *key)
{
    const uint8_t algorithm = record_dnskey(key).algorithm;
    const int64_t bits = modulus_bits(key);
    if (least_bits[algorithm] == 0 || (bits >= RECOMMENDED_BITS && bits <= MOST_BITS)) {
        return false;
    }
    const struct arg limits[] = {
        [TOO_SMALL] = NUMBER("keysizemin", least_bits[algorithm]),
        [SMALL] = NUMBER("keysizerec", RECOMMENDED_BITS),
        [TOO_LARGE] = NUMBER("keysizemax", MOST_BITS),
    };
    const size_t fault = bits < least_bits[algorithm] ? TOO_SMALL
                         : bits < RECOMMENDED_BITS    ? SMALL
                                                      : TOO_LARGE;
    judge_report(judge, &tags[fault], seen,
                 ARGS(NUMBER("keytag", key->key_tag), NUMBER("algo_num", algorithm),
                      TEXT("algo_descr", algorithm_of_key(algorithm)->description),
                      NUMBER("keysize", bits), limits[fault]));
    return true;
}

static void judge_case(struct judge *judge)
{
    const struct question question = signed_apex_question(judge->zone, LDNS_RR_TYPE_DNSKEY);
    const struct observation_list answers = each_server_answers(judge, &question);
    judge->skipped = !signed_apex_has_keys(judge, &answers);
    if (judge->skipped) {
        return;
    }
    bool faulty = false;
    FOR_EACH (seen, answers) {
        const struct rrset *keys = message_answer(seen->message, judge->zone, question.type);
        if (keys == NULL) {
            each_server_report(judge, &tags[NO_KEYS], seen);
            faulty = true;
        }
        for (size_t i = 0; keys != NULL && i < keys->count; i++) {
            faulty |= judge_key(judge, seen, keys->items[i]);
        }
    }
    if (!faulty) {
        judge_report(judge, &tags[SIZES_OK], NULL, NULL);
    }
}

const struct test_case case_dnssec14 = {
    .id = "DNSSEC14",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "RSA key sizes",
    .purpose = "An RSA key must have a size that its algorithm allows, and should have at least "
               "2048 bits. A server without keys fails, unless none has any: then it is skipped.",
    .tags = {TAG_SET(tags), TAG_SET(each_server_silence)},
    .plan = plan,
    .judge = judge_case,
};
