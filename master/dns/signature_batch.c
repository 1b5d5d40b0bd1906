#include "master/dns/signature_batch.h"

#include <openssl/evp.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "common/parallel.h"
#include "master/dns/signature.h"

enum { JOBS_PER_STEP = 32, PRINT_SIZE = 16, REMEMBERED = 1 << 17 };

/* Of a key, a signature and the signed data. */
struct print {
    uint8_t bytes[PRINT_SIZE];
};

/* A run is judged, and then loaded again for its report, with another pool. So the process keeps
 * the prints of valid signatures. Each has one place, and a newer print takes it over. */
static struct print remembered[REMEMBERED];
static pthread_mutex_t remembered_lock = PTHREAD_MUTEX_INITIALIZER;

struct batch {
    struct signature_job *jobs;
    struct print *prints;
    struct key_ring *rings; /* by worker */
    EVP_MD *sha256;
};

static struct print *place_of(const struct print *print)
{
    uint32_t number = 0;
    memcpy(&number, print->bytes, sizeof(number));
    return &remembered[number % REMEMBERED];
}

static struct print print_of(const struct batch *batch, const struct signature_job *job,
                             const struct key_ring *ring, struct buffer *input)
{
    const struct record *const records[] = {job->key, job->rrsig};
    input->size = 0;
    for (size_t i = 0; i < COUNT_OF(records); i++) {
        buffer_add_u16(input, records[i]->rdata_size);
        buffer_add(input, records[i]->rdata, records[i]->rdata_size);
    }
    buffer_add(input, ring->data.data, ring->data.size);
    uint8_t digest[EVP_MAX_MD_SIZE];
    if (EVP_Digest(input->data, input->size, digest, NULL, batch->sha256, NULL) != 1) {
        abort();
    }
    struct print print;
    memcpy(print.bytes, digest, sizeof(print.bytes));
    return print;
}

static void verify_range(void *context, size_t worker, size_t first, size_t end)
{
    const struct batch *batch = context;
    struct key_ring *ring = &batch->rings[worker];
    struct buffer input = {0};
    for (size_t i = first; i < end; i++) {
        struct signature_job *job = &batch->jobs[i];
        key_ring_start(ring, job->rrsig);
        FOR_EACH (record, *job->rrset) {
            key_ring_add(ring, (*record)->rdata, (*record)->rdata_size);
        }
        const struct print *print = &batch->prints[i];
        batch->prints[i] = print_of(batch, job, ring, &input);
        job->is_made =
            memcmp(place_of(print), print, sizeof(*print)) == 0 || key_ring_verify(ring, job->key);
    }
    buffer_free(&input);
}

void signature_batch_run(struct signature_job *jobs, size_t count)
{
    const size_t workers = parallel_cores();
    struct batch batch = {jobs, alloc_array(count, sizeof(struct print)),
                          alloc_array(workers, sizeof(struct key_ring)),
                          alloc_check(EVP_MD_fetch(NULL, "SHA256", NULL))};
    pthread_mutex_lock(&remembered_lock);
    parallel_run(&(struct parallel_loop){.count = count,
                                         .step = JOBS_PER_STEP,
                                         .work = verify_range,
                                         .context = &batch,
                                         .workers = workers});
    for (size_t i = 0; i < count; i++) {
        signature_note(jobs[i].key, jobs[i].rrsig, jobs[i].rrset, jobs[i].is_made);
        if (jobs[i].is_made) {
            *place_of(&batch.prints[i]) = batch.prints[i];
        }
    }
    pthread_mutex_unlock(&remembered_lock);
    for (size_t i = 0; i < workers; i++) {
        key_ring_free(&batch.rings[i]);
    }
    free(batch.rings);
    free(batch.prints);
    EVP_MD_free(batch.sha256);
}
