/* What "no response" means for Zonemaster's cases, when many nodes ask. */
#pragma once

#include "master/judge/judge.h"

enum no_response {
    NO_RESPONSE_BY_CHANCE, /* ordinary loss, or the node does not reach the address at all */
    /* Most nodes got an answer. This one gets other answers from the address, and this answer from
     * other addresses, but not this one from there, even when it asks again. */
    NO_RESPONSE_AT_SITE,
    NO_RESPONSE_SILENT, /* under 51% of the nodes got an answer */
};

/* In place of view_plan_each. Also asks what no_response_kind needs. */
void no_response_plan(struct view *view, const struct server_list *servers,
                      const struct question *question);
/* Only the asking again, for a case whose other questions show that the node reaches the address.
 */
void no_response_confirm(struct view *view, const struct server_list *servers,
                         const struct question *question);
/* Of an observation that has an exchange and no message. */
enum no_response no_response_kind(struct judge *judge, const struct observation *seen);
/* Raises the tag at its level for a silent address, and as a WARNING for one site. */
void no_response_report(struct judge *judge, const struct tag *tag, const struct observation *seen,
                        const struct arg *args);
