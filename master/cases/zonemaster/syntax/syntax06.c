#include "master/cases/zonemaster/hosts.h"
#include "master/cases/zonemaster/soa.h"
#include "master/cases/zonemaster/syntax/mailbox.h"

enum { BAD_SYNTAX, UNDELIVERABLE, LOCALHOST, ALIAS, VALID };

/* For one RNAME at one node: each costs two questions. */
enum { MAX_HOSTS = 16 };

static const struct tag tags[] = {
    [BAD_SYNTAX] =
        TAG("RNAME_RFC822_INVALID", LEVEL_WARNING, CLASS_RNAME,
            "The RNAME stands for {rname}, which is no valid mail address.",
            "An address by RFC 5322, 3.4.1, written with a dot for the @. RST also wants "
            "a domain of two labels or more.",
            "Correct the RNAME; a dot before the @ is written with a backslash. For RST, "
            "use a domain such as nic.example, and not the TLD alone.",
            IN_RST(LEVEL_ERROR)),
    [UNDELIVERABLE] =
        TAG("RNAME_MAIL_DOMAIN_INVALID", LEVEL_NOTICE, CLASS_RNAME,
            "Mail for {rname} finds no usable address at {domain}",
            "An address for each of the domain's mail exchangers, or without any, for "
            "the domain itself.",
            "Publish the missing MX or address records, or put an address that works "
            "in the RNAME.",
            IN_RST(LEVEL_ERROR)),
    [LOCALHOST] = TAG("RNAME_MAIL_DOMAIN_LOCALHOST", LEVEL_DEBUG, CLASS_RNAME,
                      "The mail host {domain} has the address {localhost}.",
                      "An address that others can reach.",
                      "Give it a mail server's address, or put an address that works in the RNAME.",
                      IN_RST(LEVEL_ERROR)),
    [ALIAS] = TAG(
        "RNAME_MAIL_ILLEGAL_CNAME", LEVEL_DEBUG, CLASS_RNAME, "The mail host {domain} is an alias.",
        "A name with address records of its own (RFC 2181, 10.3).",
        "Publish an MX record with the name that the alias points to.", IN_RST(LEVEL_ERROR)),
    [VALID] = REMARK("RNAME_RFC822_VALID", LEVEL_INFO, "Mail can be sent to {rname}."),
};

/* The way of mail to one RNAME, from one node. */
struct delivery {
    struct judge *judge; /* NULL while planning */
    struct view *view;
    struct arena *arena;
    const char *rname;
    size_t hosts;
};

static void report_undeliverable(const struct delivery *delivery, const char *domain,
                                 const struct blame *blame)
{
    blame_report(delivery->judge, &tags[UNDELIVERABLE], &blame->shown_by,
                 ARGS(TEXT("domain", domain),
                      TEXT("rname", mailbox_text(delivery->arena, delivery->rname))));
}

static void judge_localhost(const struct delivery *delivery, const char *host,
                            const struct resolution *found, const struct blame *so_far)
{
    static const struct address loopback[] = {{ADDRESS_V4_SIZE, {127, 0, 0, 1}},
                                              {ADDRESS_V6_SIZE, {[ADDRESS_V6_SIZE - 1] = 1}}};
    FOR_EACH (result, found->results) {
        for (size_t i = 0; i < COUNT_OF(loopback) && name_equal(result->owner, host); i++) {
            const struct record record = {.rdata = loopback[i].bytes,
                                          .rdata_size = loopback[i].size};
            if (rrset_has(result->rrset, &record)) {
                struct blame blame = *so_far;
                blame_step(&blame, &result->shown_by, true);
                blame_report(delivery->judge, &tags[LOCALHOST], &blame.shown_by,
                             ARGS(TEXT("domain", host),
                                  TEXT("localhost", address_format(&loopback[i]).text)));
                report_undeliverable(delivery, host, &blame);
            }
        }
    }
}

static void try_host(struct delivery *delivery, const char *host, struct blame blame)
{
    if (delivery->hosts++ >= MAX_HOSTS) {
        return;
    }
    const struct host_lookup lookup = host_look_up(delivery->view, delivery->arena, host);
    if (delivery->judge == NULL) {
        return;
    }
    for (size_t i = 0; i < COUNT_OF(lookup.by_type); i++) {
        judge_localhost(delivery, host, &lookup.by_type[i], &blame);
    }
    if (host_is_alias(&lookup, &blame)) {
        blame_report(delivery->judge, &tags[ALIAS], &blame.shown_by, ARGS(TEXT("domain", host)));
        report_undeliverable(delivery, host, &blame);
    } else if (host_has_no_address(delivery->judge, &lookup, &blame)) {
        report_undeliverable(delivery, host, &blame);
    }
}

static void try_domain(struct delivery *delivery, const struct blame *so_far)
{
    const char *domain = name_parent(delivery->rname);
    const struct resolution mx = resolve(delivery->view, delivery->arena, domain, LDNS_RR_TYPE_MX);
    if (delivery->judge != NULL && !lost_answers_excuse(delivery->judge, &mx.lost) &&
        mx.results.count == 0) {
        report_undeliverable(delivery, domain, so_far);
    }
    FOR_EACH (result, mx.results) {
        struct blame blame = *so_far;
        blame_step(&blame, &result->shown_by, mx.results.count > 1);
        if (result->exists && result->rrset == NULL) {
            try_host(delivery, domain, blame);
        } else if (result->exists) {
            for (size_t i = 0; i < result->rrset->count; i++) {
                try_host(delivery, result->rrset->items[i]->target, blame);
            }
        } else if (delivery->judge != NULL) {
            report_undeliverable(delivery, domain, &blame);
        }
    }
}

/* ICANN's test takes a mail domain of one label for invalid, though RFC 5322 allows it. The plan is
 * the same for every suite, so that a run can be judged by another. */
static bool is_mail_address(const struct judge *judge, const char *rname)
{
    const bool needs_two_labels = judge != NULL && judge->evidence->settings.suite == SUITE_RST;
    return mailbox_is_valid(rname) &&
           (!needs_two_labels || name_label_count(name_parent(rname)) > 1);
}

static void follow_mail(struct judge *judge, struct view *view, struct arena *arena)
{
    const struct shown_names rnames = soa_names(view, arena, SOA_RNAME);
    FOR_EACH (rname, rnames) {
        if (is_mail_address(judge, rname->name)) {
            try_domain(&(struct delivery){judge, view, arena, rname->name, 0},
                       &(struct blame){rname->shown_by, rnames.count > 1});
        } else if (judge != NULL) {
            blame_report(judge, &tags[BAD_SYNTAX], &rname->shown_by,
                         ARGS(TEXT("rname", mailbox_text(arena, rname->name))));
        }
    }
}

static void plan(struct view *view)
{
    soa_plan(view);
    follow_mail(NULL, view, view->arena);
}

static void judge_case(struct judge *judge)
{
    const struct observation_list answers = soa_answers(judge);
    FOR_EACH (view, judge->context->views) {
        struct arena scratch = {0};
        follow_mail(judge, view, &scratch);
        arena_free(&scratch);
    }
    if (blame_was_raised(judge, &tags[UNDELIVERABLE]) ||
        blame_was_raised(judge, lookup_failure_tags)) {
        return;
    }
    FOR_EACH (seen, answers) {
        struct soa soa;
        soa_read(seen, judge->zone, &soa);
        if (is_mail_address(judge, soa.rname.text)) {
            judge_report(judge, &tags[VALID], seen,
                         ARGS(TEXT("rname", mailbox_text(judge->arena, soa.rname.text))));
        }
    }
}

const struct test_case case_syntax06 = {
    .id = "SYNTAX06",
    .group = GROUP_ZONEMASTER,
    .suites = IN_SUITE(SUITE_RST),
    .title = "The SOA's RNAME is a working mail address",
    .purpose = "Reads the RNAME of every SOA record as a mail address, and follows its domain's MX "
               "records to their addresses.",
    .tags = {TAG_SET(tags), TAG_SET(each_server_silence), TAG_SET(soa_missing)},
    .plan = plan,
    .judge = judge_case,
};
