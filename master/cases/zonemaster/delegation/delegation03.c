#include <string.h>

#include "master/cases/zonemaster/hosts.h"

enum { TOO_LARGE, FITS };

/* RFC 1035, 4.1: a question's and a record's fields after the name, and a compression pointer. */
enum { LIMIT = 512, QUESTION_FIELDS = 4, RECORD_FIELDS = 10, POINTER = 2 };

static const struct tag tags[] = {
    [TOO_LARGE] =
        TAG("REFERRAL_SIZE_TOO_LARGE", LEVEL_WARNING, CLASS_STANDALONE,
            "The smallest referral for the longest name takes {size} bytes.", "At most 512 bytes.",
            "Give the name servers shorter names or a common suffix, or list fewer.",
            IN_RST(LEVEL_ERROR)),
    [FITS] = REMARK("REFERRAL_SIZE_OK", LEVEL_INFO,
                    "The smallest referral for the longest name takes {size} bytes."),
};

/* The name's size when compressed against the earlier names. Adds it to those. */
static size_t add_name(struct arena *arena, struct map *suffixes, const char *name)
{
    size_t size = 0;
    for (; !name_equal(name, "."); name = name_parent(name)) {
        struct wire_name wire;
        if (!map_is_new(arena, suffixes, name, strlen(name)) || !name_to_wire(name, &wire)) {
            return size + POINTER;
        }
        size += 1U + wire.bytes[0];
    }
    return size + 1;
}

/* A resolver needs one address of a family only where it can find none by itself. */
static size_t glue_size(const struct delegation *delegation, size_t address_size)
{
    const char *parent = delegation->parent_answers.count > 0
                             ? delegation->parent_answers.items[0].parent
                             : name_parent(delegation->zone);
    size_t size = 0;
    FOR_EACH (server, delegation->nameservers) {
        FOR_EACH (address, server->addresses) {
            if (address->size == address_size && !name_is_within(server->name, parent)) {
                return 0;
            }
            size = address->size == address_size ? POINTER + RECORD_FIELDS + address_size : size;
        }
    }
    return size;
}

static void judge_case(struct judge *judge)
{
    const struct delegation *delegation = &judge->evidence->delegation;
    struct map suffixes = {0};
    add_name(judge->arena, &suffixes, judge->zone);
    size_t size = WIRE_HEADER_SIZE + WIRE_MAX_NAME + QUESTION_FIELDS;
    FOR_EACH (server, delegation->nameservers) {
        size += add_name(judge->arena, &suffixes, judge->zone) + RECORD_FIELDS;
        size += add_name(judge->arena, &suffixes, server->name);
    }
    if (lost_answers_excuse_delegation(judge) && size <= LIMIT) {
        return;
    }
    size += glue_size(delegation, ADDRESS_V4_SIZE) + glue_size(delegation, ADDRESS_V6_SIZE);
    judge_report(judge, &tags[size > LIMIT ? TOO_LARGE : FITS], NULL,
                 ARGS(NUMBER("size", (int64_t)size)));
}

const struct test_case case_delegation03 = {
    .id = "DELEGATION03",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "A referral fits in 512 bytes",
    .purpose = "Works out the size of the parent's referral for a name of 255 bytes: the NS "
               "records, and one A and one AAAA record where glue is needed.",
    .tags = {TAG_SET(tags), TAG_SET(lookup_failure_tags)},
    .judge = judge_case,
};
