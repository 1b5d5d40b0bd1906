/* How much of a zone the names of a fleet's sample meet. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>
#include <string.h>

#include "master/cases/resolver/sample_names.h"

enum { NODES = 150, SAMPLE = 8, DELEGATIONS = 10000 };
/* Among so many of the 10,000 names, one of any 50 is found over 99 times in 100. */
enum { ENOUGH = 880 };

struct zone {
    struct arena arena;
    struct known_chain chain; /* of the node that is asking */
    LIST_OF(struct record);
};

static int compare_owners(const void *a, const void *b)
{
    return name_compare(((const struct record *)a)->owner, ((const struct record *)b)->owner);
}

static void add_name(struct zone *zone, const char *label)
{
    *LIST_PUSH(&zone->arena, *zone) =
        (struct record){.owner = name_child(&zone->arena, label, "t.")};
}

static void link_chain(struct zone *zone)
{
    static const char *const always[] = {"nic", "ns1", "ns2"};
    for (size_t i = 0; i < COUNT_OF(always); i++) {
        add_name(zone, always[i]);
    }
    *LIST_PUSH(&zone->arena, *zone) = (struct record){.owner = "t."};
    qsort(zone->items, zone->count, sizeof(*zone->items), compare_owners);
    for (size_t i = 0; i < zone->count; i++) {
        zone->items[i].target = zone->items[(i + 1) % zone->count].owner;
    }
}

static bool ask(void *context, const char *name, const struct record **cover)
{
    struct zone *zone = context;
    assert_true(name_is_valid(name) && name_is_below(name, "t."));
    size_t low = 0;
    for (size_t high = zone->count; low + 1 < high;) {
        const size_t middle = (low + high) / 2;
        *(name_compare(zone->items[middle].owner, name) <= 0 ? &low : &high) = middle;
    }
    *cover = &zone->items[low];
    assert_string_not_equal((*cover)->owner, name);
    known_chain_add(&zone->arena, &zone->chain, *cover);
    return true;
}

/* Frees the zone. */
static size_t count_records_met(struct zone *zone)
{
    link_chain(zone);
    struct arena *arena = &zone->arena;
    bool *is_met = arena_array(arena, zone->count, sizeof(bool));
    size_t met = 0;
    for (int node = 0; node < NODES; node++) {
        const struct record *cover = NULL;
        zone->chain = (struct known_chain){.zone = "t."};
        ask(zone, "*.t.", &cover);
        ask(zone, "xx--example.t.", &cover);
        assert_true(known_chain_find_edges(arena, &zone->chain, ask, zone));
        const struct gaps gaps = known_chain_gaps(arena, &zone->chain);
        for (uint32_t i = 0; i < SAMPLE; i++) {
            struct draw draw = draw_start(1, arena_format(arena, "node%d", node), i);
            ask(zone, gaps_draw_name(arena, &gaps, &draw), &cover);
            met += !is_met[cover - zone->items];
            is_met[cover - zone->items] = true;
        }
    }
    arena_free(arena);
    return met;
}

static void numbered_names_are_met(void **state)
{
    (void)state;
    static const struct {
        const char *before;
        int digits;
        const char *after;
    } forms[] = {{"d", 5, ""},    {"child", 1, ""}, {"n", 4, ""},          {"zone-", 1, ""},
                 {"test", 5, ""}, {"", 4, ""},      {"dom", 1, "-example"}};
    for (size_t form = 0; form < COUNT_OF(forms); form++) {
        struct zone zone = {0};
        for (int i = 0; i < DELEGATIONS; i++) {
            add_name(&zone, arena_format(&zone.arena, "%s%0*d%s", forms[form].before,
                                         forms[form].digits, i, forms[form].after));
        }
        assert_in_range(count_records_met(&zone), ENOUGH, NODES * SAMPLE);
    }
}

static void numbered_names_are_met_between_others(void **state)
{
    (void)state;
    static const char *const others[] = {"_dmarc", "alias", "mail", "wild", "www"};
    struct zone zone = {0};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        add_name(&zone, others[i]);
    }
    for (int i = 0; i < DELEGATIONS; i++) {
        add_name(&zone, arena_format(&zone.arena, "d%05d", i));
    }
    assert_in_range(count_records_met(&zone), ENOUGH, NODES * SAMPLE);
}

static void random_names_are_met(void **state)
{
    (void)state;
    struct zone zone = {0};
    struct draw draw = draw_start(2, "zone", 0);
    for (int i = 0; i < DELEGATIONS; i++) {
        char label[12] = "";
        for (uint32_t length = 6 + draw_below(&draw, 5); length-- > 0;) {
            label[length] = (char)('a' + draw_below(&draw, 26));
        }
        add_name(&zone, label);
    }
    assert_in_range(count_records_met(&zone), ENOUGH, NODES * SAMPLE);
}

/* `ask` fails on a name that is too long. */
static void the_longest_labels_leave_valid_names(void **state)
{
    (void)state;
    struct zone zone = {0};
    for (int i = 0; i < 10; i++) {
        add_name(&zone, arena_format(&zone.arena, "%063d", i));
        add_name(&zone, arena_format(&zone.arena, "a%d%061d.%063d.%063d.%059d", i, 0, 0, 0, 0));
    }
    assert_in_range(count_records_met(&zone), 1, NODES * SAMPLE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbered_names_are_met),
        cmocka_unit_test(numbered_names_are_met_between_others),
        cmocka_unit_test(random_names_are_met),
        cmocka_unit_test(the_longest_labels_leave_valid_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
