/* Deep copies of the parts of a result, which point to nothing outside their arena but the tags.
 * A watch keeps findings and causes long after the evidence of their round is freed. */
#pragma once

#include "master/judge/result.h"

/* The copy has no cause. */
struct finding finding_copy(struct arena *arena, const struct finding *finding);
struct cause cause_copy(struct arena *arena, const struct cause *cause);

/* Each copies in only what is missing, and takes no memory otherwise. */
void named_servers_add(struct arena *arena, struct named_server_list *servers,
                       const struct named_server *server);
/* New instances go after the known ones. */
void place_add(struct arena *arena, struct place *place, const struct place *more);
