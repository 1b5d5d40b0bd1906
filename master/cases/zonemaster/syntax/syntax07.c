#include <string.h>

#include "master/cases/zonemaster/blame.h"
#include "master/cases/zonemaster/soa.h"

enum { BAD_CHARACTER, NUMERIC_TLD, DOUBLE_DASH, VALID };

#define ADVICE "Put the primary server's host name in the SOA record."

static const struct tag tags[] = {
    [BAD_CHARACTER] = TAG("MNAME_NON_ALLOWED_CHARS", LEVEL_WARNING, CLASS_MNAME,
                          "The MNAME {domain} has a character that no host name may have.",
                          "Letters, digits and hyphens (RFC 1123, 2.1).", ADVICE),
    [NUMERIC_TLD] = TAG("MNAME_NUMERIC_TLD", LEVEL_WARNING, CLASS_MNAME,
                        "The MNAME {domain} ends in a label of digits, {tld}.",
                        "A name, not an address (RFC 3696, 2).", ADVICE),
    [DOUBLE_DASH] =
        TAG("MNAME_DISCOURAGED_DOUBLE_DASH", LEVEL_WARNING, CLASS_MNAME,
            "The label {label} of the MNAME {domain} has hyphens in third and fourth place.",
            "Hyphens there only after xn (RFC 3696, 5).", ADVICE),
    [VALID] = REMARK("MNAME_SYNTAX_OK", LEVEL_INFO, "The MNAME {domain} is a valid host name."),
};

static bool has_reserved_hyphens(const char *name)
{
    struct wire_name wire;
    return name_to_wire(name, &wire) && wire.bytes[0] >= 4 &&
           memcmp(&wire.bytes[3], "--", 2) == 0 && memcmp(&wire.bytes[1], "xn", 2) != 0;
}

static void judge_mname(struct judge *judge, struct view *view, const struct soa_name *mname,
                        bool disputed)
{
    (void)view;
    (void)disputed;
    const char *name = mname->name;
    bool valid = name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-.")] == '\0';
    if (!valid) {
        blame_report(judge, &tags[BAD_CHARACTER], &mname->shown_by, ARGS(TEXT("domain", name)));
    }
    for (const char *rest = name; !name_equal(rest, "."); rest = name_parent(rest)) {
        const char *label = arena_format(judge->arena, "%.*s", (int)strcspn(rest, "."), rest);
        if (has_reserved_hyphens(rest)) {
            valid = false;
            blame_report(judge, &tags[DOUBLE_DASH], &mname->shown_by,
                         ARGS(TEXT("domain", name), TEXT("label", label)));
        }
        if (strcmp(rest + strspn(rest, "0123456789"), ".") == 0) {
            valid = false;
            blame_report(judge, &tags[NUMERIC_TLD], &mname->shown_by,
                         ARGS(TEXT("domain", name), TEXT("tld", label)));
        }
    }
    if (valid) {
        blame_report(judge, &tags[VALID], &mname->shown_by, ARGS(TEXT("domain", name)));
    }
}

static void judge_case(struct judge *judge)
{
    soa_judge_names(judge, SOA_MNAME, judge_mname);
}

const struct test_case case_syntax07 = {
    .id = "SYNTAX07",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The SOA's MNAME is a host name",
    .purpose = "Checks the characters and labels of the primary server's name in every SOA record.",
    .tags = {TAG_SET(tags), TAG_SET(soa_missing)},
    .plan = soa_plan,
    .judge = judge_case,
};
