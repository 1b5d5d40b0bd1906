/* A result as JSON: whole for the store, and in parts for the JSON report. */
#pragma once

#include "master/codec/json_stream.h"
#include "master/judge/result.h"

/* Appends the document that the store keeps. */
void result_write(struct buffer *out, const struct result *result);

/* These add members to the open object: `criteria` and `loss`; `cases`; `causes`. */
void result_write_criteria(struct json_stream *stream, const struct result *result);
void result_write_cases(struct json_stream *stream, const struct result *result);
void result_write_causes(struct json_stream *stream, const struct result *result);
/* One of `nodes`. */
NEVER_NULL json_t *result_node_json(const struct result *result, const struct node_result *node);
/* Adds to a node what is known of its machine and its agent. */
void node_json_add_session(json_t *json, const struct run_node *session);

NEVER_NULL json_t *texts_json(const struct string_list *texts);
NEVER_NULL json_t *servers_json(const struct named_server_list *servers);
NEVER_NULL json_t *instances_json(const struct instance_list *instances);
