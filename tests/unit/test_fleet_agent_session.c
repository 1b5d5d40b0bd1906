/* The master's side of the protocol, against a scripted agent and clock. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "common/alloc.h"
#include "common/clock.h"
#include "master/fleet/agent_session.h"

enum { STALL_MS = 15000, PROBE_MS = 30000 };

struct rig {
    struct agent_session *session;
    uint64_t now;
    struct buffer events;
    struct error error;
    struct fleet_greeting greeting;
    bool stop_on_result;
};

static void on_ready(void *context, size_t node, const struct fleet_greeting *greeting)
{
    struct rig *rig = context;
    rig->greeting = *greeting;
    buffer_format(&rig->events, "ready%zu ", node);
}

static void on_routes(void *context, size_t node, void *task, const struct proto_routes *routes)
{
    (void)node, (void)routes;
    buffer_format(&((struct rig *)context)->events, "%s:routes ", (char *)task);
}

static void on_result(void *context, size_t node, void *task, size_t index,
                      const struct proto_result *result)
{
    (void)node, (void)result;
    struct rig *rig = context;
    buffer_format(&rig->events, "%s:%zu ", (char *)task, index);
    if (rig->stop_on_result) {
        agent_session_stop(rig->session);
    }
}

static void on_answered(void *context, size_t node, void *task)
{
    (void)node;
    buffer_format(&((struct rig *)context)->events, "%s:done ", (char *)task);
}

static struct rig *new_rig(uint32_t stall_ms)
{
    static const struct fleet_handlers handlers = {on_ready, on_routes, on_result, on_answered};
    struct rig *rig = alloc_array(1, sizeof(*rig));
    rig->session =
        agent_session_new(&(struct agent_session_setup){&handlers, rig, 7, stall_ms, PROBE_MS}, 0);
    return rig;
}

static void free_rig(struct rig *rig)
{
    agent_session_free(rig->session);
    buffer_free(&rig->events);
    free(rig);
}

static bool hear(struct rig *rig, struct proto_message message)
{
    struct buffer frame = {0};
    proto_write(&frame, &message);
    const bool sound =
        agent_session_receive(rig->session, frame.data, frame.size, rig->now, &rig->error);
    buffer_free(&frame);
    return sound;
}

static struct proto_message hello(uint32_t oldest, uint32_t newest, int64_t clock_ms)
{
    return (struct proto_message){.type = PROTO_HELLO, .hello = {newest, oldest, "9.9", clock_ms}};
}

static struct proto_message result(uint32_t batch, uint32_t index)
{
    return (struct proto_message){.type = PROTO_RESULT,
                                  .result = {.batch = batch, .index = index, .error = "timeout"}};
}

static struct proto_message end(uint32_t batch)
{
    return (struct proto_message){.type = PROTO_END, .ended_batch = batch};
}

static struct proto_message routes(uint32_t id, size_t count)
{
    static const bool routed[1];
    return (struct proto_message){.type = PROTO_ROUTES,
                                  .routes = {.id = id, .routed = routed, .count = count}};
}

static const struct proto_message heartbeat = {.type = PROTO_HEARTBEAT};

static struct rig *greeted_rig(uint32_t stall_ms)
{
    struct rig *rig = new_rig(stall_ms);
    assert_true(hear(rig, hello(1, 1, 0)));
    rig->events.size = 0;
    return rig;
}

static void ask(struct rig *rig, char *task, size_t count, uint64_t budget_ms)
{
    static const uint8_t wire[PROTO_MAX_QUERY];
    struct proto_query *queries = alloc_array(count, sizeof(*queries));
    for (size_t i = 0; i < count; i++) {
        queries[i] = (struct proto_query){
            .target = {ADDRESS_V6_SIZE}, .tcp = true, .wire = wire, .wire_size = sizeof(wire)};
    }
    agent_session_ask(rig->session, task, queries, count, 7500, budget_ms, rig->now);
    free(queries);
}

/* Empties the outbox, and compares its batches as "ID×COUNT". */
static void assert_sent(struct rig *rig, const char *expected)
{
    struct buffer *outbox = agent_session_outbox(rig->session);
    struct proto_reader *reader = proto_reader_new(false);
    struct buffer batches = {0};
    struct proto_message message;
    proto_reader_feed(reader, outbox->data, outbox->size);
    outbox->size = 0;
    while (proto_reader_next(reader, &message, &rig->error) == PROTO_GOT_MESSAGE) {
        buffer_format(&batches, "%u×%zu ", message.batch.id, message.batch.count);
    }
    assert_string_equal(buffer_text(&batches), expected);
    buffer_free(&batches);
    proto_reader_free(reader);
}

static void assert_reason(const struct rig *rig, const char *part)
{
    if (strstr(rig->error.message, part) == NULL) {
        fail_msg("\"%s\" lacks \"%s\"", rig->error.message, part);
    }
}

static bool on_time_at(struct rig *rig, uint64_t now)
{
    rig->now = now;
    return agent_session_on_time(rig->session, now, &rig->error);
}

static void greeting_gives_login_time_and_clock_offset(void **state)
{
    (void)state;
    struct rig *rig = new_rig(STALL_MS);
    rig->now = 420;
    const int64_t before = clock_now_ms();
    assert_true(hear(rig, hello(1, 2, before + 60000)));
    assert_string_equal(buffer_text(&rig->events), "ready7 ");
    assert_int_equal(rig->greeting.login_ms, 420);
    assert_in_range(rig->greeting.clock_offset_ms, 60000 - (clock_now_ms() - before), 60000);
    free_rig(rig);
}

static void another_version_names_what_to_upgrade(void **state)
{
    (void)state;
    struct rig *old = new_rig(STALL_MS);
    assert_false(hear(old, hello(0, 0, 0)));
    assert_reason(old, "upgrade pdt-agent");
    assert_int_equal(old->events.size, 0);
    free_rig(old);
    struct rig *new = new_rig(STALL_MS);
    assert_false(hear(new, hello(2, 3, 0)));
    assert_reason(new, "upgrade pdt-master");
    free_rig(new);
}

static void requests_interleave_in_any_order(void **state)
{
    (void)state;
    struct rig *rig = greeted_rig(STALL_MS);
    ask(rig, "a", 2, 1000);
    agent_session_probe(rig->session, "p", NULL, 0, rig->now);
    ask(rig, "b", 1, 1000);
    const struct proto_message script[] = {result(3, 0), result(1, 1), heartbeat, routes(2, 0),
                                           end(3),       result(1, 0), end(1)};
    for (size_t i = 0; i < COUNT_OF(script); i++) {
        assert_true(hear(rig, script[i]));
    }
    assert_string_equal(buffer_text(&rig->events), "b:0 a:1 p:routes b:done a:0 a:done ");
    free_rig(rig);
}

static void a_large_job_is_fed_within_the_limits(void **state)
{
    (void)state;
    struct rig *rig = greeted_rig(STALL_MS);
    ask(rig, "a", PROTO_MAX_PENDING + 2, 1000);
    assert_sent(rig, "1×4096 2×4096 3×4096 4×4096 ");
    assert_true(hear(rig, result(4, 0)));
    assert_sent(rig, "");
    assert_true(hear(rig, result(2, 5)));
    assert_sent(rig, "5×2 ");
    assert_true(hear(rig, result(5, 1)) && hear(rig, result(5, 0)) && hear(rig, end(5)));
    assert_string_equal(buffer_text(&rig->events), "a:12288 a:4101 a:16385 a:16384 ");
    free_rig(rig);
}

static void a_breach_of_the_protocol_is_named(void **state)
{
    (void)state;
    const struct {
        struct proto_message message;
        const char *reason;
    } breaches[] = {
        {result(1, 0), "answered query 0 twice"},
        {result(1, 2), "query 2, which was never asked"},
        {result(9, 0), "batch 9, which is not open"},
        {result(2, 0), "batch 2, which is not open"},
        {end(1), "ended a batch after 1 of 2 results"},
        {end(9), "batch 9, which is not open"},
        {routes(1, 0), "probe 1, which is not open"},
        {routes(2, 1), "1 routes for 0 addresses"},
        {{.type = PROTO_PROBE}, "only a master sends"},
        {{.type = PROTO_FATAL, .fatal_reason = "disk\nfull"}, "gave up: disk\\x0afull"},
    };
    for (size_t i = 0; i < COUNT_OF(breaches); i++) {
        struct rig *rig = greeted_rig(STALL_MS);
        ask(rig, "a", 2, 1000);
        agent_session_probe(rig->session, "p", NULL, 0, rig->now);
        assert_true(hear(rig, result(1, 0)));
        assert_false(hear(rig, breaches[i].message));
        assert_reason(rig, breaches[i].reason);
        assert_string_equal(buffer_text(&rig->events), "a:0 ");
        free_rig(rig);
    }
}

static void only_a_whole_frame_is_a_sign_of_life(void **state)
{
    (void)state;
    struct rig *rig = greeted_rig(STALL_MS);
    rig->now = 1000;
    assert_true(hear(rig, heartbeat));
    assert_true(agent_session_receive(rig->session, (const uint8_t *)"\0\0", 2, 9000, &rig->error));
    assert_true(on_time_at(rig, 1000 + STALL_MS));
    assert_false(on_time_at(rig, 1001 + STALL_MS));
    assert_reason(rig, "no heartbeat for 15 s");
    free_rig(rig);
}

static void the_budget_holds_until_the_end_frame(void **state)
{
    (void)state;
    struct rig *rig = greeted_rig(0);
    rig->now = 500;
    ask(rig, "a", 1, 60000);
    assert_true(on_time_at(rig, 60500));
    assert_true(hear(rig, heartbeat) && hear(rig, result(1, 0)));
    assert_false(on_time_at(rig, 60501));
    assert_reason(rig, "budget of 60 s");
    assert_true(hear(rig, end(1)) && on_time_at(rig, 999999));
    free_rig(rig);
}

static void waiting_in_the_masters_queue_costs_no_budget(void **state)
{
    (void)state;
    struct rig *rig = greeted_rig(0);
    ask(rig, "a", PROTO_MAX_PENDING, 99000);
    ask(rig, "b", 1, 1000);
    assert_true(on_time_at(rig, 5000) && hear(rig, result(1, 0)) && on_time_at(rig, 6000));
    assert_false(on_time_at(rig, 6001));
    free_rig(rig);
}

static void a_probe_waits_for_results_but_not_for_heartbeats(void **state)
{
    (void)state;
    struct rig *rig = greeted_rig(0);
    ask(rig, "a", 2, 999000);
    agent_session_probe(rig->session, "p", NULL, 0, rig->now);
    assert_true(on_time_at(rig, 2000) && hear(rig, result(1, 0)));
    assert_true(on_time_at(rig, 2000 + PROBE_MS) && hear(rig, heartbeat));
    assert_false(on_time_at(rig, 2001 + PROBE_MS));
    assert_reason(rig, "did not report its routes");
    free_rig(rig);
}

static void a_flood_of_heartbeats_is_cut_off(void **state)
{
    (void)state;
    struct rig *rig = greeted_rig(STALL_MS);
    struct buffer flood = {0};
    while (flood.size < 1024 * 1024) {
        proto_write(&flood, &heartbeat);
    }
    size_t megabytes = 1;
    while (megabytes < 99 &&
           agent_session_receive(rig->session, flood.data, flood.size, 0, &rig->error)) {
        megabytes++;
    }
    assert_int_equal(megabytes, 16);
    assert_reason(rig, "16 MiB without an answer");
    buffer_free(&flood);
    free_rig(rig);
}

static void no_event_follows_a_stop(void **state)
{
    (void)state;
    struct rig *rig = greeted_rig(STALL_MS);
    ask(rig, "a", 1, 1000);
    struct buffer frames = {0};
    const struct proto_message script[] = {result(1, 0), end(1)};
    proto_write(&frames, &script[0]);
    proto_write(&frames, &script[1]);
    rig->stop_on_result = true;
    assert_true(agent_session_receive(rig->session, frames.data, frames.size, 0, &rig->error));
    assert_string_equal(buffer_text(&rig->events), "a:0 ");
    buffer_free(&frames);
    free_rig(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(greeting_gives_login_time_and_clock_offset),
        cmocka_unit_test(another_version_names_what_to_upgrade),
        cmocka_unit_test(requests_interleave_in_any_order),
        cmocka_unit_test(a_large_job_is_fed_within_the_limits),
        cmocka_unit_test(a_breach_of_the_protocol_is_named),
        cmocka_unit_test(only_a_whole_frame_is_a_sign_of_life),
        cmocka_unit_test(the_budget_holds_until_the_end_frame),
        cmocka_unit_test(waiting_in_the_masters_queue_costs_no_budget),
        cmocka_unit_test(a_probe_waits_for_results_but_not_for_heartbeats),
        cmocka_unit_test(a_flood_of_heartbeats_is_cut_off),
        cmocka_unit_test(no_event_follows_a_stop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
