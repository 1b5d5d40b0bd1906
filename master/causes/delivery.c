/* Symptoms in how a server answers: not at all, not over one transport, not legibly, not with
 * authority, or for zones that are not its own. */
#include "master/causes/edns.h"
#include "master/causes/examine.h"
#include "master/causes/loss.h"
#include "master/causes/rate_limit.h"
#include "master/causes/reply.h"
#include "master/dns/print.h"

static const struct diagnosis dead = OF_DELIVERY(
    SYMPTOM_SILENCE, CAUSE_UNREACHABLE, SILENT,
    "Check that the address is routed, that the server listens on it, and that port 53 is open to "
    "all, over UDP and TCP.");
static const struct diagnosis not_asked = {
    SYMPTOM_SILENCE,
    CAUSE_UNREACHABLE,
    SILENT | TOPIC_PRIVATE,
    .makes_unusable = true,
    .by_middlebox = true,
    .fix =
        "Give the server a public address. To test a private one, start the agents with --allow.",
    .of_delegation = true,
};
static const struct diagnosis no_udp =
    OF_DELIVERY(SYMPTOM_SILENCE, CAUSE_UNREACHABLE, SILENT,
                "Make the server listen on UDP port 53, and open that port to all.");
static const struct diagnosis other_source = OF_DELIVERY(
    SYMPTOM_SILENCE, CAUSE_UNREACHABLE, SILENT,
    "Make the server answer from the address that was asked: have it listen on each address by "
    "name, and check any NAT before it.");
static const struct diagnosis no_tcp =
    OF_DELIVERY(SYMPTOM_SILENCE, CAUSE_NO_TCP, SILENT,
                "Make the server answer on TCP port 53, and open that port to all (RFC 7766).");
static const struct diagnosis malformed = OF_DELIVERY(
    SYMPTOM_MALFORMED, CAUSE_MALFORMED, SILENT,
    "Mend or upgrade what writes these answers: the server's software, or a load balancer or "
    "firewall that rewrites them.");

static const struct diagnosis lame = OF_DELIVERY(SYMPTOM_LAME, CAUSE_LAME, WRONG,
                                                 "Load the zone on this server, check that it has "
                                                 "not expired there, and let everyone query it.");
static const struct diagnosis partly_lame =
    OF_DELIVERY(SYMPTOM_LAME, CAUSE_LAME, WRONG,
                "Make the server answer every query for the zone, over UDP and TCP. Look for a "
                "filter or load balancer that answers some itself.");
static const struct diagnosis looping =
    OF_DELIVERY(SYMPTOM_LAME, CAUSE_OTHER, WRONG,
                "Point the alias at a name that is no alias. A wildcard matches its own target if "
                "that does not exist.");
static const struct diagnosis cache = OF_DELIVERY(
    SYMPTOM_LAME, CAUSE_LAME, WRONG | TOPIC_RECURSION,
    "Serve the zone from an authoritative server at this address, with no resolver before it.");
static const struct diagnosis without_aa = {
    SYMPTOM_LAME,
    CAUSE_LAME,
    TOPIC_UNANSWERED,
    .by_middlebox = true,
    .fix = "Make the server authoritative for the zone, and remove any cache or proxy before it.",
};

static const struct diagnosis open_resolver = {
    SYMPTOM_RECURSION,
    CAUSE_RECURSION,
    TOPIC_RECURSION,
    .by_middlebox = true,
    .fix = "Turn off recursion and answers from the cache at this address. If clients use it as "
           "their resolver, move them to another address first.",
};

/* The exchanges over one transport. A truncated exchange counts for both. */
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

static struct symptom name_silence(const struct delivery *delivery, struct traffic udp,
                                   struct traffic tcp, bool truncates)
{
    struct arena *arena = &delivery->analysis->arena;
    const struct exchange *stray = find_stray(delivery->path);
    if (udp.came == 0 && stray != NULL) {
        return (struct symptom){
            &other_source, .exchange = stray,
            .what =
                arena_format(arena, "answers from another address, %s, which no resolver takes.",
                             address_format(&stray->asides->stray_source).text)};
    }
    if (udp.came == 0 && udp.lost != NULL && exchange_failure_kind(udp.lost) == FAILURE_POLICY) {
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

static void examine_silence(const struct delivery *delivery)
{
    struct traffic udp = {0};
    struct traffic tcp = {0};
    bool truncates = false;
    FOR_EACH (exchange, delivery->path->exchanges) {
        const bool moved = exchange->truncated && exchange->query->question.transport == OVER_UDP;
        struct traffic *last =
            exchange->query->question.transport == OVER_TCP || moved ? &tcp : &udp;
        udp.came += moved ? 1 : 0;
        truncates |= moved && exchange->query->question.shape == SHAPE_USUAL;
        if (reply_to(delivery, exchange) != REPLY_LOST) {
            last->came++;
        } else if (last->lost != NULL && moved != last->lost->truncated) {
            last->lost = moved ? last->lost : exchange;
        } else {
            last->lost = reply_plainer(delivery->analysis, last->lost, exchange);
        }
    }
    const struct symptom found = name_silence(delivery, udp, tcp, truncates);
    if (found.diagnosis == NULL) {
        return;
    }
    const struct symptom *symptom =
        analysis_add_symptom(delivery->analysis, delivery->path, &found);
    FOR_EACH (exchange, delivery->path->exchanges) {
        const bool over_tcp =
            exchange->query->question.transport == OVER_TCP || exchange->truncated;
        if (reply_to(delivery, exchange) == REPLY_LOST && (over_tcp ? tcp : udp).came == 0) {
            path_show(delivery->path, exchange, symptom);
        }
    }
}

static void examine_form(const struct delivery *delivery)
{
    const struct exchange *best = NULL;
    FOR_EACH (exchange, delivery->path->exchanges) {
        best = reply_to(delivery, exchange) == REPLY_GARBLED
                   ? reply_plainer(delivery->analysis, best, exchange)
                   : best;
    }
    if (best == NULL) {
        return;
    }
    const size_t trailing = reply_trailing(best->response);
    const char *what =
        trailing == 0 ? "sends malformed answers: they come, but do not parse."
                      : arena_format(&delivery->analysis->arena,
                                     "sends malformed answers, with %zu %s after the last record.",
                                     trailing, trailing == 1 ? "byte" : "bytes");
    const struct symptom *symptom =
        analysis_add_symptom(delivery->analysis, delivery->path,
                             &(struct symptom){&malformed, 0, what, .exchange = best});
    FOR_EACH (exchange, delivery->path->exchanges) {
        if (reply_to(delivery, exchange) == REPLY_GARBLED) {
            path_show(delivery->path, exchange, symptom);
        }
    }
}

static struct symptom name_lameness(const struct delivery *delivery,
                                    const struct exchange *exchange, bool partly)
{
    struct arena *arena = &delivery->analysis->arena;
    const struct question *question = &exchange->query->question;
    const struct message *message = evidence_answer(delivery->analysis->evidence, exchange);
    const enum reply reply = reply_to(delivery, exchange);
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
    } else if (message->rcode == LDNS_RCODE_SERVFAIL && (message->flags & WIRE_RA) == 0 &&
               message_answer(message, question->name, LDNS_RR_TYPE_CNAME) != NULL) {
        symptom.diagnosis = &looping;
        symptom.what = arena_format(
            arena, "gives SERVFAIL to %s, whose aliases loop or are too many.", queries);
    } else if (message->rcode == LDNS_RCODE_REFUSED) {
        symptom.what = arena_format(arena, "refuses %s", queries);
    } else {
        symptom.what =
            arena_format(arena, "gives %s to %s", print_rcode(message->rcode).text, queries);
    }
    return symptom;
}

static bool is_lame(const struct delivery *delivery, const struct exchange *exchange)
{
    return reply_to(delivery, exchange) >= REPLY_WITHOUT_AA &&
           path_shown(delivery->path, exchange) == NULL;
}

static void examine_authority(const struct delivery *delivery)
{
    const struct exchange *worst = NULL;
    bool partly = false;
    FOR_EACH (exchange, delivery->path->exchanges) {
        const struct question *question = &exchange->query->question;
        /* A server is not lame for what it says about other zones, or to EDNS version 1. */
        if (!name_is_within(question->name, delivery->analysis->zone) ||
            question->shape == SHAPE_EDNS_VERSION_1) {
            continue;
        }
        const enum reply reply = reply_to(delivery, exchange);
        partly |= reply == REPLY_FINE;
        if (is_lame(delivery, exchange) && (worst == NULL || reply >= reply_to(delivery, worst))) {
            worst = worst != NULL && reply == reply_to(delivery, worst)
                        ? reply_plainer(delivery->analysis, worst, exchange)
                        : exchange;
        }
    }
    if (worst == NULL) {
        return;
    }
    const struct symptom found = name_lameness(delivery, worst, partly);
    const struct symptom *symptom =
        analysis_add_symptom(delivery->analysis, delivery->path, &found);
    FOR_EACH (exchange, delivery->path->exchanges) {
        if (is_lame(delivery, exchange) &&
            (name_is_within(exchange->query->question.name, delivery->analysis->zone) ||
             reply_to(delivery, exchange) == reply_to(delivery, worst))) {
            path_show(delivery->path, exchange, symptom);
        }
    }
}

static void examine_recursion(const struct delivery *delivery)
{
    struct analysis *analysis = delivery->analysis;
    FOR_EACH (exchange, delivery->path->exchanges) {
        const char *name = exchange->query->question.name;
        if (reply_to(delivery, exchange) != REPLY_WITHOUT_AA ||
            name_is_within(name, analysis->zone) || path_shown(delivery->path, exchange) != NULL) {
            continue;
        }
        const struct message *message = evidence_answer(analysis->evidence, exchange);
        if (message->rcode == LDNS_RCODE_NXDOMAIN || message->sections[SECTION_ANSWER].count > 0) {
            const char *what = arena_format(
                &analysis->arena, "is an open resolver: it looks up %s for anyone.", name);
            analysis_add_symptom(analysis, delivery->path,
                                 &(struct symptom){&open_resolver, 0, what, .exchange = exchange});
            return;
        }
    }
}

void examine_delivery(struct analysis *analysis)
{
    FOR_EACH (target, analysis->targets) {
        rate_limit_examine(analysis, *target);
    }
    FOR_EACH (path, analysis->paths) {
        const struct delivery delivery = {analysis, *path, replies_of(analysis, *path)};
        examine_silence(&delivery);
        examine_form(&delivery);
        edns_examine(&delivery);
        examine_authority(&delivery);
        examine_recursion(&delivery);
    }
    loss_dismiss_symptoms(
        analysis, (const struct diagnosis *const[]){&dead, &no_udp, &no_tcp, &edns_dropped, NULL});
    loss_find_dropped_queries(analysis);
    FOR_EACH (path, analysis->paths) {
        for (enum symptom_kind kind = 0; symptom_is_of_delivery(kind); kind++) {
            analysis->right_somewhere[kind] |= (*path)->symptoms[kind] == NULL;
        }
    }
}
