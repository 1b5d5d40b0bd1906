#include "master/cases/content/content02.h"

#include <string.h>

#include "master/cases/content/sweep.h"
#include "master/dns/print.h"
#include "master/judge/judge.h"

enum { OTHER_SERIAL = MISMATCH_NONE, NOT_COMPARED };
enum { MAX_NAMES = 5 };

#define AS_IN_ZONE "With the zone's serial, a site has the zone's records."
/* The file may be the copy that is wrong, so the advice must not spread it blindly. */
#define LOAD_AGAIN                                                                               \
    "Two copies of the zone have one serial, so no ordinary transfer will mend this. Make sure " \
    "that the primary has the right one. Then have the site transfer all of it again, or raise " \
    "the serial and send the zone by AXFR."
#define WRONG(name, level, text) \
    TAG(name, level, CLASS_CONTENT, THE_SERVER(text " {where}"), AS_IN_ZONE, LOAD_AGAIN)

static const struct tag tags[] = {
    [MISMATCH_MISSING] =
        WRONG("CONTENT02_MISSING", LEVEL_ERROR, "has the zone's serial, but lacks"),
    [MISMATCH_DELEGATION] = WRONG("CONTENT02_OTHER_DELEGATION", LEVEL_ERROR,
                                  "has the zone's serial, but other NS or DS records for"),
    [MISMATCH_GLUE] =
        WRONG("CONTENT02_OTHER_GLUE", LEVEL_ERROR, "has the zone's serial, but other glue for"),
    [MISMATCH_RECORDS] = WRONG("CONTENT02_OTHER_RECORDS", LEVEL_ERROR,
                               "has the zone's serial, but other records for"),
    [MISMATCH_ERROR] =
        TAG("CONTENT02_ERROR", LEVEL_ERROR, CLASS_CONTENT,
            THE_SERVER("has the zone's serial, but answers with an error for {where}"), AS_IN_ZONE,
            "See in the server's log why. It may be set up for a child zone that it cannot load."),
    [MISMATCH_TTL] =
        WRONG("CONTENT02_OTHER_TTL", LEVEL_WARNING, "has the zone's serial, but another TTL for"),
    [OTHER_SERIAL] = REMARK("CONTENT02_OTHER_SERIAL", LEVEL_NOTICE,
                            "The server has serial {serial}, not the zone's {zone_serial}, so its "
                            "answers are only validated."),
    [NOT_COMPARED] = REMARK("CONTENT02_NOT_COMPARED", LEVEL_NOTICE,
                            "No site answered with the zone's serial, so nothing was compared."),
};

static void plan(struct view *view)
{
    const struct question question = sweep_opening_question(view->zone);
    view_plan(view, &question);
}

/* One machine's addresses have one name and one NSID. */
static bool is_same_machine(const struct swept_site *a, const struct swept_site *b)
{
    return name_equal(a->server.name, b->server.name) &&
           strcmp(a->nsid != NULL ? a->nsid : "", b->nsid != NULL ? b->nsid : "") == 0;
}

static struct observation_list gather(struct arena *arena, const struct swept_sites *sites,
                                      const struct swept_site *site, enum mismatch mismatch)
{
    struct observation_list seen = {0};
    FOR_EACH (other, *sites) {
        if (is_same_machine(site, *other)) {
            observations_add(arena, &seen, &(*other)->mismatches[mismatch]);
            (*other)->mismatches[mismatch].count = 0;
        }
    }
    return seen;
}

static void report(struct judge *judge, const struct tag *tag, const struct observation_list *all)
{
    struct arena *arena = judge->arena;
    struct string_list names = {0};
    FOR_EACH (seen, *all) {
        const struct question *question = &seen->exchange->query->question;
        *LIST_PUSH(arena, names) =
            arena_format(arena, "%s %s", question->name, print_type(question->type).text);
    }
    strings_sort(&names);
    const size_t count = names.count;
    names.count = count < MAX_NAMES ? count : MAX_NAMES;
    const char *more =
        count > MAX_NAMES ? arena_format(arena, " and %zu more", count - MAX_NAMES) : "";
    const char *where = arena_format(arena, "%s%s.", strings_join(arena, &names, ", "), more);
    const char *listed = strings_join(arena, &names, ";");
    struct map paths = {0};
    FOR_EACH (seen, *all) {
        const struct address_text address = address_format(&seen->exchange->query->address);
        const char *path = arena_format(arena, "%s %s", seen->node->name, address.text);
        if (map_is_new(arena, &paths, path, strlen(path))) {
            judge_report(judge, tag, seen,
                         ARGS(NUMBER("count", (int64_t)count), TEXT_LIST("names", listed),
                              TEXT("where", where)));
        }
    }
}

static void judge_case(struct judge *judge)
{
    const struct swept_sites sites = sweep_compare(judge->arena, judge->evidence);
    size_t compared = 0;
    FOR_EACH (site, sites) {
        compared += (*site)->compared;
        for (enum mismatch mismatch = 0; mismatch < MISMATCH_NONE; mismatch++) {
            if ((*site)->mismatches[mismatch].count > 0) {
                const struct observation_list seen = gather(judge->arena, &sites, *site, mismatch);
                report(judge, &tags[mismatch], &seen);
            }
        }
        FOR_EACH (seen, (*site)->other_serials) {
            judge_report(judge, &tags[OTHER_SERIAL], seen,
                         ARGS(NUMBER("serial", (*site)->other_serial),
                              NUMBER("zone_serial", judge->evidence->excerpt->zone.serial)));
        }
    }
    if (compared == 0) {
        judge_report(judge, &tags[NOT_COMPARED], NULL, NULL);
        judge->skipped = true;
    }
}

const struct test_case case_content02 = {
    .id = "CONTENT02",
    .group = GROUP_CONTENT,
    .title = "Every site serves the whole zone",
    .purpose = "With --zone-file or --primary, the nodes ask each site for names of the zone. A "
               "site with the zone's serial must give its records, delegations and glue.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};
