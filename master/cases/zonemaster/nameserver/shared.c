#include "master/cases/zonemaster/nameserver/shared.h"

const struct tag edns_tags[EDNS_TAG_COUNT] = {
    [EDNS_UNSUPPORTED] = TAG("NO_EDNS_SUPPORT", LEVEL_WARNING, CLASS_EDNS,
                             THE_NS("answers a well-formed EDNS query with FORMERR."),
                             "NOERROR, with an OPT record.", ADVICE_EDNS, IN_RST(LEVEL_ERROR)),
    [EDNS_OTHER_ERROR] =
        TAG("NS_ERROR", LEVEL_WARNING, CLASS_EDNS,
            THE_NS("does not give the proper answer to an EDNS query."),
            "NOERROR, the records asked for, and an OPT record of version 0.",
            "Check that the server has the zone, and that nothing before it tampers "
            "with EDNS.",
            IN_RST(LEVEL_ERROR)),
};

struct question mixed_case_question(struct arena *arena, const char *zone,
                                    enum question_capitals capitals)
{
    const char *www = name_child(arena, "www", zone);
    return (struct question){.name = name_is_valid(www) ? www : zone,
                             .type = LDNS_RR_TYPE_SOA,
                             .shape = SHAPE_PLAIN,
                             .capitals = capitals};
}
