#include "master/dns/signature_batch.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/parallel.h"
#include "master/dns/signature.h"

enum { JOBS_PER_STEP = 32, REMEMBERED = 1 << 17 };

/* A run is judged, and then loaded again for its report, with another pool. So the process keeps
 * the digests of valid signatures. Each has one place, and a newer digest takes it over. */
static struct signature_digest remembered[REMEMBERED];
static pthread_mutex_t remembered_lock = PTHREAD_MUTEX_INITIALIZER;

struct batch {
    struct signature_job *jobs;
    struct signature_digest *digests;
    struct key_ring *rings; /* by worker */
};

static struct signature_digest *place_of(const struct signature_digest *digest)
{
    uint32_t number = 0;
    memcpy(&number, digest->bytes, sizeof(number));
    return &remembered[number % REMEMBERED];
}

static void verify_range(void *context, size_t worker, size_t first, size_t end)
{
    const struct batch *batch = context;
    struct key_ring *ring = &batch->rings[worker];
    for (size_t i = first; i < end; i++) {
        struct signature_job *job = &batch->jobs[i];
        key_ring_start(ring, job->rrsig);
        FOR_EACH (record, *job->rrset) {
            key_ring_add(ring, (*record)->rdata, (*record)->rdata_size);
        }
        const struct signature_digest *digest = &batch->digests[i];
        batch->digests[i] = key_ring_digest(ring, job->key);
        job->is_made = memcmp(place_of(digest), digest, sizeof(*digest)) == 0 ||
                       key_ring_verify(ring, job->key);
    }
}

void signature_batch_run(struct signature_job *jobs, size_t count)
{
    const size_t workers = parallel_cores();
    struct batch batch = {jobs, alloc_array(count, sizeof(struct signature_digest)),
                          alloc_array(workers, sizeof(struct key_ring))};
    pthread_mutex_lock(&remembered_lock);
    parallel_run(&(struct parallel_loop){.count = count,
                                         .step = JOBS_PER_STEP,
                                         .work = verify_range,
                                         .context = &batch,
                                         .workers = workers});
    for (size_t i = 0; i < count; i++) {
        signature_note(jobs[i].key, jobs[i].rrsig, jobs[i].rrset, jobs[i].is_made);
        if (jobs[i].is_made) {
            *place_of(&batch.digests[i]) = batch.digests[i];
        }
    }
    pthread_mutex_unlock(&remembered_lock);
    for (size_t i = 0; i < workers; i++) {
        key_ring_free(&batch.rings[i]);
    }
    free(batch.rings);
    free(batch.digests);
}
