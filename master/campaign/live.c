#include "master/campaign/live.h"

#include "master/campaign/parent_delegation.h"
#include "master/campaign/prepare.h"
#include "master/dns/print.h"
#include "master/evidence/live_delegation.h"

/* Without an answer, a zone would look undelegated or unsigned, and any change safe. */
static bool check_answered(const struct delegation *live, uint16_t type, struct error *error)
{
    const char *why = "its servers were not found";
    FOR_EACH (answer, live->parent_answers) {
        if (answer->type == type && answer->error == NULL) {
            return true;
        }
        why = answer->type == type ? answer->error : why;
    }
    return error_set(error,
                     "cannot read the live delegation of %s: its parent gave no usable answer "
                     "about the %s records: %s",
                     live->zone, print_type(type).text, why);
}

static bool check_proposed(const struct delegation *proposed, struct error *error)
{
    if (name_equal(proposed->zone, ".")) {
        return error_set(error, "%s: the root has no parent, and so no delegation to change",
                         proposed->source);
    }
    return proposed->from_parent == FROM_PARENT_NOTHING ||
           error_set(error,
                     "%s: a change needs the proposed NS and DS records of %s, in a file or with "
                     "--ns and --ds",
                     proposed->source, proposed->zone);
}

bool live_look_up(struct arena *arena, struct delegation_list *proposed, struct upstream *upstream,
                  const struct delegation *hints, struct address_list *addresses,
                  struct error *error)
{
    struct delegation_list live = {0};
    FOR_EACH (delegation, *proposed) {
        if (!check_proposed(delegation, error)) {
            return false;
        }
        *LIST_PUSH(arena, live) = (struct delegation){
            .zone = delegation->zone, .source = delegation->source, .from_parent = FROM_PARENT_ALL};
    }
    /* Where the parent's servers disagree, a cache can hold what any of them says. */
    const struct parent_terms terms = {.any_address = true, .judged = true, .undelegated = true};
    struct address_list above = {0};
    if (!parent_complete(arena, &live, upstream, hints, terms, &above, error) ||
        !prepare_addresses(arena, &live, upstream, true, error)) {
        return false;
    }
    for (size_t i = 0; i < live.count; i++) {
        const struct delegation *found = &live.items[i];
        if (!check_answered(found, LDNS_RR_TYPE_NS, error) ||
            !check_answered(found, LDNS_RR_TYPE_DS, error)) {
            return false;
        }
        proposed->items[i].live_servers = live_delegation_text(arena, found);
        proposed->items[i].parent_answers = found->parent_answers;
        const struct address_list its = delegation_addresses(arena, found);
        FOR_EACH (address, its) {
            address_list_add(arena, addresses, address);
        }
    }
    return true;
}
