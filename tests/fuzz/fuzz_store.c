/* A store handed to replay. A forger computes new digests, so this goes on where they are wrong. */
#include <stdlib.h>
#include <unistd.h>

#include "master/cases/catalog.h"
#include "master/codec/judged_run.h"
#include "master/codec/result_read.h"
#include "master/report/model/build.h"
#include "master/report/model/differences.h"
#include "master/report/report.h"
#include "master/store/schema.h"

static bool read_result(void *context, const struct row *row, struct error *error)
{
    struct judged_run *run = context;
    (void)error;
    result_free(run->result);
    run->result = result_read(row->values[1].bytes, row->values[1].size, run->stored.evidence);
    return true;
}

static void report_in_every_format(const struct finished_run *run, struct result *result)
{
    if (result == NULL) {
        return;
    }
    const struct report *report = report_build(run, result, NULL);
    FILE *out = fopen("/dev/null", "we");
    for (enum report_format format = REPORT_TEXT; format <= REPORT_JUNIT; format++) {
        struct report_writer *writer =
            report_begin(out, &(struct report_style){.format = format, .width = 80}, 1);
        report_add(writer, report);
        report_end(writer);
    }
    fclose(out);
}

static void replay(struct store *store)
{
    struct error error;
    struct judged_run run;
    struct finished_run *stored = &run.stored;
    if (!judged_run_load(store, 1, &run, &error)) {
        stored->evidence = store_load_evidence(store, 1, &stored->digest, &error);
        if (stored->evidence == NULL ||
            !schema_scan(store, TABLE_RESULT, 1, read_result, &run, &error)) {
            judged_run_free(&run);
            return;
        }
    }
    struct result *replayed = catalog_judge(stored->evidence, JUDGE_WHEN_RECEIVED, &error);
    if (run.result != NULL && replayed != NULL) {
        differences_between(&replayed->arena, run.result, replayed, false);
    }
    report_in_every_format(stored, run.result);
    report_in_every_format(stored, replayed);
    result_free(replayed);
    judged_run_free(&run);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char path[] = "/tmp/pdt-fuzz-XXXXXX";
    const int fd = mkstemp(path);
    if (fd < 0 || write(fd, data, size) != (ssize_t)size || close(fd) != 0) {
        abort();
    }
    struct error error;
    struct store *store = store_open(path, STORE_READ, &error);
    if (store != NULL) {
        replay(store);
    }
    store_close(store);
    unlink(path);
    return 0;
}
