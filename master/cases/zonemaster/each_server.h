/* What the cases share that put the same questions to every server, and judge each on its own. */
#pragma once

#include "master/dns/edns.h"
#include "master/dns/print.h"
#include "master/judge/no_response.h"
#include "master/judge/servers.h"

/* Zonemaster's arguments for an observation's server, and for its RCODE. */
#define NS_ARG(judge, seen) TEXT("ns", each_server_label((judge), (seen)))
#define RCODE_ARG(key, seen) TEXT((key), print_rcode((seen)->message->rcode).text)

/* NO_RESPONSE, which each_server_answers raises. */
extern const struct tag each_server_silence[1];

struct question each_server_apex(const char *zone, uint16_t type, enum question_shape shape);
/* For a question whose missing answer is a finding. */
void each_server_plan(struct view *view, const struct question *question);
/* The answers to a question, with NO_RESPONSE for those that are missing by more than chance. */
struct observation_list each_server_answers(struct judge *judge, const struct question *question);
void each_server_report_silence(struct judge *judge, const struct observation *seen);

/* "NAME/ADDRESS". */
NEVER_NULL const char *each_server_label(struct judge *judge, const struct observation *seen);
/* Reports a tag whose one argument is the server. */
void each_server_report(struct judge *judge, const struct tag *tag, const struct observation *seen);
/* Reports a tag without arguments for each of these that has a message. */
void each_server_report_answered(struct judge *judge, const struct tag *tag,
                                 const struct observation_list *observations);
/* Of an observation that has a message. */
struct edns each_server_edns(const struct observation *seen);
