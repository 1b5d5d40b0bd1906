/* Symptoms in a server's copy of the zone: an older serial, other NS records, other addresses. */
#include <string.h>

#include "master/causes/examine.h"
#include "master/dns/print.h"

#define SAME_ZONE "Make it load the same zone as the servers and sites that are right."

static const struct diagnosis stale = {
    SYMPTOM_STALE,
    CAUSE_STALE,
    TOPIC_SERIAL | TOPIC_DIFFERENCE | TOPIC_CONTENT,
    .fix = "Check that it gets NOTIFY and can transfer the zone from its primary.",
};
static const struct diagnosis other_ns = {
    SYMPTOM_NS,
    CAUSE_DELEGATION_MISMATCH,
    TOPIC_NS | TOPIC_GLUE | TOPIC_DIFFERENCE,
    .fix = SAME_ZONE,
    .fix_of_all = "Decide which list of name servers is meant. If it is the delegation's, correct "
                  "the zone's NS records. If it is the zone's, check that each name in it has an "
                  "address and serves the zone, and only then correct the delegation.",
    .of_delegation = true,
};
static const struct diagnosis other_glue = {
    SYMPTOM_GLUE,
    CAUSE_DELEGATION_MISMATCH,
    TOPIC_GLUE | TOPIC_DIFFERENCE,
    .fix = SAME_ZONE,
    .fix_of_all = "Decide which addresses the server has. Correct the glue if they are the zone's, "
                  "and the zone's address records if they are not.",
    .of_delegation = true,
};
static const struct diagnosis alias = {
    SYMPTOM_GLUE,
    CAUSE_DELEGATION_MISMATCH,
    TOPIC_GLUE | TOPIC_DIFFERENCE,
    .fix = SAME_ZONE,
    .fix_of_all = "Replace the CNAME with the server's address records (RFC 2181, 10.3).",
};
static const struct diagnosis no_glue = {
    SYMPTOM_NO_GLUE,
    CAUSE_DELEGATION_MISMATCH,
    TOPIC_NO_GLUE,
    .fix = SAME_ZONE,
    .fix_of_all = "Add to the glue each address at which a server inside the zone serves it, and "
                  "remove any other from the zone.",
    .of_delegation = true,
};

static bool read_serial(struct analysis *analysis, const struct path *path,
                        const struct exchange *exchange, uint32_t *serial)
{
    const struct message *message = analysis_asks_apex(analysis, exchange, LDNS_RR_TYPE_SOA)
                                        ? path_data(analysis, path, exchange)
                                        : NULL;
    const struct rrset *rrset =
        message != NULL ? message_answer(message, analysis->zone, LDNS_RR_TYPE_SOA) : NULL;
    if (rrset == NULL || rrset->count != 1) {
        return false;
    }
    struct soa soa;
    record_soa(rrset->items[0], &soa);
    *serial = soa.serial;
    return true;
}

/* RFC 1982. */
static bool is_behind(uint32_t serial, uint32_t other)
{
    return (int32_t)(serial - other) < 0;
}

static uint32_t find_newest_serial(struct analysis *analysis)
{
    bool found = false;
    uint32_t newest = 0;
    FOR_EACH (path, analysis->paths) {
        FOR_EACH (exchange, (*path)->exchanges) {
            uint32_t serial = 0;
            if (read_serial(analysis, *path, exchange, &serial) &&
                (!found || is_behind(newest, serial))) {
                found = true;
                newest = serial;
            }
        }
    }
    return newest;
}

static void examine_serial(struct analysis *analysis, struct path *path, uint32_t newest)
{
    FOR_EACH (exchange, path->exchanges) {
        uint32_t serial = 0;
        if (!read_serial(analysis, path, exchange, &serial)) {
            continue;
        }
        path->serial = serial;
        if (serial != newest) {
            const char *what =
                arena_format(&analysis->arena,
                             "serves serial %u of the zone, but the newest is %u.", serial, newest);
            analysis_add_symptom(analysis, path,
                                 &(struct symptom){&stale, 0, what, .exchange = exchange});
            path->has_newest_serial = false;
            return;
        }
        analysis->right_somewhere[SYMPTOM_STALE] = path->has_newest_serial = true;
    }
}

/* One distinct NS RRset. Most paths have the same, so each is compared only once. */
struct ns_set {
    struct map names;
    const char *difference; /* from the delegation's, or NULL */
};

static bool lists_name(const struct ns_set *set, const char *name)
{
    return map_get(&set->names, name, strlen(name)) != NULL;
}

/* Says how the NS RRset differs from the delegation's. NULL if it does not. */
static const char *describe_ns(struct analysis *analysis, const struct rrset *ns,
                               const struct ns_set *set)
{
    const struct delegation *delegation = &analysis->evidence->delegation;
    struct print_list missing = {0};
    struct print_list extra = {0};
    FOR_EACH (server, delegation->nameservers) {
        if (!lists_name(set, server->name) && print_list_next(&missing)) {
            buffer_add_text(&missing.text, server->name);
        }
    }
    FOR_EACH (record, *ns) {
        if (delegation_nameserver(delegation, (*record)->target) == NULL &&
            print_list_next(&extra)) {
            buffer_add_text(&extra.text, (*record)->target);
        }
    }
    if (missing.count == 0 && extra.count == 0) {
        return NULL;
    }
    const bool lacks = missing.count > 0;
    const bool adds = extra.count > 0;
    const char *lacked = print_list_finish(&missing, &analysis->arena);
    const char *added = print_list_finish(&extra, &analysis->arena);
    return arena_format(&analysis->arena, "has other NS records than the delegation: it %s%s%s%s%s",
                        lacks ? "lacks " : "", lacks ? lacked : "", lacks && adds ? " and " : "",
                        adds ? "adds " : "", adds ? added : "");
}

static const struct ns_set *ns_set_of(struct analysis *analysis, struct map *known,
                                      const struct rrset *ns)
{
    struct map_entry *slot = map_put(&analysis->arena, known, &ns, sizeof(ns));
    if (slot->value == NULL) {
        struct ns_set *set = slot->value = arena_array(&analysis->arena, 1, sizeof(*set));
        FOR_EACH (record, *ns) {
            const char *name = (*record)->target;
            map_put(&analysis->arena, &set->names, name, strlen(name))->value = set;
        }
        set->difference = describe_ns(analysis, ns, set);
    }
    return slot->value;
}

/* Looks for a symptom in the path's NS RRset. Returns that RRset, or NULL. */
static const struct ns_set *examine_ns(struct analysis *analysis, struct path *path,
                                       struct map *known)
{
    const struct ns_set *right = NULL;
    FOR_EACH (exchange, path->exchanges) {
        const struct message *message = analysis_asks_apex(analysis, exchange, LDNS_RR_TYPE_NS)
                                            ? path_data(analysis, path, exchange)
                                            : NULL;
        const struct rrset *ns =
            message != NULL ? message_answer(message, analysis->zone, LDNS_RR_TYPE_NS) : NULL;
        if (ns == NULL) {
            continue;
        }
        const struct ns_set *set = ns_set_of(analysis, known, ns);
        if (set->difference != NULL) {
            analysis_add_symptom(
                analysis, path,
                &(struct symptom){&other_ns, (uintptr_t)ns, set->difference, .exchange = exchange});
            return set;
        }
        right = set;
    }
    analysis->right_somewhere[SYMPTOM_NS] |= right != NULL && path_is_current(analysis, path);
    return right;
}

/* The first glue address of the question's type that the answer lacks, or NULL. */
static const struct address *find_missing_glue(const struct nameserver *server, uint16_t type,
                                               const struct rrset *rrset)
{
    FOR_EACH (address, server->addresses) {
        const struct record wanted = {.rdata = address->bytes, .rdata_size = address->size};
        if (type == (address_is_v6(address) ? LDNS_RR_TYPE_AAAA : LDNS_RR_TYPE_A) &&
            !server->resolved && !rrset_has(rrset, &wanted)) {
            return address;
        }
    }
    return NULL;
}

/* The RRset's addresses as text, without the glue of `server` if that is not NULL. NULL if no
 * address is left. */
static const char *list_addresses(struct analysis *analysis, const struct rrset *rrset,
                                  const struct nameserver *server)
{
    const bool has_glue = server != NULL && !server->resolved;
    struct print_list addresses = {0};
    for (size_t i = 0; rrset != NULL && i < rrset->count; i++) {
        struct address address;
        if (record_address(rrset->items[i], &address) &&
            !(has_glue && address_list_has(&server->addresses, &address)) &&
            print_list_next(&addresses)) {
            buffer_add_text(&addresses.text, address_format(&address).text);
        }
    }
    return addresses.count > 0 ? print_list_finish(&addresses, &analysis->arena) : NULL;
}

/* The symptom's diagnosis is NULL if the answer agrees with the glue. */
static struct symptom compare_glue(struct analysis *analysis, const struct nameserver *server,
                                   uint16_t type, const struct message *message)
{
    struct arena *arena = &analysis->arena;
    const struct rrset *rrset = message_answer(message, server->name, type);
    const struct address *glue = find_missing_glue(server, type, rrset);
    const char *given = list_addresses(analysis, rrset, glue == NULL ? server : NULL);
    if (glue == NULL) {
        return given == NULL
                   ? (struct symptom){0}
                   : (struct symptom){
                         &no_glue, .what = arena_format(
                                       arena, "has %s for %s, which the delegation's glue lacks.",
                                       given, server->name)};
    }
    const bool is_alias = message_answer(message, server->name, LDNS_RR_TYPE_CNAME) != NULL;
    if (given == NULL) {
        given = is_alias ? "an alias (CNAME)"
                         : arena_format(arena, "no %s record", print_type(type).text);
    }
    return (struct symptom){is_alias ? &alias : &other_glue,
                            .what = arena_format(arena,
                                                 "has %s for %s but the delegation's glue has %s.",
                                                 given, server->name, address_format(glue).text)};
}

/* Skips the name servers that the zone does not list. That the zone has no addresses for them
 * follows from the NS mismatch, and is no second fault. */
static void examine_glue(struct analysis *analysis, struct path *path, const struct ns_set *ns,
                         struct map *confirmed)
{
    FOR_EACH (exchange, path->exchanges) {
        const struct question *question = &exchange->query->question;
        const struct nameserver *server = path_says_address_of(analysis, path, exchange);
        if (server == NULL || (ns != NULL && !lists_name(ns, server->name))) {
            continue;
        }
        struct symptom found =
            compare_glue(analysis, server, question->type, path_data(analysis, path, exchange));
        found.exchange = exchange;
        if (found.diagnosis != NULL && path->symptoms[found.diagnosis->symptom_kind] == NULL) {
            analysis_add_symptom(analysis, path, &found);
        }
        /* An answer with a further address still confirms the glue. */
        const enum symptom_kind first_wrong =
            found.diagnosis != NULL ? found.diagnosis->symptom_kind : SYMPTOM_KIND_COUNT;
        for (enum symptom_kind free_of = SYMPTOM_GLUE;
             free_of < first_wrong && path_is_current(analysis, path); free_of++) {
            const uintptr_t key[] = {(uintptr_t)server, question->type, free_of};
            map_put(&analysis->arena, confirmed, key, sizeof(key))->value = analysis;
        }
    }
}

/* Whether some path confirms the very glue that the symptom disputes. Correct glue of other name
 * servers does not count. */
static bool is_confirmed(const struct analysis *analysis, const struct symptom *symptom,
                         const struct map *confirmed)
{
    const uintptr_t key[] = {
        (uintptr_t)path_says_address_of(analysis, symptom->path, symptom->exchange),
        symptom->exchange->query->question.type, symptom->diagnosis->symptom_kind};
    return map_get(confirmed, key, sizeof(key)) != NULL;
}

void examine_serials(struct analysis *analysis)
{
    analysis->newest_serial = find_newest_serial(analysis);
    size_t stale_count = 0;
    size_t newest_count = 0;
    FOR_EACH (path, analysis->paths) {
        examine_serial(analysis, *path, analysis->newest_serial);
        stale_count += (*path)->symptoms[SYMPTOM_STALE] != NULL ? 1 : 0;
        newest_count += (*path)->has_newest_serial ? 1 : 0;
    }
    analysis->most_are_stale = stale_count >= newest_count;
}

void examine_content(struct analysis *analysis)
{
    /* Before a change, the zone need not list the proposed servers. */
    if (analysis->evidence->delegation.live_servers != NULL) {
        return;
    }
    struct map ns_sets = {0};
    struct map confirmed = {0};
    FOR_EACH (path, analysis->paths) {
        examine_glue(analysis, *path, examine_ns(analysis, *path, &ns_sets), &confirmed);
    }
    FOR_EACH (path, analysis->paths) {
        for (enum symptom_kind kind = SYMPTOM_GLUE; kind < SYMPTOM_KIND_COUNT; kind++) {
            const struct symptom *glue = (*path)->symptoms[kind];
            analysis->right_somewhere[kind] |=
                glue != NULL && is_confirmed(analysis, glue, &confirmed);
        }
    }
}
