/* What a master sends to the agent, through the policy. A batch's last query also stands in for a
 * server's reply to each query that passes. */
#include "agent/policy.h"
#include "agent/reply.h"
#include "common/wire.h"
#include "tests/fuzz/proto_stream.h"

static void inspect(const struct proto_message *message)
{
    static const struct policy policy;
    for (size_t i = 0; message->type == PROTO_BATCH && i < message->batch.count; i++) {
        const struct proto_query *query = &message->batch.queries[i];
        const struct proto_query *reply = &message->batch.queries[message->batch.count - 1];
        if (policy_refusal(&policy, query) == NULL &&
            reply_classify(query->wire, query->wire_size, reply->wire, reply->wire_size,
                           query->tcp) == REPLY_VALID &&
            (reply->wire_size < WIRE_HEADER_SIZE || reply == query)) {
            abort();
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_stream(false, data, size, inspect);
    return 0;
}
