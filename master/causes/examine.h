/* These find symptoms in the evidence alone, without the findings. Call them in this order. */
#pragma once

#include "master/causes/analysis.h"

/* Answers that do not come, do not parse, or come without authority. */
void examine_delivery(struct analysis *analysis);
void examine_serials(struct analysis *analysis);
/* Keys and signatures. */
void examine_signing(struct analysis *analysis);
/* NS records and glue. */
void examine_content(struct analysis *analysis);
