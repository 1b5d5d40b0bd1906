#include "master/cases/zonemaster/hosts.h"

void hosts_plan(struct view *view)
{
    servers_find(view);
}

static void add_names(struct arena *arena, struct string_list *names, const struct host_list *hosts)
{
    FOR_EACH (host, *hosts) {
        *LIST_PUSH(arena, *names) = host->name;
    }
}

struct string_list hosts_names(struct view *view, struct arena *arena)
{
    const struct name_servers *found = servers_find(view);
    struct string_list names = {0};
    add_names(arena, &names, &found->delegation);
    add_names(arena, &names, &found->zone);
    strings_sort(&names);
    return names;
}

const char *hosts_name_list(struct arena *arena, const struct host_list *hosts)
{
    struct string_list names = {0};
    add_names(arena, &names, hosts);
    return strings_join(arena, &names, ";");
}

const char *hosts_label(struct arena *arena, const char *name, const struct address *address)
{
    return arena_format(arena, "%s/%s", name, address_format(address).text);
}

struct observation_list hosts_source(const struct name_servers *found, const struct host *host,
                                     const struct host_address *address)
{
    struct blame blame = {0};
    blame_step(&blame, &host->listed_by, host->listed_by.count < found->ns_answers.count);
    blame_step(&blame, &address->given_by, false);
    return blame.shown_by;
}

static struct pair *find_pair(struct judge *judge, struct pairs *pairs, struct view *view,
                              const char *name, const struct address *address)
{
    struct buffer key = {0};
    buffer_add_u8(&key, address->size);
    buffer_add(&key, address->bytes, address->size);
    buffer_add_text(&key, name);
    struct map_entry *slot = map_put(judge->arena, &pairs->by_key, key.data, key.size);
    buffer_free(&key);
    if (slot->value == NULL) {
        const struct pair pair = {.name = name, .address = *address, .view = view};
        slot->value = arena_copy(judge->arena, &pair, sizeof(pair));
        *LIST_PUSH(judge->arena, *pairs) = slot->value;
    }
    return slot->value;
}

static void add_pairs(struct judge *judge, struct pairs *pairs, struct view *view)
{
    const struct name_servers *found = servers_find(view);
    FOR_EACH (host, found->delegation) {
        FOR_EACH (each, host->addresses) {
            find_pair(judge, pairs, view, host->name, &each->address)->delegated = true;
        }
    }
    FOR_EACH (host, found->zone) {
        /* An answer that this node lost leaves no gap, since another node got it. Only a failed
         * look-up makes the list incomplete. */
        pairs->incomplete |= host->lost.failure != NULL && lost_answers_excuse(judge, &host->lost);
        FOR_EACH (each, host->addresses) {
            struct pair *pair = find_pair(judge, pairs, view, host->name, &each->address);
            pair->in_zone = true;
            if (!pair->delegated) {
                const struct observation_list source = hosts_source(found, host, each);
                observations_add(judge->arena, &pair->shown_by, &source);
            }
        }
    }
}

struct pairs hosts_pairs(struct judge *judge)
{
    struct pairs pairs = {.incomplete = lost_answers_excuse_delegation(judge)};
    FOR_EACH (view, judge->context->views) {
        add_pairs(judge, &pairs, view);
    }
    return pairs;
}

struct resolution hosts_resolve(struct judge *judge, const struct pair *pair, const char *name,
                                uint16_t type)
{
    struct resolution found = resolve(pair->view, judge->arena, name, type);
    FOR_EACH (view, judge->context->views) {
        if (found.results.count == 0 && found.lost.unanswered.count > 0) {
            const struct resolution other = resolve(view, judge->arena, name, type);
            found = other.results.count > 0 ? other : found;
        }
    }
    return found;
}

void hosts_plan_lookups(struct view *view, uint16_t type,
                        const char *(*name_for)(struct view *view, struct arena *arena,
                                                const struct address *address))
{
    const struct name_servers *found = servers_find(view);
    const struct host_list *sides[] = {&found->delegation, &found->zone};
    struct address_list addresses = {0};
    for (size_t i = 0; i < COUNT_OF(sides); i++) {
        FOR_EACH (host, *sides[i]) {
            FOR_EACH (each, host->addresses) {
                address_list_add(view->arena, &addresses, &each->address);
            }
        }
    }
    FOR_EACH (address, addresses) {
        resolve(view, view->arena, name_for(view, view->arena, address), type);
    }
}

const char *hosts_reverse_name(struct arena *arena, const struct address *address,
                               const char *suffix)
{
    static const char digits[] = "0123456789abcdef";
    const uint8_t *bytes = address->bytes;
    if (!address_is_v6(address)) {
        return arena_format(arena, "%u.%u.%u.%u.%s", bytes[3], bytes[2], bytes[1], bytes[0],
                            suffix);
    }
    char nibbles[4 * ADDRESS_V6_SIZE + 1] = "";
    for (size_t i = 0; i < ADDRESS_V6_SIZE; i++) {
        char *at = &nibbles[4 * (ADDRESS_V6_SIZE - 1 - i)];
        at[0] = digits[bytes[i] & 0xf];
        at[2] = digits[bytes[i] >> 4];
        at[1] = at[3] = '.';
    }
    return arena_format(arena, "%s%s", nibbles, suffix);
}

struct host_lookup host_look_up(struct view *view, struct arena *arena, const char *name)
{
    struct host_lookup lookup = {0};
    /* The root is how a record says "no host" (RFC 7505). */
    for (size_t i = 0; i < COUNT_OF(lookup.by_type) && !name_equal(name, "."); i++) {
        lookup.by_type[i] = resolve(view, arena, name, record_address_types[i]);
    }
    return lookup;
}

bool host_is_alias(const struct host_lookup *lookup, struct blame *blame)
{
    for (size_t i = 0; i < COUNT_OF(lookup->by_type); i++) {
        if (lookup->by_type[i].is_alias) {
            blame_step(blame, &lookup->by_type[i].alias_shown_by, true);
            return true;
        }
    }
    return false;
}

bool host_has_no_address(struct judge *judge, const struct host_lookup *lookup, struct blame *blame)
{
    struct blame further = *blame;
    for (size_t i = COUNT_OF(lookup->by_type); i-- > 0;) {
        struct observation_list empty = {0};
        size_t with_address = 0;
        FOR_EACH (result, lookup->by_type[i].results) {
            with_address += result->rrset != NULL;
            if (result->rrset == NULL) {
                observations_add(judge->arena, &empty, &result->shown_by);
            }
        }
        if (with_address > 0 && with_address == lookup->by_type[i].results.count) {
            return false;
        }
        blame_step(&further, &empty, with_address > 0);
    }
    for (size_t i = 0; i < COUNT_OF(lookup->by_type); i++) {
        if (lost_answers_excuse(judge, &lookup->by_type[i].lost)) {
            return false;
        }
    }
    *blame = further;
    return true;
}
