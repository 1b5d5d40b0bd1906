/* How the findings of each tag class get their cause. */
#pragma once

#include "common/compiler.h"
#include "master/causes/diagnosis.h"
#include "master/judge/tag.h"

/* `topics` and `is_pooled` find the faults that explain a finding. The other members describe the
 * cause of a finding that no fault explains. */
struct class_rule {
    unsigned topics; /* 0 where no fault of a server can explain it */
    bool is_pooled;  /* the case merges all servers' answers, and names every server */
    bool of_delegation;
    bool even_as_warning; /* even a WARNING of this class gets a cause */
    bool is_secondary;    /* another class of its group gives the better summary */
    bool omits_findings;  /* the summary is `what` alone */
    const char *name;    /* those with one name, in one place, are one cause. NULL: the case's id */
    const char *kind;    /* NULL: "other" */
    const char *follows; /* the name of a subject whose cause, if there is one, is behind it */
    const char *what;    /* completes "The server ...", before the findings' words */
    const char *summary; /* these two NULL: the findings' own words */
    const char *fix;
};

/* For a dns-zz-consistency finding where the answers differ only in optional records. */
extern const struct class_rule rule_optional_records;
/* For a finding that arises because servers sign the DNSKEY RRset with different keys, each of
 * which has a DS. */
extern const struct class_rule rule_two_signers;
/* For a finding about the zone's servers where the delegation's are right, or the reverse. */
extern const struct class_rule rule_one_sided;
/* For any finding of a run that had no address to ask. */
extern const struct class_rule rule_no_address;

NEVER_NULL const struct class_rule *class_rule_of(const struct tag *tag, bool is_answered);
