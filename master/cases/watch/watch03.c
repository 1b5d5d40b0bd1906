#include "master/cases/watch/watch03.h"

#include "common/alloc.h"
#include "master/cases/watch/watch_case.h"
#include "master/judge/result_copy.h"

enum { BEHIND_ROUNDS = 3, BEHIND_LONG_MS = 60 * 60 * 1000 };

enum { NOT_DELEGATED, SERVERS_NOT_FOUND, PARTLY_DELEGATED, STILL_BEHIND, LONG_BEHIND, WILL_BREAK };

#define DELEGATED "Every server of the parent refers to name servers that have addresses."
#define UP_TO_DATE "Every site has each new serial within three rounds."
#define CHECK_TRANSFERS \
    "Check that the site gets NOTIFY and can transfer the zone from its primary."

static const struct tag tags[] = {
    [NOT_DELEGATED] = TAG(
        "WATCH03_NOT_DELEGATED", LEVEL_ERROR, CLASS_UNDELEGATED,
        "The parent {parent} no longer delegates the zone, so resolvers cannot find it.", DELEGATED,
        "Have the registrar or the parent's operator restore the NS, glue and DS records. Check "
        "whether the name has expired or is on hold."),
    [SERVERS_NOT_FOUND] =
        TAG("WATCH03_SERVERS_NOT_FOUND", LEVEL_ERROR, CLASS_UNDELEGATED,
            "The zone is delegated only to servers whose addresses cannot be found: {servers}",
            DELEGATED,
            "Check the spelling of the servers' names at the parent. Give glue for those inside "
            "the zone, and publish address records for the others."),
    [PARTLY_DELEGATED] = TAG(
        "WATCH03_PARTLY_DELEGATED", LEVEL_WARNING, CLASS_PARENT,
        "Some servers of the parent {parent} do not delegate the zone, and others do.", DELEGATED,
        "Check with the registrar that the delegation is not being removed. If it is not, tell "
        "the parent's operator which servers lack it."),
    [STILL_BEHIND] = TAG("WATCH03_SITE_STAYS_BEHIND", LEVEL_WARNING, CLASS_SERIAL,
                         "Still behind at the end, after {rounds} rounds or more: {sites}.",
                         UP_TO_DATE, CHECK_TRANSFERS),
    [LONG_BEHIND] = TAG("WATCH03_SITE_WAS_BEHIND", LEVEL_WARNING, CLASS_SERIAL,
                        "Behind for over an hour, and for up to {minutes} minutes: {sites}.",
                        UP_TO_DATE, CHECK_TRANSFERS),
    [WILL_BREAK] = TAG("WATCH03_VALIDATION_AT_RISK", LEVEL_WARNING, CLASS_STANDALONE,
                       "Validation is at risk, as {warning} says.", "No warning of RESOLVER05.",
                       "Follow the advice of that finding."),
};

const struct test_case case_watch03 = {
    .id = "WATCH03",
    .group = GROUP_WATCH,
    .title = "The zone stays delegated and up to date",
    .purpose = "Fails if the parent no longer delegates the zone, or only to servers that cannot "
               "be found. Warns of a site that stays behind, and of whatever RESOLVER05 warns of.",
    .tags = {TAG_SET(tags)},
};

/* A server that has the child zone too answers for its NS from there. Then only the NXDOMAIN for
 * the DS shows that the parent lacks the name. */
static bool denies(struct evidence *evidence, const struct parent_answer *answer)
{
    const char *zone = evidence->delegation.zone;
    const struct message *message =
        evidence_parse(evidence, evidence_add_response(evidence, answer->wire, answer->size));
    return message != NULL &&
           (message->rcode == LDNS_RCODE_NXDOMAIN ||
            (answer->type == LDNS_RR_TYPE_NS &&
             message_find(message, SECTION_ANSWER, zone, LDNS_RR_TYPE_NS) == NULL &&
             message_find(message, SECTION_AUTHORITY, zone, LDNS_RR_TYPE_NS) == NULL));
}

static const char *names_without_address(struct arena *arena, const struct delegation *delegation)
{
    struct string_list names = {0};
    FOR_EACH (server, delegation->nameservers) {
        if (server->addresses.count > 0) {
            return NULL;
        }
        *LIST_PUSH(arena, names) = server->name;
    }
    return strings_join(arena, &names, ";");
}

static bool has_address(const struct named_server_list *servers, const struct address *address)
{
    FOR_EACH (server, *servers) {
        if (address_compare(&(*server)->address, address) == 0) {
            return true;
        }
    }
    return false;
}

/* A lost answer does not show that a server has stopped delegating the zone. But one that stays
 * silent is of no use to resolvers either. */
static void follow_delegating(struct delegation_state *state, const struct named_server_list *heard,
                              const struct named_server_list *denying)
{
    size_t count = 0;
    for (size_t i = 0; i < state->delegating_count; i++) {
        struct delegating_server server = state->delegating[i];
        if (!has_address(heard, &server.address) && ++server.silent_rounds < RECENT_ROUNDS) {
            state->delegating[count++] = server;
        }
    }
    FOR_EACH (server, *heard) {
        if (!has_address(denying, &(*server)->address) && count < COUNT_OF(state->delegating)) {
            state->delegating[count++] = (struct delegating_server){(*server)->address, 0};
        }
    }
    state->delegating_count = count;
}

struct conflict_findings watch03_judge_delegation(struct delegation_state *state,
                                                  struct round_answers *answers)
{
    struct arena *arena = &answers->arena;
    struct evidence *evidence = answers->round->evidence;
    struct named_server_list heard = {0};
    struct named_server_list denying = {0};
    const char *parent = ".";
    FOR_EACH (answer, evidence->delegation.parent_answers) {
        const struct named_server *server =
            named_server_new(arena, answer->server, &answer->address);
        const bool is_usable = answer->error == NULL && answer->wire != NULL;
        const bool is_denial = is_usable && denies(evidence, answer);
        parent = answer->parent;
        if (is_denial) {
            named_servers_add(arena, &denying, server);
        }
        if (is_denial || (is_usable && answer->type == LDNS_RR_TYPE_NS)) {
            named_servers_add(arena, &heard, server);
        }
    }
    follow_delegating(state, &heard, &denying);
    state->is_denied = heard.count > 0 ? state->delegating_count == 0 : state->is_denied;
    const char *names = names_without_address(arena, &evidence->delegation);
    answers->is_undelegated = state->is_denied || names != NULL;

    struct conflict_findings findings = {0};
    if (names != NULL && !state->is_denied) {
        *LIST_PUSH(arena, findings) = (struct conflict_finding){
            finding_make(arena, &case_watch03, &tags[SERVERS_NOT_FOUND], NULL,
                         ARGS(TEXT_LIST("servers", names)), evidence),
            .kind = CAUSE_UNDELEGATED, .party = PARTY_DELEGATION};
        findings.items[0].finding.place.servers = heard;
    } else if (state->is_denied || denying.count > 0) {
        *LIST_PUSH(arena, findings) = (struct conflict_finding){
            finding_make(arena, &case_watch03,
                         &tags[state->is_denied ? NOT_DELEGATED : PARTLY_DELEGATED], NULL,
                         ARGS(TEXT("parent", parent)), evidence),
            .kind = CAUSE_UNDELEGATED, .party = state->is_denied ? PARTY_DELEGATION : PARTY_PARENT};
        findings.items[0].finding.place.servers = denying;
    }
    return findings;
}

/* The sites of one finding, and the times at which any of them was behind. */
struct laggards {
    struct site_list sites;
    struct lag_span span;
    int64_t least_rounds;
    int64_t longest_ms;
};

static void add_laggard(struct arena *arena, struct laggards *laggards, const struct site *site,
                        const struct lag_span *span)
{
    const bool is_first = laggards->sites.count == 0;
    *LIST_PUSH(arena, laggards->sites) = site;
    if (is_first || span->from_ms < laggards->span.from_ms) {
        laggards->span.from_ms = span->from_ms;
    }
    if (span->to_ms > laggards->span.to_ms) {
        laggards->span.to_ms = span->to_ms;
    }
    if (is_first || span->rounds < laggards->least_rounds) {
        laggards->least_rounds = span->rounds;
    }
    if (span->length_ms > laggards->longest_ms) {
        laggards->longest_ms = span->length_ms;
    }
}

static void report_lag(struct arena *arena, struct finding_list *findings, size_t tag,
                       const struct laggards *laggards, struct evidence *evidence)
{
    if (laggards->sites.count == 0) {
        return;
    }
    struct finding *finding = LIST_PUSH(arena, *findings);
    *finding = finding_make(arena, &case_watch03, &tags[tag], NULL,
                            ARGS(TEXT("sites", sites_text(arena, &laggards->sites)),
                                 NUMBER("rounds", laggards->least_rounds),
                                 NUMBER("minutes", laggards->longest_ms / 60000)),
                            evidence);
    finding->place.servers = sites_servers(arena, &laggards->sites);
    FOR_EACH (site, laggards->sites) {
        *LIST_PUSH(arena, finding->place.instances) =
            (struct instance){(*site)->server, .nsid = (*site)->nsid};
    }
    finding->period.first_ms = period_time(laggards->span.from_ms);
    finding->period.last_ms = period_time(laggards->span.to_ms);
}

struct finding_list watch03_judge_lag(struct arena *arena, const struct serial_lag *lag,
                                      struct evidence *evidence)
{
    struct laggards still = {0};
    struct laggards earlier = {0};
    FOR_EACH (site, lag->sites) {
        if (site->behind.rounds >= BEHIND_ROUNDS && lag->round - site->round < RECENT_ROUNDS) {
            add_laggard(arena, &still, site->site, &site->behind);
        } else if (site->longest.length_ms > BEHIND_LONG_MS) {
            add_laggard(arena, &earlier, site->site, &site->longest);
        }
    }
    struct finding_list findings = {0};
    report_lag(arena, &findings, STILL_BEHIND, &still, evidence);
    report_lag(arena, &findings, LONG_BEHIND, &earlier, evidence);
    return findings;
}

struct finding watch03_of_warning(struct arena *arena, const struct finding *warning,
                                  struct evidence *evidence)
{
    struct finding finding = finding_make(arena, &case_watch03, &tags[WILL_BREAK], NULL,
                                          ARGS(TEXT("warning", warning->name)), evidence);
    finding.place = warning->place;
    finding.advice = warning->advice;
    return finding;
}
