#include "master/campaign/parent_delegation.h"

#include <string.h>

#include "common/log.h"
#include "master/campaign/parent.h"
#include "master/campaign/zone_cuts.h"
#include "master/input/builder.h"

/* Each may have two sockets open for every address of its parent. */
enum { ZONES_AT_ONCE = 8 };

#define NOT_THE_ZONE                                                                               \
    "; this says nothing about the zone: the network here may block or intercept port 53, or the " \
    "servers above the zone are down"

struct job {
    struct arena *arena;
    struct delegation *delegation;
    const struct zone_cut *cut; /* of the name above the zone's */
};

struct job_list {
    LIST_OF(struct job);
};

static void keep_answers(void *context, const struct parent_answer *answers, size_t count)
{
    const struct job *job = context;
    memset(&job->delegation->parent_answers, 0, sizeof(job->delegation->parent_answers));
    parent_keep_answers(job->arena, job->delegation, answers, count);
}

static void ask_parent(uv_loop_t *loop, struct job *job)
{
    static const uint16_t types[] = {LDNS_RR_TYPE_NS, LDNS_RR_TYPE_DS};
    const struct zone_cut *parent = zone_cut_holder(job->cut);
    if (parent->state != CUT_ZONE || name_equal(job->delegation->zone, ".")) {
        return;
    }
    FOR_EACH (text, parent->unaddressed) {
        log_note("%s: its parent's server %s", job->delegation->zone, *text);
    }
    FOR_EACH (server, parent->ancestor.servers) {
        for (size_t i = 0; i < COUNT_OF(types); i++) {
            *LIST_PUSH(job->arena, job->delegation->parent_answers) = (struct parent_answer){
                parent->ancestor.zone, server->name, server->address, .type = types[i]};
        }
    }
    parent_ask(loop, job->delegation, keep_answers, job);
}

/* Adds the zones at and above the cut, and gives false below a name that is unknown. Where only the
 * top is unknown, as to a resolver that is no more than the parent's own server, it is left out. */
static bool add_ancestors(struct arena *arena, const struct zone_cut *cut, struct buffer *text,
                          struct address_list *addresses)
{
    const bool is_joined = cut->up == NULL || add_ancestors(arena, cut->up, text, addresses);
    if (cut->state != CUT_ZONE) {
        return is_joined && cut->state == CUT_NO_ZONE;
    }
    if (!is_joined) {
        text->size = 0;
    }
    ancestor_add_text(text, &cut->ancestor);
    FOR_EACH (server, cut->ancestor.servers) {
        address_list_add(arena, addresses, &server->address);
    }
    return true;
}

/* Whether any name server has answered the master as one. If none has, the fault may be here. */
static bool port_53_is_open(const struct job *job)
{
    for (const struct zone_cut *cut = job->cut; cut != NULL; cut = cut->up) {
        if (cut->was_told) {
            return true;
        }
    }
    FOR_EACH (answer, job->delegation->parent_answers) {
        if (answer->error == NULL && answer->type == LDNS_RR_TYPE_DS) {
            return true;
        }
    }
    return false;
}

static bool delegate_root(const struct job *job, struct error *error)
{
    struct builder builder = {job->arena, true, .delegation = *job->delegation};
    FOR_EACH (server, job->cut->ancestor.servers) {
        struct nameserver *added = builder_add_nameserver(&builder, server->name, error);
        if (added == NULL || !builder_add_address(&builder, added, &server->address, error)) {
            return false;
        }
    }
    *job->delegation = builder.delegation;
    job->delegation->ancestors = "";
    return true;
}

static bool conclude(const struct job *job, struct parent_terms terms, struct address_list *above,
                     struct error *error)
{
    struct delegation *delegation = job->delegation;
    const struct zone_cut *parent = zone_cut_holder(job->cut);
    const bool is_open = port_53_is_open(job);
    terms.judged = terms.judged && is_open && delegation->from_parent == FROM_PARENT_ALL;
    if (parent->state != CUT_ZONE && !(terms.judged && terms.undelegated)) {
        const bool asked_above =
            parent->up != NULL && zone_cut_holder(parent->up)->state == CUT_ZONE;
        return error_set(error,
                         "%s: cannot look up %s: the name servers of %s were not found: %s%s",
                         delegation->source, delegation->zone, parent->ancestor.zone,
                         parent->failure, asked_above && !is_open ? NOT_THE_ZONE : "");
    }
    if (name_equal(delegation->zone, ".")) {
        return delegate_root(job, error);
    }
    if (parent->state == CUT_ZONE && !parent_consensus(job->arena, delegation, terms, error)) {
        const struct error why = *error;
        return error_set(error, "%s: %.600s%s", delegation->source, why.message,
                         is_open ? "" : NOT_THE_ZONE);
    }
    if (delegation->from_parent == FROM_PARENT_ALL) {
        struct buffer text = {0};
        add_ancestors(job->arena, job->cut, &text, above);
        delegation->ancestors = buffer_finish(&text, job->arena);
        delegation->source = arena_format(job->arena, "the delegation of %s", delegation->zone);
    }
    return true;
}

static bool run_jobs(uv_loop_t *loop, const struct job_list *jobs, struct parent_terms terms,
                     struct address_list *above, struct error *error)
{
    for (size_t first = 0; first < jobs->count; first += ZONES_AT_ONCE) {
        const size_t end =
            first + ZONES_AT_ONCE < jobs->count ? first + ZONES_AT_ONCE : jobs->count;
        for (size_t i = first; i < end; i++) {
            ask_parent(loop, &jobs->items[i]);
        }
        uv_run(loop, UV_RUN_DEFAULT);
        for (size_t i = first; i < end; i++) {
            if (!conclude(&jobs->items[i], terms, above, error)) {
                return false;
            }
        }
    }
    return true;
}

bool parent_complete(struct arena *arena, struct delegation_list *delegations,
                     struct upstream *upstream, const struct delegation *hints,
                     struct parent_terms terms, struct address_list *above, struct error *error)
{
    uv_loop_t loop;
    struct zone_cuts cuts = {.arena = arena, .loop = &loop};
    struct job_list jobs = {0};
    FOR_EACH (delegation, *delegations) {
        if (delegation->from_parent == FROM_PARENT_NOTHING) {
            continue;
        }
        if (name_equal(delegation->zone, ".") &&
            !(terms.judged && delegation->from_parent == FROM_PARENT_ALL)) {
            return error_set(error, "%s: the root has no parent to ask", delegation->source);
        }
        *LIST_PUSH(arena, jobs) =
            (struct job){arena, delegation, zone_cuts_add(&cuts, name_parent(delegation->zone))};
    }
    if (jobs.count == 0) {
        return true;
    }
    const int status = uv_loop_init(&loop);
    if (status != 0) {
        return error_set(error, "cannot start the event loop: %s", uv_strerror(status));
    }
    cuts.resolver = resolver_new_for(&loop, upstream);
    zone_cuts_find(&cuts, hints);
    resolver_close(cuts.resolver);
    const bool ok = run_jobs(&loop, &jobs, terms, above, error);
    uv_loop_close(&loop);
    return ok;
}
