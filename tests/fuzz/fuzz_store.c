/* A store handed to replay. A forger computes new digests, so this goes on where they are wrong. */
#include <stdlib.h>
#include <unistd.h>

#include "master/cases/catalog.h"
#include "master/report/model/differences.h"
#include "master/report/model/document.h"
#include "master/report/report.h"
#include "master/store/schema.h"

static bool read_result(void *context, const struct row *row, struct error *error)
{
    json_t **result = context;
    (void)error;
    json_decref(*result);
    *result = json_loadb(row->values[1].bytes, row->values[1].size, 0, NULL);
    return true;
}

static void report_in_every_format(const struct finished_run *run, const json_t *result)
{
    if (!json_is_string(json_object_get(result, "verdict"))) {
        return;
    }
    json_t *report = document_build(run, result, JUDGE_WHEN_RECEIVED, true);
    FILE *out = fopen("/dev/null", "we");
    for (enum report_format format = REPORT_TEXT; format <= REPORT_JUNIT; format++) {
        struct report_writer *writer =
            report_begin(out, &(struct report_style){.format = format, .width = 80}, 1);
        report_add(writer, report, run->evidence);
        report_end(writer);
    }
    fclose(out);
    json_decref(report);
}

static void replay(struct store *store)
{
    struct error error;
    struct finished_run run;
    if (!store_load_run(store, 1, &run, &error)) {
        run.evidence = store_load_evidence(store, 1, &run.digest, &error);
        if (run.evidence == NULL ||
            !schema_scan(store, TABLE_RESULT, 1, read_result, &run.result, &error)) {
            finished_run_free(&run);
            return;
        }
    }
    json_t *replayed = catalog_judge(run.evidence, JUDGE_WHEN_RECEIVED, &error);
    json_decref(differences_between(run.result, replayed));
    report_in_every_format(&run, run.result);
    report_in_every_format(&run, replayed);
    json_decref(replayed);
    finished_run_free(&run);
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
