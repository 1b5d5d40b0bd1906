/* A tag is a kind of finding: its name, its levels, what it is about, and its texts. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Zonemaster's six. A report's `level` has only the middle four. */
enum level {
    LEVEL_DEBUG,
    LEVEL_INFO,
    LEVEL_NOTICE,
    LEVEL_WARNING,
    LEVEL_ERROR,
    LEVEL_CRITICAL,
};

/* What a finding is about. This decides which faults can explain it, and what its cause is called
 * when none does: causes/class_rules.c has a row for each class. */
enum tag_class {
    CLASS_NONE,       /* only for a tag that stays below WARNING in every suite */
    CLASS_OTHER,      /* only a failure of the very exchange that it is about can explain it */
    CLASS_STANDALONE, /* no fault of a server can explain it: a missing PTR, a single AS */

    /* How answers arrive. */
    CLASS_QUORUM,
    CLASS_UNANSWERED,         /* silence, an error, no AA, or no SOA or NS at the apex */
    CLASS_LOST_OR_LATE,       /* a single query, where the case allows no loss */
    CLASS_DNSSEC_UNANSWERED,  /* a query for DNSSEC records fails or gets none */
    CLASS_ADDRESS_UNANSWERED, /* a query for a name server's address gets an error */
    CLASS_WRONG_SOURCE,
    CLASS_EDNS,
    CLASS_EDNS_DROPPED,
    CLASS_RECURSION,
    CLASS_NOT_REFUSED, /* a name outside the zone is answered, though not resolved */

    /* The name servers and their addresses. */
    CLASS_NS_SET,
    CLASS_GLUE,
    CLASS_EXTRA_ADDRESS, /* the zone has an address that the glue lacks */
    CLASS_UNRESOLVED_NAME,
    CLASS_NS_ALIAS,
    CLASS_PRIVATE_ADDRESS,
    CLASS_TOO_FEW_IN_DELEGATION,
    CLASS_TOO_FEW_IN_ZONE,
    CLASS_SAME_ADDRESS_IN_DELEGATION,
    CLASS_SAME_ADDRESS,

    /* The DS records. */
    CLASS_NO_DS,
    CLASS_DS_DIGEST,
    CLASS_DS_WITHOUT_KEY,
    CLASS_DS_UNUSED, /* its key is published, but does not sign the DNSKEY RRset */
    CLASS_DS_NOT_SEP,
    CLASS_CHAIN, /* no DS leads to the keys */

    /* The zone's signing. */
    CLASS_ALGORITHM,
    CLASS_SIGNATURE,             /* one is missing or bogus */
    CLASS_CASE_SENSITIVE_SIGNER, /* only the answers to a name in mixed case are bogus */
    CLASS_SIGNATURE_TIME,
    CLASS_LIFETIME,   /* a valid signature has too little time left, or lasts too long */
    CLASS_FAR_EXPIRY, /* a signature has too much time left, as one from the future has */
    CLASS_TOO_MANY_RECORDS,
    CLASS_DENIAL,         /* a proof is missing or wrong */
    CLASS_FALSE_DENIAL,   /* a denial contradicts the zone's own data */
    CLASS_DNSSEC_RECORDS, /* DNSKEY, NSEC or NSEC3 records are missing or ill-formed */
    CLASS_NSEC3_PARAMETERS,
    CLASS_KEY_SETS,
    CLASS_CDS,

    /* The zone's other data. */
    CLASS_SERIAL,
    CLASS_SOA,
    CLASS_MNAME,
    CLASS_RNAME,
    CLASS_SUBDOMAIN,
    CLASS_CONTENT,    /* any other record */
    CLASS_DIFFERENCE, /* responses differ, in whatever way */

    /* Not at the zone's own servers. */
    CLASS_UNDELEGATED,
    CLASS_PARENT,          /* the servers of a zone above disagree, or are of no use */
    CLASS_PARENT_UNUSABLE, /* all of them, so nobody can tell whether the zone is delegated */
    CLASS_PARENT_SIGNATURE,
    CLASS_PARENT_DS,    /* some of them give a DS set that fails */
    CLASS_ISLAND,       /* none of them has a DS for the signed zone */
    CLASS_NODE_NETWORK, /* the nodes do not reach them */

    /* Of a planned change. */
    CLASS_UNSAFE_MIX, /* a DS set, a key set and data that a cache can hold do not validate */
    CLASS_CHANGE,
    CLASS_COUNT,
};

/* Its texts may name the finding's arguments as {key}, or in capitals as {KEY}. */
struct tag {
    const char *name; /* one that starts with '_' is shared, and follows the case's id */
    enum level level;
    enum tag_class tag_class;
    const char *message;
    const char *expected; /* these two where it can be raised as a WARNING or worse */
    const char *advice;

    /* The options below set the rest. */
    const char *predicate;
    const struct tag *other_side_ok;
    const char *nearest_code;
    enum level rst_level;
    bool has_rst_level;
    bool fails_pdt;
    bool is_unknown_to_rst;
    bool compares;
    bool has_cause;
};

/* clang-format off */
/* TAG(name, level, class, message, expected, advice, options...) */
#define TAG(name_, level_, class_, ...) {(name_), (level_), .tag_class = (class_), __VA_ARGS__}
/* REMARK(name, level, message, options...) stays below WARNING, so it has no class or advice. */
#define REMARK(name_, level_, ...) {(name_), (level_), .message = __VA_ARGS__}

/* Messages about one server. A cause reuses the predicate, with all its servers as the subject. */
#define THE_SERVER(text) .predicate = (text), .message = "The server " text
#define THE_NS(text)     .predicate = (text), .message = "{ns} " text

/* Option: the level under --suite rst, where ICANN's differs from the tag's own. */
#define IN_RST(level) .has_rst_level = true, .rst_level = (level)
/* Option: an ERROR under --suite pdt, which follows the specification where the engine warns. */
#define FAILS_PDT .fails_pdt = true
/* Option: RST has the case but not this tag. Give the case's nearest tag that RST has, or NULL. */
#define NOT_IN_RST(code) .is_unknown_to_rst = true, .nearest_code = (code)
/* Option: the finding says only that answers differ, so it may name the servers that are right. */
#define COMPARES .compares = true
/* Option: this WARNING gets a cause of its own where no fault explains it. */
#define HAS_CAUSE .has_cause = true
/* Option: the finding faults the zone's servers or the delegation's. If the case also reports
 * `tag`, the other side is sound, and the cause is that the two differ. */
#define OTHER_SIDE_OK(tag) .other_side_ok = (tag)

#define TAG_SET(tags) {(tags), COUNT_OF(tags)}
/* clang-format on */

struct tag_set {
    const struct tag *items;
    size_t count;
};
