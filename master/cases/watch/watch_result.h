/* What the result of a watch has beyond that of a run: its events, and its timeline. */
#pragma once

#include "master/cases/watch/events.h"
#include "master/cases/watch/key_table.h"
#include "master/cases/watch/service.h"

enum { WATCH_MAX_GAPS = 1000, WATCH_MAX_EPISODES = 1000 };

/* A time that counts neither for nor against the zone. */
struct gap {
    int64_t from_ms;
    int64_t to_ms;
    const char *reason;
};

/* The time from when a cause came until it went, worded for its last state. */
struct episode {
    enum cause_kind kind;
    enum level level;
    size_t cause_number; /* among the result's causes, from 1; 0 if that has no need of it */
    const char *summary;
    struct site_list sites;
    int64_t from_ms;
    int64_t to_ms;
};

struct key_span {
    int64_t from_ms;
    int64_t to_ms;
    bool published;
    bool signing;
};

/* The sites at which a key was published, and signed, at the same times. */
struct key_lane {
    struct site_list sites;
    struct {
        LIST_OF(struct key_span);
    } spans;
};

/* Of a key or a DS. */
struct key_timeline {
    enum key_role role;
    uint16_t key_tag;
    uint8_t algorithm;
    uint8_t digest_type; /* of a DS */
    struct {
        LIST_OF(struct key_lane);
    } lanes;
};

struct address_timeline {
    const struct named_server *server;
    int64_t down_ms;
    uint64_t round_trips[TRANSPORT_COUNT];
    uint64_t slow[TRANSPORT_COUNT];
    struct {
        LIST_OF(struct bucket);
    } buckets;
};

/* All of it is in the arena of its result. */
struct watch_result {
    struct watch_params params;
    uint32_t transfers; /* that succeeded; not stored, so only a replay has it */
    bool is_finished;
    struct event_list events;
    size_t events_omitted;

    uint32_t rounds;
    uint32_t gap_rounds; /* those of the rounds that do not count */
    int64_t from_ms;     /* the start of the first round */
    int64_t to_ms;       /* the end of the last */
    int64_t length_ms;   /* between those two, by a clock that does not step */
    int64_t gap_ms;      /* of that time */
    struct {
        LIST_OF(struct gap);
    } gaps;
    struct {
        LIST_OF(struct episode);
    } episodes;

    struct site_list sites; /* by number */
    struct {
        LIST_OF(struct key_timeline);
    } keys;

    int64_t measured_ms;
    int64_t down_ms;             /* of the service as a whole */
    struct month_downtime month; /* of the last round that counted */
    int64_t buckets_from_ms;
    int64_t bucket_ms;
    struct {
        LIST_OF(struct address_timeline);
    } addresses;
};
