#include "master/campaign/parent_delegation.h"

#include "master/campaign/parent.h"

/* Each may have two sockets open for every address of its parent. */
enum { ZONES_AT_ONCE = 8 };

struct job {
    struct arena *arena;
    struct delegation *delegation;
    const char *failure;
};

static bool conclude(const struct job *job, struct parent_terms terms, struct error *error)
{
    struct delegation *delegation = job->delegation;
    if (job->failure != NULL) {
        return error_set(error, "%s: cannot look up %s: %s", delegation->source, delegation->zone,
                         job->failure);
    }
    if (!parent_consensus(job->arena, delegation, terms, error)) {
        return error_prefix(error, "%s", delegation->source);
    }
    if (delegation->from_parent == FROM_PARENT_ALL) {
        delegation->source = arena_format(job->arena, "the delegation of %s", delegation->zone);
    }
    return true;
}

static void keep_answers(void *context, const struct parent_answer *answers, size_t count,
                         const char *failure)
{
    struct job *job = context;
    struct arena *arena = job->arena;
    job->failure = failure != NULL ? arena_string(arena, failure) : NULL;
    parent_keep_answers(arena, job->delegation, answers, count);
}

static bool run_jobs(struct job *jobs, size_t count, struct upstream *upstream,
                     struct parent_terms terms, struct error *error)
{
    uv_loop_t loop;
    const int status = uv_loop_init(&loop);
    if (status != 0) {
        return error_set(error, "cannot start the event loop: %s", uv_strerror(status));
    }
    struct resolver *resolver = resolver_new_for(&loop, upstream);
    for (size_t i = 0; i < count; i++) {
        parent_look_up(&loop, resolver, jobs[i].delegation->zone, keep_answers, &jobs[i]);
    }
    uv_run(&loop, UV_RUN_DEFAULT);
    resolver_close(resolver);
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = conclude(&jobs[i], terms, error);
    }
    return ok;
}

bool parent_complete(struct arena *arena, struct delegation_list *delegations,
                     struct upstream *upstream, struct parent_terms terms, struct error *error)
{
    struct job jobs[ZONES_AT_ONCE];
    size_t count = 0;
    FOR_EACH (delegation, *delegations) {
        if (delegation->from_parent == FROM_PARENT_NOTHING) {
            continue;
        }
        if (name_equal(delegation->zone, ".")) {
            return error_set(error, "%s: the root has no parent to ask", delegation->source);
        }
        jobs[count++] = (struct job){.arena = arena, .delegation = delegation};
        if (count == ZONES_AT_ONCE && !run_jobs(jobs, count, upstream, terms, error)) {
            return false;
        }
        count %= ZONES_AT_ONCE;
    }
    return count == 0 || run_jobs(jobs, count, upstream, terms, error);
}
