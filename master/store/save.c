/* Writing a run's evidence. */
#include <string.h>

#include "master/store/excerpt.h"
#include "master/store/inputs.h"
#include "master/store/schema.h"
#include "master/store/settings.h"
#include "master/store/store.h"

/* Remembers its first failure. */
struct saver {
    struct store *store;
    int64_t run;
    const struct evidence *evidence;
    sqlite3_stmt *insert;
    struct error *error;
    bool saved;
};

static void put(struct saver *saver, const struct value *values, size_t count)
{
    saver->saved =
        saver->saved && sql_insert(saver->store, saver->insert, values, count, saver->error);
}

#define PUT(saver, ...)                              \
    do {                                             \
        const struct value values[] = {__VA_ARGS__}; \
        put((saver), values, COUNT_OF(values));      \
    } while (0)

static void save_settings(struct saver *saver)
{
    for (size_t i = 0; i < SETTING_COUNT; i++) {
        struct value row[2];
        setting_row(saver->evidence, i, row);
        put(saver, row, COUNT_OF(row));
    }
}

static void save_nameservers(struct saver *saver)
{
    FOR_EACH (server, saver->evidence->delegation.nameservers) {
        PUT(saver, value_text(server->name), value_integer(server->resolved),
            value_integer(server->claims_dot), value_integer(server->claims_doh),
            value_integer(server->claims_doq));
    }
}

static void save_addresses(struct saver *saver)
{
    FOR_EACH (server, saver->evidence->delegation.nameservers) {
        FOR_EACH (address, server->addresses) {
            const struct address_text text = address_format(address);
            PUT(saver, value_text(server->name), value_text(text.text));
        }
    }
}

static void save_ds(struct saver *saver)
{
    FOR_EACH (ds, saver->evidence->delegation.ds) {
        PUT(saver, value_integer(ds->key_tag), value_integer(ds->algorithm),
            value_integer(ds->digest_type), value_blob(ds->digest, ds->digest_size));
    }
}

static void save_lookups(struct saver *saver)
{
    FOR_EACH (lookup, saver->evidence->lookups) {
        struct buffer addresses = {0};
        FOR_EACH (address, (*lookup)->addresses) {
            buffer_separate(&addresses, " ");
            buffer_add_text(&addresses, address_format(address).text);
        }
        if ((*lookup)->done) {
            PUT(saver, value_text((*lookup)->name), value_text(buffer_text(&addresses)),
                value_text((*lookup)->error));
        }
        buffer_free(&addresses);
    }
}

static struct value node_number(const struct saver *saver, const struct run_node *node)
{
    return value_integer(node - saver->evidence->nodes.items);
}

static void save_nodes(struct saver *saver)
{
    FOR_EACH (node, saver->evidence->nodes) {
        PUT(saver, node_number(saver, node), value_text(node->name), value_text(node->login),
            value_text(node->unavailable), value_text(node->agent_version),
            value_integer(node->clock_offset_ms), value_integer(node->login_ms));
    }
}

static void save_labels(struct saver *saver)
{
    FOR_EACH (node, saver->evidence->nodes) {
        FOR_EACH (label, node->labels) {
            PUT(saver, node_number(saver, node), value_text(label->key), value_text(label->value));
        }
    }
}

/* SQLite leaves an eighth of each page free when rows come in key order. So every tenth row is
 * written after all the others, and fills that room. */
enum { LATE_EVERY = 10 };

/* Which of `count` rows is written at that turn. */
static size_t row_at_turn(size_t turn, size_t count)
{
    const size_t early = count - count / LATE_EVERY;
    return turn < early ? turn + turn / (LATE_EVERY - 1) : (turn - early + 1) * LATE_EVERY - 1;
}

static const struct query *query_at_turn(const struct saver *saver, size_t turn)
{
    return saver->evidence->queries.items[row_at_turn(turn, saver->evidence->queries.count)];
}

static void save_query_fields(struct saver *saver)
{
    for (size_t turn = 0; turn < saver->evidence->queries.count; turn++) {
        const struct query *query = query_at_turn(saver, turn);
        for (enum question_field i = SCHEMA_FIRST_QUERY_FIELD; i < QUESTION_FIELD_COUNT; i++) {
            const uint32_t value = question_get(&query->question, i);
            if (value != 0) {
                PUT(saver, value_integer(query->number), value_text(question_field_name(i)),
                    value_integer(value));
            }
        }
    }
}

static void save_queries(struct saver *saver)
{
    for (size_t turn = 0; turn < saver->evidence->queries.count; turn++) {
        const struct query *query = query_at_turn(saver, turn);
        const struct question *question = &query->question;
        const struct address_text address = address_format(&query->address);
        PUT(saver, value_integer(query->number), value_text(address.text),
            value_text(question->name), value_integer(question->type),
            value_integer(question->transport), value_integer(question->recursion_desired),
            value_integer(question->zone_version), value_integer(query->counted),
            value_blob(query->wire, query->wire_size));
    }
}

static void save_responses(struct saver *saver)
{
    struct response_room room;
    FOR_EACH (response, saver->evidence->responses) {
        PUT(saver, value_integer((*response)->number),
            value_blob(response_wire(*response, &room), (*response)->size));
    }
}

static struct value response_number(const struct response *response)
{
    return response != NULL ? value_integer(response->number) : value_null();
}

enum { EXCHANGE_COLUMNS = 11, BATCH_ROWS = 64 };

/* Exchanges are most of a store, and SQLite takes many rows in one statement far faster. */
struct batch {
    sqlite3_stmt *insert;
    struct value values[BATCH_ROWS * EXCHANGE_COLUMNS];
    size_t count;
};

static void save_exchange(struct saver *saver, struct batch *batch, const struct run_node *node,
                          const struct exchange *exchange)
{
    const struct value row[EXCHANGE_COLUMNS] = {
        node_number(saver, node),
        value_integer(exchange->query->number),
        value_integer(exchange->round),
        response_number(exchange->response),
        value_integer(exchange->message_id),
        value_integer(exchange->tcp),
        value_integer(exchange->truncated),
        value_integer(exchange->attempts),
        value_integer(exchange->rtt_us),
        value_integer(exchange->received_ms),
        value_text(exchange->error),
    };
    memcpy(&batch->values[batch->count], row, sizeof(row));
    batch->count += EXCHANGE_COLUMNS;
    if (batch->count == COUNT_OF(batch->values)) {
        saver->saved = saver->saved && sql_insert(saver->store, batch->insert, batch->values,
                                                  batch->count, saver->error);
        batch->count = 0;
    }
}

static void save_exchanges(struct saver *saver)
{
    struct batch batch = {.insert = schema_insert(saver->store, TABLE_EXCHANGE, saver->run,
                                                  BATCH_ROWS, saver->error)};
    saver->saved = saver->saved && batch.insert != NULL;
    for (int late = 0; late <= 1; late++) {
        size_t row = 0;
        FOR_EACH (node, saver->evidence->nodes) {
            FOR_EACH (exchange, node->exchanges) {
                if ((++row % LATE_EVERY == 0) == late) {
                    save_exchange(saver, &batch, node, exchange);
                }
            }
        }
    }
    for (size_t i = 0; i < batch.count; i += EXCHANGE_COLUMNS) {
        put(saver, &batch.values[i], EXCHANGE_COLUMNS);
    }
    sqlite3_finalize(batch.insert);
}

static void save_inputs(struct saver *saver)
{
    int64_t position = 0;
    FOR_EACH (given, saver->evidence->delegation.given) {
        PUT(saver, value_integer(position++), value_text(given->name), value_text(given->sha256));
        saver->saved = saver->saved && inputs_save(saver->store, given, saver->error);
    }
}

static void save_parent_answers(struct saver *saver)
{
    int64_t position = 0;
    FOR_EACH (answer, saver->evidence->delegation.parent_answers) {
        const struct address_text address = address_format(&answer->address);
        PUT(saver, value_integer(position++), value_text(answer->parent),
            value_text(answer->server), value_text(address.text), value_integer(answer->type),
            value_integer(answer->received_ms),
            answer->wire != NULL ? value_blob(answer->wire, answer->size) : value_null(),
            value_text(answer->error));
    }
}

static void save_record_lookups(struct saver *saver)
{
    FOR_EACH (lookup, saver->evidence->record_lookups) {
        if ((*lookup)->done) {
            PUT(saver, value_text((*lookup)->name), value_integer((*lookup)->type),
                response_number((*lookup)->response), value_text((*lookup)->error));
        }
    }
}

static void save_identities(struct saver *saver)
{
    FOR_EACH (node, saver->evidence->nodes) {
        const struct node_identity *identity = &node->identity;
        PUT(saver, node_number(saver, node), value_text(identity->way),
            value_text(identity->host_key), value_text(identity->peer),
            value_text(identity->machine), value_text(identity->agent_command),
            value_text(identity->agent_features));
    }
}

static void save_asides(struct saver *saver)
{
    FOR_EACH (node, saver->evidence->nodes) {
        FOR_EACH (exchange, node->exchanges) {
            const struct asides *asides = exchange->asides;
            if (asides != NULL) {
                const struct address_text source = asides->stray != NULL
                                                       ? address_format(&asides->stray_source)
                                                       : (struct address_text){0};
                PUT(saver, node_number(saver, node), value_integer(exchange->query->number),
                    response_number(asides->truncated), response_number(asides->stray),
                    value_text(asides->stray != NULL ? source.text : NULL));
            }
        }
    }
}

static void save_whole_zone(struct saver *saver)
{
    if (saver->evidence->excerpt != NULL) {
        struct value row[EXCERPT_ZONE_COLUMNS];
        excerpt_zone_row(saver->evidence->excerpt, row);
        put(saver, row, COUNT_OF(row));
    }
}

static void save_zone_answers(struct saver *saver)
{
    const struct zone_excerpt *excerpt = saver->evidence->excerpt;
    for (size_t i = 0; excerpt != NULL && i < excerpt->answers.count; i++) {
        struct value row[EXCERPT_ANSWER_COLUMNS];
        excerpt_answer_row(excerpt, i, row);
        put(saver, row, COUNT_OF(row));
    }
}

bool store_save_evidence(struct store *store, int64_t run, const struct evidence *evidence,
                         struct error *error)
{
    static void (*const savers[TABLE_RESULT])(struct saver *) = {
        [TABLE_SETTING] = save_settings,
        [TABLE_NAMESERVER] = save_nameservers,
        [TABLE_NAMESERVER_ADDRESS] = save_addresses,
        [TABLE_DS] = save_ds,
        [TABLE_LOOKUP] = save_lookups,
        [TABLE_NODE] = save_nodes,
        [TABLE_NODE_LABEL] = save_labels,
        [TABLE_QUERY_FIELD] = save_query_fields,
        [TABLE_QUERY] = save_queries,
        [TABLE_RESPONSE] = save_responses,
        [TABLE_EXCHANGE] = save_exchanges,
        [TABLE_INPUT] = save_inputs,
        [TABLE_PARENT_ANSWER] = save_parent_answers,
        [TABLE_RECORD_LOOKUP] = save_record_lookups,
        [TABLE_NODE_IDENTITY] = save_identities,
        [TABLE_ASIDE] = save_asides,
        [TABLE_WHOLE_ZONE] = save_whole_zone,
        [TABLE_ZONE_ANSWER] = save_zone_answers,
    };
    struct saver saver = {.store = store, .run = run, .evidence = evidence, .error = error};
    saver.saved = sql_begin_write(store, error);
    for (enum table_id table = TABLE_SETTING; saver.saved && table < TABLE_RESULT; table++) {
        if (savers[table] == NULL) {
            continue;
        }
        saver.insert = schema_insert(store, table, run, 1, error);
        saver.saved = saver.insert != NULL;
        savers[table](&saver);
        sqlite3_finalize(saver.insert);
    }
    return sql_end(store, saver.saved, error);
}
