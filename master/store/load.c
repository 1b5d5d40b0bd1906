/* The digest proves nothing about a store that was made to mislead, so every value is checked. */
#include "master/store/load.h"

#include <inttypes.h>
#include <string.h>

#include "common/clock.h"
#include "master/store/digest.h"
#include "master/store/excerpt.h"
#include "master/store/inputs.h"
#include "master/store/settings.h"

struct loader {
    struct store *store;
    int64_t run;
    struct evidence *evidence;
    struct hasher hasher;
    enum table_id table;
    bool table_hashed;
    uint32_t settings_seen;
    struct map questions; /* by query number: the fields that come before the row of `query` */
};

static void load_run(struct loader *loader, struct fields *fields)
{
    loader->evidence->delegation.zone = fields_name(fields);
    loader->evidence->started_ms = fields_time(fields);
}

static void load_setting(struct loader *loader, struct fields *fields)
{
    loader->settings_seen |= setting_read(loader->evidence, fields);
}

static void load_nameserver(struct loader *loader, struct fields *fields)
{
    struct delegation *delegation = &loader->evidence->delegation;
    struct nameserver *server = LIST_PUSH(fields->arena, delegation->nameservers);
    server->name = fields_name(fields);
    server->resolved = fields_flag(fields);
    server->claims_dot = fields_flag(fields);
    server->claims_doh = fields_flag(fields);
    server->claims_doq = fields_flag(fields);
    fields_require(fields, delegation->nameservers.count <= DELEGATION_MAX_NAMESERVERS);
}

static void load_address(struct loader *loader, struct fields *fields)
{
    const char *name = fields_name(fields);
    const struct address address = fields_address(fields);
    bool known = false;
    FOR_EACH (server, loader->evidence->delegation.nameservers) {
        if (!fields->failed && name_equal(server->name, name)) {
            address_list_add(fields->arena, &server->addresses, &address);
            known = server->addresses.count <= DELEGATION_MAX_ADDRESSES;
        }
    }
    fields_require(fields, known);
}

static void load_ds(struct loader *loader, struct fields *fields)
{
    struct delegation *delegation = &loader->evidence->delegation;
    struct ds *ds = LIST_PUSH(fields->arena, delegation->ds);
    ds->key_tag = (uint16_t)fields_integer(fields, 0, UINT16_MAX);
    ds->algorithm = (uint8_t)fields_integer(fields, 0, UINT8_MAX);
    ds->digest_type = (uint8_t)fields_integer(fields, 0, UINT8_MAX);
    const struct value digest = fields_bytes(fields, SQLITE_BLOB, UINT16_MAX);
    ds->digest = arena_copy(fields->arena, digest.bytes, digest.size);
    ds->digest_size = digest.size;
    fields_require(fields, delegation->ds.count <= DELEGATION_MAX_DS);
}

static void load_lookup(struct loader *loader, struct fields *fields)
{
    struct lookup *lookup = evidence_add_lookup(loader->evidence, fields_name(fields));
    lookup->done = true;
    char *rest = NULL;
    for (const char *text = strtok_r(arena_string(fields->arena, fields_text(fields)), " ", &rest);
         text != NULL; text = strtok_r(NULL, " ", &rest)) {
        struct address address;
        if (fields_require(fields, address_parse(text, &address) &&
                                       lookup->addresses.count < DELEGATION_MAX_ADDRESSES)) {
            address_list_add(fields->arena, &lookup->addresses, &address);
        }
    }
    lookup->error = fields_optional_text(fields);
}

/* Nodes, queries and responses are numbered from zero without a gap. */
static void require_next(struct fields *fields, size_t count)
{
    fields_integer(fields, (int64_t)count, (int64_t)count);
}

static void load_node(struct loader *loader, struct fields *fields)
{
    struct evidence *evidence = loader->evidence;
    require_next(fields, evidence->nodes.count);
    struct run_node *node = LIST_PUSH(fields->arena, evidence->nodes);
    node->name = fields_text(fields);
    node->login = fields_text(fields);
    node->unavailable = fields_optional_text(fields);
    node->agent_version = fields_optional_text(fields);
    node->clock_offset_ms = fields_integer(fields, -CLOCK_MAX_MS, CLOCK_MAX_MS);
    node->login_ms = (uint32_t)fields_integer(fields, 0, UINT32_MAX);
    fields_require(fields,
                   evidence->nodes.count <= NODE_LIST_MAX &&
                       (evidence->nodes.count == 1 || strcmp(node[-1].name, node->name) < 0));
}

static void load_label(struct loader *loader, struct fields *fields)
{
    const size_t node = fields_index(fields, loader->evidence->nodes.count);
    if (!fields->failed) {
        struct node_label *label =
            LIST_PUSH(fields->arena, loader->evidence->nodes.items[node].labels);
        label->key = fields_text(fields);
        label->value = fields_text(fields);
    }
}

static struct question *take_question(struct loader *loader, struct fields *fields)
{
    const size_t number = fields_index(fields, UINT32_MAX);
    struct map_entry *slot = map_put(fields->arena, &loader->questions, &number, sizeof(number));
    if (slot->value == NULL) {
        slot->value = arena_array(fields->arena, 1, sizeof(struct question));
    }
    return slot->value;
}

static void take_field(struct fields *fields, struct question *question, enum question_field field)
{
    fields_require(fields, question_set(question, field, fields_integer(fields, 0, UINT32_MAX)));
}

static void load_shape(struct loader *loader, struct fields *fields)
{
    struct question *question = take_question(loader, fields);
    take_field(fields, question, QUESTION_SHAPE);
    take_field(fields, question, QUESTION_CAPITALS);
    take_field(fields, question, QUESTION_AGAIN);
}

static void load_query_field(struct loader *loader, struct fields *fields)
{
    struct question *question = take_question(loader, fields);
    const char *name = fields_text(fields);
    enum question_field field = SCHEMA_FIRST_QUERY_FIELD;
    while (field < QUESTION_FIELD_COUNT && strcmp(name, question_field_name(field)) != 0) {
        field++;
    }
    take_field(fields, question, field);
}

static void load_query(struct loader *loader, struct fields *fields)
{
    const size_t count = loader->evidence->queries.count;
    require_next(fields, count);
    const struct address address = fields_address(fields);
    const struct question *known = map_get(&loader->questions, &count, sizeof(count));
    struct question question = known != NULL ? *known : (struct question){0};
    question.name = fields_name(fields);
    question.type = (uint16_t)fields_integer(fields, 0, UINT16_MAX);
    for (enum question_field field = 0; field < SCHEMA_FIRST_QUERY_FIELD; field++) {
        take_field(fields, &question, field);
    }
    struct query *query = evidence_add_query(loader->evidence, &address, &question);
    query->counted = fields_flag(fields);
    const struct value wire = fields_bytes(fields, SQLITE_BLOB, WIRE_MAX_MESSAGE);
    query->wire = arena_copy(fields->arena, wire.bytes, wire.size);
    query->wire_size = wire.size;
    fields_require(fields, query->number == count);
}

static void load_response(struct loader *loader, struct fields *fields)
{
    const size_t count = loader->evidence->responses.count;
    require_next(fields, count);
    const struct value wire = fields_bytes(fields, SQLITE_BLOB, WIRE_MAX_MESSAGE);
    fields_require(fields,
                   evidence_add_response(loader->evidence, wire.bytes, wire.size)->number == count);
}

/* NULL for SQL's NULL. */
static struct response *take_response(const struct loader *loader, struct fields *fields)
{
    if (fields_skip_null(fields)) {
        return NULL;
    }
    const size_t number = fields_index(fields, loader->evidence->responses.count);
    return fields->failed ? NULL : loader->evidence->responses.items[number];
}

static void load_exchange(struct loader *loader, struct fields *fields)
{
    struct evidence *evidence = loader->evidence;
    const size_t node_number = fields_index(fields, evidence->nodes.count);
    const size_t query = fields_index(fields, evidence->queries.count);
    struct exchange exchange = {0};
    exchange.round = (uint8_t)fields_integer(fields, 1, EXCHANGE_ROUND_MASK) & EXCHANGE_ROUND_MASK;
    exchange.response = take_response(loader, fields);
    exchange.message_id = (uint16_t)fields_integer(fields, 0, UINT16_MAX);
    exchange.tcp = fields_flag(fields);
    exchange.truncated = fields_flag(fields);
    exchange.attempts = (uint8_t)fields_integer(fields, 0, UINT8_MAX);
    exchange.rtt_us = (uint32_t)fields_integer(fields, 0, UINT32_MAX);
    exchange.received_ms = fields_time(fields);
    exchange.error = fields_optional_text(fields);
    if (fields->failed) {
        return;
    }
    struct run_node *node = &evidence->nodes.items[node_number];
    const size_t count = node->exchanges.count;
    exchange.query = evidence->queries.items[query];
    if (fields_require(fields,
                       count == 0 || node->exchanges.items[count - 1].query->number < query)) {
        *run_node_append(node, evidence->queries.count) = exchange;
    }
}

static void load_input(struct loader *loader, struct fields *fields)
{
    struct delegation *delegation = &loader->evidence->delegation;
    require_next(fields, delegation->given.count);
    struct given *given = LIST_PUSH(fields->arena, delegation->given);
    given->name = fields_text(fields);
    given->sha256 = fields_text(fields);
}

static void load_parent_answer(struct loader *loader, struct fields *fields)
{
    struct delegation *delegation = &loader->evidence->delegation;
    require_next(fields, delegation->parent_answers.count);
    struct parent_answer *answer = LIST_PUSH(fields->arena, delegation->parent_answers);
    answer->parent = fields_name(fields);
    answer->server = fields_name(fields);
    answer->address = fields_address(fields);
    answer->type = (uint16_t)fields_integer(fields, 0, UINT16_MAX);
    answer->received_ms = fields_time(fields);
    if (!fields_skip_null(fields)) {
        const struct value wire = fields_bytes(fields, SQLITE_BLOB, WIRE_MAX_MESSAGE);
        answer->wire = arena_copy(fields->arena, wire.bytes, wire.size);
        answer->size = wire.size;
    }
    answer->error = fields_optional_text(fields);
}

static void load_record_lookup(struct loader *loader, struct fields *fields)
{
    const char *name = fields_name(fields);
    const uint16_t type = (uint16_t)fields_integer(fields, 0, UINT16_MAX);
    struct record_lookup *lookup = evidence_add_record_lookup(loader->evidence, name, type);
    lookup->done = true;
    lookup->response = take_response(loader, fields);
    lookup->error = fields_optional_text(fields);
}

static void load_identity(struct loader *loader, struct fields *fields)
{
    const size_t node = fields_index(fields, loader->evidence->nodes.count);
    if (!fields->failed) {
        struct node_identity *identity = &loader->evidence->nodes.items[node].identity;
        identity->way = fields_optional_text(fields);
        identity->host_key = fields_optional_text(fields);
        identity->peer = fields_optional_text(fields);
        identity->machine = fields_optional_text(fields);
        identity->agent_command = fields_optional_text(fields);
        identity->agent_features = fields_optional_text(fields);
    }
}

static void load_aside(struct loader *loader, struct fields *fields)
{
    const struct evidence *evidence = loader->evidence;
    const size_t node = fields_index(fields, evidence->nodes.count);
    const size_t query = fields_index(fields, evidence->queries.count);
    struct asides *asides = arena_array(fields->arena, 1, sizeof(*asides));
    asides->truncated = take_response(loader, fields);
    asides->stray = take_response(loader, fields);
    if (asides->stray != NULL) {
        asides->stray_source = fields_address(fields);
    }
    struct exchange *exchange = fields->failed ? NULL
                                               : run_node_exchange(&evidence->nodes.items[node],
                                                                   evidence->queries.items[query]);
    if (exchange != NULL) {
        exchange->asides = asides;
    }
    fields_require(fields, exchange != NULL);
}

static void load_whole_zone(struct loader *loader, struct fields *fields)
{
    excerpt_read_zone(loader->evidence, fields);
}

static void load_zone_answer(struct loader *loader, struct fields *fields)
{
    excerpt_read_answer(loader->evidence, fields);
}

bool load_damaged(const struct store *store, int64_t run, const char *cause, struct error *error)
{
    return error_set(error, "%s: run %" PRId64 " is damaged: %s", store->path, run, cause);
}

static void hash_table_name(struct loader *loader)
{
    if (!loader->table_hashed) {
        hasher_add_table(&loader->hasher, loader->table);
        loader->table_hashed = true;
    }
}

static bool load_row(void *context, const struct row *row, struct error *error)
{
    static void (*const loaders[TABLE_RESULT])(struct loader *, struct fields *) = {
        [TABLE_RUN] = load_run,
        [TABLE_SETTING] = load_setting,
        [TABLE_NAMESERVER] = load_nameserver,
        [TABLE_NAMESERVER_ADDRESS] = load_address,
        [TABLE_DS] = load_ds,
        [TABLE_LOOKUP] = load_lookup,
        [TABLE_NODE] = load_node,
        [TABLE_NODE_LABEL] = load_label,
        [TABLE_QUERY_SHAPE] = load_shape,
        [TABLE_QUERY_FIELD] = load_query_field,
        [TABLE_QUERY] = load_query,
        [TABLE_RESPONSE] = load_response,
        [TABLE_EXCHANGE] = load_exchange,
        [TABLE_INPUT] = load_input,
        [TABLE_PARENT_ANSWER] = load_parent_answer,
        [TABLE_RECORD_LOOKUP] = load_record_lookup,
        [TABLE_NODE_IDENTITY] = load_identity,
        [TABLE_ASIDE] = load_aside,
        [TABLE_WHOLE_ZONE] = load_whole_zone,
        [TABLE_ZONE_ANSWER] = load_zone_answer,
    };
    struct loader *loader = context;
    struct fields fields = {.row = row, .arena = &loader->evidence->arena};
    hash_table_name(loader);
    hasher_add_row(&loader->hasher, row->values, row->count);
    loaders[loader->table](loader, &fields);
    return !fields.failed ||
           load_damaged(loader->store, loader->run,
                        arena_format(fields.arena,
                                     "a row of '%s' is wrong, or one that it needs is missing",
                                     schema_tables[loader->table].name),
                        error);
}

static bool check_whole(const struct loader *loader, struct error *error)
{
    const struct evidence *evidence = loader->evidence;
    const uint32_t required = (1U << SETTING_REQUIRED) - 1;
    if (evidence->delegation.zone == NULL ||
        (evidence->delegation.nameservers.count == 0 && evidence->delegation.ancestors == NULL) ||
        (loader->settings_seen & required) != required || evidence->settings.min_nodes == 0) {
        return load_damaged(loader->store, loader->run, "its delegation or settings are incomplete",
                            error);
    }
    FOR_EACH (given, evidence->delegation.given) {
        bool whole = false;
        if (!inputs_check(loader->store, given->sha256, &whole, error)) {
            return false;
        }
        if (!whole) {
            return load_damaged(loader->store, loader->run, "its input is missing or changed",
                                error);
        }
    }
    return true;
}

struct evidence *load_evidence(struct store *store, int64_t run, struct digest *digest,
                               struct error *error)
{
    struct loader loader = {
        .store = store, .run = run, .evidence = evidence_new(), .hasher = hasher_start(NULL)};
    bool loaded = true;
    for (; loaded && loader.table < TABLE_RESULT; loader.table++) {
        loader.table_hashed = false;
        if (schema_tables[loader.table].since == 1) {
            hash_table_name(&loader);
        }
        loaded = schema_scan(store, loader.table, run, load_row, &loader, error);
    }
    *digest = hasher_finish(&loader.hasher);
    if (!loaded || !check_whole(&loader, error)) {
        evidence_free(loader.evidence);
        return NULL;
    }
    return loader.evidence;
}

struct evidence *store_load_evidence(struct store *store, int64_t run, struct digest *digest,
                                     struct error *error)
{
    struct evidence *evidence =
        sql_begin_read(store, error) ? load_evidence(store, run, digest, error) : NULL;
    if (!sql_end(store, evidence != NULL, error)) {
        evidence_free(evidence);
        return NULL;
    }
    return evidence;
}
