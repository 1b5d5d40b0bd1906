/* The arguments of a finding, which its tag's texts name as {key}. */
#pragma once

#include <stdint.h>

#include "master/judge/place.h"

enum serial_scheme { SERIAL_COUNTER, SERIAL_UNIX_TIME, SERIAL_DATE, SERIAL_SCHEME_COUNT };

/* One SOA serial, compared with the newest that was seen. */
struct served_serial {
    uint32_t serial;
    enum serial_scheme scheme;
    int64_t distance;
    bool has_lag; /* it and the newest are both times, or both dates */
    int64_t lag_seconds;
    struct place place;
};

struct served_serials {
    LIST_OF(struct served_serial);
};

enum arg_kind {
    /* Findings that differ in one of these three are kept apart. */
    ARG_TEXT,
    ARG_LIST, /* text with ';' between its items, as Zonemaster has it; a message has commas */
    ARG_NUMBER,
    /* These two differ with the moment of each answer, so the least value is shown. */
    ARG_LEAST,
    ARG_EARLIEST_DATE, /* from seconds since 1970 */
    /* Of these, the first report's value is kept. */
    ARG_EXAMPLE, /* text */
    ARG_NAMES,
    ARG_SERIALS, /* the newest first; they are what a review decides on */
};

/* A stored result does not say how its findings were merged, so its scalars are all ARG_TEXT or
 * ARG_NUMBER. */
struct arg {
    const char *key;
    enum arg_kind kind;
    const char *text;
    int64_t number;
    struct string_list *names;
    const struct served_serials *serials;
};

struct arg_list {
    LIST_OF(struct arg);
};

/* clang-format off */
#define TEXT(key, value)          {(key), ARG_TEXT, .text = (value)}
#define TEXT_LIST(key, value)     {(key), ARG_LIST, .text = (value)}
#define NUMBER(key, value)        {(key), ARG_NUMBER, .number = (value)}
#define LEAST(key, value)         {(key), ARG_LEAST, .number = (value)}
#define EARLIEST_DATE(key, value) {(key), ARG_EARLIEST_DATE, .number = (value)}
#define ARGS(...)                 ((const struct arg[]){__VA_ARGS__, {0}})
/* clang-format on */

/* Or NULL. */
struct arg *args_find(const struct arg_list *args, const char *key);
/* The text of that argument, or "". */
NEVER_NULL const char *args_text(const struct arg_list *args, const char *key);
/* The servers of an argument that lists them as Zonemaster does: NAME/ADDRESS;NAME/ADDRESS. */
struct named_server_list args_servers(struct arena *arena, const struct arg_list *args,
                                      const char *key);
/* Appends the argument's value if it is of a kind that keeps findings apart. */
void arg_add_identity(struct buffer *key, const struct arg *arg);
/* A tag's text with each {key} replaced; {KEY} gives capitals. */
NEVER_NULL const char *args_fill_in(struct arena *arena, const struct arg_list *args,
                                    const char *template);
NEVER_NULL const char *serial_scheme_name(enum serial_scheme scheme);
