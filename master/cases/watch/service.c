#include "master/cases/watch/service.h"

#include <stdlib.h>
#include <time.h>

#include "master/judge/criteria.h"

enum {
    UNANSWERED_FACTOR = 5, /* an answer later than 5 times the limit counts as lost */
    MIN_NAMESERVERS = 2,
};

static const uint32_t limits_us[] = {1000 * SERVICE_UDP_LIMIT_MS, 1000 * SERVICE_TCP_LIMIT_MS};

struct round_measurement {
    struct service *service;
    struct round_answers *answers;
    const struct key_ids *anchors;
    struct key_ids trusted_keys; /* of every site, for a node that lost the key set */
    int64_t now_ms;
    int64_t weight_ms;
    bool *passed; /* for each node and server, indexed like `by_node` */
};

static struct key_ids anchored_keys(const struct round_measurement *measurement,
                                    const struct site_answer *keys)
{
    const struct rrset_summary *rrset = keys->items.items;
    return key_ids_overlap(rrset->valid_signers, *measurement->anchors) ? rrset->members
                                                                        : (struct key_ids){0};
}

static bool is_valid(const struct round_measurement *measurement,
                     const struct node_answers *node_answers, enum asked asked)
{
    const struct site_answer *answer = node_answers->answers[asked];
    const struct site_answer *keys = node_answers->answers[ASKED_KEYS];
    if (answer == NULL || answer->items.count == 0) {
        return false;
    }
    if (measurement->anchors == NULL) {
        return true;
    }
    const struct key_ids trusted =
        keys != NULL ? anchored_keys(measurement, keys) : measurement->trusted_keys;
    return key_ids_overlap(answer->items.items[0].valid_signers, trusted) ||
           (keys == NULL && key_ids_is_empty(trusted));
}

static bool was_answered(const struct exchange *exchange)
{
    return exchange != NULL && exchange->error == NULL;
}

/* The exchange that counts as the node's test of an address, or NULL if it got no valid answer.
 * If the SOA query had to be sent again, its time measures a lost packet and not a round trip, so
 * we take the quickest answer to the round's other questions instead. */
static const struct exchange *test(const struct round_measurement *measurement,
                                   const struct node_answers *node_answers,
                                   enum dns_transport transport)
{
    static const enum asked others[] = {ASKED_NS, ASKED_DENIAL, ASKED_KEYS};
    const enum asked asked = transport == OVER_TCP ? ASKED_SOA_TCP : ASKED_SOA;
    const struct exchange *best = node_answers->exchanges[asked];
    if (was_answered(best) && !is_valid(measurement, node_answers, asked)) {
        return NULL;
    }
    best = was_answered(best) ? best : NULL;
    if (transport == OVER_TCP || (best != NULL && best->attempts == 1)) {
        return best;
    }
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        const struct exchange *other = node_answers->exchanges[others[i]];
        if (is_valid(measurement, node_answers, others[i]) &&
            (best == NULL || other->rtt_us < best->rtt_us)) {
            best = other;
        }
    }
    return best;
}

static int compare_times(const void *a, const void *b)
{
    const uint32_t first = *(const uint32_t *)a;
    const uint32_t second = *(const uint32_t *)b;
    return (first > second) - (first < second);
}

static void test_address(const struct round_measurement *measurement, size_t server,
                         enum dns_transport transport, struct round_trips *trips)
{
    struct round_answers *answers = measurement->answers;
    uint32_t *times = arena_array(&answers->arena, answers->node_count, sizeof(*times));
    size_t count = 0;
    trips->answered = 0;
    for (size_t node = 0; node < answers->node_count; node++) {
        const size_t place = node * answers->servers->count + server;
        const struct exchange *exchange = test(measurement, &answers->by_node[place], transport);
        if (exchange == NULL) {
            continue;
        }
        times[count++] = exchange->rtt_us;
        if (exchange->rtt_us > limits_us[transport]) {
            trips->first_slow_ms = trips->slow++ == 0 ? measurement->now_ms : trips->first_slow_ms;
            trips->last_slow_ms = measurement->now_ms;
        }
        if (exchange->rtt_us <= UNANSWERED_FACTOR * limits_us[transport]) {
            trips->answered++;
            measurement->passed[place] |= transport == OVER_UDP;
        }
    }
    qsort(times, count, sizeof(*times), compare_times);
    trips->count += count;
    trips->median_us = count > 0 ? times[count / 2] : 0;
    trips->p95_us = count > 0 ? times[(95 * count - 1) / 100] : 0;
}

/* Returns true if it has gone down or come up in this round. */
static bool note_downtime(const struct round_measurement *measurement, struct downtime *downtime,
                          bool is_down)
{
    if (is_down) {
        downtime->first_ms = downtime->total_ms == 0 ? measurement->now_ms : downtime->first_ms;
        downtime->last_ms = measurement->now_ms;
        downtime->total_ms += measurement->weight_ms;
        downtime->month_ms += measurement->weight_ms;
    }
    if (downtime->month_ms > downtime->worst_month_ms) {
        downtime->worst_month_ms = downtime->month_ms;
    }
    const bool has_changed = downtime->is_down != is_down;
    downtime->is_down = is_down;
    return has_changed;
}

static void add_bucket(struct bucket *sum, const struct bucket *more)
{
    sum->tests += more->tests;
    sum->answered += more->answered;
    sum->was_down |= more->was_down;
    for (enum dns_transport transport = 0; transport < TRANSPORT_COUNT; transport++) {
        if (more->median_us[transport] > sum->median_us[transport]) {
            sum->median_us[transport] = more->median_us[transport];
        }
    }
}

/* To keep memory bounded, neighbouring buckets are merged whenever the watch outgrows them. */
static size_t find_bucket(struct service *service, int64_t now_ms)
{
    if (service->bucket_count == 0) {
        service->origin_ms = now_ms;
        service->bucket_ms = service->every_ms;
    }
    /* A round may start a little early or late. */
    const int64_t age_ms =
        now_ms > service->origin_ms ? now_ms - service->origin_ms + service->every_ms / 2 : 0;
    for (; age_ms / service->bucket_ms >= SERVICE_BUCKETS; service->bucket_ms *= 2) {
        FOR_EACH (address, service->addresses) {
            struct bucket *buckets = (*address)->buckets;
            for (size_t i = 1; i < SERVICE_BUCKETS; i++) {
                const struct bucket moved = buckets[i];
                buckets[i] = (struct bucket){0};
                add_bucket(&buckets[i / 2], &moved);
            }
        }
        service->bucket_count = (service->bucket_count + 1) / 2;
    }
    const size_t bucket = (size_t)(age_ms / service->bucket_ms);
    service->bucket_count = bucket < service->bucket_count ? service->bucket_count : bucket + 1;
    return bucket;
}

static struct address_service *find_address(struct service *service, const struct server *server,
                                            struct sites *sites)
{
    FOR_EACH (known, service->addresses) {
        if (address_compare(&(*known)->address, &server->address) == 0) {
            return *known;
        }
    }
    if (service->addresses.count == SERVICE_MAX_ADDRESSES) {
        return NULL;
    }
    struct address_service *added = arena_array(&service->arena, 1, sizeof(*added));
    added->address = server->address;
    added->site = sites_find(sites, server->name, &server->address, NULL, false);
    return *LIST_PUSH(&service->arena, service->addresses) = added;
}

/* A node has one try over TCP a round, so it takes two rounds to tell an outage from loss. */
static void measure_address(const struct round_measurement *measurement, size_t server,
                            struct address_service *address, size_t bucket)
{
    const size_t nodes = measurement->answers->node_count;
    struct round_trips *trips = address->trips;
    test_address(measurement, server, OVER_UDP, &trips[OVER_UDP]);
    test_address(measurement, server, OVER_TCP, &trips[OVER_TCP]);
    const bool lacks_tcp = criteria_is_majority(nodes - trips[OVER_TCP].answered, nodes);
    const bool tcp_is_down = lacks_tcp && address->lacked_tcp;
    address->lacked_tcp = lacks_tcp;
    address->is_tested = true;
    for (size_t node = 0; tcp_is_down && node < nodes; node++) {
        measurement->passed[node * measurement->answers->servers->count + server] = false;
    }
    note_downtime(measurement, &address->downtime,
                  tcp_is_down || criteria_is_majority(nodes - trips[OVER_UDP].answered, nodes));
    add_bucket(&address->buckets[bucket],
               &(struct bucket){2 * nodes,
                                trips[OVER_UDP].answered + trips[OVER_TCP].answered,
                                {trips[OVER_UDP].median_us, trips[OVER_TCP].median_us},
                                address->downtime.is_down});
}

/* For one node, the service is up if two name servers answer it on all their addresses. */
static bool is_service_down(const struct round_measurement *measurement)
{
    struct round_answers *answers = measurement->answers;
    const size_t nodes = answers->node_count;
    size_t *whole = arena_array(&answers->arena, nodes, sizeof(*whole));
    size_t *places = arena_array(&answers->arena, answers->servers->count, sizeof(*places));
    FOR_EACH (nameserver, answers->round->evidence->delegation.nameservers) {
        size_t count = 0;
        for (size_t i = 0; i < answers->servers->count; i++) {
            if (address_list_has(&nameserver->addresses, &answers->servers->items[i].address)) {
                places[count++] = i;
            }
        }
        for (size_t node = 0; count > 0 && node < nodes; node++) {
            bool all = true;
            for (size_t i = 0; i < count; i++) {
                all = all && measurement->passed[node * answers->servers->count + places[i]];
            }
            whole[node] += all ? 1 : 0;
        }
    }
    size_t without = 0;
    for (size_t node = 0; node < nodes; node++) {
        without += whole[node] < MIN_NAMESERVERS ? 1 : 0;
    }
    return criteria_is_majority(without, nodes);
}

static void start_round(struct round_measurement *measurement)
{
    struct service *service = measurement->service;
    const time_t seconds = (time_t)(measurement->now_ms / 1000);
    struct tm date = {0};
    gmtime_r(&seconds, &date);
    const bool new_month = service->month != 12 * date.tm_year + date.tm_mon;
    service->month = 12 * date.tm_year + date.tm_mon;
    service->downtime.month_ms = new_month ? 0 : service->downtime.month_ms;
    FOR_EACH (address, service->addresses) {
        (*address)->is_tested = false;
        (*address)->downtime.month_ms = new_month ? 0 : (*address)->downtime.month_ms;
    }
    service->measured_ms += measurement->weight_ms;
    service->node_count = measurement->answers->node_count;
    FOR_EACH (each, measurement->answers->list) {
        const struct site_answer *answer = *each;
        if (answer->asked == ASKED_KEYS && measurement->anchors != NULL) {
            measurement->trusted_keys =
                key_ids_union(measurement->trusted_keys, anchored_keys(measurement, answer));
        }
        FOR_EACH (seen, answer->seen) {
            service->udp_answers += seen->exchange->tcp ? 0 : 1;
            service->udp_repeated += !seen->exchange->tcp && seen->exchange->attempts > 1 ? 1 : 0;
        }
    }
}

void service_add_round(struct service *service, struct round_answers *answers,
                       const struct key_ids *anchors, struct sites *sites, struct events *events)
{
    const struct round *round = answers->round;
    const int64_t took_ms = round->finished_ms - round->started_ms;
    struct round_measurement measurement = {
        service,
        answers,
        anchors,
        .now_ms = round->started_ms,
        .weight_ms = took_ms > service->every_ms ? took_ms : service->every_ms,
        .passed = arena_array(&answers->arena, answers->node_count * answers->servers->count,
                              sizeof(bool)),
    };
    start_round(&measurement);
    const size_t bucket = find_bucket(service, measurement.now_ms);
    for (size_t i = 0; i < answers->servers->count; i++) {
        struct address_service *address = find_address(service, &answers->servers->items[i], sites);
        struct address_service uncounted;
        if (address == NULL) {
            uncounted = (struct address_service){0};
            address = &uncounted;
        }
        measure_address(&measurement, i, address, bucket);
    }
    if (!note_downtime(&measurement, &service->downtime, is_service_down(&measurement))) {
        return;
    }
    if (service->downtime.is_down) {
        events_add(events, EVENT_SERVICE_DOWN,
                   "The service is down: most nodes get valid answers from fewer than two name "
                   "servers.");
    } else {
        events_add(events, EVENT_SERVICE_UP, "The service is up again.");
    }
}
