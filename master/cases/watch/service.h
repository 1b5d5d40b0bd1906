/* Availability and round-trip times, measured as in Specification 10 of ICANN's base Registry
 * Agreement. docs/reference/watch.md has what it leaves open. */
#pragma once

#include "master/cases/watch/events.h"
#include "master/cases/watch/round_answers.h"

enum {
    SERVICE_UDP_LIMIT_MS = 500,
    SERVICE_TCP_LIMIT_MS = 1500,
    SERVICE_MAX_ADDRESSES = 2 * DELEGATION_MAX_ADDRESSES,
    SERVICE_BUCKETS = 240,
};

struct downtime {
    int64_t total_ms;
    /* These two are of an address, and include what earlier watches saw in the same month. */
    int64_t month_ms;       /* in the present calendar month */
    int64_t worst_month_ms; /* of the months in which this watch saw it down */
    int64_t first_ms;       /* the starts of the first and last rounds in which it was down */
    int64_t last_ms;
    bool is_down;
};

struct round_trips {
    uint64_t count; /* of tests */
    uint64_t slow;  /* late or lost */
    uint64_t lost;  /* of the slow ones: sent again, or without a valid answer */
    int64_t first_slow_ms;
    int64_t last_slow_ms;
    /* Of the last round. */
    size_t refused; /* by the agents' policy, and so no tests */
    size_t answered;
    uint32_t median_us;
    uint32_t p95_us;
};

/* One address's results over one interval of the timeline. */
struct bucket {
    uint64_t tests;
    uint64_t answered;
    uint32_t median_us[TRANSPORT_COUNT]; /* the highest median of any round in it */
    bool was_down;
    uint64_t bogus; /* tests whose answer came, but does not validate */
};

struct address_service {
    struct address address;
    const struct site *site;
    bool is_tested;   /* in the last round */
    bool was_refused; /* by every node's policy, in some round */
    struct downtime downtime;
    struct round_trips trips[TRANSPORT_COUNT];
    struct bucket buckets[SERVICE_BUCKETS];
};

/* Zeroed but for `every_ms`, it is ready. */
struct service {
    int64_t every_ms;
    struct arena arena;
    struct {
        LIST_OF(struct address_service *);
    } addresses;
    struct downtime downtime;
    int64_t measured_ms;
    size_t node_count; /* of the last round */
    struct month_downtime month;
    int64_t origin_ms; /* of the first bucket */
    int64_t bucket_ms;
    size_t bucket_count;
};

void service_carry_over(struct service *service, const struct month_downtime *earlier);
/* Answers count only if they validate from one of `anchors`, unless that is NULL. */
void service_add_round(struct service *service, struct round_answers *answers,
                       const struct key_ids *anchors, struct sites *sites, struct events *events);
