#include "master/report/model/wording.h"

#include <ctype.h>
#include <string.h>

#include "common/buffer.h"
#include "master/evidence/evidence.h"

const char *phrase_count(struct arena *arena, size_t count, const char *noun)
{
    const char *plural = noun[strlen(noun) - 1] == 's' ? "es" : "s";
    return arena_format(arena, "%zu %s%s", count, noun, count == 1 ? "" : plural);
}

const char *phrase_list(struct arena *arena, const struct string_list *list, size_t max)
{
    /* "and 1 more" would take the room of the one that it hides. */
    const size_t shown = list->count > max && list->count - max > 1 ? max : list->count;
    struct buffer text = {0};
    for (size_t i = 0; i < shown; i++) {
        buffer_format(&text, "%s%s", i > 0 ? ", " : "", list->items[i]);
    }
    if (shown < list->count) {
        buffer_format(&text, " and %zu more", list->count - shown);
    }
    return buffer_finish(&text, arena);
}

const char *phrase_ms(struct arena *arena, size_t microseconds)
{
    return arena_format(arena, "%.*f", microseconds < 9950 ? 1 : 0, (double)microseconds / 1000);
}

const char *phrase_percent(struct arena *arena, size_t part, size_t whole)
{
    if (part == 0 || part >= whole) {
        return part == 0 ? "0%" : "100%";
    }
    const unsigned tenths = (unsigned)((double)part * 1000 / (double)whole);
    if (tenths >= 100) {
        return arena_format(arena, "%u%%", tenths / 10);
    }
    return tenths == 0 ? "<0.1%" : arena_format(arena, "%u.%u%%", tenths / 10, tenths % 10);
}

const char *phrase_capitals(struct arena *arena, const char *word)
{
    char *capitals = arena_string(arena, word);
    for (char *at = capitals; *at != '\0'; at++) {
        *at = (char)(*at == '-' ? ' ' : toupper((unsigned char)*at));
    }
    return capitals;
}

static const char *case_tally(const struct outline *outline)
{
    static const struct {
        enum grade grade;
        const char *one, *many;
    } verbs[] = {{GRADE_FAIL, "fails", "fail"},
                 {GRADE_REVIEW, "needs review", "need review"},
                 {GRADE_WARNING, "warns", "warn"},
                 {GRADE_PASS, "passes", "pass"},
                 {GRADE_NONE, "was skipped", "were skipped"}};
    const bool reviewed = json_array_size(json_object_get(outline->json, "reviews")) > 0;
    struct buffer text = {0};
    for (size_t i = 0; i < COUNT_OF(verbs); i++) {
        const size_t count = outline->outcomes[verbs[i].grade];
        const char *verb = count == 1 ? verbs[i].one : verbs[i].many;
        if (verbs[i].grade == GRADE_REVIEW && reviewed) {
            verb = count == 1 ? "was reviewed" : "were reviewed";
        }
        if (count > 0 && text.size > 0) {
            buffer_format(&text, ", %zu %s", count, verb);
        } else if (count > 0) {
            buffer_format(&text, "%s%s %s",
                          count > 1 && count == outline->cases.count ? "all " : "",
                          phrase_count(outline->arena, count, "case"), verb);
        }
    }
    return text.size > 0 ? buffer_finish(&text, outline->arena) : "no case was judged";
}

const char *phrase_cause(const struct outline *outline)
{
    if (outline->grade == GRADE_NOT_PERFORMED) {
        return arena_format(outline->arena, "%s available, %zu needed",
                            phrase_count(outline->arena, outline->available, "node"),
                            outline->min_nodes);
    }
    return outline->quorum_failed ? "too many queries went unanswered" : case_tally(outline);
}

const char *phrase_nodes(const struct outline *outline, const struct string_list *nodes)
{
    const bool all = nodes->count > 1 && nodes->count == outline->available;
    return arena_format(outline->arena, "%s%s", all ? "all " : "",
                        phrase_count(outline->arena, nodes->count, "node"));
}

const char *phrase_place(const struct outline *outline, const struct outline_place *place)
{
    const char *addresses = phrase_list(outline->arena, &place->addresses, PHRASE_ALL);
    struct buffer text = {0};
    if (*place->server != '\0') {
        buffer_format(&text, "%s (%s)", place->server, addresses);
    } else {
        buffer_add_text(&text, addresses);
    }
    if (*place->nsid != '\0') {
        buffer_format(&text, ", instance %s", place->nsid);
    }
    if (place->nodes.count > 0) {
        buffer_format(&text, ", seen from %s", phrase_nodes(outline, &place->nodes));
    }
    return buffer_finish(&text, outline->arena);
}

const char *phrase_finding_nodes(const struct outline *outline,
                                 const struct outline_finding *finding, size_t max)
{
    const struct string_list *nodes = &finding->nodes;
    if (nodes->count < 2 || nodes->count != outline->available) {
        return phrase_list(outline->arena, nodes, max);
    }
    bool said = finding->exact_places;
    FOR_EACH (place, finding->places) {
        said = said && place->nodes.count == nodes->count;
    }
    return said ? "" : phrase_nodes(outline, nodes);
}

const char *phrase_quorum(const struct outline *outline)
{
    return arena_format(outline->arena,
                        "The quorum is not met, so every PDT case fails: %zu of %s had %d%% of "
                        "their queries answered, and %d%% of the nodes must.",
                        outline->complete,
                        phrase_count(outline->arena, outline->available, "available node"),
                        SPEC_COMPLETE_PERCENT, SPEC_QUORUM_PERCENT);
}

const char *phrase_loss(struct arena *arena, const struct outline_loss *loss)
{
    return arena_format(arena, "%zu of %zu queries%s (%s)", loss->traffic.lost, loss->traffic.asked,
                        loss->servers.count > 1 ? " to each" : "", loss->reason);
}

struct string_list phrase_case_ids(const struct outline *outline, enum grade grade)
{
    struct string_list ids = {0};
    FOR_EACH (result, outline->cases) {
        if (result->grade == grade) {
            *LIST_PUSH(outline->arena, ids) = result->id;
        }
    }
    return ids;
}
