/* The start of a campaign's page: its distinct causes, and a grid of zones against causes. */
#pragma once

#include "common/buffer.h"
#include "master/report/model/summary.h"

void html_index(struct buffer *out, struct arena *arena, const struct summary *summary);
