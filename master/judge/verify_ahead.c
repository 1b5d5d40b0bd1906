#include "master/judge/verify_ahead.h"

#include "master/dns/signature_batch.h"
#include "master/judge/validator.h"

/* A sound response needs no more, and a hostile one must not cost more than the validator would
 * spend on it. What is left out here is verified when it is needed. */
enum { MAX_KEYS = 16, MAX_JOBS_PER_RESPONSE = 8 };
/* Below this, starting threads gains nothing. */
enum { MIN_JOBS = 256 };

struct search {
    struct arena arena;
    struct map seen; /* keys, and the inputs of jobs */
    struct {
        LIST_OF(const struct message *);
    } messages;
    struct {
        LIST_OF(const struct record *);
    } keys;
    struct {
        LIST_OF(struct signature_job);
    } jobs;
};

static void note_message(struct search *search, const struct message *message, const char *zone)
{
    *LIST_PUSH(&search->arena, search->messages) = message;
    const struct rrset *keys = message_answer(message, zone, LDNS_RR_TYPE_DNSKEY);
    for (size_t i = 0; keys != NULL && i < keys->count && search->keys.count < MAX_KEYS; i++) {
        if (map_is_new(&search->arena, &search->seen, &keys->items[i], sizeof(keys->items[i]))) {
            *LIST_PUSH(&search->arena, search->keys) = keys->items[i];
        }
    }
}

struct candidate {
    struct search *search;
    const struct rrset *rrset;
};

/* Stands in for the arithmetic, so that a job is made exactly where the validator would do it. */
static bool add_job(const struct record *key, const struct record *rrsig, void *context)
{
    const struct candidate *candidate = context;
    struct search *search = candidate->search;
    const void *inputs[] = {key, rrsig, candidate->rrset};
    if (!signature_is_known(key, rrsig, candidate->rrset) &&
        map_is_new(&search->arena, &search->seen, inputs, sizeof(inputs))) {
        *LIST_PUSH(&search->arena, search->jobs) =
            (struct signature_job){key, rrsig, .rrset = candidate->rrset};
    }
    return true;
}

static void add_jobs(struct search *search, const struct message *message, const struct rrset *keys)
{
    size_t checks_left = MAX_JOBS_PER_RESPONSE;
    for (enum wire_section section = SECTION_ANSWER; section <= SECTION_AUTHORITY; section++) {
        FOR_EACH (entry, message->sections[section]) {
            if (entry->rrset == NULL || entry->signatures == NULL) {
                continue;
            }
            FOR_EACH (rrsig, *entry->signatures) {
                signature_check_one(*rrsig, keys, add_job,
                                    &(struct candidate){search, entry->rrset}, &checks_left);
            }
        }
    }
}

void verify_ahead(struct evidence *evidence)
{
    if (evidence->responses.count < MIN_JOBS) {
        return;
    }
    const char *zone = evidence->delegation.zone;
    struct search search = {0};
    bool *is_noted = arena_array(&search.arena, evidence->responses.count, sizeof(bool));
    FOR_EACH (node, evidence->nodes) {
        FOR_EACH (exchange, node->exchanges) {
            if (node->unavailable != NULL || exchange->response == NULL ||
                is_noted[exchange->response->number]) {
                continue;
            }
            is_noted[exchange->response->number] = true;
            const struct message *message = evidence_answer(evidence, exchange);
            if (message != NULL) {
                note_message(&search, message, zone);
            }
        }
    }
    const struct rrset keys = {
        .owner = zone, .items = search.keys.items, .count = search.keys.count};
    FOR_EACH (message, search.messages) {
        add_jobs(&search, *message, &keys);
    }
    if (search.jobs.count >= MIN_JOBS) {
        signature_batch_run(search.jobs.items, search.jobs.count);
    }
    arena_free(&search.arena);
}
