#include "master/report/model/wording.h"

#include <ctype.h>
#include <string.h>

#include "common/buffer.h"
#include "master/evidence/evidence.h"

const char *wording_count(struct arena *arena, size_t count, const char *noun)
{
    const char *plural = noun[strlen(noun) - 1] == 's' ? "es" : "s";
    return arena_format(arena, "%zu %s%s", count, noun, count == 1 ? "" : plural);
}

const char *wording_list(struct arena *arena, const struct string_list *list, size_t max)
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

const char *wording_ms(struct arena *arena, size_t microseconds)
{
    return arena_format(arena, "%.*f", microseconds < 9950 ? 1 : 0, (double)microseconds / 1000);
}

const char *wording_percent(struct arena *arena, size_t part, size_t whole)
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

const char *wording_capitals(struct arena *arena, const char *word)
{
    char *capitals = arena_string(arena, word);
    for (char *at = capitals; *at != '\0'; at++) {
        *at = (char)(*at == '-' ? ' ' : toupper((unsigned char)*at));
    }
    return capitals;
}

static const char *case_tally(const struct report *report)
{
    static const struct {
        enum grade grade;
        const char *one, *many;
    } verbs[] = {{GRADE_FAIL, "fails", "fail"},
                 {GRADE_REVIEW, "needs review", "need review"},
                 {GRADE_WARNING, "warns", "warn"},
                 {GRADE_PASS, "passes", "pass"},
                 {GRADE_NONE, "was skipped", "were skipped"}};
    const bool reviewed = json_array_size(json_object_get(report->json, "reviews")) > 0;
    struct buffer text = {0};
    for (size_t i = 0; i < COUNT_OF(verbs); i++) {
        const size_t count = report->outcomes[verbs[i].grade];
        const char *verb = count == 1 ? verbs[i].one : verbs[i].many;
        if (verbs[i].grade == GRADE_REVIEW && reviewed) {
            verb = count == 1 ? "was reviewed" : "were reviewed";
        }
        if (count > 0 && text.size > 0) {
            buffer_format(&text, ", %zu %s", count, verb);
        } else if (count > 0) {
            buffer_format(&text, "%s%s %s", count > 1 && count == report->cases.count ? "all " : "",
                          wording_count(report->arena, count, "case"), verb);
        }
    }
    return text.size > 0 ? buffer_finish(&text, report->arena) : "no case was judged";
}

const char *wording_verdict(const struct report *report)
{
    if (report->grade == GRADE_NOT_PERFORMED) {
        return arena_format(report->arena, "%s available, %zu needed",
                            wording_count(report->arena, report->available, "node"),
                            report->min_nodes);
    }
    return report->quorum_failed ? "too many queries went unanswered" : case_tally(report);
}

const char *wording_nodes(const struct report *report, const struct string_list *nodes)
{
    const bool all = nodes->count > 1 && nodes->count == report->available;
    return arena_format(report->arena, "%s%s", all ? "all " : "",
                        wording_count(report->arena, nodes->count, "node"));
}

const char *wording_place(const struct report *report, const struct report_place *place)
{
    const char *addresses = wording_list(report->arena, &place->addresses, WORDING_ALL);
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
        buffer_format(&text, ", seen from %s", wording_nodes(report, &place->nodes));
    }
    return buffer_finish(&text, report->arena);
}

const char *wording_finding_nodes(const struct report *report, const struct report_finding *finding,
                                  size_t max)
{
    const struct string_list *nodes = &finding->nodes;
    if (nodes->count < 2 || nodes->count != report->available) {
        return wording_list(report->arena, nodes, max);
    }
    bool said = finding->exact_places;
    FOR_EACH (place, finding->places) {
        said = said && place->nodes.count == nodes->count;
    }
    return said ? "" : wording_nodes(report, nodes);
}

const char *wording_quorum(const struct report *report)
{
    return arena_format(report->arena,
                        "The quorum is not met, so every PDT case fails: %zu of %s had %d%% of "
                        "their queries answered, and %d%% of the nodes must.",
                        report->complete,
                        wording_count(report->arena, report->available, "available node"),
                        SPEC_COMPLETE_PERCENT, SPEC_QUORUM_PERCENT);
}

const char *wording_loss(struct arena *arena, const struct report_loss *loss)
{
    return arena_format(arena, "%zu of %zu queries%s (%s)", loss->traffic.lost, loss->traffic.asked,
                        loss->servers.count > 1 ? " to each" : "", loss->reason);
}

struct string_list wording_case_ids(const struct report *report, enum grade grade)
{
    struct string_list ids = {0};
    FOR_EACH (result, report->cases) {
        if (result->grade == grade) {
            *LIST_PUSH(report->arena, ids) = result->id;
        }
    }
    return ids;
}
