/* Runs the command of --on-event for each event. A thread of its own does so, so that no command
 * can hold up the watch. */
#pragma once

#include "common/error.h"
#include "master/cases/watch/events.h"

struct event_command;

/* `command` must outlast it. */
MUST_USE struct event_command *event_command_start(const char *command, struct error *error);
/* Copies `input`, which is the event's line of JSON. */
void event_command_add(struct event_command *runner, const struct event *event, const char *input);
/* Waits a moment for the commands, and leaves running those that need longer. Takes NULL too. */
void event_command_finish(struct event_command *runner);
