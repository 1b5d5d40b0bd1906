/* A server that signs online gives new signatures in every answer, and all of them are stored. */
#pragma once

#include "master/cases/watch/round_answers.h"

/* If the round shows such a server, says on standard error how much a day of rounds will store. */
void online_signing_warn(struct round_answers *answers, size_t stored_size, int64_t every_ms);
