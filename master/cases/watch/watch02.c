#include "master/cases/watch/watch02.h"

#include "common/alloc.h"
#include "master/cases/watch/watch_case.h"

enum { ADDRESS_ALLOWANCE_MINUTES = 432, SLOW_PERCENT = 5, GAP_PERCENT = 10 };

enum { SERVICE_DOWN, ADDRESS_OVER, ADDRESS_DOWN, SLOW, GAPS, NOT_TESTED };

#define ANSWER_EVERYWHERE "Make this address give valid answers over UDP and TCP from everywhere."

static const struct tag tags[] = {
    [SERVICE_DOWN] = TAG("WATCH02_SERVICE_DOWN", LEVEL_ERROR, CLASS_UNANSWERED,
                         "The service was down for {downtime}: most nodes got valid answers from "
                         "fewer than two name servers.",
                         "At all times, two name servers answer on all their addresses.",
                         "Keep two or more name servers answering, with signatures that validate."),
    [ADDRESS_OVER] = TAG("WATCH02_ADDRESS_OVER_ALLOWANCE", LEVEL_ERROR, CLASS_UNANSWERED,
                         "{server} was unavailable for {downtime} in one month.",
                         "At most 432 minutes a month.", ANSWER_EVERYWHERE),
    [ADDRESS_DOWN] = TAG("WATCH02_ADDRESS_DOWN", LEVEL_WARNING, CLASS_UNANSWERED,
                         "{server} was unavailable for {downtime}, of the 432 minutes that a month "
                         "allows.",
                         "Most nodes get a valid answer in every round.", ANSWER_EVERYWHERE),
    [SLOW] = TAG("WATCH02_TOO_SLOW", LEVEL_ERROR, CLASS_LOST_OR_LATE,
                 "{slow} of {count} tests over {transport} had no valid answer within {limit_ms} "
                 "ms: {lost} were lost, and the rest were late.",
                 "At least 95% within {limit_ms} ms.",
                 "Find what loses or delays the queries to these addresses, or serve them closer "
                 "to the nodes."),
    [GAPS] = TAG("WATCH02_TOO_MANY_GAPS", LEVEL_WARNING, CLASS_STANDALONE,
                 "Gaps took {percent}% of the watch's time, and a fault in a gap is not seen.",
                 "Gaps take at most a tenth of the time.",
                 "Mend what the gap events name: the nodes, the master or its clock."),
    [NOT_TESTED] = TAG("WATCH02_ADDRESS_NOT_TESTED", LEVEL_WARNING, CLASS_STANDALONE,
                       "The agents' policy refused every query to {server} in some round, so an "
                       "outage of it would not have been seen.",
                       "Some node can test each address.",
                       "If the address is meant to be private, give the agents --allow PREFIX."),
};

const struct test_case case_watch02 = {
    .id = "WATCH02",
    .group = GROUP_WATCH,
    .title = "ICANN's service levels",
    .purpose = "Specification 10 of the base Registry Agreement: the service is never down, no "
               "address is unavailable for over 432 minutes a month, and 95% of tests are answered "
               "within 500 ms over UDP and 1,500 ms over TCP.",
    .tags = {TAG_SET(tags)},
};

bool watch02_is_outage(const struct finding *finding)
{
    return finding->tag == &tags[SERVICE_DOWN];
}

struct service_judgement {
    const struct service *service;
    struct evidence *evidence;
    struct arena *arena;
    struct finding_list findings;
};

static void report(struct service_judgement *judgement, size_t tag, const struct site_list *sites,
                   int64_t first_ms, int64_t last_ms, const struct arg *args)
{
    struct finding finding =
        finding_make(judgement->arena, &case_watch02, &tags[tag], NULL, args, judgement->evidence);
    finding.place.servers = sites_servers(judgement->arena, sites);
    finding.period.first_ms = period_time(first_ms);
    finding.period.last_ms = period_time(last_ms);
    *LIST_PUSH(judgement->arena, judgement->findings) = finding;
}

static void report_downtime(struct service_judgement *judgement, size_t tag,
                            const struct site_list *sites, const struct downtime *downtime,
                            int64_t length_ms)
{
    const int64_t seconds = (length_ms + 999) / 1000;
    const char *length = seconds < 120 ? arena_format(judgement->arena, "%d s", (int)seconds)
                                       : arena_format(judgement->arena, "%lld minutes",
                                                      (long long)(seconds + 59) / 60);
    report(judgement, tag, sites, downtime->first_ms, downtime->last_ms,
           ARGS(TEXT("downtime", length), NUMBER("seconds", seconds),
                TEXT("server", sites_text(judgement->arena, sites))));
}

static struct finding not_tested(const struct service_judgement *judgement,
                                 const struct site_list *sites)
{
    struct arena *arena = judgement->arena;
    struct finding finding =
        finding_make(arena, &case_watch02, &tags[NOT_TESTED], NULL,
                     ARGS(TEXT("server", sites_text(arena, sites))), judgement->evidence);
    finding.place.servers = sites_servers(arena, sites);
    return finding;
}

static void judge_availability(struct service_judgement *judgement)
{
    const struct downtime *outage = &judgement->service->downtime;
    struct site_list down = {0};
    FOR_EACH (address, judgement->service->addresses) {
        const struct downtime *downtime = &(*address)->downtime;
        const struct site_list own = {.items = &(*address)->site, .count = 1};
        if (downtime->worst_month_ms > ADDRESS_ALLOWANCE_MINUTES * INT64_C(60000)) {
            report_downtime(judgement, ADDRESS_OVER, &own, downtime, downtime->worst_month_ms);
        } else if (downtime->total_ms > 0) {
            report_downtime(judgement, ADDRESS_DOWN, &own, downtime, downtime->worst_month_ms);
        }
        if ((*address)->was_refused) {
            *LIST_PUSH(judgement->arena, judgement->findings) = not_tested(judgement, &own);
        }
        if (downtime->first_ms <= outage->last_ms && downtime->last_ms >= outage->first_ms) {
            *LIST_PUSH(judgement->arena, down) = (*address)->site;
        }
    }
    if (outage->total_ms > 0) {
        report_downtime(judgement, SERVICE_DOWN, &down, outage, outage->total_ms);
    }
}

static void judge_round_trips(struct service_judgement *judgement, enum dns_transport transport)
{
    const struct service *service = judgement->service;
    struct round_trips all = {.first_slow_ms = INT64_MAX};
    struct site_list slow = {0};
    FOR_EACH (address, service->addresses) {
        const struct round_trips *its = &(*address)->trips[transport];
        all.count += its->count;
        all.slow += its->slow;
        all.lost += its->lost;
        if (100 * its->slow > SLOW_PERCENT * its->count) {
            *LIST_PUSH(judgement->arena, slow) = (*address)->site;
            all.first_slow_ms =
                its->first_slow_ms < all.first_slow_ms ? its->first_slow_ms : all.first_slow_ms;
            all.last_slow_ms =
                its->last_slow_ms > all.last_slow_ms ? its->last_slow_ms : all.last_slow_ms;
        }
    }
    if (100 * all.slow <= SLOW_PERCENT * all.count) {
        return;
    }
    report(judgement, SLOW, &slow, all.first_slow_ms, all.last_slow_ms,
           ARGS(NUMBER("slow", (int64_t)all.slow), NUMBER("count", (int64_t)all.count),
                NUMBER("lost", (int64_t)all.lost),
                TEXT("transport", transport == OVER_TCP ? "TCP" : "UDP"),
                NUMBER("limit_ms",
                       transport == OVER_TCP ? SERVICE_TCP_LIMIT_MS : SERVICE_UDP_LIMIT_MS)));
}

bool watch02_is_of_unanswered_tests(const struct finding *finding)
{
    if (finding->tag != &tags[SLOW]) {
        return finding->tag->tag_class == CLASS_UNANSWERED;
    }
    return 2 * args_find(&finding->args, "lost")->number >
           args_find(&finding->args, "slow")->number;
}

struct finding_list watch02_judge(struct arena *arena, const struct service *service,
                                  double missed_share, struct evidence *evidence)
{
    struct service_judgement judgement = {service, evidence, .arena = arena};
    judge_availability(&judgement);
    judge_round_trips(&judgement, OVER_UDP);
    judge_round_trips(&judgement, OVER_TCP);
    if (100 * missed_share > GAP_PERCENT) {
        *LIST_PUSH(arena, judgement.findings) =
            finding_make(arena, &case_watch02, &tags[GAPS], NULL,
                         ARGS(NUMBER("percent", (int64_t)(100 * missed_share + 0.5))), evidence);
    }
    return judgement.findings;
}
