/* What the cases about the SOA's fields share. All ask the one plain question. */
#pragma once

#include "master/cases/zonemaster/each_server.h"

/* NO_RESPONSE_SOA_QUERY. */
extern const struct tag soa_missing[1];

void soa_plan(struct view *view);
/* The answers that have the SOA. Each other raises NO_RESPONSE or NO_RESPONSE_SOA_QUERY. */
struct observation_list soa_answers(struct judge *judge);
/* Of an answer that has it. */
void soa_read(const struct observation *seen, const char *zone, struct soa *soa);

enum soa_field { SOA_MNAME, SOA_RNAME, SOA_AUTHORITATIVE_MNAME };

struct soa_name {
    const char *name;
    struct observation_list shown_by;
};

struct soa_names {
    LIST_OF(struct soa_name);
};

/* The different names that one node got in a field. */
struct soa_names soa_names(struct view *view, struct arena *arena, enum soa_field field);

/* For the cases that need only one server's SOA: judges each name that each node got, and raises
 * NO_RESPONSE_SOA_QUERY where a node got none. `disputed`: it got others too. */
void soa_judge_names(struct judge *judge, enum soa_field field,
                     void (*judge_name)(struct judge *judge, struct view *view,
                                        const struct soa_name *name, bool disputed));
