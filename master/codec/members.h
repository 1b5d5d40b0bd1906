/* Checked reading of a stored result's JSON, which may come from any release or be forged. A value
 * that is missing or wrong sets `failed` and reads as an empty one, so a caller checks once, at the
 * end. What is read is copied into the arena. */
#pragma once

#include <jansson.h>

#include "master/judge/place.h"

struct members {
    struct arena *arena;
    const struct evidence *evidence;
    struct arena scratch; /* for the two maps; the caller frees it */
    struct map texts;
    struct map servers;
    bool failed;
};

static inline bool member_exists(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return value != NULL && !json_is_null(value);
}

/* Sets `failed` unless the condition holds, and gives the condition. */
bool members_require(struct members *in, bool condition);

NEVER_NULL const char *member_text(struct members *in, const json_t *object, const char *key);
/* NULL where it is missing or null. */
const char *member_optional_text(struct members *in, const json_t *object, const char *key);
int64_t member_integer(struct members *in, const json_t *object, const char *key, int64_t min,
                       int64_t max);
size_t member_count(struct members *in, const json_t *object, const char *key);
/* An RFC 3339 time in milliseconds; 0 where it is missing. */
int64_t member_time(struct members *in, const json_t *object, const char *key);
/* Or NULL. */
const json_t *member_array(struct members *in, const json_t *object, const char *key);
struct string_list member_texts(struct members *in, const json_t *object, const char *key);

/* Sets an enum to the value below `count` whose `name_of` is the member's text. */
#define MEMBER_ENUM(in, object, key, target, name_of, count)                               \
    do {                                                                                   \
        const char *word_ = member_text((in), (object), (key));                            \
        for ((target) = (count)-1; (target) > 0 && strcmp(name_of(target), word_) != 0;) { \
            (target)--;                                                                    \
        }                                                                                  \
        members_require((in), strcmp(name_of(target), word_) == 0);                        \
    } while (0)

/* The name of one of the evidence's nodes. */
NEVER_NULL const char *member_node(struct members *in, const json_t *object, const char *key);
struct string_list member_nodes(struct members *in, const json_t *object, const char *key);
/* An array of NAME/ADDRESS. */
struct named_server_list member_servers(struct members *in, const json_t *object, const char *key);
/* `servers`, `nodes`, and `instances` if it is there. */
struct place member_place(struct members *in, const json_t *object);
/* `example` and `seen`; NULL where there is no example. */
const struct example *member_example(struct members *in, const json_t *object);
