#include "master/causes/change.h"

#include <string.h>

#include "master/cases/change/change01.h"
#include "master/judge/result_copy.h"

bool change_explains(const struct finding *finding)
{
    return finding->tag->tag_class == CLASS_UNSAFE_MIX || finding->tag->tag_class == CLASS_CHANGE;
}

static bool fails(const struct cause *cause, const char *id)
{
    FOR_EACH (each, cause->cases) {
        if (strcmp(*each, id) == 0) {
            return true;
        }
    }
    return false;
}

static void attach(struct result *result, struct cause *cause, struct finding *finding,
                   const char *id)
{
    finding->cause = cause;
    finding->advice = cause->fix;
    if (!fails(cause, id)) {
        *LIST_PUSH(&result->arena, cause->cases) = id;
    }
}

static struct cause *add_cause(struct result *result, const struct finding *finding)
{
    struct cause *cause = arena_array(&result->arena, 1, sizeof(*cause));
    *cause = (struct cause){.kind = CAUSE_UNSAFE_CHANGE,
                            .party = PARTY_DELEGATION,
                            .level = LEVEL_ERROR,
                            .summary = finding->message,
                            .fix = finding->advice != NULL ? finding->advice : "",
                            .example = finding->example};
    place_add(&result->arena, &cause->place, &finding->place);
    /* Before the causes that only warn. */
    size_t index = result->causes.count;
    *LIST_PUSH(&result->arena, result->causes) = cause;
    for (; index > 0 && result->causes.items[index - 1]->level < LEVEL_ERROR; index--) {
        result->causes.items[index] = result->causes.items[index - 1];
        result->causes.items[index - 1] = cause;
    }
    return cause;
}

void change_explain_mixes(struct result *result)
{
    enum { MAX_SENTENCES = 2 };
    const struct case_result *own = result_case(result, case_change01.id);
    struct cause *cause = NULL;
    size_t sentences = 1;
    for (size_t i = 0; own != NULL && i < own->findings.count; i++) {
        struct finding *finding = &own->findings.items[i];
        if (finding->tag->tag_class != CLASS_UNSAFE_MIX) {
            continue;
        }
        if (cause == NULL) {
            cause = add_cause(result, finding);
        } else if (sentences++ < MAX_SENTENCES) {
            cause->summary =
                arena_format(&result->arena, "%s %s", cause->summary, finding->message);
        }
        place_add(&result->arena, &cause->place, &finding->place);
        attach(result, cause, finding, own->id);
    }
    /* On their own, these would advise a new DS or key set without the order and the waits. */
    FOR_EACH (test, result->cases) {
        FOR_EACH (finding, test->findings) {
            const enum tag_class tag_class = finding->tag->tag_class;
            if (cause != NULL && finding->level >= LEVEL_ERROR &&
                (tag_class == CLASS_CHAIN || tag_class == CLASS_KEY_SETS)) {
                attach(result, cause, finding, test->id);
            }
        }
    }
}

static bool is_about(const struct cause *cause, const struct finding *finding)
{
    FOR_EACH (server, finding->place.servers) {
        FOR_EACH (other, cause->place.servers) {
            if (address_compare(&(*server)->address, &(*other)->address) == 0) {
                return true;
            }
        }
    }
    return fails(cause, args_text(&finding->args, "case"));
}

/* Replaces a cause with a copy that may be changed. */
static struct cause *own_cause(struct result *result, size_t index)
{
    const struct cause *old = result->causes.items[index];
    struct cause *cause = arena_copy(&result->arena, old, sizeof(*old));
    result->causes.items[index] = cause;
    FOR_EACH (test, result->cases) {
        FOR_EACH (finding, test->findings) {
            finding->cause = finding->cause == old ? cause : finding->cause;
        }
    }
    return cause;
}

void change_explain_rest(struct result *result)
{
    const struct case_result *own = result_case(result, case_change01.id);
    if (own == NULL || own->outcome != OUTCOME_FAIL) {
        return;
    }
    /* From the last, so that a fault of the servers comes before the cause of the mixes. */
    for (size_t i = result->causes.count; i-- > 0;) {
        if (result->causes.items[i]->level < LEVEL_ERROR) {
            continue;
        }
        struct cause *cause = own_cause(result, i);
        cause->kind = CAUSE_UNSAFE_CHANGE;
        FOR_EACH (finding, own->findings) {
            if (finding->level >= LEVEL_ERROR && finding->cause == NULL &&
                is_about(cause, finding)) {
                attach(result, cause, finding, own->id);
            }
        }
    }
    FOR_EACH (finding, own->findings) {
        if (finding->level >= LEVEL_ERROR && finding->cause == NULL) {
            attach(result, add_cause(result, finding), finding, own->id);
        }
    }
}
