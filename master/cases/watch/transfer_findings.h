/* What the transfers mean for a watch without a rollover. RST's codes and its demands on a zone's
 * size do not apply there, but a zone that is unsound must not pass. */
#pragma once

#include "master/cases/watch/transfers.h"
#include "master/judge/finding.h"

extern const struct tag transfer_tags[2]; /* of WATCH01 */

struct finding_list transfer_findings(struct arena *arena, const struct transfers *transfers,
                                      struct evidence *evidence);
