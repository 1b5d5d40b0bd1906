/* What a node sends to the master. */
#include "common/text.h"
#include "tests/fuzz/proto_stream.h"

static void inspect(const struct proto_message *message)
{
    const char *text = message->type == PROTO_HELLO    ? message->hello.version
                       : message->type == PROTO_FATAL  ? message->fatal_reason
                       : message->type == PROTO_RESULT ? message->result.error
                                                       : NULL;
    struct arena arena = {0};
    if (text != NULL && strcmp(text, text_printable_copy(&arena, text, strlen(text))) != 0) {
        abort();
    }
    arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_stream(true, data, size, inspect);
    return 0;
}
