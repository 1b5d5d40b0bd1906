/* How an output is to look. */
#pragma once

#include <stdbool.h>

enum report_format {
    REPORT_TEXT,
    REPORT_JSON,
    REPORT_HTML,
    REPORT_JUNIT,
};

struct report_style {
    enum report_format format;
    bool colour;
    bool verbose;        /* text: also the INFO and NOTICE findings, and every node */
    bool without_events; /* text: a watch has shown them as they came */
    unsigned width;      /* text: columns */
};
