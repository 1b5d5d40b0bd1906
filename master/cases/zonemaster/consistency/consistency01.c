#include "master/cases/pdt/serials.h"
#include "master/cases/zonemaster/soa.h"

enum { ONE, SEVERAL, TOLERATED, VARIATION, EACH };

static const struct tag tags[] = {
    [ONE] = REMARK("ONE_SOA_SERIAL", LEVEL_INFO, "Every SOA record has the serial {serial}."),
    [SEVERAL] = TAG("MULTIPLE_SOA_SERIALS", LEVEL_WARNING, CLASS_SERIAL,
                    "The SOA records have {count} different serials.",
                    "One serial, once a change has spread.",
                    "If the zone has just changed, test again. Otherwise check the zone transfers "
                    "to these servers.",
                    COMPARES),
    [TOLERATED] =
        REMARK("MULTIPLE_SOA_SERIALS_OK", LEVEL_NOTICE,
               "The SOA records have {count} different serials, within the accepted difference."),
    [VARIATION] = REMARK("SOA_SERIAL_VARIATION", LEVEL_NOTICE,
                         "The serials run from {serial_min} to {serial_max}, which is more than "
                         "{max_variation} apart."),
    [EACH] = REMARK("SOA_SERIAL", LEVEL_INFO, "These servers give the serial {serial}."),
};

/* `spread` is how far the oldest serial is behind `newest`. Where RFC 1982 gives the serials no
 * single order it is 2^31 or more, which no accepted difference reaches. */
struct range {
    uint32_t newest;
    uint32_t spread;
    size_t count;
};

static struct range measure(struct judge *judge, const struct poll *serials)
{
    struct range range = {.newest = serials_newest(serials)};
    struct map known = {0};
    FOR_EACH (ballot, *serials) {
        const uint32_t behind = range.newest - (uint32_t)ballot->choice;
        range.spread = behind > range.spread ? behind : range.spread;
        range.count += map_is_new(judge->arena, &known, &behind, sizeof(behind));
    }
    return range;
}

static void judge_case(struct judge *judge)
{
    const struct observation_list answers = soa_answers(judge);
    struct poll serials = {0};
    FOR_EACH (seen, answers) {
        struct soa soa;
        soa_read(seen, judge->zone, &soa);
        poll_add(judge->arena, &serials, seen, soa.serial);
    }
    const struct range range = measure(judge, &serials);
    const uint32_t accepted = judge->evidence->settings.serial_difference;
    FOR_EACH (ballot, serials) {
        const struct arg *serial = ARGS(NUMBER("serial", (int64_t)ballot->choice));
        if (range.count == 1) {
            judge_report(judge, &tags[ONE], &ballot->seen, serial);
        } else if (ballot->choice != range.newest) {
            judge_report(judge, &tags[range.spread > accepted ? SEVERAL : TOLERATED], &ballot->seen,
                         ARGS(NUMBER("count", (int64_t)range.count)));
        }
        judge_report(judge, &tags[EACH], &ballot->seen, serial);
    }
    if (range.spread > accepted) {
        judge_report(judge, &tags[VARIATION], NULL,
                     ARGS(NUMBER("serial_min", (uint32_t)(range.newest - range.spread)),
                          NUMBER("serial_max", range.newest), NUMBER("max_variation", accepted)));
    }
}

const struct test_case case_consistency01 = {
    .id = "CONSISTENCY01",
    .group = GROUP_ZONEMASTER,
    .title = "The SOA's serial is the same everywhere",
    .purpose = "Compares the serial in the SOA record of every server, from every node. They may "
               "be as far apart as --serial-difference says.",
    .tags = {TAG_SET(tags), TAG_SET(each_server_silence), TAG_SET(soa_missing)},
    .server_list_arg = "ns_list",
    .plan = soa_plan,
    .judge = judge_case,
};
