#include "master/causes/above.h"

#include "master/causes/class_rules.h"

bool above_explains(const struct finding *finding)
{
    return class_rules[finding->tag->tag_class].is_above;
}

static enum party party_of(enum tag_class tag_class)
{
    if (tag_class == CLASS_UNDELEGATED || tag_class == CLASS_ISLAND) {
        return PARTY_DELEGATION;
    }
    return tag_class == CLASS_NODE_NETWORK ? PARTY_FLEET : PARTY_PARENT;
}

static bool is_same_fault(const struct finding *first, const struct finding *other)
{
    const enum tag_class tag_class = first->tag->tag_class;
    /* The parent's old DS is among those that were looked up, so the zone's cases fault it too. */
    if (tag_class == CLASS_PARENT_DS && !above_explains(other)) {
        return other->tag->tag_class == CLASS_DS_WITHOUT_KEY ||
               other->tag->tag_class == CLASS_DS_UNUSED;
    }
    /* Whatever else the parent's servers differ in, there is no zone until they delegate it. */
    if (tag_class == CLASS_UNDELEGATED || tag_class == CLASS_PARENT_UNUSABLE) {
        return other == first || other->tag->tag_class == CLASS_UNDELEGATED ||
               other->tag->tag_class == CLASS_PARENT;
    }
    if (tag_class == CLASS_NODE_NETWORK) {
        return other->tag->tag_class == tag_class;
    }
    const bool is_general =
        other->tag->tag_class == CLASS_PARENT || other->tag->tag_class == CLASS_ISLAND;
    return other == first || (is_general && place_equal(&first->place, &other->place));
}

static void add_cause(struct result *result, const struct finding *first, enum level level)
{
    const enum tag_class tag_class = first->tag->tag_class;
    struct cause *cause = arena_array(&result->arena, 1, sizeof(*cause));
    *cause = (struct cause){.kind = class_rules[tag_class].kind,
                            .party = party_of(tag_class),
                            .level = level,
                            .summary = first->message,
                            .fix = first->advice != NULL ? first->advice : "",
                            .place = first->place,
                            .example = first->example};
    FOR_EACH (test, result->cases) {
        bool is_listed = false;
        FOR_EACH (finding, test->findings) {
            if (finding->level >= LEVEL_WARNING && finding->cause == NULL &&
                is_same_fault(first, finding)) {
                finding->cause = cause;
                finding->advice = cause->fix;
                is_listed |= finding->level >= level;
            }
        }
        if (is_listed) {
            *LIST_PUSH(&result->arena, cause->cases) = test->id;
        }
    }
    *LIST_PUSH(&result->arena, result->causes) = cause;
}

static void add_causes(struct result *result, enum level level, enum tag_class except)
{
    FOR_EACH (test, result->cases) {
        FOR_EACH (finding, test->findings) {
            if (finding->level >= level && finding->cause == NULL && above_explains(finding) &&
                finding->tag->tag_class != except) {
                add_cause(result, finding, level);
            }
        }
    }
}

void above_explain(struct result *result, enum level level)
{
    /* CLASS_PARENT says least about the fault, so it words a cause only where nothing else does. */
    add_causes(result, level, CLASS_PARENT);
    add_causes(result, level, CLASS_NONE);
}
