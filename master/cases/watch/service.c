#include "master/cases/watch/service.h"

#include <stdlib.h>

#include "common/clock.h"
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
    bool *passed[TRANSPORT_COUNT]; /* for each node and server, indexed like `by_node` */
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

/* A test is one query. The agent sends it again if no answer comes, and that counts as a loss even
 * where a short --query-timeout brings the second answer in time. */
static bool was_sent_again(const struct exchange *exchange)
{
    return exchange->attempts > (exchange_moved_to_tcp(exchange) ? 2 : 1);
}

static void count_test(const struct round_measurement *measurement, struct round_trips *trips,
                       bool is_lost, bool is_late)
{
    trips->count++;
    trips->lost += is_lost ? 1 : 0;
    if (is_lost || is_late) {
        trips->first_slow_ms = trips->slow++ == 0 ? measurement->now_ms : trips->first_slow_ms;
        trips->last_slow_ms = measurement->now_ms;
    }
}

static int compare_times(const void *a, const void *b)
{
    const uint32_t first = *(const uint32_t *)a;
    const uint32_t second = *(const uint32_t *)b;
    return (first > second) - (first < second);
}

static bool is_refused(const struct exchange *exchange)
{
    return exchange != NULL && exchange->error != NULL &&
           exchange_failure_kind(exchange) == FAILURE_POLICY;
}

/* Says whether the address is down, by the nodes that could test it. The others go by that. */
static bool test_address(const struct round_measurement *measurement, size_t server,
                         enum dns_transport transport, struct round_trips *trips)
{
    struct round_answers *answers = measurement->answers;
    uint32_t *times = arena_array(&answers->arena, answers->node_count, sizeof(*times));
    size_t count = 0;
    const enum asked asked = transport == OVER_TCP ? ASKED_SOA_TCP : ASKED_SOA;
    trips->answered = trips->refused = 0;
    for (size_t node = 0; node < answers->node_count; node++) {
        const size_t place = node * answers->servers->count + server;
        const struct exchange *exchange = answers->by_node[place].exchanges[asked];
        trips->refused += is_refused(exchange) ? 1 : 0;
        if (exchange == NULL || is_refused(exchange)) {
            continue;
        }
        const bool is_answered = is_valid(measurement, &answers->by_node[place], asked);
        count_test(measurement, trips, !is_answered || was_sent_again(exchange),
                   exchange->rtt_us > limits_us[transport]);
        if (is_answered) {
            times[count++] = exchange->rtt_us;
        }
        if (is_answered && exchange->rtt_us <= UNANSWERED_FACTOR * limits_us[transport]) {
            trips->answered++;
            measurement->passed[transport][place] = true;
        }
    }
    qsort(times, count, sizeof(*times), compare_times);
    trips->median_us = count > 0 ? times[count / 2] : 0;
    trips->p95_us = count > 0 ? times[(95 * count - 1) / 100] : 0;
    const size_t tests = answers->node_count - trips->refused;
    const bool is_down = tests > 0 && criteria_is_majority(tests - trips->answered, tests);
    for (size_t node = 0; !is_down && node < answers->node_count; node++) {
        const size_t place = node * answers->servers->count + server;
        measurement->passed[transport][place] |=
            is_refused(answers->by_node[place].exchanges[asked]);
    }
    return is_down;
}

/* Returns true if it has gone down or come up in this round. */
static bool note_downtime(const struct round_measurement *measurement, struct downtime *downtime,
                          bool is_down)
{
    if (is_down) {
        downtime->first_ms = downtime->total_ms == 0 ? measurement->now_ms : downtime->first_ms;
        downtime->last_ms = measurement->now_ms;
        downtime->total_ms += measurement->weight_ms;
    }
    const bool has_changed = downtime->is_down != is_down;
    downtime->is_down = is_down;
    return has_changed;
}

static uint64_t count_bogus(const struct round_measurement *measurement, size_t server)
{
    const struct round_answers *answers = measurement->answers;
    uint64_t count = 0;
    for (size_t node = 0; node < answers->node_count; node++) {
        const struct node_answers *path =
            &answers->by_node[node * answers->servers->count + server];
        for (enum asked asked = ASKED_SOA; asked <= ASKED_SOA_TCP; asked++) {
            const struct site_answer *answer = path->answers[asked];
            count +=
                answer != NULL && answer->has_serial && !is_valid(measurement, path, asked) ? 1 : 0;
        }
    }
    return count;
}

static void add_bucket(struct bucket *sum, const struct bucket *more)
{
    sum->tests += more->tests;
    sum->answered += more->answered;
    sum->bogus += more->bogus;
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

static void note_month(const struct round_measurement *measurement, const struct address *address,
                       struct downtime *downtime)
{
    struct service *service = measurement->service;
    if (downtime->is_down) {
        month_downtime_extend(&service->arena, &service->month, address, measurement->weight_ms);
    }
    downtime->month_ms = month_downtime_of(&service->month, address);
    if (downtime->is_down && downtime->month_ms > downtime->worst_month_ms) {
        downtime->worst_month_ms = downtime->month_ms;
    }
}

static void measure_address(const struct round_measurement *measurement, size_t server,
                            struct address_service *address, size_t bucket)
{
    const size_t nodes = measurement->answers->node_count;
    struct round_trips *trips = address->trips;
    bool is_down = false;
    for (enum dns_transport transport = 0; transport < TRANSPORT_COUNT; transport++) {
        is_down |= test_address(measurement, server, transport, &trips[transport]);
        address->was_refused |= trips[transport].refused == nodes;
    }
    address->is_tested = true;
    note_downtime(measurement, &address->downtime, is_down);
    note_month(measurement, &measurement->answers->servers->items[server].address,
               &address->downtime);
    add_bucket(&address->buckets[bucket],
               &(struct bucket){2 * nodes - trips[OVER_UDP].refused - trips[OVER_TCP].refused,
                                trips[OVER_UDP].answered + trips[OVER_TCP].answered,
                                {trips[OVER_UDP].median_us, trips[OVER_TCP].median_us},
                                address->downtime.is_down,
                                count_bogus(measurement, server)});
}

/* For one node, the service is up if two name servers answer it on all their addresses. */
static bool is_service_down(const struct round_measurement *measurement,
                            enum dns_transport transport)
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
                all = all &&
                      measurement->passed[transport][node * answers->servers->count + places[i]];
            }
            whole[node] += all ? 1 : 0;
        }
    }
    size_t without = 0;
    for (size_t node = 0; node < nodes; node++) {
        without += whole[node] < MIN_NAMESERVERS ? 1 : 0;
    }
    return answers->is_undelegated || criteria_is_majority(without, nodes);
}

static void enter_month(struct service *service, int64_t from_ms)
{
    if (service->month.from_ms != from_ms) {
        service->month.from_ms = from_ms;
        service->month.addresses.count = 0;
    }
}

void service_carry_over(struct service *service, const struct month_downtime *earlier)
{
    enter_month(service, earlier->from_ms);
    month_downtime_add(&service->arena, &service->month, earlier);
    service->month.includes_earlier = true;
}

static void start_round(struct round_measurement *measurement)
{
    struct service *service = measurement->service;
    enter_month(service, clock_month_start_ms(measurement->now_ms));
    FOR_EACH (address, service->addresses) {
        (*address)->is_tested = false;
    }
    service->measured_ms += measurement->weight_ms;
    service->node_count = measurement->answers->node_count;
    FOR_EACH (each, measurement->answers->list) {
        const struct site_answer *answer = *each;
        if (answer->asked == ASKED_KEYS && measurement->anchors != NULL) {
            measurement->trusted_keys =
                key_ids_union(measurement->trusted_keys, anchored_keys(measurement, answer));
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
    };
    for (enum dns_transport transport = 0; transport < TRANSPORT_COUNT; transport++) {
        measurement.passed[transport] = arena_array(
            &answers->arena, answers->node_count * answers->servers->count, sizeof(bool));
    }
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
    const bool is_down =
        is_service_down(&measurement, OVER_UDP) || is_service_down(&measurement, OVER_TCP);
    if (!note_downtime(&measurement, &service->downtime, is_down)) {
        return;
    }
    if (answers->is_undelegated) {
        events_add(events, EVENT_SERVICE_DOWN,
                   "The service is down: resolvers cannot find the zone.");
    } else if (service->downtime.is_down) {
        events_add(events, EVENT_SERVICE_DOWN,
                   "The service is down: most nodes get valid answers from fewer than two name "
                   "servers.");
    } else {
        events_add(events, EVENT_SERVICE_UP, "The service is up again.");
    }
}
