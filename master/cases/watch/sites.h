/* The places that a watch has had answers from. A site is one instance behind one address, as its
 * NSID tells them apart, or one address of the parent. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "common/address.h"
#include "common/map.h"

/* Beyond this many sites, new NSIDs are ignored: a server may make one up for every answer. */
enum { SITES_MAX_NAMED = 2048 };

struct site {
    size_t number;
    const char *server; /* "NAME/ADDRESS" */
    const char *nsid;   /* or NULL */
    bool of_parent;
    bool has_address; /* false for the stand-in for DS records given in the input */
};

struct site_list {
    LIST_OF(const struct site *);
};

/* A zeroed one is empty and ready. */
struct sites {
    struct arena arena;
    struct map index;
    struct site_list all; /* by number */
};

/* Without an address, `name` says what stands in for a server. */
NEVER_NULL const struct site *sites_find(struct sites *sites, const char *name,
                                         const struct address *address, const char *nsid,
                                         bool of_parent);

/* "ns1.example./192.0.2.1 (ams), ns2.example./192.0.2.2 and 3 more". */
NEVER_NULL const char *sites_text(struct arena *arena, const struct site_list *sites);
NEVER_NULL json_t *site_json(const struct site *site);
/* Sets the `servers` of an event or a finding. */
void sites_set_servers(json_t *object, const struct site_list *sites);
