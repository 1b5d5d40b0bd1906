/* The packed rounds of a watch of "example." from two nodes: unpacked, judged and reported. The
 * input is the first round's time in seconds, a byte for the terms, and for each round a byte for
 * the tenths of a second since the last, two for its size, and the packed form. */
#include <stdlib.h>

#include "master/campaign/watch/verdict.h"
#include "master/report/metrics/metrics.h"
#include "master/report/model/build.h"
#include "master/report/report.h"

static struct evidence *new_base(int64_t started_ms)
{
    struct evidence *base = evidence_new();
    base->delegation.zone = "example.";
    base->settings = (struct settings){.cases = WATCH_ROUND_CASES,
                                       .subdomain = "nic.example.",
                                       .min_nodes = 1,
                                       .ipv4 = true,
                                       .ipv6 = true};
    base->master_version = base->libraries = "fuzzed";
    base->started_ms = started_ms;
    *LIST_PUSH(&base->arena, base->nodes) = (struct run_node){.name = "a", .login = "a"};
    *LIST_PUSH(&base->arena, base->nodes) = (struct run_node){.name = "b", .login = "b"};
    return base;
}

static void report_in_every_format(struct watch_judge *judge, FILE *out)
{
    struct result *result = watch_verdict(judge, true);
    const struct finished_run run = {.number = 1, .evidence = judge->base, .is_watch = true};
    const struct report *report = report_build(&run, result, NULL);
    for (enum report_format format = REPORT_TEXT; format <= REPORT_JUNIT; format++) {
        struct report_writer *writer =
            report_begin(out, &(struct report_style){.format = format, .width = 80}, 1);
        report_add(writer, report);
        report_end(writer);
    }
    result_free(result);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct cursor cursor = cursor_over(data, size);
    struct evidence *base = new_base(1000 * (int64_t)cursor_u32(&cursor) + 1);
    const uint8_t choice = cursor_u8(&cursor);
    const struct watch_params params = {1000, 0, choice % ROLLOVER_COUNT, choice >= 128};
    struct watch_judge *judge = watch_judge_new(base, &params);
    struct unpacker unpacker = {.base = base, .round.started_ms = base->started_ms};
    FILE *out = fopen("/dev/null", "we");
    while (cursor_left(&cursor) > 0) {
        struct round *round = &unpacker.round;
        round->number++;
        round->started_ms += 100 * (int64_t)cursor_u8(&cursor);
        round->finished_ms = round->started_ms + 100;
        const size_t packed_size = cursor_u16(&cursor);
        const uint8_t *packed = cursor_take(&cursor, packed_size);
        if (packed == NULL || !round_unpack(&unpacker, packed, packed_size)) {
            break;
        }
        watch_judge_round(judge, round);
        metrics_write(out, &(struct watch_zone){.judge = judge}, 1);
    }
    report_in_every_format(judge, out);
    fclose(out);
    watch_judge_free(judge);
    unpacker_free(&unpacker);
    evidence_free(base);
    return 0;
}
