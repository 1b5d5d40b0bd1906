/* What a finding is about, by the class of its tag. */
#pragma once

#include "common/compiler.h"
#include "master/causes/diagnosis.h"
#include "master/judge/tag.h"

/* All but the first three are for findings that no fault explains. */
struct class_rule {
    unsigned topics; /* 0 where no fault of a server can explain it */
    bool is_pooled;  /* it is drawn from all that a node was told, and names every teller */
    bool of_delegation;
    bool even_as_warning; /* a sound zone never has it */
    bool is_secondary;    /* another of its name says it better */
    bool omits_findings;  /* `what` says it all */
    const char *name;    /* those with one name, in one place, are one cause. NULL: the case's id */
    const char *kind;    /* NULL: "other" */
    const char *follows; /* the name of a subject whose cause, if there is one, is behind it */
    const char *what;    /* completes "The server ...", before the findings' words */
    const char *summary; /* these two NULL: the findings' own words */
    const char *fix;
};

/* Of a dns-zz-consistency finding that the evidence shows to be about such records alone. */
extern const struct class_rule rule_optional_records;
/* Of a finding that comes of servers that sign their keys with different keys, each with a DS. */
extern const struct class_rule rule_two_signers;
/* Of a finding about the servers of the zone or of the delegation, where the other's are right. */
extern const struct class_rule rule_one_sided;
/* Of any finding, where there was no server to ask. */
extern const struct class_rule rule_no_address;

NEVER_NULL const struct class_rule *class_rule_of(const struct tag *tag, bool is_answered);
