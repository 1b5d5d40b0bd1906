#include "master/report/model/wording.h"

#include <ctype.h>
#include <string.h>

#include "common/buffer.h"
#include "common/clock.h"
#include "master/cases/resolver/chain01.h"
#include "master/cases/watch/watch_result.h"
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
    enum { REVIEWED = GRADE_COUNT, WAIVED, STATE_COUNT };
    static const struct {
        size_t state;
        const char *one, *many;
    } verbs[] = {{GRADE_FAIL, "fails", "fail"},
                 {GRADE_REVIEW, "needs review", "need review"},
                 {REVIEWED, "was reviewed", "were reviewed"},
                 {GRADE_WARNING, "warns", "warn"},
                 {WAIVED, "is waived", "are waived"},
                 {GRADE_PASS, "passes", "pass"},
                 {GRADE_NONE, "was skipped", "were skipped"}};
    size_t counts[STATE_COUNT] = {0};
    FOR_EACH (test, report->cases) {
        bool has_waiver = false;
        FOR_EACH (finding, test->findings) {
            has_waiver |= finding->is_waived;
        }
        counts[has_waiver && test->final_grade == GRADE_PASS     ? WAIVED
               : !has_waiver && test->final_grade != test->grade ? REVIEWED
                                                                 : test->final_grade]++;
    }
    struct buffer text = {0};
    for (size_t i = 0; i < COUNT_OF(verbs); i++) {
        const size_t count = counts[verbs[i].state];
        const char *verb = count == 1 ? verbs[i].one : verbs[i].many;
        if (count > 0 && text.size > 0) {
            buffer_format(&text, ", %zu %s", count, verb);
        } else if (count > 0) {
            buffer_format(&text, "%s%s %s", count > 1 && count == report->cases.count ? "all " : "",
                          wording_count(report->arena, count, "case"), verb);
        }
    }
    return text.size > 0 ? buffer_finish(&text, report->arena) : "no case was judged";
}

const char *wording_duration(struct arena *arena, double seconds)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"days", 86400}, {"hours", 3600}, {"minutes", 60}, {"seconds", 1}};
    size_t unit = 0;
    while (unit + 1 < COUNT_OF(units) && seconds < 2 * units[unit].seconds) {
        unit++;
    }
    return arena_format(arena, "%.0f %s", seconds / units[unit].seconds, units[unit].name);
}

const char *wording_example_node(const struct report *report, const struct place *where,
                                 const struct example *example)
{
    return where->nodes.count > 0 && where->nodes.count != report->available
               ? arena_format(report->arena, "on node %s", example->node)
               : "";
}

const char *wording_master_clock(const struct report *report)
{
    const double ahead_s = (double)report->master_clock.ahead_ms / 1000;
    return arena_format(report->arena, "the master's clock is %s %s that of %s",
                        wording_duration(report->arena, ahead_s < 0 ? -ahead_s : ahead_s),
                        ahead_s < 0 ? "behind" : "ahead of",
                        wording_count(report->arena, report->master_clock.nodes, "node"));
}

const char *wording_not_performed(const struct report *report)
{
    if (report->stopped_by_gaps) {
        return "The watch saw no failure, but too little to pass the zone. Mend what caused the "
               "gaps, and watch again.";
    }
    return report->stopped_by_clock
               ? "No case was judged, since signatures are judged by the master's clock. This says "
                 "nothing about the zone. Set the clock, and run the test again."
               : "No case was judged. The fault is in the fleet, and says nothing about the zone.";
}

const char *wording_parent(const struct report *report)
{
    const struct delegation *delegation = &report->evidence->delegation;
    if (delegation->parent_answers.count == 0) {
        return "";
    }
    const char *parent = delegation->parent_answers.items[0].parent;
    return arena_format(report->arena, "%s looked up at the servers of %s",
                        delegation->live_servers != NULL ? "as proposed; the live one was" : "as",
                        strcmp(parent, ".") == 0 ? "the root" : parent);
}

const char *wording_chain(const struct report *report)
{
    const struct case_result *test = result_case(report->result, case_chain01.id);
    struct string_list remarks = {0};
    for (size_t i = 0; test != NULL && i < test->findings.count; i++) {
        const struct finding *finding = &test->findings.items[i];
        if (chain01_is_summary(finding->tag)) {
            *LIST_PUSH(report->arena, remarks) = finding->message;
        }
    }
    return strings_join(report->arena, &remarks, " ");
}

const char *wording_verdict(const struct report *report)
{
    if (report->stopped_by_clock) {
        return wording_master_clock(report);
    }
    if (report->stopped_by_gaps) {
        const struct watch_result *watch = report->result->watch;
        return arena_format(report->arena, "over half of the watch was gaps (%s)",
                            watch->gaps.items[watch->gaps.count - 1].reason);
    }
    if (report->grade == GRADE_NOT_PERFORMED) {
        return arena_format(report->arena, "%s available, %zu needed",
                            wording_count(report->arena, report->available, "node"),
                            report->min_nodes);
    }
    return case_tally(report);
}

static const char *site_coverage(const struct report *report, const struct swept_site *site)
{
    struct buffer text = {0};
    buffer_format(&text, "%zu of %zu RRsets compared", site->compared,
                  report->evidence->excerpt->rrsets);
    if (site->wrong > 0) {
        buffer_format(&text, ", %zu wrong", site->wrong);
    }
    if (site->has_other_serial) {
        buffer_format(&text, "; answers under serial %u are only validated", site->other_serial);
    }
    return buffer_finish(&text, report->arena);
}

/* Sites that fared alike share a line, and so do the addresses of one site. */
static void add_coverage(const struct report *report, struct facts *facts)
{
    struct arena *arena = report->arena;
    struct string_list coverages = {0};
    struct map sites = {0};
    FOR_EACH (each, report->swept_sites) {
        const struct swept_site *site = *each;
        const char *coverage = site_coverage(report, site);
        struct map_entry *slot = map_put(arena, &sites, coverage, strlen(coverage));
        if (slot->value == NULL) {
            slot->value = arena_array(arena, 1, sizeof(struct string_list));
            *LIST_PUSH(arena, coverages) = coverage;
        }
        *LIST_PUSH(arena, *(struct string_list *)slot->value) =
            site->nsid != NULL ? arena_format(arena, "%s (%s)", site->server.name, site->nsid)
                               : site->server.name;
    }
    FOR_EACH (coverage, coverages) {
        struct string_list *names = map_get(&sites, *coverage, strlen(*coverage));
        strings_sort(names);
        *LIST_PUSH(arena, *facts) = (struct fact){
            "Sweep",
            arena_format(arena, "%s: %s", wording_list(arena, names, WORDING_ALL), *coverage)};
    }
}

const char *wording_sample(const struct report *report)
{
    const size_t count = report->result->signed_rrsets;
    return count == 0 ? NULL
                      : arena_format(report->arena,
                                     "%zu distinct signed RRset%s checked, with --sample %u", count,
                                     count == 1 ? "" : "s", report->evidence->settings.sample);
}

struct facts wording_whole_zone(const struct report *report)
{
    struct arena *arena = report->arena;
    const struct whole_zone *zone = report->result->whole_zone;
    struct facts facts = {0};
    if (zone == NULL) {
        return facts;
    }
    const char *serial = zone->has_serial ? arena_format(arena, "serial %u, ", zone->serial) : "";
    const char *expiry = zone->first_expiration_ms == 0
                             ? ""
                             : arena_format(arena, "; the first valid signature expires at %s",
                                            clock_format(zone->first_expiration_ms).text);
    *LIST_PUSH(arena, facts) = (struct fact){"Source", zone->source};
    *LIST_PUSH(arena, facts) =
        (struct fact){"Zone", arena_format(arena, "%s%s, %s, %s", serial,
                                           wording_count(arena, zone->records, "record"),
                                           wording_count(arena, zone->delegations, "delegation"),
                                           wording_count(arena, zone->signatures, "signature"))};
    *LIST_PUSH(arena, facts) = (struct fact){
        "Judged", arena_format(arena, "as of %s%s", clock_format(zone->judged_at_ms).text, expiry)};
    *LIST_PUSH(arena, facts) = (struct fact){"SHA-256", zone->sha256};
    add_coverage(report, &facts);
    return facts;
}

const char *wording_test(const struct report *report)
{
    if (!report->has_fleet) {
        return "Whole zone";
    }
    if (report->result->watch != NULL) {
        return "Watch";
    }
    if (report->evidence->delegation.live_servers != NULL) {
        return "Planned change";
    }
    static const char *const tests[SUITE_COUNT] = {
        [SUITE_PDT] = "Pre-delegation DNS test",
        [SUITE_RST] = "Registry System Testing, DNS and DNSSEC",
        [SUITE_ZONE] = "Zone check",
    };
    return tests[report->evidence->settings.suite];
}

const char *wording_party(const struct report_cause *cause)
{
    static const char *const parties[PARTY_COUNT] = {
        [PARTY_ZONE] = "the operator of the zone",
        [PARTY_DELEGATION] = "whoever submits the delegation",
        [PARTY_PARENT] = "the operator of a zone above",
        [PARTY_FLEET] = "the test provider, who runs the nodes",
    };
    return parties[cause->data->party];
}

const char *wording_waived(struct arena *arena, const struct report_cause *cause)
{
    struct string_list tags = {0};
    FOR_EACH (finding, cause->findings) {
        if ((*finding)->is_waived) {
            *LIST_PUSH(arena, tags) = (*finding)->data->name;
        }
    }
    strings_sort(&tags);
    return strings_join(arena, &tags, ", ");
}

const char *wording_effect(enum grade grade)
{
    static const char *const effects[GRADE_COUNT] = {
        [GRADE_WARNING] = "Warns", [GRADE_REVIEW] = "Review", [GRADE_FAIL] = "Fails"};
    return effects[grade];
}

const char *wording_level(const struct report_finding *finding)
{
    const struct finding *data = finding->data;
    return data->shows_severity ? level_severity(data->level) : level_name(data->level);
}

const char *wording_tag(const struct report_finding *finding)
{
    return finding->data->code != NULL ? finding->data->code : finding->data->name;
}

const char *wording_seen(const struct report_finding *finding)
{
    return finding->data->example != NULL ? finding->data->example->seen : NULL;
}

const char *wording_digest_note(const struct report *report)
{
    if (report->reviews.count == 0) {
        return "";
    }
    return arena_format(report->arena, "covers the run and %s; the run alone has %s",
                        wording_count(report->arena, report->reviews.count, "review"),
                        report->digest);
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

const char *wording_lost(struct arena *arena, const struct report_traffic *traffic)
{
    return traffic->refused > 0 && traffic->refused == traffic->asked
               ? "refused"
               : wording_percent(arena, traffic->lost, traffic->asked - traffic->refused);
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
