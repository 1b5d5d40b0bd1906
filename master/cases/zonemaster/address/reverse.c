#include "master/cases/zonemaster/address/reverse.h"

enum { NO_PTR, NO_RESPONSE };

const struct tag reverse_tags[] = {
    [NO_PTR] =
        TAG("NAMESERVER_IP_WITHOUT_REVERSE", LEVEL_WARNING, CLASS_STANDALONE,
            "The address {ns_ip} of {nsname} has no PTR record.",
            "A PTR record that gives {nsname}", "Have the holder of the address publish one."),
    [NO_RESPONSE] =
        TAG("NO_RESPONSE_PTR_QUERY", LEVEL_WARNING, CLASS_STANDALONE,
            "The case could not tell: {count} of its look-ups failed, as {reason}. The first "
            "was for the PTR record of {domain}",
            "An answer, if only that there is no such record.",
            "Check the resolver of the machine that ran the test, and then the servers of "
            "the reverse zone."),
};

static const char *ptr_name(struct view *view, struct arena *arena, const struct address *address)
{
    (void)view;
    return hosts_reverse_name(arena, address,
                              address_is_v6(address) ? "ip6.arpa." : "in-addr.arpa.");
}

void reverse_plan(struct view *view)
{
    hosts_plan_lookups(view, LDNS_RR_TYPE_PTR, ptr_name);
}

struct string_list reverse_names(struct judge *judge, const struct pair *pair)
{
    const char *owner = ptr_name(pair->view, judge->arena, &pair->address);
    const struct resolution found = hosts_resolve(judge, pair, owner, LDNS_RR_TYPE_PTR);
    struct string_list names = {0};
    FOR_EACH (result, found.results) {
        for (size_t i = 0; result->rrset != NULL && i < result->rrset->count; i++) {
            *LIST_PUSH(judge->arena, names) = result->rrset->items[i]->target;
        }
    }
    const char *failure =
        found.lost.unanswered.count > 0 ? "its servers did not answer" : found.lost.failure;
    if (names.count == 0 && failure != NULL) {
        lookup_failure_warn(judge, &reverse_tags[NO_RESPONSE], owner, failure);
    } else if (names.count == 0) {
        blame_report(
            judge, &reverse_tags[NO_PTR], &pair->shown_by,
            ARGS(TEXT("nsname", pair->name), TEXT("ns_ip", address_format(&pair->address).text)));
    }
    strings_sort(&names);
    return names;
}
