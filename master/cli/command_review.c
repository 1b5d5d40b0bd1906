#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "common/clock.h"
#include "common/text.h"
#include "master/cli/run_names.h"
#include "master/cli/stored.h"
#include "master/judge/review.h"
#include "master/report/model/wording.h"

enum { MAX_TAGS_SHOWN = 12 };

/* What one command decides, for all its runs. */
struct decision {
    struct options *options;
    struct review review;
    struct string_list asked; /* the tags of --waive, as they were typed */
    bool *found;              /* for each of those: whether a run has it */
    struct string_list open;  /* the tags that could be waived */
};

static bool check_options(const struct options *options, struct error *error)
{
    if (options->accept + options->reject + (options->waive.count > 0) != 1) {
        return error_set(error, "give either --accept or --reject, or else --waive TAG");
    }
    if (options->by == NULL || options->reason == NULL) {
        return error_set(error, "a review needs --by NAME and --reason TEXT");
    }
    return true;
}

static struct decision read_decision(struct options *options)
{
    struct arena *arena = &options->arena;
    struct decision decision = {
        .options = options,
        .review = {.accepted = options->accept,
                   .by = text_printable_copy(arena, options->by, strlen(options->by)),
                   .reason = text_printable_copy(arena, options->reason, strlen(options->reason)),
                   .at_ms = clock_now_ms()},
    };
    char *rest = NULL;
    for (const char *tag =
             strtok_r(arena_string(arena, strings_join(arena, &options->waive, ",")), ", ", &rest);
         tag != NULL; tag = strtok_r(NULL, ", ", &rest)) {
        *LIST_PUSH(arena, decision.asked) = tag;
    }
    decision.found = arena_array(arena, decision.asked.count + 1, sizeof(bool));
    return decision;
}

/* Under RST a report shows a finding's code, so that is taken for its tag too. */
static bool is_asked(struct decision *decision, const struct finding *finding)
{
    bool asked = false;
    for (size_t i = 0; i < decision->asked.count; i++) {
        const char *tag = decision->asked.items[i];
        if (strcasecmp(tag, finding->name) == 0 ||
            (finding->code != NULL && strcasecmp(tag, finding->code) == 0)) {
            asked = decision->found[i] = true;
        }
    }
    return asked;
}

/* The tags that the decision would newly waive in a run. */
static struct string_list tags_to_waive(struct decision *decision, const struct judged_run *run)
{
    struct arena *arena = &decision->options->arena;
    struct string_list tags = {0};
    FOR_EACH (test, run->result->cases) {
        FOR_EACH (finding, test->findings) {
            if (finding->level >= LEVEL_WARNING &&
                review_waiver(&run->stored.reviews, finding) == NULL) {
                struct string_list *list = is_asked(decision, finding) ? &tags : &decision->open;
                *LIST_PUSH(arena, *list) = arena_string(arena, finding->name);
            }
        }
    }
    strings_sort(&tags);
    strings_sort(&decision->open);
    return tags;
}

static bool concerns(struct decision *decision, const struct judged_run *run)
{
    const struct review_list *reviews = &run->stored.reviews;
    if (decision->options->waive.count > 0) {
        return tags_to_waive(decision, run).count > 0;
    }
    bool concerned = false;
    FOR_EACH (test, run->result->cases) {
        concerned |= review_is_asked_by(test, reviews);
    }
    FOR_EACH (review, *reviews) {
        concerned |=
            decision->options->reject && review->waived != NULL && review_stands(reviews, review);
    }
    return concerned;
}

/* Looks at every run before any is written to, so that a mistake leaves no review behind. */
static bool choose_runs(struct decision *decision, struct store *store,
                        const struct run_numbers *runs, struct run_numbers *chosen,
                        struct error *error)
{
    struct arena *arena = &decision->options->arena;
    FOR_EACH (number, *runs) {
        struct judged_run run;
        if (!judged_run_load(store, *number, &run, error)) {
            return false;
        }
        if (concerns(decision, &run)) {
            *LIST_PUSH(arena, *chosen) = *number;
        }
        judged_run_free(&run);
    }
    const char *subject = runs->count == 1
                              ? arena_format(arena, "run %" PRId64 " has", runs->items[0])
                              : "these runs have";
    for (size_t i = 0; i < decision->asked.count; i++) {
        if (!decision->found[i]) {
            return error_set(error, "%s no WARNING or ERROR of the tag %s left to waive%s%s",
                             subject, decision->asked.items[i],
                             decision->open.count > 0 ? "; there are " : "",
                             wording_list(arena, &decision->open, MAX_TAGS_SHOWN));
        }
    }
    return chosen->count > 0 ||
           error_set(error, "%s nothing to review: DNS19's outcome is not 'review'%s", subject,
                     decision->options->reject ? ", and no tag is waived" : "");
}

static bool append(struct store *store, struct finished_run *run, struct review review,
                   const char *waived, struct error *error)
{
    struct digest digest;
    review.waived = waived;
    if (!store_add_review(store, run, &review, &digest, error)) {
        return false;
    }
    review.digest = digest;
    *LIST_PUSH(&run->evidence->arena, run->reviews) = review;
    return true;
}

static bool review_run(struct decision *decision, struct store *store, int64_t number,
                       struct error *error)
{
    struct arena *arena = &decision->options->arena;
    struct judged_run run;
    if (!judged_run_load(store, number, &run, error)) {
        return false;
    }
    const struct string_list tags = tags_to_waive(decision, &run);
    bool added = decision->options->waive.count > 0 ||
                 append(store, &run.stored, decision->review, NULL, error);
    FOR_EACH (tag, tags) {
        added = added && append(store, &run.stored, decision->review, *tag, error);
    }
    const struct review_list *reviews = &run.stored.reviews;
    if (added && reviews->count > 0) {
        const char *names = strings_join(arena, &tags, ", ");
        printf("Run %" PRId64 " %s; its verdict is now %s.\nReview digest %s\n", number,
               tags.count > 0              ? arena_format(arena, "of %s has %s waived",
                                                          run.stored.evidence->delegation.zone,
                                                          text_printable_copy(arena, names, strlen(names)))
               : decision->review.accepted ? "is accepted"
                                           : "is rejected",
               verdict_name(review_verdict(run.result, reviews)),
               digest_format(&reviews->items[reviews->count - 1].digest).text);
    }
    judged_run_free(&run);
    return added;
}

static enum exit_code review(struct options *options, struct error *error)
{
    if (!check_options(options, error)) {
        return EXIT_ERROR;
    }
    struct decision decision = read_decision(options);
    struct run_numbers runs;
    struct run_numbers chosen = {0};
    struct store *store = store_open(options->db, STORE_APPEND, error);
    bool added = store != NULL &&
                 run_names_find(&options->arena, store, &options->arguments, &runs, error) &&
                 choose_runs(&decision, store, &runs, &chosen, error);
    FOR_EACH (number, chosen) {
        added = added && review_run(&decision, store, *number, error);
    }
    store_close(store);
    return added ? EXIT_PASS : EXIT_ERROR;
}

const struct command command_review = {
    .name = "review",
    .usage = "RUN... --accept|--reject --by NAME --reason TEXT [OPTION]...\n"
             "RUN... --waive TAG... --by NAME --reason TEXT [OPTION]...",
    .summary = "Record a person's decision on the SOA serials of DNS19, or a waiver",
    .options = "accept reject waive by reason db",
    .examples = "pdt-master review 7 --accept --by \"$USER\" --reason 'one update behind'\n"
                "pdt-master review example --waive DNS35_NO_DS --by \"$USER\" --reason 'agreed'",
    .min_arguments = 1,
    .max_arguments = SIZE_MAX,
    .run = review,
};
