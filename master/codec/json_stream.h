/* JSON that is too large for one jansson tree: a result can name millions of instances. These
 * handle only the outer brackets, and leave every key and value to jansson. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

struct json_stream {
    json_dump_callback_t write;
    void *context;
    size_t flags;     /* jansson's */
    bool needs_comma; /* before the next member or element */
};

/* Opens an object ('{') or an array ('['). `key` is NULL except within an object, and needs no
 * escaping. */
void json_stream_open(struct json_stream *stream, const char *key, char bracket);
void json_stream_close(struct json_stream *stream, char bracket);
/* Appends the members of an object to the open object, and frees them. */
void json_stream_members(struct json_stream *stream, json_t *object);
/* Appends a value to the open array, and frees it. */
void json_stream_element(struct json_stream *stream, json_t *value);

/* What is left to read. */
struct json_scanner {
    const char *at;
    const char *end;
};

/* Any value; NULL if it is not JSON. */
json_t *json_scan_value(struct json_scanner *scanner);
/* An object, or NULL. Its member `key` must be an array, which comes back empty: `scan_element` is
 * called instead to scan each element, and says whether it could. */
json_t *json_scan_object(struct json_scanner *scanner, const char *key,
                         bool (*scan_element)(void *context), void *context);
/* Whether only white space is left. */
bool json_scan_end(struct json_scanner *scanner);
