#include "master/cases/zonemaster/each_server.h"
#include "master/cases/zonemaster/hosts.h"
#include "master/judge/chase.h"

enum { NS_FAILED, LAME, INSIDE_MISMATCH, OUTSIDE_MISMATCH, EXTRA, MATCH };

static const struct tag tags[] = {
    [NS_FAILED] = TAG("CHILD_NS_FAILED", LEVEL_DEBUG, CLASS_UNANSWERED,
                      THE_NS("does not answer for a name server's address with authority."),
                      "An authoritative answer, or a referral to a zone below.",
                      "Load the zone on this server.", IN_RST(LEVEL_ERROR)),
    [LAME] = TAG("CHILD_ZONE_LAME", LEVEL_ERROR, CLASS_UNANSWERED,
                 "No server answers for {nsname} with authority, so the glue cannot be compared.",
                 "An authoritative answer, or a referral to a zone below.",
                 "Check the delegation's addresses, and load the zone on the servers."),
    [INSIDE_MISMATCH] =
        TAG("IN_BAILIWICK_ADDR_MISMATCH", LEVEL_ERROR, CLASS_GLUE,
            "The glue {parent_addresses} is not among the zone's addresses: "
            "{zone_addresses}.",
            "An address record for each glue address.",
            "Add the record to the zone that holds the name, or correct the glue. If "
            "that is a zone below, first check that its servers answer."),
    [OUTSIDE_MISMATCH] =
        TAG("OUT_OF_BAILIWICK_ADDR_MISMATCH", LEVEL_ERROR, CLASS_GLUE,
            "The given {parent_addresses} is not among the addresses in the DNS: "
            "{zone_addresses}.",
            "An address record for each given address.",
            "Have the name's holder publish the record, or correct the delegation."),
    [EXTRA] = TAG("EXTRA_ADDRESS_CHILD", LEVEL_NOTICE, CLASS_EXTRA_ADDRESS,
                  "The zone gives {nsname} the address {ns_ip_list}, which the glue lacks.",
                  "Glue for every address of a name server inside the zone.",
                  "Add it to the delegation if it serves the zone; otherwise remove the record.",
                  IN_RST(LEVEL_ERROR)),
    [MATCH] = REMARK("ADDRESSES_MATCH", LEVEL_INFO, "The glue matches the address records."),
};

/* One name and type, as one node found it. */
struct comparison {
    struct judge *judge;
    struct arena *arena;
    struct question question;
    struct address_list glue;
    struct observation_list answers; /* with authority */
    struct observation_list referrals;
    struct observation_list failures;
    struct address_list published;
    struct lost_answers lost;
};

static struct address_list glue_of(struct arena *arena, const struct evidence *evidence,
                                   const char *name, uint16_t type)
{
    const struct nameserver *given = delegation_nameserver(&evidence->delegation, name);
    struct address_list glue = {0};
    for (size_t i = 0; given != NULL && !given->resolved && i < given->addresses.count; i++) {
        if (address_is_v6(&given->addresses.items[i]) == (type == LDNS_RR_TYPE_AAAA)) {
            address_list_add(arena, &glue, &given->addresses.items[i]);
        }
    }
    return glue;
}

static void plan(struct view *view)
{
    const struct string_list names = hosts_names(view, view->arena);
    FOR_EACH (name, names) {
        for (size_t i = 0; i < COUNT_OF(record_address_types); i++) {
            const struct question question = {
                .name = *name, .type = record_address_types[i], .shape = SHAPE_PLAIN};
            const bool inside = name_is_within(*name, view->zone);
            if (inside) {
                each_server_plan(view, &question);
            }
            if (inside || glue_of(view->arena, view->evidence, *name, question.type).count > 0) {
                resolve(view, view->arena, *name, question.type);
            }
        }
    }
}

static struct comparison new_comparison(struct judge *judge, struct arena *arena, const char *name,
                                        uint16_t type)
{
    return (struct comparison){.judge = judge,
                               .arena = arena,
                               .question = {.name = name, .type = type, .shape = SHAPE_PLAIN},
                               .glue = glue_of(arena, judge->evidence, name, type)};
}

static void add_addresses(struct arena *arena, struct address_list *list, const struct rrset *rrset)
{
    for (size_t i = 0; rrset != NULL && i < rrset->count; i++) {
        struct address address;
        if (record_address(rrset->items[i], &address)) {
            address_list_add(arena, list, &address);
        }
    }
}

static struct address_list addresses_in(const struct comparison *found,
                                        const struct observation *seen)
{
    struct address_list addresses = {0};
    if (seen->message->rcode == LDNS_RCODE_NOERROR) {
        add_addresses(found->arena, &addresses,
                      message_answer(seen->message, found->question.name, found->question.type));
    }
    return addresses;
}

/* An alias is not followed. */
static void look_up(struct comparison *found, struct view *view)
{
    const struct question *question = &found->question;
    const struct resolution lookup = resolve(view, found->arena, question->name, question->type);
    bool answered = lookup.is_alias;
    observations_add(found->arena, &found->answers, &lookup.alias_shown_by);
    FOR_EACH (result, lookup.results) {
        if (name_equal(result->owner, question->name)) {
            answered = true;
            observations_add(found->arena, &found->answers, &result->shown_by);
            add_addresses(found->arena, &found->published, result->rrset);
        }
    }
    if (!answered) {
        lost_answers_add(found->arena, &found->lost, &lookup.lost);
    }
}

static void ask_servers(struct comparison *found, struct view *view)
{
    const struct server_list *servers = servers_all(view);
    FOR_EACH (server, *servers) {
        const struct observation seen = view_ask(view, server, &found->question);
        const struct message *message = seen.message;
        if (seen.exchange == NULL) {
            continue;
        }
        if (message == NULL) {
            each_server_report_silence(found->judge, &seen);
            *LIST_PUSH(found->arena, found->failures) = seen;
            *LIST_PUSH(found->arena, found->lost.unanswered) = seen;
        } else if (message_referral(message, view->zone, found->question.name) != NULL) {
            *LIST_PUSH(found->arena, found->referrals) = seen;
        } else if ((message->flags & WIRE_AA) == 0 || !chase_is_conclusive(message)) {
            each_server_report(found->judge, &tags[NS_FAILED], &seen);
            *LIST_PUSH(found->arena, found->failures) = seen;
        } else {
            *LIST_PUSH(found->arena, found->answers) = seen;
            const struct address_list addresses = addresses_in(found, &seen);
            FOR_EACH (address, addresses) {
                address_list_add(found->arena, &found->published, address);
            }
        }
    }
    if (found->referrals.count > 0) {
        look_up(found, view);
    }
}

static void report_mismatch(const struct comparison *found, int tag, const struct address *glue,
                            const struct address_list *published,
                            const struct observation_list *shown_by)
{
    struct string_list labels = {0};
    FOR_EACH (address, *published) {
        *LIST_PUSH(found->arena, labels) = hosts_label(found->arena, found->question.name, address);
    }
    blame_report(
        found->judge, &tags[tag], shown_by,
        ARGS(TEXT("parent_addresses", hosts_label(found->arena, found->question.name, glue)),
             TEXT_LIST("zone_addresses",
                       labels.count > 0 ? strings_join(found->arena, &labels, ";") : "none")));
}

/* The specification merges all servers' answers into one set. A site that lacks an address would be
 * hidden by the others, so each answer is checked too. */
static void compare_answer(const struct comparison *found, struct observation *seen)
{
    const struct address_list addresses = addresses_in(found, seen);
    FOR_EACH (glue, found->glue) {
        const struct record record = {.rdata = glue->bytes, .rdata_size = glue->size};
        if (address_list_has(&addresses, glue)) {
            continue;
        }
        const bool pooled = address_list_has(&found->published, glue) ||
                            blame_lost_answer_gives(found->judge, &found->lost.unanswered, &record);
        if (!pooled || blame_other_site_gives(found->judge, seen, &record)) {
            report_mismatch(found, INSIDE_MISMATCH, glue, &addresses,
                            &(struct observation_list){.items = seen, .count = 1});
        }
    }
    FOR_EACH (address, addresses) {
        if (!address_list_has(&found->glue, address)) {
            judge_report(found->judge, &tags[EXTRA], seen,
                         ARGS(TEXT("nsname", found->question.name),
                              TEXT_LIST("ns_ip_list", address_format(address).text)));
        }
    }
}

static void compare(const struct comparison *found)
{
    FOR_EACH (seen, found->answers) {
        compare_answer(found, seen);
    }
    if (found->answers.count == 0 && !lost_answers_excuse(found->judge, &found->lost)) {
        FOR_EACH (glue, found->glue) {
            report_mismatch(found, INSIDE_MISMATCH, glue, &found->published,
                            found->referrals.count > 0 ? &found->referrals : &found->failures);
        }
    }
}

/* False if the zone is lame, and then the node compares nothing. */
static bool judge_inside(struct judge *judge, struct view *view, struct arena *arena)
{
    const struct string_list names = hosts_names(view, arena);
    struct {
        LIST_OF(struct comparison);
    } all = {0};
    FOR_EACH (name, names) {
        if (!name_is_within(*name, judge->zone)) {
            continue;
        }
        struct observation_list failures = {0};
        struct lost_answers lost = {0};
        bool lame = true;
        for (size_t i = 0; i < COUNT_OF(record_address_types); i++) {
            struct comparison *found = LIST_PUSH(arena, all);
            *found = new_comparison(judge, arena, *name, record_address_types[i]);
            ask_servers(found, view);
            lame &= found->answers.count + found->referrals.count == 0;
            observations_add(arena, &failures, &found->failures);
            lost_answers_add(arena, &lost, &found->lost);
        }
        if (lame && !lost_answers_excuse(judge, &lost)) {
            blame_report(judge, &tags[LAME], &failures, ARGS(TEXT("nsname", *name)));
            return false;
        }
    }
    FOR_EACH (found, all) {
        compare(found);
    }
    return true;
}

static void judge_outside(struct judge *judge, const char *name, uint16_t type)
{
    struct comparison found = new_comparison(judge, judge->arena, name, type);
    if (found.glue.count == 0) {
        return;
    }
    look_up(&found, judge->context->views.items);
    FOR_EACH (glue, found.glue) {
        if (!address_list_has(&found.published, glue) && !lost_answers_excuse(judge, &found.lost)) {
            report_mismatch(&found, OUTSIDE_MISMATCH, glue, &found.published, &found.answers);
        }
    }
}

static bool all_is_well(const struct judge *judge)
{
    FOR_EACH (finding, judge->findings.list) {
        if ((*finding)->tag != &tags[NS_FAILED] && (*finding)->tag != each_server_silence) {
            return false;
        }
    }
    return true;
}

static void judge_case(struct judge *judge)
{
    bool compared = false;
    FOR_EACH (view, judge->context->views) {
        struct arena scratch = {0};
        compared |= judge_inside(judge, view, &scratch);
        arena_free(&scratch);
    }
    FOR_EACH (server, judge->evidence->delegation.nameservers) {
        if (compared && !name_is_within(server->name, judge->zone)) {
            judge_outside(judge, server->name, LDNS_RR_TYPE_A);
            judge_outside(judge, server->name, LDNS_RR_TYPE_AAAA);
        }
    }
    if (all_is_well(judge)) {
        judge_report(judge, &tags[MATCH], NULL, NULL);
    }
}

const struct test_case case_consistency05 = {
    .id = "CONSISTENCY05",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The glue equals the address records",
    .purpose = "Asks every server for the addresses of the name servers inside the zone, which "
               "must be exactly the glue. An address given for a name outside must be in the DNS.",
    .tags = {TAG_SET(tags), TAG_SET(each_server_silence)},
    .plan = plan,
    .judge = judge_case,
};
