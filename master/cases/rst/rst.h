/* What the cases of ICANN's Registry System Testing v2 share. */
#pragma once

#include "master/judge/judge.h"

extern const struct tag rst_query_error[1];

/* The NOERROR answers to a question about the apex. An error RCODE, or a silent address, is
 * reported as `failed`, with the argument `question`. */
struct observation_list rst_answers(struct judge *judge, uint16_t type, const struct tag *failed);
/* The same report, for an answer that lacks the records. */
void rst_report_failed(struct judge *judge, const struct observation *seen,
                       const struct tag *failed);
