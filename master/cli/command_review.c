#include <inttypes.h>
#include <string.h>

#include "common/clock.h"
#include "common/text.h"
#include "master/cli/stored.h"
#include "master/judge/verdict.h"

static bool check_options(const struct options *options, struct error *error)
{
    if (options->accept == options->reject) {
        return error_set(error, "give either --accept or --reject");
    }
    if (options->by == NULL || options->reason == NULL) {
        return error_set(error, "a review needs --by NAME and --reason TEXT");
    }
    return true;
}

static bool add_review(struct options *options, struct store *store, const struct judged_run *run,
                       struct error *error)
{
    if (!result_has_outcome(run->result, OUTCOME_REVIEW)) {
        return error_set(error,
                         "run %" PRId64 " has nothing to review: DNS19's outcome is not 'review'",
                         run->stored.number);
    }
    const struct review review = {
        .accepted = options->accept,
        .by = text_printable_copy(&options->arena, options->by, strlen(options->by)),
        .reason = text_printable_copy(&options->arena, options->reason, strlen(options->reason)),
        .at_ms = clock_now_ms(),
    };
    struct digest digest;
    if (!store_add_review(store, &run->stored, &review, &digest, error)) {
        return false;
    }
    printf("Run %" PRId64 " is %s; its verdict is now %s.\nReview digest %s\n", run->stored.number,
           review.accepted ? "accepted" : "rejected",
           verdict_name(verdict_after_review(run->result, review.accepted)),
           digest_format(&digest).text);
    return true;
}

static enum exit_code review(struct options *options, struct error *error)
{
    int64_t number = 0;
    struct judged_run run = {0};
    struct store *store =
        check_options(options, error) ? store_open(options->db, STORE_APPEND, error) : NULL;
    const bool added =
        store != NULL && stored_find(store, options->arguments.items[0], &number, error) &&
        judged_run_load(store, number, &run, error) && add_review(options, store, &run, error);
    judged_run_free(&run);
    store_close(store);
    return added ? EXIT_PASS : EXIT_ERROR;
}

const struct command command_review = {
    .name = "review",
    .usage = "RUN --accept|--reject --by NAME --reason TEXT [OPTION]...",
    .summary = "Record a person's decision on the SOA serials of DNS19",
    .options = "accept reject by reason db",
    .examples = "pdt-master review 7 --accept --by \"$USER\" --reason 'one update behind'",
    .min_arguments = 1,
    .max_arguments = 1,
    .run = review,
};
