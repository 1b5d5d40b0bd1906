/* The state of the search for causes: the evidence arranged by path (one node to one address), and
 * the symptoms that each path shows. */
#pragma once

#include "common/strings.h"
#include "master/causes/diagnosis.h"
#include "master/judge/validator.h"
#include "master/judge/view.h"

struct path_list {
    LIST_OF(struct path *);
};

/* An address of the delegation, or one that a finding names. */
struct target {
    struct server server;
    bool delegated;
    struct path_list paths;
    struct path **by_node; /* in the order of the evidence; NULL where a node asked nothing */
};

struct exchange_range {
    const struct exchange *items;
    size_t count;
};

struct path {
    const struct run_node *node;
    size_t node_index;
    struct target *target;
    struct exchange_range exchanges; /* at least one */
    const struct symptom **shown_by; /* for each exchange, the symptom of delivery that it shows */
    struct symptom *symptoms[SYMPTOM_KIND_COUNT];
    struct {
        const struct exchange *exchange;       /* the DNSKEY answer, or NULL */
        const struct entry *entry;             /* the DNSKEY RRset in that answer, or NULL */
        const struct signature_list *over_soa; /* the RRSIGs over the SOA, or NULL */
        const struct record *anchor;           /* the key with a DS that signs them, or NULL */
    } keys;
    uint32_t serial; /* the newest, unless the path has a stale symptom */
    bool has_newest_serial;
    const struct finding *last_finding; /* the last finding that was located on it */
};

struct symptom {
    const struct diagnosis *diagnosis;
    uintptr_t variant; /* symptoms that differ in it are never one fault */
    const char *what;  /* completes "The server ...", and has its full stop */
    struct path *path;
    const struct exchange *exchange; /* the best example of it */
    struct fault *fault;
};

struct symptom_list {
    LIST_OF(struct symptom *);
};

struct analysis {
    struct arena arena;
    struct evidence *evidence;
    const char *zone;
    int64_t at_ms;
    struct verifier verifier;
    struct map target_index;
    struct {
        LIST_OF(struct target *);
    } targets;
    struct path_list paths;
    struct map nameservers;       /* the delegation's, by name */
    struct string_list wanted_ds; /* the DS records that would match, where none does */
    uint32_t newest_serial;
    bool most_are_stale;
    /* A path with a lower serial than the newest, if only that copy validates from the DS. */
    const struct path *valid_lower;
    bool right_somewhere[SYMPTOM_KIND_COUNT]; /* a path was examined for it, and is free of it */
};

/* Starts with the paths to the delegation's addresses. The caller frees `analysis->arena`. */
void analysis_open(struct analysis *analysis, struct evidence *evidence, int64_t at_ms);
/* The target at that address, which is added if it is new. NULL if no node asked the address, or if
 * there are too many targets. */
struct target *analysis_target(struct analysis *analysis, const struct address *address,
                               const char *name);

NEVER_NULL struct symptom *analysis_add_symptom(struct analysis *analysis, struct path *path,
                                                const struct symptom *symptom);

/* The path's exchanges for the question's name and type, in any shape and over any transport. */
struct exchange_range path_exchanges_like(const struct path *path, const struct question *question);
/* The symptom of delivery that the exchange shows, or NULL. `exchange` may be NULL. */
const struct symptom *path_shown(const struct path *path, const struct exchange *exchange);
void path_show(struct path *path, const struct exchange *exchange, const struct symptom *symptom);
/* Whether the path has the current copy of the zone. An outdated copy that is free of a fault does
 * not show that the zone is. */
bool path_is_current(const struct analysis *analysis, const struct path *path);
/* Whether a fault of delivery leaves nothing to learn from the exchange. */
bool path_is_unusable(const struct path *path, const struct exchange *exchange);
/* The exchange's answer, if it is one that shows what the server's zone holds. */
const struct message *path_data(const struct analysis *analysis, const struct path *path,
                                const struct exchange *exchange);
/* If the exchange is an authoritative answer to an A or AAAA query for a name server of the
 * delegation, that server. Otherwise NULL. */
const struct nameserver *path_says_address_of(const struct analysis *analysis,
                                              const struct path *path,
                                              const struct exchange *exchange);
/* Whether any node got an authoritative answer about the zone from the target. */
bool target_serves(const struct analysis *analysis, const struct target *target);
struct observation path_observation(const struct analysis *analysis, const struct path *path,
                                    const struct exchange *exchange);
bool analysis_asks_apex(const struct analysis *analysis, const struct exchange *exchange,
                        uint16_t type);
