#include "master/cases/pdt/apex_ns.h"

void apex_ns_plan(struct view *view)
{
    view_plan_apex(view, LDNS_RR_TYPE_NS);
}

const struct rrset *apex_ns_delegated(struct judge *judge)
{
    struct message_pool *pool = &judge->evidence->pool;
    struct {
        LIST_OF(const struct record *);
    } records = {0};
    FOR_EACH (server, judge->evidence->delegation.nameservers) {
        struct wire_name name;
        if (name_to_wire(server->name, &name)) {
            const struct record record = {
                .owner = judge->zone,
                .type = LDNS_RR_TYPE_NS,
                .class = LDNS_RR_CLASS_IN,
                .rdata = name.bytes,
                .rdata_size = name.size,
            };
            *LIST_PUSH(judge->arena, records) = message_pool_record(pool, &record);
        }
    }
    return records.count > 0 ? message_pool_rrset(pool, records.items, records.count) : NULL;
}
