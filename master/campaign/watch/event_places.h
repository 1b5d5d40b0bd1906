/* Where the trouble is, for the events whose own source sees too little to say. */
#pragma once

#include "master/campaign/watch/judge.h"

/* Completes the events of the round that the judge has just been given. */
void event_places_add(struct watch_judge *judge, const struct round *round);
