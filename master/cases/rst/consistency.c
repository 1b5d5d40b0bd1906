#include <string.h>

#include "master/cases/rst/normal.h"
#include "master/dns/print.h"
#include "master/judge/poll.h"

enum { UDP_LIMIT_MS = 1000, TCP_LIMIT_MS = 3000 };
/* How long an agent waits before its second datagram, at the usual timeout of a query. */
enum { FIRST_WAIT_MS = 1000 };

enum { QUERY_FAILED, INCONSISTENT, NIC_MISSING, SIGNATURES_DIFFER, NOT_TESTED, TTL_DIFFERS };

static const struct tag tags[] = {
    [QUERY_FAILED] = TAG("DNS_CONSISTENCY_QUERY_FAILED", LEVEL_ERROR, CLASS_LOST_OR_LATE,
                         "A query over {TRANSPORT} {reason}.",
                         "A response within 1 s over UDP and 3 s over TCP.",
                         "Look for loss, rate limiting or a distant anycast site on these paths."),
    [INCONSISTENT] =
        TAG("DNS_INCONSISTENT_RESPONSES", LEVEL_ERROR, CLASS_DIFFERENCE,
            "The response to {question} differs from the others in the {section} "
            "part (missing: {missing}; extra: {extra}).",
            "The same RCODE and records from every server, the SOA serial aside.",
            "Make every site load the same zone. If only optional records differ, turn "
            "on minimal responses everywhere, and keep the NS answer with its signed "
            "addresses under 1232 bytes.",
            COMPARES),
    [NIC_MISSING] = TAG(
        "DNS_CONSISTENCY_NIC_MISSING", LEVEL_ERROR, CLASS_SUBDOMAIN,
        "The response has no {type} record for {name}", "NS and DS records for {name} in the zone.",
        "If other servers have them, load their zone on this one. Otherwise delegate "
        "{name} to a signed zone, and then publish its DS.",
        NOT_IN_RST("DNS_CONSISTENCY_QUERY_FAILED")),
    [SIGNATURES_DIFFER] = TAG(
        "DNS_INCONSISTENT_RRSIGS", LEVEL_WARNING, CLASS_DIFFERENCE,
        "Responses differ from the others only in the RRSIGs of their {section} section, as that "
        "to {question} does (missing: {missing}; extra: {extra}). ICANN's text may be read "
        "more strictly, as failing that.",
        "The same RRSIGs from every server.",
        "Usual with online signing or during an update. To be safe in ICANN's own test, have "
        "every server load one signed copy of the zone.",
        COMPARES, NOT_IN_RST("DNS_INCONSISTENT_RESPONSES")),
    [NOT_TESTED] = TAG("DNS_CONSISTENCY_TRANSPORT_NOT_TESTED", LEVEL_WARNING, CLASS_STANDALONE,
                       "{name} claims {transport}, which was not tested.",
                       "The same responses over {transport}.",
                       "Test that transport with another tool: ICANN will.", NOT_IN_RST(NULL)),
    [TTL_DIFFERS] = REMARK("DNS_INCONSISTENT_TTLS", LEVEL_NOTICE,
                           "The response to {question} differs from the others in a TTL. ICANN's "
                           "text may be read more strictly, as failing that."),
};

struct question_list {
    LIST_OF(struct question);
};

static void add_question(struct arena *arena, struct question_list *list, const char *name,
                         uint16_t type)
{
    *LIST_PUSH(arena, *list) = (struct question){.name = name, .type = type, .zone_version = true};
}

/* Each is asked over UDP and over TCP. */
static struct question_list list_questions(struct arena *arena, const struct delegation *delegation)
{
    static const uint16_t apex_types[] = {LDNS_RR_TYPE_SOA, LDNS_RR_TYPE_NS, LDNS_RR_TYPE_DNSKEY,
                                          LDNS_RR_TYPE_NSEC3PARAM, LDNS_RR_TYPE_TXT};
    struct question_list list = {0};
    for (size_t i = 0; i < COUNT_OF(apex_types); i++) {
        add_question(arena, &list, delegation->zone, apex_types[i]);
    }
    FOR_EACH (server, delegation->nameservers) {
        if (name_is_within(server->name, delegation->zone)) {
            add_question(arena, &list, server->name, LDNS_RR_TYPE_A);
            add_question(arena, &list, server->name, LDNS_RR_TYPE_AAAA);
        }
    }
    const char *nic = name_child(arena, "nic", delegation->zone);
    add_question(arena, &list, nic, LDNS_RR_TYPE_NS);
    add_question(arena, &list, nic, LDNS_RR_TYPE_DS);
    return list;
}

static void plan(struct view *view)
{
    const struct question_list list = list_questions(view->arena, &view->evidence->delegation);
    FOR_EACH (question, list) {
        view_plan(view, question);
        question->transport = OVER_TCP;
        view_plan(view, question);
    }
}

/* An agent times a truncated query as a whole, but also counts its datagrams and connections, and
 * sends a datagram again only after a wait. The query over TCP alone shows how many connections the
 * server needs. */
static bool was_truncated_late(struct judge *judge, const struct observation *seen)
{
    struct question question = seen->exchange->query->question;
    question.transport = OVER_TCP;
    question.again = false;
    const struct exchange *direct = judge_beside(judge, seen, &question).exchange;
    const int64_t connections = direct != NULL && direct->attempts > 1 ? direct->attempts : 1;
    const int64_t waits = seen->exchange->attempts - connections - 1;
    const int64_t wait_ms =
        (int64_t)judge->evidence->settings.query_timeout_ms * FIRST_WAIT_MS / SPEC_QUERY_TIMEOUT_MS;
    return waits * wait_ms >= UDP_LIMIT_MS && seen->exchange->rtt_us > UDP_LIMIT_MS * 1000;
}

static void report_failure(struct judge *judge, const struct observation *seen, bool tcp,
                           const char *reason)
{
    judge_report(judge, &tags[QUERY_FAILED], seen,
                 ARGS(TEXT("transport", tcp ? "tcp" : "udp"), TEXT("reason", reason)));
}

/* Each step of a truncated query has the time of its transport. */
static void judge_timing(struct judge *judge, const struct observation *seen)
{
    const struct exchange *exchange = seen->exchange;
    const bool has_two_steps = exchange_moved_to_tcp(exchange);
    const uint32_t limit_ms = has_two_steps   ? UDP_LIMIT_MS + TCP_LIMIT_MS
                              : exchange->tcp ? TCP_LIMIT_MS
                                              : UDP_LIMIT_MS;
    if (seen->message == NULL) {
        report_failure(judge, seen, exchange->tcp, "got no answer");
    } else if (has_two_steps && was_truncated_late(judge, seen)) {
        report_failure(judge, seen, false, "took over 1 s");
    } else if (exchange->rtt_us > limit_ms * 1000) {
        report_failure(judge, seen, exchange->tcp,
                       exchange->tcp ? "took over 3 s" : "took over 1 s");
    }
}

static void judge_nic(struct judge *judge, const struct observation *seen)
{
    const struct question *question = &seen->exchange->query->question;
    const bool is_about_nic =
        question->type == LDNS_RR_TYPE_DS ||
        (question->type == LDNS_RR_TYPE_NS && !name_equal(question->name, judge->zone));
    if (is_about_nic && message_answer(seen->message, question->name, question->type) == NULL &&
        message_find(seen->message, SECTION_AUTHORITY, question->name, question->type) == NULL) {
        judge_report(
            judge, &tags[NIC_MISSING], seen,
            ARGS(TEXT("name", question->name), TEXT("type", print_type(question->type).text)));
    }
}

static bool is_optional(const struct message *message, const char *section)
{
    return strcmp(section, "additional") == 0 ||
           (strcmp(section, "authority") == 0 && message->sections[SECTION_ANSWER].count > 0);
}

static void report_differences(struct judge *judge, const struct tag *tag,
                               const struct observation *seen, const struct message *usual,
                               const char *question, bool signatures)
{
    const struct normal_differences differences =
        normal_compare(judge, seen->message, usual, signatures);
    FOR_EACH (difference, differences) {
        /* A site that signs for itself, or adds optional records, differs on every question: one
         * finding a section says it all. Outside RST's suite, stored results list each of the
         * latter. */
        const bool is_everywhere = signatures || (judge->evidence->settings.suite == SUITE_RST &&
                                                  is_optional(seen->message, difference->section));
        const enum arg_kind kind = is_everywhere ? ARG_EXAMPLE : ARG_TEXT;
        judge_report(judge, tag, seen,
                     ARGS({"question", kind, .text = question},
                          TEXT("section", difference->section),
                          {"missing", kind, .text = difference->missing},
                          {"extra", kind, .text = difference->extra}));
    }
}

/* Of the responses with the usual records, the one with RRSIGs over most of them; or NULL. */
static const struct message *find_best_signed(struct normaliser *normaliser,
                                              const struct poll *records)
{
    const struct message *best = NULL;
    FOR_EACH (ballot, *records) {
        const struct message *message = ballot->seen.message;
        if (ballot->rival == NULL &&
            (best == NULL || normal_form(normaliser, message)->signed_rrsets >
                                 normal_form(normaliser, best)->signed_rrsets)) {
            best = message;
        }
    }
    return best;
}

static void compare_responses(struct normaliser *normaliser, struct poll *records,
                              const char *question)
{
    struct judge *judge = normaliser->judge;
    struct poll signatures = {0};
    struct poll ttls = {0};
    poll_count(judge->arena, records, NULL);
    const struct message *best_signed = find_best_signed(normaliser, records);
    FOR_EACH (ballot, *records) {
        const struct normal_form *form = normal_form(normaliser, ballot->seen.message);
        if (ballot->rival != NULL) {
            report_differences(judge, &tags[INCONSISTENT], &ballot->seen,
                               ballot->rival->seen.message, question, false);
        } else if (form->coverage != normal_form(normaliser, best_signed)->coverage) {
            report_differences(judge, &tags[INCONSISTENT], &ballot->seen, best_signed, question,
                               true);
        } else {
            poll_add(judge->arena, &signatures, &ballot->seen, form->signatures);
            poll_add(judge->arena, &ttls, &ballot->seen, form->ttls);
        }
    }
    poll_count(judge->arena, &signatures, NULL);
    poll_count(judge->arena, &ttls, NULL);
    for (size_t i = 0; i < signatures.count; i++) {
        if (signatures.items[i].rival != NULL) {
            report_differences(judge, &tags[SIGNATURES_DIFFER], &signatures.items[i].seen,
                               signatures.items[i].rival->seen.message, question, true);
        }
        if (ttls.items[i].rival != NULL) {
            judge_report(judge, &tags[TTL_DIFFERS], &ttls.items[i].seen,
                         ARGS(TEXT("question", question)));
        }
    }
}

static void observe(struct normaliser *normaliser, const struct question *question,
                    struct poll *records)
{
    struct judge *judge = normaliser->judge;
    const struct observation_list observations = judge_observe(judge, question);
    FOR_EACH (seen, observations) {
        judge_timing(judge, seen);
        if (seen->message != NULL) {
            judge_nic(judge, seen);
            poll_add(judge->arena, records, seen, normal_form(normaliser, seen->message)->records);
        }
    }
}

static void report_untested(struct judge *judge, const struct nameserver *server)
{
    static const char *const transports[] = {"DoT", "DoH", "DoQ"};
    const bool claimed[] = {server->claims_dot, server->claims_doh, server->claims_doq};
    for (size_t i = 0; i < COUNT_OF(transports); i++) {
        if (claimed[i]) {
            judge_report(judge, &tags[NOT_TESTED], NULL,
                         ARGS(TEXT("name", server->name), TEXT("transport", transports[i])));
        }
    }
}

static void judge_case(struct judge *judge)
{
    struct normaliser normaliser = {.judge = judge};
    const struct question_list list = list_questions(judge->arena, &judge->evidence->delegation);
    FOR_EACH (question, list) {
        const char *text = question_text(judge->arena, question);
        struct poll records = {0};
        observe(&normaliser, question, &records);
        question->transport = OVER_TCP;
        observe(&normaliser, question, &records);
        compare_responses(&normaliser, &records, text);
    }
    FOR_EACH (server, judge->evidence->delegation.nameservers) {
        report_untested(judge, server);
    }
}

const struct test_case case_rst_consistency = {
    .id = "dns-zz-consistency",
    .group = GROUP_RST,
    .suites = IN_SUITE(SUITE_RST),
    .title = "Responses are prompt and the same everywhere",
    .purpose = "Asks, over UDP and TCP, for the apex SOA, NS, DNSKEY, NSEC3PARAM and TXT, the "
               "addresses of the name servers inside the zone, and the NS and DS of nic.ZONE. Each "
               "response must come in time and equal the others, the SOA serial aside. Those of "
               "nic.ZONE must have the records.",
    .tags = {TAG_SET(tags)},
    .plan = plan,
    .judge = judge_case,
};
