#include "master/campaign/holding_zone.h"

#include "common/log.h"
#include "master/campaign/zone_cuts.h"

const char *holding_zone_find(struct arena *arena, const struct question *question,
                              struct upstream *upstream, const struct delegation *hints,
                              struct address_list *addresses, struct error *error)
{
    uv_loop_t loop;
    const int status = uv_loop_init(&loop);
    if (status != 0) {
        error_set(error, "cannot start the event loop: %s", uv_strerror(status));
        return NULL;
    }
    struct zone_cuts cuts = {arena, &loop, .resolver = resolver_new_for(&loop, upstream)};
    const struct zone_cut *cut = zone_cuts_add(
        &cuts, question->type == LDNS_RR_TYPE_DS ? name_parent(question->name) : question->name);
    zone_cuts_find(&cuts, hints);
    resolver_close(cuts.resolver);
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);

    /* Below a zone whose servers all fail, nothing is known. Those are then the ones to ask. */
    const struct zone_cut *unknown = NULL;
    for (; cut->state != CUT_ZONE && cut->up != NULL; cut = cut->up) {
        unknown = cut->state == CUT_UNKNOWN ? cut : unknown;
    }
    if (cut->state != CUT_ZONE) {
        error_set(error, "cannot find the zone that holds %s: %s", question->name, cut->failure);
        return NULL;
    }
    if (unknown != NULL) {
        log_note("found no name servers for %s (%s), so it is taken as part of %s",
                 unknown->ancestor.zone, unknown->failure, cut->ancestor.zone);
    }
    FOR_EACH (server, cut->ancestor.servers) {
        address_list_add(arena, addresses, &server->address);
    }
    return cut->ancestor.zone;
}
