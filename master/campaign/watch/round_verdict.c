#include "master/campaign/watch/round_verdict.h"

#include "master/judge/result_copy.h"

struct round_cause round_cause_of_finding(struct arena *arena, const struct finding *finding,
                                          enum cause_kind kind, enum party party)
{
    struct example *example = NULL;
    if (finding->example != NULL) {
        example = arena_copy(arena, finding->example, sizeof(*example));
        example->seen = NULL;
    }
    return (struct round_cause){
        {kind, party, finding->level, finding->message, finding->advice, finding->place, example,
         .period = {finding->period.first_ms, finding->period.last_ms, 0}},
        .tag = kind == CAUSE_OTHER ? finding->tag : NULL,
    };
}

static const struct tag *first_tag(const struct result *result, const struct cause *cause)
{
    FOR_EACH (test, result->cases) {
        FOR_EACH (finding, test->findings) {
            if (finding->cause == cause) {
                return finding->tag;
            }
        }
    }
    return NULL;
}

static struct round_cause *add_cause(struct round_verdict *verdict, struct round_cause cause)
{
    cause.cause = cause_copy(&verdict->arena, &cause.cause);
    return *LIST_PUSH(&verdict->arena, verdict->causes) =
               arena_copy(&verdict->arena, &cause, sizeof(cause));
}

/* A run leaves many warnings without a cause, but a watch needs one for its event. Signatures that
 * are about to expire, where others have, are the same fault. */
static struct round_cause *explain_warning(struct round_verdict *verdict,
                                           const struct finding *finding)
{
    FOR_EACH (each, verdict->causes) {
        struct round_cause *known = *each;
        if (known->tag == finding->tag) {
            place_add(&verdict->arena, &known->cause.place, &finding->place);
            return known;
        }
        if (finding->tag->tag_class == CLASS_LIFETIME &&
            known->cause.kind == CAUSE_SIGNATURE_TIME &&
            places_share_server(&known->cause.place, &finding->place)) {
            return known;
        }
    }
    const enum tag_class tag_class = finding->tag->tag_class;
    const bool of_ds = tag_class == CLASS_DS_DIGEST || tag_class == CLASS_DS_UNUSED;
    return add_cause(verdict, round_cause_of_finding(&verdict->arena, finding, CAUSE_OTHER,
                                                     of_ds ? PARTY_DELEGATION : PARTY_ZONE));
}

static void add_findings(struct round_verdict *verdict, const struct result *result,
                         const struct test_case *test, bool *names_expiry)
{
    FOR_EACH (finding, result_case(result, test->id)->findings) {
        struct round_finding kept = {test, finding_copy(&verdict->arena, finding), NULL};
        const bool is_expiry = finding->tag->tag_class == CLASS_LIFETIME;
        for (size_t i = 0; i < result->causes.count; i++) {
            if (result->causes.items[i] != finding->cause) {
                continue;
            }
            kept.cause = verdict->causes.items[i];
            kept.cause->may_begin = true;
            /* That a stale copy is about to expire is more urgent than its serial. */
            struct cause *cause = &kept.cause->cause;
            if (is_expiry && cause->kind == CAUSE_STALE && !names_expiry[i]) {
                cause->summary =
                    arena_format(&verdict->arena, "%s %s", cause->summary, finding->message);
                names_expiry[i] = true;
            }
        }
        if (kept.cause == NULL && finding->level >= LEVEL_WARNING) {
            kept.cause = explain_warning(verdict, finding);
            kept.cause->may_begin |= is_expiry;
        }
        *LIST_PUSH(&verdict->arena, verdict->findings) = kept;
    }
}

void round_verdict_replace(struct round_verdict *verdict, const struct result *result,
                           const struct case_list *reported)
{
    struct round_verdict next = {0};
    FOR_EACH (cause, result->causes) {
        const bool is_vague = (*cause)->kind == CAUSE_OTHER;
        add_cause(&next, (struct round_cause){**cause, is_vague ? first_tag(result, *cause) : NULL,
                                              .may_begin = (*cause)->level >= LEVEL_ERROR &&
                                                           (*cause)->kind != CAUSE_STALE});
    }
    bool *names_expiry = arena_array(&next.arena, result->causes.count + 1, sizeof(bool));
    for (size_t i = 0; i < reported->count; i++) {
        add_findings(&next, result, reported->items[i], names_expiry);
    }
    /* A lost packet is not worth an event, so any other cause begins only in its second round. */
    FOR_EACH (cause, next.causes) {
        FOR_EACH (before, verdict->causes) {
            (*cause)->may_begin |=
                (*cause)->cause.kind != CAUSE_STALE && causes_are_alike(*cause, *before);
        }
    }
    round_verdict_free(verdict);
    *verdict = next;
}

void round_verdict_free(struct round_verdict *verdict)
{
    arena_free(&verdict->arena);
    *verdict = (struct round_verdict){0};
}
