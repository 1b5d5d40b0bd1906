/* The places that a watch has had answers from. A site is one instance behind one address, as its
 * NSID tells them apart, or one address of the parent. */
#pragma once

#include <stdbool.h>

#include "common/map.h"
#include "master/judge/place.h"

/* Beyond this many sites, new NSIDs are ignored: a server may make one up for every answer. */
enum { SITES_MAX_NAMED = 2048 };

/* Of an event or an episode. */
enum { SITES_MAX_SHOWN = 16 };

struct site {
    size_t number;
    const struct named_server *server; /* NULL for the stand-in for DS records given in the input */
    const char *label;                 /* the server's, or the name of the stand-in */
    const char *nsid;                  /* or NULL */
    bool of_parent;
};

struct site_list {
    LIST_OF(const struct site *);
};

/* Zeroed but for `arena`, it is empty and ready. */
struct sites {
    struct arena *arena;
    struct map index;
    struct site_list all; /* by number */
};

/* Without an address, `name` says what stands in for a server. */
NEVER_NULL const struct site *sites_find(struct sites *sites, const char *name,
                                         const struct address *address, const char *nsid,
                                         bool of_parent);

/* These make sites that are only shown, and have no number. */
NEVER_NULL const struct site *site_new(struct arena *arena, const struct named_server *server,
                                       const char *nsid);
/* The first of the place's instances, or of its servers if it has none. */
struct site_list sites_of_place(struct arena *arena, const struct place *place);

/* "ns1.example./192.0.2.1 (ams), ns2.example./192.0.2.2 and 3 more". */
NEVER_NULL const char *sites_text(struct arena *arena, const struct site_list *sites);
/* Their servers, sorted and without repeats. */
struct named_server_list sites_servers(struct arena *arena, const struct site_list *sites);
