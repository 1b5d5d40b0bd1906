/* Enters one round's findings and causes in the log of the watch. */
#pragma once

#include "master/campaign/watch/judge.h"

/* Takes the judge's last verdict, and what the cases of the history found in this round.
 * `is_repeat` says that the verdict is that of an earlier round. */
void round_log_add(struct watch_judge *judge, const struct conflict_findings *conflicts,
                   bool is_repeat);
