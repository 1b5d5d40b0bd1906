/* An operator starts rollovers that overlap, and takes whatever step the watch announces as safe,
 * in any order and at any moment, while sites lag, go silent or fall back, signatures break, nodes
 * are lost, and the master stops or has its clock set. No cache may ever fail to validate.
 *
 * Time is simulated. PDT_SEED is the first seed, and PDT_SEEDS their number. */
#include <stdio.h>

#include "master/campaign/watch/judge.h"
#include "tests/unit/rolling_zone.h"

enum { TICK = 10, EVERY = 60, LENGTH = 8 * 3600, USUAL_SEEDS = 12 };

/* The two nodes reach different sites at the first address. */
enum { NODES = 2, ADDRESSES = 2, SITES = 3, SERVERS = SITES + 2 };

/* A site of the zone, or after those a server of the parent. */
struct model_server {
    struct zone_version serves;
    struct zone_version before;
    int64_t lags_until;
    int64_t silent_until;
    int64_t corrupt_until;
    struct response *responses[2]; /* NULL once what it serves has changed */
};

struct advice {
    enum step step;
    int64_t from; /* by the true time */
};

struct world {
    unsigned seed;
    uint64_t chance;
    int64_t now; /* the true time, in seconds */
    struct zone_version primary;
    struct zone_version registry; /* the DS set */
    struct model_server servers[SERVERS];
    struct model_cache cache;

    uint32_t unused_keys;
    uint32_t done[STEP_COUNT];           /* the keys that each step has been taken for */
    struct advice advice[MODEL_KEYS][2]; /* for each key, and for its DS */
    /* The watch cannot answer for a change that it has not seen, unless it advised it. So the
     * operator waits for a whole round after any other. */
    bool has_unseen_change;
    struct model_server *fallen_back;

    bool loses_nothing;
    int64_t lost_until[NODES];
    int64_t stopped_until;
    int64_t clock_ahead;
    struct round round;
    struct watch_judge *judge;
};

static size_t steps_taken[STEP_COUNT];
static size_t steps_taken_back;

/* SplitMix64. */
static uint32_t below(struct world *w, uint32_t limit)
{
    uint64_t bits = w->chance += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return (uint32_t)((bits ^ bits >> 31) % limit);
}

static bool about_every(struct world *w, uint32_t seconds)
{
    return below(w, seconds / TICK) == 0;
}

static uint32_t any_ttl(struct world *w)
{
    return 30U << below(w, 6);
}

static void require(const struct world *w, bool condition, const char *what)
{
    if (!condition) {
        FOR_EACH (event, w->judge->watch->events) {
            if (event_types[event->kind].subject != ABOUT_CAUSE) {
                print_error("%u: %s\n", event->round, event->message);
            }
        }
        fail_msg("PDT_SEED=%u, after round %u: %s", w->seed, w->round.number, what);
    }
}

static uint32_t algorithm_of(uint32_t keys)
{
    return ((keys & model_algorithms[0]) != 0 ? model_algorithms[0] : 0) |
           ((keys & model_algorithms[1]) != 0 ? model_algorithms[1] : 0);
}

/* 0 once there is none left. */
static uint32_t new_key(struct world *w, uint32_t among)
{
    const uint32_t left = w->unused_keys & among;
    const uint32_t key = left & -left;
    w->unused_keys &= ~key;
    return key;
}

static void hold(struct model_cache *cache, const struct zone_version *zone, bool of_parent,
                 uint32_t valid, int64_t now)
{
    model_hold(
        cache, of_parent ? MODEL_DS : MODEL_KEY_SET,
        (struct model_rrset){zone->published, zone->key_signers & valid, now + zone->key_ttl});
    if (!of_parent) {
        model_hold(cache, MODEL_DATA,
                   (struct model_rrset){0, zone->data_signers & valid, now + zone->data_ttl});
    }
}

static void serve(struct model_server *server, struct zone_version zone)
{
    if (memcmp(&server->serves, &zone, sizeof(zone)) != 0) {
        server->serves = zone;
        server->responses[0] = server->responses[1] = NULL;
    }
}

static bool is_current(const struct world *w, size_t server)
{
    struct zone_version zone = w->servers[server].serves;
    zone.corrupt = 0;
    return memcmp(&zone, server < SITES ? &w->primary : &w->registry, sizeof(zone)) == 0;
}

static bool are_all_current(const struct world *w)
{
    bool all = true;
    for (size_t i = 0; i < SERVERS; i++) {
        all &= is_current(w, i);
    }
    return all;
}

/* Only where that breaks nothing by itself. */
static void fall_back(struct world *w, size_t number)
{
    struct model_server *server = &w->servers[number];
    struct model_cache trial = w->cache;
    hold(&trial, &server->before, number >= SITES, UINT32_MAX, w->now);
    if (are_all_current(w) && !w->has_unseen_change && model_is_sound(&trial, true)) {
        serve(server, server->before);
        server->lags_until = w->now + below(w, 900);
        w->fallen_back = server;
        w->has_unseen_change = true;
    }
}

static void run_server(struct world *w, size_t number)
{
    struct model_server *server = &w->servers[number];
    if (about_every(w, 15000)) {
        server->lags_until = w->now + below(w, 2000);
    }
    if (about_every(w, 15000)) {
        server->silent_until = w->now + below(w, 2000);
    }
    if (about_every(w, 6000)) {
        fall_back(w, number);
    }
    struct zone_version zone = server->serves;
    if (!is_current(w, number) && w->now >= server->lags_until && server != w->fallen_back &&
        about_every(w, 30)) {
        server->before = zone;
        server->before.corrupt = 0;
        zone = number < SITES ? w->primary : w->registry;
    }
    zone.corrupt = w->now < server->corrupt_until ? server->serves.corrupt : 0;
    if (number < SITES && about_every(w, 15000)) {
        server->corrupt_until = w->now + below(w, 1000);
        zone.corrupt = below(w, UINT32_MAX);
    }
    serve(server, zone);
}

static uint32_t algorithms_in_use(const struct world *w)
{
    uint32_t keys = w->primary.published | w->primary.data_signers | w->registry.published;
    for (size_t kind = 0; kind < MODEL_KINDS; kind++) {
        for (size_t i = 0; i < w->cache.counts[kind]; i++) {
            keys |= w->cache.held[kind][i].members | w->cache.held[kind][i].signers;
        }
    }
    return algorithm_of(keys);
}

/* The first step of each rollover of RFC 6781, 4.1, which needs no wait. */
static void start_rollover(struct world *w)
{
    struct zone_version *zone = &w->primary;
    const uint32_t algorithm = algorithms_in_use(w);
    const uint32_t role = (zone->data_signers & SEP_KEYS) != 0 ? SEP_KEYS : ~SEP_KEYS;
    if (algorithm == UINT32_MAX || w->has_unseen_change || !are_all_current(w)) {
        return;
    }
    const uint32_t choice = below(w, 11);
    if (choice < 2) {
        zone->published |= new_key(w, algorithm & role);
    } else if (choice < 6) {
        const uint32_t key = new_key(w, algorithm & (choice < 4 ? role : SEP_KEYS));
        zone->published |= key;
        zone->data_signers |= choice < 4 ? key : 0;
        zone->key_signers |= key & SEP_KEYS;
    } else if (choice < 8) {
        w->registry.published |= new_key(w, algorithm & SEP_KEYS);
    } else if (choice == 8 && (w->unused_keys & ~algorithm & SEP_KEYS) != 0) {
        zone->data_signers |= new_key(w, ~algorithm & role);
    } else {
        zone->key_ttl = any_ttl(w);
        zone->data_ttl = any_ttl(w);
    }
    w->has_unseen_change = true;
}

static void withdraw(struct world *w, uint32_t key)
{
    struct zone_version *zone = &w->primary;
    const uint32_t algorithm = algorithm_of(key);
    const bool ends_algorithm = (zone->key_signers & algorithm) == key;
    zone->published &= ends_algorithm ? ~algorithm : ~key;
    zone->key_signers &= ~key;
    if (!ends_algorithm && below(w, 2) == 0) {
        zone->data_signers &= ~key;
    }
}

/* Each is taken in its widest sense. */
static void take_step(struct world *w, enum step step, uint32_t key)
{
    struct zone_version *zone = &w->primary;
    steps_taken[step]++;
    w->done[step] |= key;
    if (step == STEP_PUBLISH) {
        const uint32_t ksk = (key & SEP_KEYS) != 0 ? key : new_key(w, algorithm_of(key) & SEP_KEYS);
        zone->published |= key | ksk;
        zone->key_signers |= ksk;
    } else if (step == STEP_SIGN || step == STEP_SIGN_ALONE) {
        zone->data_signers = key;
    } else if (step == STEP_SWAP_DS) {
        w->registry.published = key;
    } else if (step == STEP_SWAP_KSK) {
        zone->published = (zone->published & ~zone->key_signers) | key;
        zone->key_signers = key;
    } else if (step == STEP_WITHDRAW) {
        withdraw(w, key);
    } else {
        zone->data_signers &= ~key;
    }
}

/* A step is taken once. Another step may do its work too. */
static bool is_done(const struct world *w, enum step step, uint32_t key)
{
    return (w->done[step] & key) != 0 ||
           (step == STEP_SIGN_ALONE && w->primary.data_signers == key) ||
           (step == STEP_SWAP_DS && w->registry.published == key) ||
           (step == STEP_WITHDRAW && (w->primary.published & key) == 0) ||
           (step == STEP_UNSIGN && (w->primary.data_signers & key) == 0);
}

static void run_operator(struct world *w)
{
    for (size_t i = 0; i < 2 * (size_t)MODEL_KEYS; i++) {
        struct advice *advice = &w->advice[i / 2][i % 2];
        const uint32_t key = UINT32_C(1) << i / 2;
        if (advice->step != STEP_NONE && !is_done(w, advice->step, key) && !w->has_unseen_change &&
            w->now >= advice->from && about_every(w, w->seed % 2 == 0 ? 20 : 300)) {
            take_step(w, advice->step, key);
        }
        if (is_done(w, advice->step, key)) {
            w->done[advice->step] |= key;
            advice->step = STEP_NONE;
        }
    }
    if (about_every(w, 900)) {
        start_rollover(w);
    }
}

static struct address address_of(size_t number)
{
    return (struct address){ADDRESS_V4_SIZE, {192, 0, 2, (uint8_t)(1 + number)}};
}

static struct response *response_of(struct world *w, size_t number, ldns_rr_type type)
{
    struct model_server *server = &w->servers[number];
    struct response **response = &server->responses[type == LDNS_RR_TYPE_SOA];
    if (*response == NULL) {
        size_t size = 0;
        uint8_t *wire = zone_response(&server->serves, type, (uint8_t)number, &size);
        *response = evidence_add_response(w->round.evidence, wire, size);
        free(wire);
    }
    return *response;
}

static struct evidence *new_evidence(void)
{
    struct evidence *evidence = evidence_new();
    evidence->delegation.zone = ZONE;
    evidence->settings = (struct settings){.cases = WATCH_ROUND_CASES,
                                           .subdomain = "nic." ZONE,
                                           .min_nodes = 1,
                                           .query_timeout_ms = SPEC_QUERY_TIMEOUT_MS,
                                           .ipv4 = true};
    LIST_PUSH(&evidence->arena, evidence->nodes)->name = "a";
    LIST_PUSH(&evidence->arena, evidence->nodes)->name = "b";
    for (size_t i = 0; i < ADDRESSES; i++) {
        const struct address address = address_of(i);
        struct nameserver *server = LIST_PUSH(&evidence->arena, evidence->delegation.nameservers);
        server->name = i == 0 ? "a.test." : "b.test.";
        address_list_add(&evidence->arena, &server->addresses, &address);
        for (size_t j = 0; j < 2; j++) {
            const struct question question = {ZONE, .type = j == 0 ? LDNS_RR_TYPE_SOA
                                                                   : LDNS_RR_TYPE_DNSKEY};
            struct query *query = evidence_add_query(evidence, &address, &question);
            query->wire = question_wire(&evidence->arena, &question, &query->wire_size);
        }
    }
    return evidence;
}

/* What a round's answers showed. */
struct sight {
    struct model_cache answers; /* with only the signatures that verify */
    bool is_whole;
};

static bool answers(struct world *w, size_t server, struct sight *sight)
{
    const bool does = w->round.number == 1 || w->loses_nothing ||
                      (w->now >= w->servers[server].silent_until && below(w, 50) != 0);
    sight->is_whole &= does;
    return does;
}

static void ask_sites(struct world *w, size_t number, struct sight *sight)
{
    const struct evidence *evidence = w->round.evidence;
    struct run_node *node = &evidence->nodes.items[number];
    node->unavailable = w->round.number > 1 && w->now < w->lost_until[number] ? "lost" : NULL;
    node->exchanges.count = 0;
    sight->is_whole &= node->unavailable == NULL;
    for (size_t i = 0; node->unavailable == NULL && i < evidence->queries.count; i++) {
        const size_t site = i < 2 ? number : SITES - 1;
        const uint16_t type = evidence->queries.items[i]->question.type;
        struct exchange *exchange = run_node_append(node, evidence->queries.count);
        *exchange =
            (struct exchange){evidence->queries.items[i], .error = "timeout",
                              .received_ms = w->round.started_ms, .attempts = 1, .round = 1};
        if (!answers(w, site, sight)) {
            continue;
        }
        exchange->response = response_of(w, site, type);
        exchange->error = NULL;
        const struct zone_version *zone = &w->servers[site].serves;
        if (type == LDNS_RR_TYPE_SOA) {
            model_hold(&sight->answers, MODEL_DATA,
                       (struct model_rrset){.signers = zone->data_signers & ~zone->corrupt});
        } else {
            model_hold(&sight->answers, MODEL_KEY_SET,
                       (struct model_rrset){zone->published,
                                            .signers = zone->key_signers & ~zone->corrupt});
        }
    }
}

static void ask_parent(struct world *w, struct sight *sight)
{
    struct evidence *evidence = w->round.evidence;
    evidence->delegation.parent_answers.count = 0;
    for (size_t i = SITES; i < SERVERS; i++) {
        struct parent_answer *answer =
            LIST_PUSH(&evidence->arena, evidence->delegation.parent_answers);
        *answer = (struct parent_answer){.parent = ".",
                                         .server = "parent.test.",
                                         .address = address_of(i),
                                         .type = LDNS_RR_TYPE_DS,
                                         .received_ms = w->round.started_ms,
                                         .error = "timeout"};
        if (answers(w, i, sight)) {
            struct response_room room;
            const struct response *response = response_of(w, i, LDNS_RR_TYPE_DS);
            answer->wire =
                arena_copy(&evidence->arena, response_wire(response, &room), response->size);
            answer->size = response->size;
            answer->error = NULL;
            hold(&sight->answers, &w->servers[i].serves, true, 0, 0);
        }
    }
}

static bool signs_all(const struct sight *sight, enum model_kind kind, uint32_t key)
{
    bool all = true;
    for (size_t i = 0; i < sight->answers.counts[kind]; i++) {
        all &= (sight->answers.held[kind][i].signers & key) != 0;
    }
    return all;
}

/* The operator goes by a promised time too, unless the promise has a condition. */
static void heed(struct world *w, const struct event *event, const struct sight *sight)
{
    const uint32_t key = zone_key_with_tag(event->key_tag);
    require(w, key != 0, "advice names an unknown key");
    struct advice *advice = &w->advice[__builtin_ctz(key)][event->step == STEP_SWAP_KSK];
    if (event->kind == EVENT_STEP_UNSAFE) {
        steps_taken_back += advice->step != STEP_NONE;
        advice->step = STEP_NONE;
        return;
    }
    require(w, model_is_sound(&sight->answers, false), "advice comes while answers are bogus");
    require(w,
            (event->step != STEP_SIGN_ALONE || signs_all(sight, MODEL_DATA, key)) &&
                (event->step != STEP_SWAP_DS || signs_all(sight, MODEL_KEY_SET, key)),
            "advice rests on a signature that does not verify");
    if (event->kind == EVENT_STEP_SAFE) {
        *advice = (struct advice){event->step, w->now};
    } else if (strstr(event->message, "unless") == NULL) {
        *advice = (struct advice){event->step, event->safe_ms / 1000 - w->clock_ahead};
    }
}

static void run_round(struct world *w)
{
    struct round *round = &w->round;
    struct sight sight = {.is_whole = true};
    round->number++;
    round->evidence->started_ms = round->started_ms = 1000 * (w->now + w->clock_ahead);
    round->evidence->finished_ms = round->finished_ms = round->started_ms + 100;
    for (size_t node = 0; node < NODES; node++) {
        ask_sites(w, node, &sight);
    }
    ask_parent(w, &sight);
    watch_judge_round(w->judge, round);
    round->resumed = round->new_evidence = false;
    round->clock.disturbance = UNDISTURBED;
    FOR_EACH (event, w->judge->events.list) {
        if (event_types[event->kind].subject == ABOUT_STEP) {
            heed(w, event, &sight);
        }
    }
    if (w->judge->coverage.in_gap) {
        return;
    }
    for (size_t i = 0; !model_is_sound(&sight.answers, false) && i < 2 * (size_t)MODEL_KEYS; i++) {
        require(w, w->advice[i / 2][i % 2].step == STEP_NONE,
                "advice stands while answers are bogus");
    }
    if (sight.is_whole && (w->fallen_back != NULL || are_all_current(w))) {
        w->has_unseen_change = false;
        w->fallen_back = NULL;
    }
}

/* A master that is stopped does not notice its clock being set forward. */
static void run_master(struct world *w)
{
    for (size_t node = 0; node < NODES; node++) {
        w->lost_until[node] = about_every(w, 8000) ? w->now + below(w, 2000) : w->lost_until[node];
    }
    if (w->round.number > 0 && about_every(w, 10000)) {
        w->stopped_until = w->now + below(w, 1000);
        w->round.resumed = true;
        w->clock_ahead += below(w, 2) * below(w, 2000);
    }
    if (w->round.number > 0 && about_every(w, 5000)) {
        const int64_t step = (int64_t)below(w, 3000) - 1500;
        w->clock_ahead += step;
        w->round.clock =
            (struct round_clock){w->round.clock.stepped_ms + 1000 * step, DISTURBED_BY_CLOCK_STEP};
    }
    if (w->now % EVERY == 0 && w->now >= w->stopped_until) {
        run_round(w);
    }
}

static void simulate(unsigned seed)
{
    struct world w = {seed, seed, ZONE_START - 5 * EVERY, .unused_keys = UINT32_MAX};
    const uint32_t algorithm = model_algorithms[below(&w, 2)];
    const uint32_t ksk = new_key(&w, algorithm & SEP_KEYS);
    const uint32_t zsk = below(&w, 4) == 0 ? ksk : new_key(&w, algorithm & ~SEP_KEYS);
    w.primary = (struct zone_version){ksk | zsk, ksk, zsk, .key_ttl = any_ttl(&w)};
    w.primary.data_ttl = any_ttl(&w);
    w.registry = (struct zone_version){ksk, .key_ttl = any_ttl(&w)};
    for (size_t i = 0; i < SERVERS; i++) {
        w.servers[i].serves = w.servers[i].before = i < SITES ? w.primary : w.registry;
    }
    struct evidence *base = new_evidence();
    w.round = (struct round){.evidence = new_evidence(), .new_evidence = true};
    w.judge =
        watch_judge_new(base, &(struct watch_params){INT64_C(1000) * EVERY, .reads_parent = true});
    /* The first rollover begins shortly before the watch. No watch can know that a TTL was longer
     * before it began. */
    const struct zone_version first = w.primary;
    start_rollover(&w);
    w.primary.key_ttl = first.key_ttl;
    w.primary.data_ttl = first.data_ttl;
    for (; w.now < ZONE_START + LENGTH; w.now += TICK) {
        model_expire(&w.cache, w.now);
        for (size_t i = 0; i < SERVERS; i++) {
            /* What a server had is served until this moment, and what it gets from it on. */
            hold(&w.cache, &w.servers[i].serves, i >= SITES, UINT32_MAX, w.now);
            run_server(&w, i);
            hold(&w.cache, &w.servers[i].serves, i >= SITES, UINT32_MAX, w.now);
        }
        require(&w, model_is_sound(&w.cache, true), "a cache fails to validate");
        if (w.now >= ZONE_START) {
            run_master(&w);
            run_operator(&w);
        }
    }
    watch_judge_free(w.judge);
    evidence_free(w.round.evidence);
    evidence_free(base);
}

static unsigned number_from(const char *variable, unsigned otherwise)
{
    const char *text = getenv(variable);
    return text != NULL ? (unsigned)strtoul(text, NULL, 10) : otherwise;
}

/* A watch that advised nothing would be safe too, so it goes on until each step has been taken. */
static void following_the_advice_breaks_no_cache(void **state)
{
    (void)state;
    const unsigned first = number_from("PDT_SEED", 1);
    const unsigned least = number_from("PDT_SEEDS", USUAL_SEEDS);
    bool has_all = false;
    for (unsigned i = 0; i < least || !has_all; i++) {
        assert_true(i < least + 100);
        simulate(first + i);
        has_all = steps_taken_back > 0;
        for (enum step step = STEP_NONE + 1; step < STEP_COUNT; step++) {
            has_all &= steps_taken[step] > 0;
        }
    }
    for (enum step step = STEP_NONE + 1; step < STEP_COUNT; step++) {
        print_message("%s: %zu, ", step_name(step), steps_taken[step]);
    }
    print_message("taken back: %zu\n", steps_taken_back);
}

/* The rest are fixed stories, in which nothing is lost and nobody acts on the advice. Keys of even
 * number have one algorithm, and the others the second. */
enum { ZSK = 1, OTHER_ZSK = 2, KSK = 4, OTHER_KSK = 8, NEW_ZSK = 16, NEW_KSK = 64 };
enum { SHORT_TTL = 60, LARGEST_TTL = 3600 };

static void publish(struct world *w, uint32_t keys, uint32_t data_signers, uint32_t ds)
{
    for (size_t i = 0; i < SITES; i++) {
        serve(&w->servers[i], (struct zone_version){keys, keys & SEP_KEYS, data_signers,
                                                    .key_ttl = SHORT_TTL, .data_ttl = SHORT_TTL});
    }
    for (size_t i = SITES; i < SERVERS; i++) {
        serve(&w->servers[i], (struct zone_version){ds, .key_ttl = SHORT_TTL});
    }
}

static int begin_story(void **state)
{
    struct world *w = *state = test_calloc(1, sizeof(*w));
    w->now = ZONE_START;
    w->loses_nothing = true;
    w->round = (struct round){.evidence = new_evidence(), .new_evidence = true};
    w->judge = watch_judge_new(new_evidence(),
                               &(struct watch_params){INT64_C(1000) * EVERY, .reads_parent = true});
    return 0;
}

static int end_story(void **state)
{
    struct world *w = *state;
    struct evidence *base = w->judge->base;
    watch_judge_free(w->judge);
    evidence_free(w->round.evidence);
    evidence_free(base);
    test_free(w);
    return 0;
}

static void pass_time(struct world *w, int64_t seconds)
{
    for (const int64_t end = w->now + seconds; w->now < end; w->now += EVERY) {
        run_round(w);
        w->round.transfer = NULL;
    }
}

static enum step safe_step(const struct world *w, uint32_t key, bool of_ds)
{
    const struct advice *advice = &w->advice[__builtin_ctz(key)][of_ds];
    return advice->from < w->now ? advice->step : STEP_NONE;
}

/* The step is advised for a zone of one algorithm, but not while `other` adds a second. */
static void check_second_algorithm(struct world *w, enum step step, uint32_t other)
{
    const bool of_ds = step == STEP_SWAP_KSK;
    const uint32_t key = of_ds ? NEW_KSK : NEW_ZSK;
    const uint32_t keys = KSK | ZSK | (of_ds ? 0 : key);
    const uint32_t signers = ZSK | (step == STEP_SIGN_ALONE ? key : 0);
    const uint32_t ds = KSK | (of_ds ? key : 0);
    publish(w, KSK | ZSK | other, ZSK | OTHER_ZSK, KSK | (other & SEP_KEYS));
    pass_time(w, EVERY);
    publish(w, keys | other, signers | OTHER_ZSK, ds | (other & SEP_KEYS));
    pass_time(w, 600);
    assert_int_equal(safe_step(w, key, of_ds), STEP_NONE);
    publish(w, keys | other, signers | OTHER_ZSK, ds);
    pass_time(w, 300);
    publish(w, keys, signers | OTHER_ZSK, ds);
    pass_time(w, 300);
    publish(w, keys, signers, ds);
    pass_time(w, 600);
    assert_int_equal(safe_step(w, key, of_ds), step);
}

static void no_key_takes_over_from_two_algorithms(void **state)
{
    check_second_algorithm(*state, STEP_SIGN, OTHER_KSK | OTHER_ZSK);
}

static void no_key_signs_alone_for_two_algorithms(void **state)
{
    check_second_algorithm(*state, STEP_SIGN_ALONE, OTHER_KSK | OTHER_ZSK);
}

static void no_ksk_is_swapped_beside_another_algorithm(void **state)
{
    check_second_algorithm(*state, STEP_SWAP_KSK, OTHER_ZSK);
}

static struct transfer signed_by(uint32_t keys)
{
    struct transfer transfer = {
        .serial = 1, .signatures = 1, .largest_ttl = LARGEST_TTL, .signer_sets.count = 1};
    struct signer_set *set = transfer.signer_sets.items;
    for (size_t i = 0; i < MODEL_KEYS; i++) {
        if ((keys >> i & 1) != 0) {
            set->items[set->count++] = (struct signer){ldns_key_keytag(zone_keys[i]),
                                                       (uint8_t)ldns_key_algorithm(zone_keys[i])};
        }
    }
    return transfer;
}

static void expect_after_largest_ttl(struct world *w, int64_t since, uint32_t key, enum step step)
{
    pass_time(w, since + LARGEST_TTL - w->now);
    assert_int_equal(safe_step(w, key, false), STEP_NONE);
    pass_time(w, 300);
    assert_int_equal(safe_step(w, key, false), step);
}

/* The new algorithm may have begun to sign a moment before the watch. */
static void data_from_before_the_watch_has_the_largest_ttl(void **state)
{
    struct world *w = *state;
    struct transfer transfer = signed_by(ZSK | OTHER_ZSK);
    publish(w, KSK | ZSK, ZSK | OTHER_ZSK, KSK);
    pass_time(w, EVERY);
    w->round.transfer = &transfer;
    publish(w, KSK | ZSK | OTHER_KSK | OTHER_ZSK, ZSK | OTHER_ZSK, KSK);
    expect_after_largest_ttl(w, ZONE_START, OTHER_KSK, STEP_SWAP_DS);
}

/* Only sites that lag show the old key's signatures, and a gap has the wait worked out again. */
static void a_gap_does_not_shorten_the_largest_ttl(void **state)
{
    struct world *w = *state;
    struct transfer transfer = signed_by(NEW_ZSK);
    w->round.transfer = &transfer;
    publish(w, KSK | ZSK | NEW_ZSK, ZSK, KSK);
    pass_time(w, 1200);
    const int64_t replaced = w->now;
    publish(w, KSK | ZSK | NEW_ZSK, NEW_ZSK, KSK);
    pass_time(w, 600);
    w->round.clock.disturbance = DISTURBED_BY_STOP;
    expect_after_largest_ttl(w, replaced, ZSK, STEP_WITHDRAW);
}

#define STORY(test) cmocka_unit_test_setup_teardown(test, begin_story, end_story)

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORY(no_key_takes_over_from_two_algorithms),
        STORY(no_key_signs_alone_for_two_algorithms),
        STORY(no_ksk_is_swapped_beside_another_algorithm),
        STORY(data_from_before_the_watch_has_the_largest_ttl),
        STORY(a_gap_does_not_shorten_the_largest_ttl),
        cmocka_unit_test(following_the_advice_breaks_no_cache),
    };
    return cmocka_run_group_tests(tests, zone_make_keys, zone_free_keys);
}
