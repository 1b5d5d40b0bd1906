/* How the findings of each tag class get their cause. */
#pragma once

#include "master/causes/diagnosis.h"

/* `topics` and `is_pooled` find the faults that explain a finding. The other members describe the
 * cause of a finding that no fault explains. */
struct class_rule {
    unsigned topics; /* 0 where no fault of a server can explain it */
    bool is_pooled;  /* the case merges all servers' answers, and names every server */
    bool of_delegation;
    bool is_above;           /* above.c gives the cause */
    bool even_as_warning;    /* even a WARNING of this class gets a cause */
    bool is_secondary;       /* another class of its group gives the better summary */
    bool omits_findings;     /* the summary is `what` alone */
    bool follows_unresolved; /* a name server that has no address, if there is one, explains it */
    /* Findings of one group in one place are one cause. A group is named after its chief class.
     * With `by_case` each case is a group, and with neither member the rule is a group alone. */
    enum tag_class group;
    bool by_case;
    enum cause_kind kind;
    const char *what;    /* completes "The server ...", before the findings' own words */
    const char *summary; /* these two NULL: the findings' own words */
    const char *fix;
};

extern const struct class_rule class_rules[CLASS_COUNT];

/* For a dns-zz-consistency finding where the answers differ only in optional records. */
extern const struct class_rule rule_optional_records;
/* For a finding that arises because servers sign the DNSKEY RRset with different keys, each of
 * which has a DS. */
extern const struct class_rule rule_two_signers;
/* For a finding about the zone's servers where the delegation's are right, or the reverse. */
extern const struct class_rule rule_one_sided;
/* For any finding of a run that had no address to ask. */
extern const struct class_rule rule_no_address;
/* For CLASS_LOST_OR_LATE where the answer came, so that no silence of the path explains it. */
extern const struct class_rule rule_late;
