#include "master/codec/json_stream.h"

#include <string.h>

#include "common/alloc.h"

static void put(struct json_stream *stream, const char *text)
{
    stream->write(text, strlen(text), stream->context);
}

static void separate(struct json_stream *stream)
{
    if (stream->needs_comma) {
        put(stream, (stream->flags & JSON_COMPACT) != 0 ? "," : ", ");
    }
    stream->needs_comma = true;
}

void json_stream_open(struct json_stream *stream, const char *key, char bracket)
{
    separate(stream);
    if (key != NULL) {
        put(stream, "\"");
        put(stream, key);
        put(stream, (stream->flags & JSON_COMPACT) != 0 ? "\":" : "\": ");
    }
    stream->write(&bracket, 1, stream->context);
    stream->needs_comma = false;
}

void json_stream_close(struct json_stream *stream, char bracket)
{
    stream->write(&bracket, 1, stream->context);
    stream->needs_comma = true;
}

void json_stream_members(struct json_stream *stream, json_t *object)
{
    if (json_object_size(alloc_check(object)) > 0) {
        separate(stream);
        json_dump_callback(object, stream->write, stream->context, stream->flags | JSON_EMBED);
    }
    json_decref(object);
}

void json_stream_element(struct json_stream *stream, json_t *value)
{
    separate(stream);
    json_dump_callback(alloc_check(value), stream->write, stream->context, stream->flags);
    json_decref(value);
}

bool json_scan_end(struct json_scanner *scanner)
{
    while (scanner->at < scanner->end && *scanner->at != '\0' &&
           strchr(" \t\r\n", *scanner->at) != NULL) {
        scanner->at++;
    }
    return scanner->at == scanner->end;
}

static bool take(struct json_scanner *scanner, char wanted)
{
    const bool found = !json_scan_end(scanner) && *scanner->at == wanted;
    scanner->at += found ? 1 : 0;
    return found;
}

json_t *json_scan_value(struct json_scanner *scanner)
{
    json_error_t outcome;
    json_t *value =
        json_loadb(scanner->at, (size_t)(scanner->end - scanner->at),
                   JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK | JSON_REJECT_DUPLICATES, &outcome);
    /* On success, `position` is the number of bytes that were read. */
    scanner->at += value != NULL ? outcome.position : 0;
    return value;
}

static json_t *scan_array(struct json_scanner *scanner, bool (*scan_element)(void *context),
                          void *context)
{
    if (!take(scanner, '[')) {
        return NULL;
    }
    for (bool first = true; !take(scanner, ']'); first = false) {
        if (!(first || take(scanner, ',')) || !scan_element(context)) {
            return NULL;
        }
    }
    return json_array();
}

json_t *json_scan_object(struct json_scanner *scanner, const char *key,
                         bool (*scan_element)(void *context), void *context)
{
    json_t *object = alloc_check(json_object());
    bool sound = take(scanner, '{');
    for (bool first = true; sound && !take(scanner, '}'); first = false) {
        json_t *member = first || take(scanner, ',') ? json_scan_value(scanner) : NULL;
        const char *name = json_string_value(member);
        sound =
            name != NULL && json_object_get(object, name) == NULL && take(scanner, ':') &&
            json_object_set_new(object, name,
                                strcmp(name, key) == 0 ? scan_array(scanner, scan_element, context)
                                                       : json_scan_value(scanner)) == 0;
        json_decref(member);
    }
    if (!sound || json_object_get(object, key) == NULL) {
        json_decref(object);
        return NULL;
    }
    return object;
}
