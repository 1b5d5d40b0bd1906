/* Where a run has many distinct signatures, as from a server that signs online, verifies them on
 * every core before the cases ask for them one by one. It changes no result. */
#pragma once

#include "master/evidence/evidence.h"

void verify_ahead(struct evidence *evidence);
