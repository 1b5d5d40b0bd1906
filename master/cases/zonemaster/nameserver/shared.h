/* What several NAMESERVER cases have in common. */
#pragma once

#include "master/cases/zonemaster/each_server.h"

#define ADVICE_EDNS \
    "Upgrade the server, or mend the firewall or load balancer before it that tampers with EDNS."
#define ADVICE_EDNS_DROPPED \
    "Let the firewall or load balancer before the server pass every EDNS query (RFC 8906, 4)."

#define OLD_AGENT_TAG                      \
    REMARK("_AGENT_TOO_OLD", LEVEL_NOTICE, \
           "These nodes could not take part: their agent is too old for this case. Upgrade it.")

enum { EDNS_UNSUPPORTED, EDNS_OTHER_ERROR, EDNS_TAG_COUNT };

extern const struct tag edns_tags[EDNS_TAG_COUNT];

/* The SOA of www.ZONE in mixed case, which NAMESERVER08 and 09 ask for. */
struct question mixed_case_question(struct arena *arena, const char *zone,
                                    enum question_capitals capitals);
