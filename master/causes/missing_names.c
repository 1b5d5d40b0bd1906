#include "master/causes/missing_names.h"

#include <string.h>

#include "master/evidence/lookup_error.h"

/* A name without its final dot in a zone file gets the origin appended: in example., "ns.other.net"
 * becomes ns.other.net.example., and "ns.example" becomes ns.example.example. */
static bool has_origin_appended(struct analysis *analysis, const char *name)
{
    if (!name_is_within(name, analysis->zone) || name_equal(name, analysis->zone)) {
        return false;
    }
    const char *meant =
        arena_format(&analysis->arena, "%.*s", (int)(strlen(name) - strlen(analysis->zone)), name);
    return delegation_nameserver(&analysis->evidence->delegation, meant) != NULL ||
           (name_is_valid(meant) && name_is_within(meant, analysis->zone));
}

static bool is_seen_to_exist(const struct analysis *analysis, const struct message *ns,
                             const char *name)
{
    if (message_find(ns, SECTION_ADDITIONAL, name, LDNS_RR_TYPE_A) != NULL ||
        message_find(ns, SECTION_ADDITIONAL, name, LDNS_RR_TYPE_AAAA) != NULL) {
        return true;
    }
    FOR_EACH (target, analysis->targets) {
        if (name_equal((*target)->server.name, name) && target_serves(analysis, *target)) {
            return true;
        }
    }
    return false;
}

/* Whether the zone was asked for the name's addresses, and said each time that it has none. */
static bool is_denied(const struct analysis *analysis, const struct fault *fault, const char *name)
{
    static const uint16_t types[] = {LDNS_RR_TYPE_A, LDNS_RR_TYPE_AAAA};
    bool denied[COUNT_OF(types)] = {0};
    FOR_EACH (path, fault->paths) {
        for (size_t i = 0; i < COUNT_OF(types); i++) {
            const struct exchange_range asked =
                path_exchanges_like(*path, &(struct question){.name = name, .type = types[i]});
            FOR_EACH (exchange, asked) {
                const struct message *message = path_data(analysis, *path, exchange);
                if (message != NULL && message->sections[SECTION_ANSWER].count > 0) {
                    return false;
                }
                denied[i] |= message != NULL && (message->flags & WIRE_AA) != 0;
            }
        }
    }
    return denied[0] && denied[1];
}

static bool has_no_address(const struct analysis *analysis, const struct fault *fault,
                           const char *name)
{
    const struct lookup *lookup = evidence_lookup(analysis->evidence, name);
    return lookup != NULL ? lookup->addresses.count == 0 && !lookup_has_failed(lookup->error)
                          : is_denied(analysis, fault, name);
}

struct missing_names missing_names_find(struct analysis *analysis, const struct fault *fault)
{
    struct missing_names missing = {0};
    FOR_EACH (record, *message_answer(fault->example.message, analysis->zone, LDNS_RR_TYPE_NS)) {
        const char *name = (*record)->target;
        if (delegation_nameserver(&analysis->evidence->delegation, name) != NULL ||
            is_seen_to_exist(analysis, fault->example.message, name)) {
            continue;
        }
        const bool is_appended = has_origin_appended(analysis, name);
        if (is_appended || has_no_address(analysis, fault, name)) {
            *LIST_PUSH(&analysis->arena, missing.names) = name;
            missing.has_origin_twice |= is_appended;
        }
    }
    return missing;
}
