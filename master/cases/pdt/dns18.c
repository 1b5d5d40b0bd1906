#include "master/judge/chase.h"
#include "master/judge/silence.h"

enum {
    GLUE_MISSING,
    NOT_AUTHORITATIVE,
    SUBZONE_SILENT,
    SUBZONE_UNREACHED,
    SUBZONE_UNJUDGED,
    NO_GLUE
};

static const struct tag tags[] = {
    [GLUE_MISSING] = TAG("DNS18_GLUE_MISSING", LEVEL_ERROR, CLASS_GLUE,
                         "The glue address {address} is not in the authoritative RRset of {name}",
                         "An address record for {name} with {address}.",
                         "Add the record to the zone, or correct the glue."),
    [NOT_AUTHORITATIVE] =
        TAG("DNS18_NO_AUTHORITATIVE_ANSWER", LEVEL_ERROR, CLASS_UNANSWERED,
            THE_SERVER("neither answers for {name} with authority nor refers to "
                       "a zone that does."),
            "The address records with AA set, or a referral.", "Load the zone on this server."),
    [SUBZONE_SILENT] =
        TAG("DNS18_SUBZONE_SILENT", LEVEL_ERROR, CLASS_UNANSWERED,
            "No server of {zone} answers with authority, so the glue in it cannot be "
            "confirmed.",
            "An authoritative answer from a server of {zone}",
            "Bring up those servers, or correct the delegation of {zone}"),
    [SUBZONE_UNREACHED] =
        TAG("DNS18_SUBZONE_UNREACHABLE", LEVEL_ERROR, CLASS_UNANSWERED,
            "The referral to {zone} leads to no address that could be asked, so the "
            "glue in it cannot be confirmed.",
            "Servers with glue, or whose names the master can resolve, within four "
            "referrals.",
            "Correct the delegation; if it is right, check the resolver of "
            "the machine that ran the test."),
    [SUBZONE_UNJUDGED] = TAG("DNS18_SUBZONE_SERVER_UNJUDGED", LEVEL_WARNING, CLASS_UNANSWERED,
                             "This server of {zone} is silent or lame, though another one answers.",
                             "An authoritative answer from each server of {zone}",
                             "Bring up this server, or remove it from the delegation of {zone}"),
    [NO_GLUE] = REMARK("DNS18_NO_GLUE", LEVEL_INFO, "No name server has glue inside the zone."),
};

/* One address type of one name server inside the zone. */
struct glue {
    struct question question;
    struct address_list addresses;
};

struct glue_list {
    LIST_OF(struct glue);
};

static struct glue_list find_glue(struct arena *arena, const struct delegation *delegation)
{
    struct glue_list list = {0};
    FOR_EACH (server, delegation->nameservers) {
        if (server->resolved || !name_is_within(server->name, delegation->zone)) {
            continue;
        }
        struct glue *glue = NULL;
        FOR_EACH (address, server->addresses) {
            const uint16_t type = address_is_v6(address) ? LDNS_RR_TYPE_AAAA : LDNS_RR_TYPE_A;
            if (glue == NULL || glue->question.type != type) {
                glue = LIST_PUSH(arena, list);
                glue->question = (struct question){.name = server->name, .type = type};
            }
            address_list_add(arena, &glue->addresses, address);
        }
    }
    return list;
}

static void plan(struct view *view)
{
    const struct glue_list list = find_glue(view->arena, &view->evidence->delegation);
    FOR_EACH (glue, list) {
        chase_question(view, view->arena, &glue->question);
    }
}

static bool has_address(const struct rrset *rrset, const struct address *address)
{
    const struct record wanted = {.rdata = address->bytes, .rdata_size = address->size};
    return rrset_has(rrset, &wanted);
}

static void compare_glue(struct judge *judge, const struct glue *glue,
                         const struct observation *seen)
{
    const struct question *question = &glue->question;
    const struct rrset *rrset = message_answer(seen->message, question->name, question->type);
    FOR_EACH (address, glue->addresses) {
        if (!has_address(rrset, address)) {
            judge_report(
                judge, &tags[GLUE_MISSING], seen,
                ARGS(TEXT("name", question->name), TEXT("address", address_format(address).text)));
        }
    }
}

/* A server that never sets AA is DNS33's to report; its data is still the zone's. */
static void judge_lame_parent(struct judge *judge, const struct glue *glue,
                              const struct observation *seen)
{
    const struct question apex_soa = judge_apex(judge, LDNS_RR_TYPE_SOA);
    const struct message *soa = judge_beside(judge, seen, &apex_soa).message;
    if (seen->message->rcode == LDNS_RCODE_NOERROR && soa != NULL && (soa->flags & WIRE_AA) == 0) {
        compare_glue(judge, glue, seen);
    } else {
        judge_report(judge, &tags[NOT_AUTHORITATIVE], seen,
                     ARGS(TEXT("name", glue->question.name)));
    }
}

/* From worst to best; a referral is as good as the best of its servers. */
enum reach {
    REACH_UNKNOWN,
    REACH_DEAD_END,
    REACH_LOST, /* from this node only */
    REACH_ANSWER,
};

static enum reach reach_of(const struct judge *judge, const struct hop *hop, enum reach *known)
{
    enum reach *reach = &known[hop->index];
    if (*reach != REACH_UNKNOWN) {
        return *reach;
    }
    *reach = REACH_DEAD_END;
    if (hop->kind == HOP_AUTHORITATIVE) {
        *reach = REACH_ANSWER;
    } else if (hop->kind == HOP_UNANSWERED && !judge_is_silent(judge, &hop->seen)) {
        *reach = REACH_LOST;
    }
    FOR_EACH (lookup, hop->lost_lookups) {
        *reach = judge_is_silent(judge, lookup) ? *reach : REACH_LOST;
    }
    FOR_EACH (next, hop->next) {
        const enum reach onward = reach_of(judge, *next, known);
        *reach = onward > *reach ? onward : *reach;
    }
    return *reach;
}

static bool led_to_a_query(const struct hop *referral)
{
    FOR_EACH (next, referral->next) {
        if ((*next)->seen.exchange != NULL) {
            return true;
        }
    }
    return false;
}

/* `fatal` marks the hops below a delegated server's referral that leads to no answer at all. */
static void mark_fatal(const struct hop *hop, bool *fatal)
{
    if (!fatal[hop->index]) {
        fatal[hop->index] = true;
        FOR_EACH (next, hop->next) {
            mark_fatal(*next, fatal);
        }
    }
}

static void judge_dead_end(struct judge *judge, const struct hop *hop, bool fatal)
{
    if (hop->seen.exchange == NULL || led_to_a_query(hop)) {
        return;
    }
    if (!fatal) {
        judge_report(judge, &tags[SUBZONE_UNJUDGED], &hop->seen, ARGS(TEXT("zone", hop->zone)));
    } else if (hop->kind == HOP_REFERRAL) {
        judge_report(judge, &tags[SUBZONE_UNREACHED], &hop->seen,
                     ARGS(TEXT("zone", hop->referred_zone)));
    } else {
        judge_report(judge, &tags[SUBZONE_SILENT], &hop->seen, ARGS(TEXT("zone", hop->zone)));
    }
}

static void judge_delegated_hop(struct judge *judge, const struct glue *glue, const struct hop *hop,
                                enum reach reached, bool *fatal)
{
    if (hop->seen.exchange != NULL) {
        silence_judge(judge, &hop->seen);
    }
    if (hop->seen.message == NULL) {
        return;
    }
    judge->heard = true;
    if (hop->kind == HOP_AUTHORITATIVE) {
        compare_glue(judge, glue, &hop->seen);
    } else if (hop->kind == HOP_LAME) {
        judge_lame_parent(judge, glue, &hop->seen);
    } else if (reached == REACH_DEAD_END) {
        mark_fatal(hop, fatal);
        judge_dead_end(judge, hop, true);
    }
}

static void report_lost_lookups(struct judge *judge, const struct hop *hop)
{
    FOR_EACH (lookup, hop->lost_lookups) {
        if (!judge_is_silent(judge, lookup)) {
            judge_report(judge, &silence_tags[SILENCE_LOSS], lookup, NULL);
        }
    }
}

static void judge_chase(struct judge *judge, struct view *view, const struct glue *glue)
{
    struct arena scratch = {0};
    const struct chase chase = chase_question(view, &scratch, &glue->question);
    enum reach *reach = arena_array(&scratch, chase.count, sizeof(*reach));
    bool *fatal = arena_array(&scratch, chase.count, sizeof(*fatal));
    FOR_EACH (each, chase) {
        const struct hop *hop = *each;
        const enum reach reached = reach_of(judge, hop, reach);
        report_lost_lookups(judge, hop);
        if (hop->index < view->delegated->count) {
            judge_delegated_hop(judge, glue, hop, reached, fatal);
        } else if (hop->kind == HOP_AUTHORITATIVE) {
            compare_glue(judge, glue, &hop->seen);
        } else if (reached == REACH_DEAD_END) {
            judge_dead_end(judge, hop, fatal[hop->index]);
        } else if (hop->kind == HOP_UNANSWERED) {
            judge_report(judge, &silence_tags[SILENCE_LOSS], &hop->seen, NULL);
        }
    }
    arena_free(&scratch);
}

static void judge_case(struct judge *judge)
{
    const struct glue_list list = find_glue(judge->arena, &judge->evidence->delegation);
    if (list.count == 0) {
        judge_report(judge, &tags[NO_GLUE], NULL, NULL);
        return;
    }
    judge->asked = true;
    FOR_EACH (view, judge->context->views) {
        FOR_EACH (glue, list) {
            judge_chase(judge, view, glue);
        }
    }
}

const struct test_case case_dns18 = {
    .id = "DNS18",
    .group = GROUP_PDT,
    .suites = IN_SUITE(SUITE_PDT),
    .title = "Glue matches the authoritative addresses",
    .purpose = "Asks for the A or AAAA records of each name server inside the zone, following "
               "referrals. Every glue address must be in the authoritative RRset, which may hold "
               "more.",
    .tags = {TAG_SET(tags), TAG_SET(silence_tags)},
    .plan = plan,
    .judge = judge_case,
};
