/* Symptoms in how a server answers: not at all, not over one transport, not to EDNS, not legibly,
 * or not with authority. */
#include <string.h>

#include "master/causes/chance.h"
#include "master/causes/examine.h"
#include "master/causes/reply.h"
#include "master/dns/print.h"

enum { SILENT = TOPIC_QUORUM | TOPIC_UNANSWERED, WRONG = TOPIC_UNANSWERED | TOPIC_DIFFERENCE };

#define OF_DELIVERY(ailment, kind, explains, fix)            \
    {                                                        \
        (ailment), (kind), (explains), true, true, fix, NULL \
    }

static const struct diagnosis dead = OF_DELIVERY(
    AILMENT_SILENCE, "unreachable", SILENT,
    "Check that the address is routed, that the server listens on it, and that port 53 is open to "
    "all, over UDP and TCP.");
static const struct diagnosis not_asked = OF_DELIVERY(
    AILMENT_SILENCE, "unreachable", SILENT,
    "Give the server a global address. To test a private one, start the agents with --allow.");
static const struct diagnosis no_udp =
    OF_DELIVERY(AILMENT_SILENCE, "unreachable", SILENT,
                "Make the server listen on UDP port 53, and open that port to all.");
static const struct diagnosis other_source = OF_DELIVERY(
    AILMENT_SILENCE, "unreachable", SILENT,
    "Make the server answer from the address that was asked: have it listen on each address by "
    "name, and check any NAT before it.");
static const struct diagnosis no_tcp =
    OF_DELIVERY(AILMENT_SILENCE, "no-tcp", SILENT,
                "Make the server answer on TCP port 53, and open that port to all (RFC 7766).");
static const struct diagnosis malformed = OF_DELIVERY(
    AILMENT_MALFORMED, "malformed", SILENT,
    "Mend or upgrade what writes these answers: the server's software, or a load balancer or "
    "firewall that rewrites them.");

#define EDNS_FIX                                                                                   \
    "Upgrade the server, or the firewall or load balancer before it: it must accept EDNS, ignore " \
    "options and flags that it does not know, and give BADVERS to other versions (RFC 6891)."

static const struct diagnosis edns_dropped =
    OF_DELIVERY(AILMENT_EDNS, "edns", SILENT | TOPIC_EDNS, EDNS_FIX);
static const struct diagnosis edns_rejected =
    OF_DELIVERY(AILMENT_EDNS, "edns", WRONG | TOPIC_EDNS, EDNS_FIX);
static const struct diagnosis edns_ignored = {
    AILMENT_EDNS, "edns", TOPIC_EDNS | TOPICS_OF_SIGNING, .by_middlebox = true, .fix = EDNS_FIX,
};
static const struct diagnosis lame = OF_DELIVERY(AILMENT_LAME, "lame", WRONG,
                                                 "Load the zone on this server, check that it has "
                                                 "not expired there, and let everyone query it.");
static const struct diagnosis partly_lame =
    OF_DELIVERY(AILMENT_LAME, "lame", WRONG,
                "Make the server answer every query for the zone, over UDP and TCP. Look for a "
                "filter or load balancer that answers some itself.");
static const struct diagnosis cache = OF_DELIVERY(
    AILMENT_LAME, "lame", WRONG | TOPIC_RECURSION,
    "Serve the zone from an authoritative server at this address, with no resolver before it.");
static const struct diagnosis without_aa = {
    AILMENT_LAME,
    "lame",
    TOPIC_UNANSWERED,
    .by_middlebox = true,
    .fix = "Make the server authoritative for the zone, and remove any cache or proxy before it.",
};

/* A path under examination. */
struct patient {
    struct scene *scene;
    struct path *path;
    const enum reply *replies;
};

static enum reply reply_to(const struct patient *patient, const struct exchange *exchange)
{
    return patient->replies[exchange - patient->path->exchanges.items];
}

static const struct symptom **shown_by(const struct patient *patient,
                                       const struct exchange *exchange)
{
    return &patient->path->shown_by[exchange - patient->path->exchanges.items];
}

/* The plainest question makes the best example. */
static const struct exchange *plainer(const struct patient *patient, const struct exchange *best,
                                      const struct exchange *other)
{
    return best == NULL || (scene_asks_apex(patient->scene, other, LDNS_RR_TYPE_SOA) &&
                            !scene_asks_apex(patient->scene, best, LDNS_RR_TYPE_SOA))
               ? other
               : best;
}

/* Of one transport. An exchange that was truncated used both. */
struct traffic {
    size_t came;
    const struct exchange *lost;
};

static const struct exchange *find_stray(const struct path *path)
{
    FOR_EACH (exchange, path->exchanges) {
        if (exchange->asides != NULL && exchange->asides->stray != NULL) {
            return exchange;
        }
    }
    return NULL;
}

static bool is_refused_by_agent(const struct exchange *exchange)
{
    return strstr(exchange_failure(exchange), "agent's policy") != NULL;
}

static struct symptom name_silence(const struct patient *patient, struct traffic udp,
                                   struct traffic tcp, bool truncates)
{
    struct arena *arena = &patient->scene->arena;
    const struct exchange *stray = find_stray(patient->path);
    if (udp.came == 0 && stray != NULL) {
        return (struct symptom){
            &other_source, .exchange = stray,
            .what =
                arena_format(arena, "answers from another address, %s, which no resolver takes.",
                             address_format(&stray->asides->stray_source).text)};
    }
    if (udp.came == 0 && udp.lost != NULL && is_refused_by_agent(udp.lost)) {
        return (struct symptom){&not_asked, 0,
                                "was not asked: the agents refuse a private address.",
                                .exchange = udp.lost};
    }
    if (udp.came == 0 && udp.lost != NULL) {
        return (struct symptom){
            tcp.came == 0 ? &dead : &no_udp, .exchange = udp.lost,
            .what = arena_format(arena, "%s (%s).",
                                 tcp.came == 0 ? "answers nothing" : "answers over TCP but not UDP",
                                 exchange_failure(udp.lost))};
    }
    if (tcp.came == 0 && tcp.lost != NULL) {
        return (struct symptom){
            &no_tcp, .exchange = tcp.lost,
            .what = arena_format(arena, "%s no answer over TCP (%s).",
                                 truncates ? "truncates answers over UDP, and gives" : "gives",
                                 tcp.lost->error != NULL ? tcp.lost->error : "truncated")};
    }
    return (struct symptom){0};
}

static void examine_silence(const struct patient *patient)
{
    struct traffic udp = {0};
    struct traffic tcp = {0};
    bool truncates = false;
    FOR_EACH (exchange, patient->path->exchanges) {
        const bool moved = exchange->truncated && !exchange->query->question.tcp;
        struct traffic *last = exchange->query->question.tcp || moved ? &tcp : &udp;
        udp.came += moved ? 1 : 0;
        truncates |= moved && exchange->query->question.shape == SHAPE_USUAL;
        if (reply_to(patient, exchange) != REPLY_LOST) {
            last->came++;
        } else if (last->lost != NULL && moved != last->lost->truncated) {
            last->lost = moved ? last->lost : exchange;
        } else {
            last->lost = plainer(patient, last->lost, exchange);
        }
    }
    const struct symptom found = name_silence(patient, udp, tcp, truncates);
    if (found.diagnosis == NULL) {
        return;
    }
    const struct symptom *symptom = scene_add_symptom(patient->scene, patient->path, &found);
    FOR_EACH (exchange, patient->path->exchanges) {
        const bool over_tcp = exchange->query->question.tcp || exchange->truncated;
        if (reply_to(patient, exchange) == REPLY_LOST && (over_tcp ? tcp : udp).came == 0) {
            *shown_by(patient, exchange) = symptom;
        }
    }
}

static void examine_form(const struct patient *patient)
{
    const struct exchange *best = NULL;
    FOR_EACH (exchange, patient->path->exchanges) {
        best =
            reply_to(patient, exchange) == REPLY_GARBLED ? plainer(patient, best, exchange) : best;
    }
    if (best == NULL) {
        return;
    }
    const size_t trailing = reply_framing(best->response).trailing;
    const char *what =
        trailing == 0 ? "sends malformed answers: they come, but do not parse."
                      : arena_format(&patient->scene->arena,
                                     "sends malformed answers, with %zu %s after the last record.",
                                     trailing, trailing == 1 ? "byte" : "bytes");
    const struct symptom *symptom = scene_add_symptom(
        patient->scene, patient->path, &(struct symptom){&malformed, 0, what, .exchange = best});
    FOR_EACH (exchange, patient->path->exchanges) {
        if (reply_to(patient, exchange) == REPLY_GARBLED) {
            *shown_by(patient, exchange) = symptom;
        }
    }
}

/* The OPT records that a query can have, each over either transport. */
enum { MANNER_COUNT = 4 * SHAPE_COUNT };

static size_t manner_of(const struct exchange *exchange)
{
    const struct question *question = &exchange->query->question;
    return 4 * question->shape + (question->zone_version ? 2 : 0) + (question->tcp ? 1 : 0);
}

static bool is_unexplained_failure(const struct patient *patient, const struct exchange *exchange)
{
    const enum reply reply = reply_to(patient, exchange);
    return *shown_by(patient, exchange) == NULL &&
           (reply == REPLY_REJECTED || (reply == REPLY_LOST && !exchange->truncated));
}

/* Whether the same question does better in another shape. Where there is none to compare, the
 * RCODE must be one by which servers reject EDNS. */
static bool fails_by_edns(const struct patient *patient, const struct exchange *failed)
{
    const struct question *question = &failed->query->question;
    const struct message *message = evidence_answer(patient->scene->evidence, failed);
    bool fails_plain = false;
    FOR_EACH (exchange, patient->path->exchanges) {
        const struct question *other = &exchange->query->question;
        if (other->type != question->type || other->tcp != question->tcp ||
            !name_equal(other->name, question->name)) {
            continue;
        }
        if (reply_to(patient, exchange) == REPLY_FINE) {
            return true;
        }
        const struct message *answer = evidence_answer(patient->scene->evidence, exchange);
        fails_plain |= other->shape == SHAPE_PLAIN && answer != NULL && message != NULL &&
                       answer->rcode == message->rcode;
    }
    return message != NULL && !fails_plain &&
           (message->rcode == LDNS_RCODE_FORMERR || message->rcode == LDNS_RCODE_NOTIMPL ||
            message->rcode == RCODE_BADVERS);
}

static const char *describe_edns(const struct question *question)
{
    static const char *const shapes[SHAPE_COUNT] = {
        [SHAPE_USUAL] = "an EDNS option (NSID)",
        [SHAPE_EDNS] = "EDNS",
        [SHAPE_DNSSEC] = "EDNS and the DO flag",
        [SHAPE_SMALL_DNSSEC] = "EDNS, the DO flag and size 512",
        [SHAPE_EDNS_VERSION_1] = "EDNS version 1",
        [SHAPE_UNKNOWN_OPTION] = "an unknown EDNS option",
        [SHAPE_UNKNOWN_FLAG] = "an unknown EDNS flag",
    };
    return question->zone_version ? "an EDNS option (ZONEVERSION)" : shapes[question->shape];
}

/* Without EDNS there is no DO, and so no signature. */
static void examine_ignored_edns(const struct patient *patient)
{
    const struct exchange *best = NULL;
    FOR_EACH (exchange, patient->path->exchanges) {
        if (question_asks_for_signatures(&exchange->query->question) &&
            reply_to(patient, exchange) == REPLY_FINE) {
            if (reply_framing(exchange->response).has_edns) {
                return;
            }
            best = plainer(patient, best, exchange);
        }
    }
    if (best != NULL) {
        scene_add_symptom(patient->scene, patient->path,
                          &(struct symptom){&edns_ignored, 0,
                                            "answers queries with EDNS without it.",
                                            .exchange = best});
    }
}

static void examine_edns(const struct patient *patient)
{
    bool works[MANNER_COUNT] = {0};
    FOR_EACH (exchange, patient->path->exchanges) {
        works[manner_of(exchange)] |= reply_to(patient, exchange) == REPLY_FINE;
    }
    bool fails[MANNER_COUNT] = {0};
    const struct exchange *best = NULL;
    FOR_EACH (exchange, patient->path->exchanges) {
        const struct question *question = &exchange->query->question;
        if (question->shape != SHAPE_PLAIN && !works[manner_of(exchange)] &&
            name_is_within(question->name, patient->scene->zone) &&
            is_unexplained_failure(patient, exchange) && fails_by_edns(patient, exchange)) {
            fails[manner_of(exchange)] = true;
            /* If bare EDNS fails, the options are not to blame. */
            best = question->shape == SHAPE_EDNS ? exchange : plainer(patient, best, exchange);
        }
    }
    if (best == NULL) {
        examine_ignored_edns(patient);
        return;
    }
    const struct message *message = evidence_answer(patient->scene->evidence, best);
    const char *what =
        arena_format(&patient->scene->arena, "gives %s to queries with %s.",
                     message != NULL ? print_rcode(message->rcode).text : "no answer",
                     describe_edns(&best->query->question));
    const struct symptom *symptom =
        scene_add_symptom(patient->scene, patient->path,
                          &(struct symptom){message != NULL ? &edns_rejected : &edns_dropped, 0,
                                            what, .exchange = best});
    FOR_EACH (exchange, patient->path->exchanges) {
        if (fails[manner_of(exchange)] && is_unexplained_failure(patient, exchange)) {
            *shown_by(patient, exchange) = symptom;
        }
    }
}

static struct symptom name_lameness(const struct patient *patient, const struct exchange *exchange,
                                    bool partly)
{
    struct arena *arena = &patient->scene->arena;
    const struct question *question = &exchange->query->question;
    const struct message *message = evidence_answer(patient->scene->evidence, exchange);
    const enum reply reply = reply_to(patient, exchange);
    const char *queries = partly
                              ? arena_format(arena, "the query %s", question_text(arena, question))
                              : arena_format(arena, "queries for %s", question->name);
    struct symptom symptom = {partly ? &partly_lame : &lame,
                              (uintptr_t)message->rcode << 4U | reply, .exchange = exchange};
    if (reply == REPLY_WITHOUT_AA) {
        const bool recurses = (message->flags & WIRE_RA) != 0;
        symptom.diagnosis = recurses ? &cache : &without_aa;
        symptom.variant = 0;
        symptom.what = arena_format(arena, "answers %s %s.", queries,
                                    recurses ? "as a resolver does, with RA and without AA"
                                             : "without authority (no AA flag)");
    } else if (reply == REPLY_EMPTY) {
        symptom.what = arena_format(arena, "has no %s record in its answer to %s",
                                    print_type(question->type).text, queries);
    } else if (reply == REPLY_REFERRAL) {
        symptom.what = arena_format(arena, "gives only a referral to %s", queries);
    } else if (message->rcode == LDNS_RCODE_REFUSED) {
        symptom.what = arena_format(arena, "refuses %s", queries);
    } else {
        symptom.what =
            arena_format(arena, "gives %s to %s", print_rcode(message->rcode).text, queries);
    }
    return symptom;
}

static bool is_lame(const struct patient *patient, const struct exchange *exchange)
{
    return reply_to(patient, exchange) >= REPLY_WITHOUT_AA && *shown_by(patient, exchange) == NULL;
}

static void examine_authority(const struct patient *patient)
{
    const struct exchange *worst = NULL;
    bool partly = false;
    FOR_EACH (exchange, patient->path->exchanges) {
        const struct question *question = &exchange->query->question;
        /* What a server says of other zones, or to a version that it lacks, is not lameness. */
        if (!name_is_within(question->name, patient->scene->zone) ||
            question->shape == SHAPE_EDNS_VERSION_1) {
            continue;
        }
        const enum reply reply = reply_to(patient, exchange);
        partly |= reply == REPLY_FINE;
        if (is_lame(patient, exchange) && (worst == NULL || reply >= reply_to(patient, worst))) {
            worst = worst != NULL && reply == reply_to(patient, worst)
                        ? plainer(patient, worst, exchange)
                        : exchange;
        }
    }
    if (worst == NULL) {
        return;
    }
    const struct symptom found = name_lameness(patient, worst, partly);
    const struct symptom *symptom = scene_add_symptom(patient->scene, patient->path, &found);
    FOR_EACH (exchange, patient->path->exchanges) {
        if (is_lame(patient, exchange) &&
            (name_is_within(exchange->query->question.name, patient->scene->zone) ||
             reply_to(patient, exchange) == reply_to(patient, worst))) {
            *shown_by(patient, exchange) = symptom;
        }
    }
}

void examine_delivery(struct scene *scene)
{
    FOR_EACH (path, scene->paths) {
        const struct patient patient = {scene, *path, replies_of(scene, *path)};
        examine_silence(&patient);
        examine_form(&patient);
        examine_edns(&patient);
        examine_authority(&patient);
    }
    chance_dismiss(scene,
                   (const struct diagnosis *const[]){&dead, &no_udp, &no_tcp, &edns_dropped, NULL});
    FOR_EACH (path, scene->paths) {
        for (enum ailment ailment = 0; ailment_is_of_delivery(ailment); ailment++) {
            scene->right_somewhere[ailment] |= (*path)->symptoms[ailment] == NULL;
        }
    }
}
