/* The chain of trust from the root's trust anchor down to a zone that was looked up, as all the
 * nodes together saw it. CHAIN01 judges it, and the report draws it. */
#pragma once

#include "master/judge/ancestors.h"
#include "master/judge/validator.h"

enum link_state {
    LINK_NOT_REACHED, /* a link above it is not secure */
    LINK_SECURE,      /* at some sites at least: see the faults */
    LINK_UNSIGNED,    /* the zone above proves that there is no DS, or none that validators use */
    LINK_BROKEN,
    LINK_UNANSWERED,
    LINK_PRIVATE, /* a root whose keys match no trust anchor */
};

enum link_fault_kind {
    LINK_FAULT_DS_ANSWER, /* the answer about the DS does not validate */
    LINK_FAULT_NO_CUT,    /* it validates, and shows that the zone is not delegated */
    LINK_FAULT_STALE_DS,  /* this site's DS leads to no key, though another site's answer is good */
    LINK_FAULT_KEYS,      /* no DS leads to these keys */
};

struct link_fault {
    enum link_fault_kind kind;
    struct observation seen;
    const char *detail; /* what is wrong with the answer; or the key tags of a stale DS set */
};

/* From the zone above, or the trust anchor, to one zone's keys. */
struct trust_link {
    const char *zone;
    const char *above; /* NULL for the root */
    enum link_state state;
    const char *silent_zone; /* of LINK_UNANSWERED: this one, or the one above */
    bool is_signed;
    struct ds_list ds; /* of LINK_SECURE: the DS sets that lead to keys */
    struct {
        LIST_OF(struct link_fault);
    } faults;
};

/* From the top down, ending with the zone itself. Empty for a delegation that was given. */
struct trust_path {
    LIST_OF(struct trust_link);
};

void trust_path_plan(struct view *view);
/* `views` are those of the available nodes. The result is in the verifier's arena. */
struct trust_path trust_path_follow(struct verifier *verifier, struct view *views, size_t count,
                                    int64_t at_ms);
/* Where the zone is the root itself: the one link from the trust anchor. Empty without that. */
struct trust_path trust_path_of_root(struct verifier *verifier, struct view *views, size_t count,
                                     int64_t at_ms);
