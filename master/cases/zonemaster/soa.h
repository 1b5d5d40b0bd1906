/* What the cases about the SOA's fields share. All ask the one plain question. */
#pragma once

#include "master/cases/zonemaster/blame.h"
#include "master/cases/zonemaster/each_server.h"

/* NO_RESPONSE_SOA_QUERY. */
extern const struct tag soa_missing[1];

struct question soa_question(const char *zone);
void soa_plan(struct view *view);
/* The answers that have the SOA. Each other raises NO_RESPONSE or NO_RESPONSE_SOA_QUERY. */
struct observation_list soa_answers(struct judge *judge);
/* Whether the answer has the SOA, with NOERROR and AA. */
bool soa_is_authoritative(const struct observation *seen, const char *zone);
/* Of an answer that has it. */
void soa_read(const struct observation *seen, const char *zone, struct soa *soa);

enum soa_field { SOA_MNAME, SOA_RNAME, SOA_AUTHORITATIVE_MNAME };

/* The different names that one node got in a field. */
struct shown_names soa_names(struct view *view, struct arena *arena, enum soa_field field);

/* For the cases that need only one server's SOA: judges each name that each node got, and raises
 * NO_RESPONSE_SOA_QUERY where a node got none. `disputed`: it got others too. */
void soa_judge_names(struct judge *judge, enum soa_field field,
                     void (*judge_name)(struct judge *judge, struct view *view,
                                        const struct shown_name *name, bool disputed));
/* Judges each authoritative SOA, and raises NO_RESPONSE_SOA_QUERY where no node got one. */
void soa_judge_each(struct judge *judge,
                    void (*judge_soa)(struct judge *judge, const struct observation *seen,
                                      const struct soa *soa));
