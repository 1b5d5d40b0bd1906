#include "master/cases/zonemaster/nameserver/shared.h"

const struct tag edns_tags[EDNS_TAG_COUNT] = {
    [EDNS_UNSUPPORTED] = {"NO_EDNS_SUPPORT", LEVEL_WARNING,
                          "{ns} answers a well-formed EDNS query with FORMERR.",
                          "NOERROR, with an OPT record.", ADVICE_EDNS},
    [EDNS_OTHER_ERROR] = {"NS_ERROR", LEVEL_WARNING,
                          "{ns} does not give the proper answer to an EDNS query.",
                          "NOERROR, the records asked for, and an OPT record of version 0.",
                          "Check that the server has the zone, and that nothing before it tampers "
                          "with EDNS."},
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
