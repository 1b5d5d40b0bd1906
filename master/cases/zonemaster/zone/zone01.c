#include <inttypes.h>

#include "common/address_use.h"
#include "master/cases/zonemaster/hosts.h"
#include "master/cases/zonemaster/soa.h"

enum {
    IS_LOCALHOST,
    IS_DOT,
    NOT_LISTED,
    NO_ADDRESS,
    LOOPBACK,
    SILENT,
    BAD_RCODE,
    NO_SOA,
    NOT_AA,
    BEHIND,
    IS_PRIMARY
};

/* For each MNAME. Each address costs a query from every node. */
enum { MAX_ADDRESSES = 16 };

static const struct tag tags[] = {
    [IS_LOCALHOST] = REMARK("Z01_MNAME_IS_LOCALHOST", LEVEL_NOTICE, "The MNAME is localhost."),
    [IS_DOT] = REMARK("Z01_MNAME_IS_DOT", LEVEL_NOTICE,
                      "The MNAME is the root, which usually means that no server takes updates."),
    [NOT_LISTED] = REMARK("Z01_MNAME_NOT_IN_NS_LIST", LEVEL_INFO,
                          "The MNAME {nsname} is not in the zone's NS set."),
    [NO_ADDRESS] =
        REMARK("Z01_MNAME_NOT_RESOLVE", LEVEL_NOTICE, "The MNAME {nsname} has no address."),
    [LOOPBACK] = REMARK("Z01_MNAME_HAS_LOCALHOST_ADDR", LEVEL_NOTICE,
                        "The MNAME {nsname} has the loopback address {ns_ip}."),
    [SILENT] = REMARK("Z01_MNAME_NO_RESPONSE", LEVEL_NOTICE,
                      "The primary {ns} does not answer for the SOA."),
    [BAD_RCODE] = REMARK("Z01_MNAME_UNEXPECTED_RCODE", LEVEL_NOTICE,
                         "The primary {ns} answers for the SOA with {rcode}."),
    [NO_SOA] = REMARK("Z01_MNAME_MISSING_SOA_RECORD", LEVEL_NOTICE,
                      "The primary {ns} does not give the SOA record."),
    [NOT_AA] = REMARK("Z01_MNAME_NOT_AUTHORITATIVE", LEVEL_NOTICE,
                      "The primary {ns} gives the SOA record without AA."),
    [BEHIND] = REMARK("Z01_MNAME_NOT_MASTER", LEVEL_NOTICE,
                      "The primary has the serial {soaserial}, and is behind a name server. They "
                      "have: {soaserial_list}"),
    [IS_PRIMARY] = REMARK("Z01_MNAME_IS_MASTER", LEVEL_DEBUG,
                          "No name server has a newer serial than the primary."),
};

/* What an MNAME leads to. */
struct primary {
    struct host_lookup lookup;
    struct address_list loopback;
    struct server_list servers;
};

struct serials {
    LIST_OF(uint32_t);
};

static bool names_a_server(const char *mname)
{
    return !name_equal(mname, ".") && !name_equal(mname, "localhost.");
}

static bool is_loopback(const struct address *address)
{
    static const struct prefix v4 = PREFIX_V4(8, 127);
    static const struct prefix v6 = PREFIX_V6(128, [ADDRESS_V6_SIZE - 1] = 1);
    return prefix_covers(&v4, address) || prefix_covers(&v6, address);
}

static void add_address(struct view *view, struct arena *arena, struct primary *primary,
                        const char *mname, const struct address *address)
{
    if (is_loopback(address)) {
        address_list_add(arena, &primary->loopback, address);
    } else if (primary->servers.count < MAX_ADDRESSES) {
        server_list_add(arena, &primary->servers, &view->evidence->settings, address, mname);
    }
}

/* `mname` must last as long as the result. */
static struct primary find_primary(struct view *view, struct arena *arena, const char *mname)
{
    struct primary primary = {.lookup = host_look_up(view, arena, mname)};
    for (size_t family = 0; family < COUNT_OF(primary.lookup.by_type); family++) {
        FOR_EACH (result, primary.lookup.by_type[family].results) {
            for (size_t i = 0; result->rrset != NULL && i < result->rrset->count; i++) {
                struct address address;
                if (record_address(result->rrset->items[i], &address)) {
                    add_address(view, arena, &primary, mname, &address);
                }
            }
        }
    }
    return primary;
}

static void plan(struct view *view)
{
    soa_plan(view);
    const struct question question = soa_question(view->zone);
    const struct shown_names mnames = soa_names(view, view->arena, SOA_AUTHORITATIVE_MNAME);
    FOR_EACH (mname, mnames) {
        if (names_a_server(mname->name)) {
            const struct primary primary = find_primary(view, view->arena, mname->name);
            view_plan_each(view, &primary.servers, &question);
        }
    }
}

static uint32_t serial_in(const struct judge *judge, const struct observation *seen)
{
    struct soa soa;
    soa_read(seen, judge->zone, &soa);
    return soa.serial;
}

static void judge_serial(struct judge *judge, const struct observation *seen,
                         const struct serials *served, const char *served_text)
{
    const uint32_t serial = serial_in(judge, seen);
    FOR_EACH (other, *served) {
        if ((int32_t)(*other - serial) > 0) {
            judge_report(
                judge, &tags[BEHIND], seen,
                ARGS(NUMBER("soaserial", serial), TEXT_LIST("soaserial_list", served_text)));
            return;
        }
    }
    judge_report(judge, &tags[IS_PRIMARY], seen, NULL);
}

/* Says whether the response has the SOA with authority. */
static bool judge_response(struct judge *judge, const struct observation *seen)
{
    if (seen->message == NULL) {
        if (seen->exchange != NULL && no_response_kind(judge, seen) != NO_RESPONSE_BY_CHANCE) {
            each_server_report(judge, &tags[SILENT], seen);
        }
    } else if (seen->message->rcode != LDNS_RCODE_NOERROR) {
        judge_report(judge, &tags[BAD_RCODE], seen,
                     ARGS(NS_ARG(judge, seen), RCODE_ARG("rcode", seen)));
    } else if (message_answer(seen->message, judge->zone, LDNS_RR_TYPE_SOA) == NULL) {
        each_server_report(judge, &tags[NO_SOA], seen);
    } else if (!message_is_authoritative(seen->message)) {
        each_server_report(judge, &tags[NOT_AA], seen);
    } else {
        return true;
    }
    return false;
}

static void report_givers(struct judge *judge, const struct tag *tag,
                          const struct shown_name *mname)
{
    struct string_list addresses = {0};
    FOR_EACH (seen, mname->shown_by) {
        *LIST_PUSH(judge->arena, addresses) =
            arena_string(judge->arena, address_format(&seen->exchange->query->address).text);
    }
    strings_sort(&addresses);
    blame_report(judge, tag, &mname->shown_by,
                 ARGS(TEXT_LIST("ns_ip_list", strings_join(judge->arena, &addresses, ";"))));
}

static struct server_list judge_name(struct judge *judge, struct view *view, struct arena *arena,
                                     const struct shown_name *mname)
{
    if (!names_a_server(mname->name)) {
        report_givers(judge, &tags[name_equal(mname->name, ".") ? IS_DOT : IS_LOCALHOST], mname);
        return (struct server_list){0};
    }
    const char *name = arena_string(judge->arena, mname->name);
    const struct name_servers *found = servers_find(view);
    if (found->zone.count > 0 && host_list_find(&found->zone, name) == NULL) {
        blame_report(judge, &tags[NOT_LISTED], &mname->shown_by, ARGS(TEXT("nsname", name)));
    }
    const struct primary primary = find_primary(view, arena, name);
    struct blame blame = {.shown_by = mname->shown_by};
    if (primary.servers.count + primary.loopback.count == 0 &&
        host_has_no_address(judge, &primary.lookup, &blame)) {
        blame_report(judge, &tags[NO_ADDRESS], &blame.shown_by, ARGS(TEXT("nsname", name)));
    }
    FOR_EACH (address, primary.loopback) {
        blame_report(judge, &tags[LOOPBACK], &mname->shown_by,
                     ARGS(TEXT("nsname", name), TEXT("ns_ip", address_format(address).text)));
    }
    return primary.servers;
}

static void judge_node(struct judge *judge, struct view *view, struct arena *arena)
{
    const struct question question = soa_question(judge->zone);
    const struct shown_names mnames = soa_names(view, arena, SOA_AUTHORITATIVE_MNAME);
    struct serials served = {0};
    struct string_list texts = {0};
    FOR_EACH (mname, mnames) {
        FOR_EACH (seen, mname->shown_by) {
            const uint32_t serial = serial_in(judge, seen);
            *LIST_PUSH(arena, served) = serial;
            *LIST_PUSH(arena, texts) = arena_format(arena, "%" PRIu32, serial);
        }
    }
    strings_sort(&texts);
    const char *served_text = strings_join(arena, &texts, ";");
    FOR_EACH (mname, mnames) {
        judge->heard = true;
        const struct server_list servers = judge_name(judge, view, arena, mname);
        FOR_EACH (server, servers) {
            const struct observation seen = view_ask(view, server, &question);
            if (judge_response(judge, &seen)) {
                judge_serial(judge, &seen, &served, served_text);
            }
        }
    }
}

static void judge_case(struct judge *judge)
{
    judge->asked = true;
    FOR_EACH (view, judge->context->views) {
        struct arena scratch = {0};
        judge_node(judge, view, &scratch);
        arena_free(&scratch);
    }
}

const struct test_case case_zone01 = {
    .id = "ZONE01",
    .group = GROUP_ZONEMASTER,
    .title = "The SOA's MNAME is the primary server",
    .purpose = "Looks up the MNAME, and asks each of its addresses for the SOA. It should answer "
               "with authority, and no name server should have a newer serial.",
    .tags = {TAG_SET(tags)},
    .server_list_arg = "ns_list",
    .plan = plan,
    .judge = judge_case,
};
