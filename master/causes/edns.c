#include "master/causes/edns.h"

#include <string.h>

#include "master/causes/loss.h"
#include "master/dns/edns.h"
#include "master/dns/print.h"

#define FIX                                                                                        \
    "Upgrade the server, or the firewall or load balancer before it: it must accept EDNS, ignore " \
    "options and flags that it does not know, and give BADVERS to other versions (RFC 6891)."

const struct diagnosis edns_dropped =
    OF_DELIVERY(SYMPTOM_EDNS, CAUSE_EDNS, SILENT | TOPIC_EDNS, FIX);
static const struct diagnosis rejected =
    OF_DELIVERY(SYMPTOM_EDNS, CAUSE_EDNS, WRONG | TOPIC_EDNS, FIX);
static const struct diagnosis ignored = {
    SYMPTOM_EDNS, CAUSE_EDNS, TOPIC_EDNS | TOPICS_OF_SIGNING, .by_middlebox = true, .fix = FIX,
};

/* The OPT records that a query can have: the shapes, and the usual one with ZONEVERSION. */
enum { OPT_ZONE_VERSION = SHAPE_COUNT, OPT_COUNT };
_Static_assert((int)OPT_COUNT <= (int)LOSS_MAX_VARIANTS, "each is a variant of edns_dropped");

static const char *const opt_names[OPT_COUNT] = {
    [SHAPE_USUAL] = "an EDNS option (NSID)",
    [SHAPE_EDNS] = "EDNS",
    [SHAPE_DNSSEC] = "the DO flag",
    [SHAPE_SMALL_DNSSEC] = "the DO flag and EDNS size 512",
    [SHAPE_EDNS_VERSION_1] = "EDNS version 1",
    [SHAPE_UNKNOWN_OPTION] = "an unknown EDNS option",
    [SHAPE_UNKNOWN_FLAG] = "an unknown EDNS flag",
    [OPT_ZONE_VERSION] = "an EDNS option (ZONEVERSION)",
};

static size_t opt_of(const struct exchange *exchange)
{
    const struct question *question = &exchange->query->question;
    return question->zone_version ? OPT_ZONE_VERSION : question->shape;
}

static bool is_unexplained_failure(const struct delivery *delivery, const struct exchange *exchange)
{
    const enum reply reply = reply_to(delivery, exchange);
    return exchange->query->question.shape != SHAPE_PLAIN &&
           path_shown(delivery->path, exchange) == NULL &&
           (reply >= REPLY_WITHOUT_AA || (reply == REPLY_LOST && !exchange->truncated));
}

/* Whether EDNS is why the exchange failed: the same question succeeds in another shape. If no shape
 * succeeds, the RCODE must be one by which servers reject EDNS, and a plain query must not get it
 * too. */
static bool fails_by_edns(const struct delivery *delivery, const struct exchange *failed)
{
    const struct question *question = &failed->query->question;
    const struct message *message = evidence_answer(delivery->analysis->evidence, failed);
    bool fails_plain = false;
    const struct exchange_range alike = path_exchanges_like(delivery->path, question);
    FOR_EACH (exchange, alike) {
        const struct question *other = &exchange->query->question;
        if (other->transport != question->transport) {
            continue;
        }
        if (reply_to(delivery, exchange) == REPLY_FINE) {
            return true;
        }
        const struct message *answer = evidence_answer(delivery->analysis->evidence, exchange);
        fails_plain |= other->shape == SHAPE_PLAIN && answer != NULL && message != NULL &&
                       answer->rcode == message->rcode;
    }
    return message != NULL && !fails_plain &&
           (message->rcode == LDNS_RCODE_FORMERR || message->rcode == LDNS_RCODE_NOTIMPL ||
            message->rcode == RCODE_BADVERS);
}

static const char *name_outcome(const struct delivery *delivery, const struct exchange *exchange)
{
    switch (reply_to(delivery, exchange)) {
    case REPLY_LOST:
        return "no answer";
    case REPLY_WITHOUT_AA:
        return "an answer without AA";
    case REPLY_REJECTED:
        return arena_string(
            &delivery->analysis->arena,
            print_rcode(evidence_answer(delivery->analysis->evidence, exchange)->rcode).text);
    default:
        return "an empty answer";
    }
}

struct failures {
    const struct exchange *by_opt[OPT_COUNT]; /* an example, or NULL */
};

/* Reports only the simplest OPT record that fails. A server that fails on bare EDNS also fails on
 * EDNS with DO, which adds nothing. */
static struct failures keep_simplest(struct failures failures)
{
    const struct exchange *bare = failures.by_opt[SHAPE_EDNS];
    if (bare != NULL) {
        return (struct failures){.by_opt[SHAPE_EDNS] = bare};
    }
    if (failures.by_opt[SHAPE_USUAL] != NULL || failures.by_opt[SHAPE_DNSSEC] != NULL) {
        failures.by_opt[OPT_ZONE_VERSION] = NULL;
    }
    if (failures.by_opt[SHAPE_DNSSEC] != NULL) {
        failures.by_opt[SHAPE_USUAL] = failures.by_opt[SHAPE_SMALL_DNSSEC] = NULL;
    }
    return failures;
}

/* The symptom's diagnosis is NULL if nothing fails. An error response is surer evidence than
 * silence, so it is preferred as the example. */
static struct symptom name_failures(const struct delivery *delivery, struct failures failures)
{
    struct symptom symptom = {0};
    struct buffer what = {0};
    const char *last = "";
    for (size_t opt = 0; opt < OPT_COUNT; opt++) {
        const struct exchange *exchange = failures.by_opt[opt];
        if (exchange == NULL) {
            continue;
        }
        const char *outcome = name_outcome(delivery, exchange);
        if (strcmp(outcome, last) == 0) {
            buffer_format(&what, " or %s", opt_names[opt]);
        } else {
            buffer_format(&what, "%s %s to queries with %s", what.size == 0 ? "gives" : ", and",
                          outcome, opt_names[opt]);
        }
        last = outcome;
        const bool is_lost = reply_to(delivery, exchange) == REPLY_LOST;
        if (symptom.diagnosis == NULL || (symptom.diagnosis == &edns_dropped && !is_lost)) {
            symptom =
                (struct symptom){is_lost ? &edns_dropped : &rejected, opt, .exchange = exchange};
        }
    }
    symptom.what = buffer_finish(&what, &delivery->analysis->arena);
    return symptom;
}

/* Without EDNS there is no DO, and so no signature. */
static bool examine_ignored(const struct delivery *delivery)
{
    const struct exchange *best = NULL;
    FOR_EACH (exchange, delivery->path->exchanges) {
        if (question_asks_for_signatures(&exchange->query->question) &&
            reply_to(delivery, exchange) == REPLY_FINE) {
            if (response_edns(exchange->response).present) {
                return false;
            }
            best = reply_plainer(delivery->analysis, best, exchange);
        }
    }
    if (best == NULL) {
        return false;
    }
    const struct symptom *symptom = analysis_add_symptom(
        delivery->analysis, delivery->path,
        &(struct symptom){&ignored, 0, "ignores EDNS, and so sends no signatures.",
                          .exchange = best});
    FOR_EACH (exchange, delivery->path->exchanges) {
        if (reply_to(delivery, exchange) != REPLY_LOST &&
            is_unexplained_failure(delivery, exchange) && fails_by_edns(delivery, exchange)) {
            path_show(delivery->path, exchange, symptom);
        }
    }
    return true;
}

void edns_examine(const struct delivery *delivery)
{
    if (examine_ignored(delivery)) {
        return;
    }
    bool works[OPT_COUNT][2] = {0}; /* over UDP, and over TCP */
    FOR_EACH (exchange, delivery->path->exchanges) {
        works[opt_of(exchange)][exchange->query->question.transport] |=
            reply_to(delivery, exchange) == REPLY_FINE;
    }
    struct failures failures = {0};
    FOR_EACH (exchange, delivery->path->exchanges) {
        const struct question *question = &exchange->query->question;
        const size_t opt = opt_of(exchange);
        if (!works[opt][question->transport] &&
            name_is_within(question->name, delivery->analysis->zone) &&
            is_unexplained_failure(delivery, exchange) && fails_by_edns(delivery, exchange)) {
            failures.by_opt[opt] =
                reply_plainer(delivery->analysis, failures.by_opt[opt], exchange);
        }
    }
    const struct symptom found = name_failures(delivery, keep_simplest(failures));
    if (found.diagnosis == NULL) {
        return;
    }
    const struct symptom *symptom =
        analysis_add_symptom(delivery->analysis, delivery->path, &found);
    FOR_EACH (exchange, delivery->path->exchanges) {
        const size_t opt = opt_of(exchange);
        const bool always_fails =
            failures.by_opt[opt] != NULL && !works[opt][exchange->query->question.transport];
        const bool fails_alike =
            reply_to(delivery, exchange) == reply_to(delivery, found.exchange) &&
            (found.diagnosis == &rejected || failures.by_opt[SHAPE_EDNS] != NULL) &&
            fails_by_edns(delivery, exchange);
        if ((always_fails || fails_alike) && is_unexplained_failure(delivery, exchange)) {
            path_show(delivery->path, exchange, symptom);
        }
    }
}
