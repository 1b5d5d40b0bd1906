#include "master/campaign/lookups.h"

struct pending {
    struct lookups *lookups;
    void *lookup;
};

static void end_one(struct lookups *lookups)
{
    if (--lookups->pending == 0) {
        lookups->all_done(lookups->context);
    }
}

static void on_addresses(void *context, const struct address *addresses, size_t count,
                         const char *failure)
{
    const struct pending *pending = context;
    struct evidence *evidence = pending->lookups->evidence;
    struct lookup *lookup = pending->lookup;
    lookup->error = failure != NULL ? evidence_add_text(evidence, failure) : NULL;
    for (size_t i = 0; i < count && i < DELEGATION_MAX_ADDRESSES; i++) {
        address_list_add(&evidence->arena, &lookup->addresses, &addresses[i]);
    }
    lookup->done = true;
    end_one(pending->lookups);
}

static void on_response(void *context, const uint8_t *response, size_t size, const char *failure)
{
    const struct pending *pending = context;
    struct evidence *evidence = pending->lookups->evidence;
    struct record_lookup *lookup = pending->lookup;
    lookup->error = failure != NULL ? evidence_add_text(evidence, failure) : NULL;
    lookup->response = response != NULL ? evidence_add_response(evidence, response, size) : NULL;
    lookup->done = true;
    end_one(pending->lookups);
}

static struct pending *begin_one(struct lookups *lookups, void *lookup, size_t *allowance)
{
    const struct pending pending = {lookups, lookup};
    lookups->pending++;
    --*allowance;
    return arena_copy(&lookups->evidence->arena, &pending, sizeof(pending));
}

struct lookups_under_way lookups_start(struct lookups *lookups, const struct wants *wants,
                                       size_t *allowance)
{
    struct lookups_under_way under_way = {0};
    FOR_EACH (each, wants->lookups) {
        struct lookup *lookup = *each;
        if (!lookup->started && *allowance > 0) {
            lookup->started = true;
            resolver_lookup(lookups->resolver, lookup->name, on_addresses,
                            begin_one(lookups, lookup, allowance));
        }
        under_way.addresses |= lookup->started;
    }
    FOR_EACH (each, wants->record_lookups) {
        struct record_lookup *lookup = *each;
        if (!lookup->started && *allowance > 0) {
            lookup->started = true;
            resolver_query(lookups->resolver, lookup->name, lookup->type, on_response,
                           begin_one(lookups, lookup, allowance));
        }
        under_way.records |= lookup->started;
    }
    return under_way;
}
