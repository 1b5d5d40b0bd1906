#include "master/causes/whole_zone.h"

#include <string.h>

#include "master/cases/content/content01.h"

static enum cause_kind kind_of(const struct finding *finding)
{
    switch (finding->tag->tag_class) {
    case CLASS_DNSSEC_RECORDS:
        return CAUSE_UNSIGNED;
    case CLASS_DS_WITHOUT_KEY:
    case CLASS_DS_UNUSED:
        return CAUSE_DS_MISMATCH;
    case CLASS_SIGNATURE_TIME:
        return CAUSE_SIGNATURE_TIME;
    case CLASS_SIGNATURE:
    case CLASS_DENIAL:
        return CAUSE_BAD_SIGNATURE;
    default:
        return CAUSE_OTHER;
    }
}

static const struct string_list *matching_ds(struct arena *arena, const struct finding *finding)
{
    struct string_list *list = arena_array(arena, 1, sizeof(*list));
    char *rest = arena_string(arena, args_text(&finding->args, "ds"));
    while (rest != NULL && strcmp(rest, CONTENT01_NO_DS) != 0) {
        *LIST_PUSH(arena, *list) = strsep(&rest, ";");
    }
    return list;
}

static struct cause *add_cause(struct result *result, const struct finding *finding)
{
    struct arena *arena = &result->arena;
    struct cause *cause = arena_array(arena, 1, sizeof(*cause));
    *cause = (struct cause){.kind = kind_of(finding),
                            .party = PARTY_ZONE,
                            .level = LEVEL_ERROR,
                            .summary = finding->message,
                            .fix = finding->advice != NULL ? finding->advice : ""};
    if (cause->kind == CAUSE_DS_MISMATCH) {
        cause->party = PARTY_DELEGATION;
        cause->ds = matching_ds(arena, finding);
    }
    *LIST_PUSH(arena, cause->cases) = case_content01.id;
    *LIST_PUSH(arena, result->causes) = cause;
    return cause;
}

void whole_zone_explain(struct result *result)
{
    enum { MAX_SENTENCES = 3 };
    const struct case_result *test = result_case(result, case_content01.id);
    if (test == NULL) {
        return;
    }
    /* One edit after signing, or one lost part of a file, breaks signatures, the chain and the
     * ZONEMD at once. So those findings share a cause. */
    struct cause *signing = NULL;
    size_t sentences = 0;
    FOR_EACH (finding, test->findings) {
        if (finding->level < LEVEL_ERROR) {
            continue;
        }
        const bool of_signing = kind_of(finding) == CAUSE_BAD_SIGNATURE;
        const bool of_digest = finding->tag == content01_tag(ZONE_DIGEST_MISMATCH) ||
                               finding->tag == content01_tag(ZONE_DIGEST_SERIAL);
        if (signing == NULL || !(of_signing || of_digest)) {
            struct cause *cause = add_cause(result, finding);
            signing = of_signing ? cause : signing;
            finding->cause = cause;
            continue;
        }
        if (++sentences < MAX_SENTENCES) {
            signing->summary =
                arena_format(&result->arena, "%s %s", signing->summary, finding->message);
        }
        finding->cause = signing;
        finding->advice = signing->fix;
    }
}
