#include "master/report/diff/answers.h"

#include <inttypes.h>
#include <string.h>

#include "master/dns/print.h"

struct fact {
    const char *text;
    size_t nodes[2]; /* that saw it, before and after */
};

/* Of one query. */
struct facts {
    struct arena arena;
    LIST_OF(struct fact *);
    struct map by_text;
    size_t answered[2];
    bool noise;
};

/* What to count a fact for. */
struct fact_source {
    size_t side;
    size_t nodes;
    struct map seen; /* in this message: two signatures may make one fact */
};

static void add_fact(struct facts *facts, struct fact_source *source, struct buffer *text)
{
    struct map_entry *slot = map_put(&facts->arena, &facts->by_text, text->data, text->size);
    if (slot->value == NULL) {
        slot->value =
            arena_copy(&facts->arena, &(struct fact){.text = slot->key}, sizeof(struct fact));
        *LIST_PUSH(&facts->arena, *facts) = slot->value;
    }
    struct map_entry *seen = map_put(&facts->arena, &source->seen, &slot->value, sizeof(void *));
    if (seen->value == NULL) {
        struct fact *fact = seen->value = slot->value;
        fact->nodes[source->side] += source->nodes;
    }
    buffer_free(text);
}

static void add_records(struct facts *facts, struct fact_source *source, enum wire_section section,
                        const struct entry *entry, const struct rrset *rrset)
{
    for (size_t i = 0; rrset != NULL && i < rrset->count; i++) {
        const struct record *record = rrset->items[i];
        struct buffer text = {0};
        buffer_format(&text, "%s: %s ", print_section_name(section), record->owner);
        if (facts->noise) {
            buffer_format(&text, "%" PRIu32 " ", entry->ttl);
        }
        buffer_format(&text, "%s ", print_type(record->type).text);
        if (rrset == entry->signatures && !facts->noise) {
            const struct rrsig signature = record_rrsig(record);
            buffer_format(&text, "%s by key %u, algorithm %u", print_type(signature.covered).text,
                          signature.key_tag, signature.algorithm);
        } else {
            print_rdata(&text, record);
        }
        add_fact(facts, source, &text);
    }
}

static void add_message(struct facts *facts, struct fact_source *source,
                        const struct message *message)
{
    struct buffer text = {0};
    buffer_format(&text, "header: %s, AA %s%s", print_rcode(message->rcode).text,
                  (message->flags & WIRE_AA) != 0 ? "set" : "clear",
                  (message->flags & WIRE_RA) != 0 ? ", RA set" : "");
    add_fact(facts, source, &text);
    if (facts->noise && message->nsid != NULL) {
        buffer_format(&text, "NSID: %s", message->nsid);
        add_fact(facts, source, &text);
    }
    const enum wire_section last = facts->noise ? SECTION_ADDITIONAL : SECTION_AUTHORITY;
    for (enum wire_section section = SECTION_ANSWER; section <= last; section++) {
        FOR_EACH (entry, message->sections[section]) {
            add_records(facts, source, section, entry, entry->rrset);
            add_records(facts, source, section, entry, entry->signatures);
        }
    }
}

/* False where no available node asked the query. */
static bool add_side(struct facts *facts, size_t side, struct evidence *evidence,
                     const struct query *query)
{
    struct map counts = {0};
    struct {
        LIST_OF(const struct message *);
    } messages = {0};
    size_t asked = 0;
    FOR_EACH (node, evidence->nodes) {
        const struct exchange *exchange =
            node->unavailable == NULL ? run_node_exchange(node, query) : NULL;
        const struct message *message =
            exchange != NULL ? evidence_answer(evidence, exchange) : NULL;
        asked += exchange != NULL;
        if (message == NULL) {
            continue;
        }
        struct map_entry *slot = map_put(&facts->arena, &counts, &message, sizeof(message));
        if (slot->value == NULL) {
            slot->value = arena_array(&facts->arena, 1, sizeof(size_t));
            *LIST_PUSH(&facts->arena, messages) = message;
        }
        ++*(size_t *)slot->value;
        facts->answered[side]++;
    }
    /* As in judging, an address is silent if under 51% of the nodes got an answer. Smaller loss is
     * not a change. */
    if (100 * facts->answered[side] < SPEC_QUORUM_PERCENT * asked) {
        facts->answered[side] = 0;
        return true;
    }
    FOR_EACH (message, messages) {
        const size_t *nodes = map_get(&counts, message, sizeof(*message));
        add_message(facts, &(struct fact_source){.side = side, .nodes = *nodes}, *message);
    }
    return asked > 0;
}

enum reach {
    REACH_NONE,
    REACH_SOME,
    REACH_ALL,
};

static enum reach reach_of(const struct facts *facts, const struct fact *fact, size_t side)
{
    return fact->nodes[side] == 0                      ? REACH_NONE
           : fact->nodes[side] < facts->answered[side] ? REACH_SOME
                                                       : REACH_ALL;
}

/* The lines that only this run has. Where the other run had silence, "an answer" stands for them
 * all. */
static struct string_list own_lines(struct arena *arena, struct facts *facts, size_t side)
{
    struct string_list lines = {0};
    const bool other_silent = facts->answered[1 - side] == 0;
    if (facts->answered[side] == 0 || other_silent) {
        if (facts->answered[side] > 0 || !other_silent) {
            *LIST_PUSH(arena, lines) = other_silent ? "an answer" : "silence";
        }
        return lines;
    }
    FOR_EACH (fact, *facts) {
        const enum reach reach = reach_of(facts, *fact, side);
        if (reach == REACH_NONE || reach == reach_of(facts, *fact, 1 - side)) {
            continue;
        }
        const char *share = arena_format(&facts->arena, " (%zu of %zu nodes)", (*fact)->nodes[side],
                                         facts->answered[side]);
        *LIST_PUSH(arena, lines) =
            arena_format(arena, "%s%s", (*fact)->text, reach == REACH_SOME ? share : "");
    }
    return lines;
}

/* Joins the changes that differ only in their addresses, or else only in their questions. */
static struct answer_changes merged(struct arena *arena, const struct answer_changes *changes,
                                    bool addresses)
{
    struct answer_changes fewer = {0};
    struct map index = {0};
    FOR_EACH (each, *changes) {
        const struct answer_change *change = *each;
        const char *rest = arena_format(
            arena, "%s\n\n%s\n\n%s",
            strings_join(arena, addresses ? &change->questions : &change->addresses, "\n"),
            strings_join(arena, &change->lines[0], "\n"),
            strings_join(arena, &change->lines[1], "\n"));
        struct map_entry *slot = map_put(arena, &index, rest, strlen(rest));
        struct answer_change *first = slot->value;
        if (first == NULL) {
            *LIST_PUSH(arena, fewer) = slot->value = *each;
        } else if (addresses) {
            *LIST_PUSH(arena, first->addresses) = change->addresses.items[0];
        } else {
            *LIST_PUSH(arena, first->questions) = change->questions.items[0];
        }
    }
    return fewer;
}

static void add_change(struct arena *arena, struct answer_changes *changes, struct facts *facts,
                       const struct query *query)
{
    const struct question *question = &query->question;
    struct answer_change change = {
        .lines = {own_lines(arena, facts, 0), own_lines(arena, facts, 1)}};
    if (change.lines[0].count + change.lines[1].count > 0) {
        *LIST_PUSH(arena, change.questions) =
            arena_format(arena, "%s%s%s", question_text(&facts->arena, question),
                         question->recursion_desired ? " with RD" : "",
                         question->zone_version ? " with ZONEVERSION" : "");
        *LIST_PUSH(arena, change.addresses) =
            arena_string(arena, address_format(&query->address).text);
        *LIST_PUSH(arena, *changes) = arena_copy(arena, &change, sizeof(change));
    }
}

struct answer_changes diff_answers(struct arena *arena, struct evidence *before,
                                   struct evidence *after, bool noise)
{
    struct answer_changes changes = {0};
    FOR_EACH (query, after->queries) {
        const struct query *earlier =
            evidence_query(before, &(*query)->address, &(*query)->question);
        struct facts facts = {.noise = noise};
        if (add_side(&facts, 0, before, earlier) && add_side(&facts, 1, after, *query)) {
            add_change(arena, &changes, &facts, *query);
        }
        arena_free(&facts.arena);
    }
    changes = merged(arena, &changes, true);
    return merged(arena, &changes, false);
}
