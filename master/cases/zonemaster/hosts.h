/* Names and their addresses, for the cases that judge those rather than a server's behaviour. */
#pragma once

#include "common/strings.h"
#include "master/cases/zonemaster/blame.h"
#include "master/judge/lost_answers.h"
#include "master/judge/servers.h"

/* The `plan` of a case that needs only Zonemaster's methods. */
void hosts_plan(struct view *view);
/* Method2 and Method3 together, sorted. */
struct string_list hosts_names(struct view *view, struct arena *arena);
/* Zonemaster's nsname_list. */
NEVER_NULL const char *hosts_name_list(struct arena *arena, const struct host_list *hosts);
/* "NAME/ADDRESS". */
NEVER_NULL const char *hosts_label(struct arena *arena, const char *name,
                                   const struct address *address);
/* The answers from which a node has an address of one of the zone's own name servers. */
struct observation_list hosts_source(const struct name_servers *found, const struct host *host,
                                     const struct host_address *address);

/* One address of one name server. */
struct pair {
    const char *name;
    struct address address;
    bool in_zone;                     /* by Method5 */
    bool delegated;                   /* by Method4 */
    struct observation_list shown_by; /* none if it is delegated */
    struct view *view;                /* of a node that found it */
};

struct pairs {
    LIST_OF(struct pair *);
    struct map by_key;
    bool incomplete; /* a look-up failed, of which the case has warned */
};

/* All that any node found. */
struct pairs hosts_pairs(struct judge *judge);
/* A look-up about a pair. Where it leads into the zone, one node's loss does not fail it. */
struct resolution hosts_resolve(struct judge *judge, const struct pair *pair, const char *name,
                                uint16_t type);
/* Looks up `type` at the name that `name_for` gives each address that this node found. */
void hosts_plan_lookups(struct view *view, uint16_t type,
                        const char *(*name_for)(struct view *view, struct arena *arena,
                                                const struct address *address));
/* "1.2.0.192." or its like in nibbles, and then `suffix`. */
NEVER_NULL const char *hosts_reverse_name(struct arena *arena, const struct address *address,
                                          const char *suffix);

/* The A and AAAA records of any other host. */
struct host_lookup {
    struct resolution by_type[COUNT_OF(record_address_types)];
};

struct host_lookup host_look_up(struct view *view, struct arena *arena, const char *name);
/* These two add a step to `blame` where they hold. */
bool host_is_alias(const struct host_lookup *lookup, struct blame *blame);
/* By any of its servers, and beyond doubt. */
bool host_has_no_address(struct judge *judge, const struct host_lookup *lookup,
                         struct blame *blame);
