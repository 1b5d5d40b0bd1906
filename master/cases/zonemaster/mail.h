/* What the cases about a zone's mail share. */
#pragma once

#include "master/cases/zonemaster/blame.h"
#include "master/cases/zonemaster/each_server.h"

/* NO_RESPONSE_MX_QUERY. */
extern const struct tag mail_silence[1];

/* The root, a TLD and a zone under arpa are not expected to have mail. */
bool mail_is_expected(const char *zone);

struct question mail_question(const char *zone);
void mail_plan(struct view *view);
/* The different exchangers in one node's authoritative answers, without the "." of a null MX. */
struct shown_names mail_hosts(struct view *view, struct arena *arena);
/* Judges each exchanger that each node got, and raises NO_RESPONSE_MX_QUERY where no node got an
 * authoritative answer. */
void mail_judge_hosts(struct judge *judge,
                      void (*judge_host)(struct judge *judge, struct view *view,
                                         const struct shown_name *host));
