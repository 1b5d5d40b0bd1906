/* The configuration file, as each of several commands takes it. */
#include <assert.h>

#include "master/cli/command.h"
#include "master/cli/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct command *const commands[] = {&command_run, &command_watch, &command_runs};
    const struct input_file file = {.name = "/etc/config", .bytes = data, .size = size};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        struct options options = {0};
        struct error error;
        if (config_apply_file(&options, commands[i], &file, &error)) {
            assert(options.db == NULL || options.db[0] == '/' || options.db[0] == '-');
            assert(options.second_db == NULL && options.config == NULL && !options.help);
            assert(commands[i]->all_formats || options.format <= REPORT_JSON);
        }
        arena_free(&options.arena);
    }
    return 0;
}
