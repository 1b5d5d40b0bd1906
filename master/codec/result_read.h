/* The one reader of a stored result. */
#pragma once

#include "master/judge/result.h"

/* NULL unless the document is a whole result whose nodes are the evidence's. Members that this
 * release does not know are passed over. */
MUST_USE struct result *result_read(const char *document, size_t size,
                                    const struct evidence *evidence);
