#include "master/cases/resolver/sample_names.h"

#include <string.h>

#include "common/strings.h"

/* A zone's name always has room for a label of BLIND_LENGTH below it. */
enum { BLIND_LENGTH = 10, SUFFIX_LENGTH = 6, MAX_SHARED = 40, MAX_DRAWN = 12, MAX_WEIGHED = 4 };
enum { MAX_EDGE_NAMES = 4, MAX_EDGE_ROUNDS = 3 };

/* In canonical order. */
static const char alphabet[] = "0123456789abcdefghijklmnopqrstuvwxyz";
enum { DIGITS = 10, LETTERS = 26 };

/* SplitMix64. */
static uint64_t draw_next(struct draw *draw)
{
    uint64_t bits = draw->state += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

struct draw draw_start(uint32_t seed, const char *node, uint32_t index)
{
    struct draw draw = {(uint64_t)seed << 32 | index};
    for (const char *at = node; *at != '\0'; at++) {
        draw.state = draw_next(&draw) + (uint8_t)*at;
    }
    return draw;
}

uint32_t draw_below(struct draw *draw, uint32_t count)
{
    return (uint32_t)(draw_next(draw) % count);
}

bool nsec_has_real_names(const struct record *nsec)
{
    return strchr(nsec->owner, '\\') == NULL && strchr(nsec->target, '\\') == NULL;
}

void known_chain_add(struct arena *arena, struct known_chain *chain, const struct record *nsec)
{
    size_t place = 0;
    for (size_t end = chain->count; place < end;) {
        const size_t middle = place + (end - place) / 2;
        const int order = name_compare(nsec->owner, chain->items[middle]->owner);
        if (order == 0) {
            return;
        }
        place = order > 0 ? middle + 1 : place;
        end = order < 0 ? middle : end;
    }
    *LIST_PUSH(arena, *chain) = nsec;
    memmove(&chain->items[place + 1], &chain->items[place],
            (chain->count - 1 - place) * sizeof(*chain->items));
    chain->items[place] = nsec;
}

/* An unseen part of the chain: from the label `low` to the label `high`, both below `parent`. A
 * label ends at a dot, and an empty one is no bound. */
struct gap {
    const char *parent;
    const char *low;
    const char *high;
    size_t shared;   /* the length of the labels' common start */
    size_t width;    /* how many more characters tell the names in the gap apart */
    uint32_t weight; /* a guess at how many names it holds; 0 where there is no gap */
    uint64_t weight_before;
};

/* The place in the alphabet of that character, or of the next one after it. */
static uint32_t rank(char character)
{
    uint32_t place = 0;
    while (place + 1 < DIGITS + LETTERS && alphabet[place] < character) {
        place++;
    }
    return place;
}

static char character_at(const char *label, size_t index)
{
    return (char)(index < strcspn(label, ".") ? label[index] : '\0');
}

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

/* The label of `name` that is directly below `parent`. */
static const char *label_below(const char *name, const char *parent)
{
    while (name_is_below(name_parent(name), parent)) {
        name = name_parent(name);
    }
    return name_is_below(name, parent) ? name : ".";
}

/* The gap that follows the record at `index`. */
static struct gap gap_after(const struct known_chain *chain, size_t index)
{
    const char *first = chain->items[index]->target;
    const char *last = index + 1 < chain->count ? chain->items[index + 1]->owner : NULL;
    if (!name_is_below(first, chain->zone) || (last != NULL && name_compare(first, last) >= 0)) {
        return (struct gap){0};
    }
    struct gap gap = {.parent = last != NULL ? first : chain->zone};
    while (last != NULL && name_is_below(gap.parent, chain->zone) &&
           !name_is_within(last, gap.parent)) {
        gap.parent = name_parent(gap.parent);
    }
    gap.low = label_below(first, gap.parent);
    gap.high = last != NULL ? label_below(last, gap.parent) : ".";
    while (gap.shared < MAX_SHARED && gap.low[gap.shared] != '.' &&
           gap.low[gap.shared] == gap.high[gap.shared]) {
        gap.shared++;
    }
    const size_t low_rest = strcspn(gap.low + gap.shared, ".");
    const size_t high_rest = strcspn(gap.high + gap.shared, ".");
    gap.width = low_rest > high_rest ? low_rest : high_rest;
    const uint32_t least = low_rest > 0 ? rank(gap.low[gap.shared]) : DIGITS;
    const uint32_t most = high_rest > 0 ? rank(gap.high[gap.shared]) : DIGITS + LETTERS;
    gap.weight = most > least ? most - least + 1 : 1;
    /* Between b and x lie names of any length. */
    if (gap.shared == 0 && gap.weight > DIGITS && gap.width <= MAX_WEIGHED) {
        gap.width = MAX_WEIGHED + 1;
    }
    /* One shared character is mostly chance, and narrows the gap. More are a prefix, as in shop01.
     */
    for (size_t i = 1; i + 1 < gap.width && i + (gap.shared == 1) < MAX_WEIGHED; i++) {
        gap.weight *= LETTERS;
    }
    return gap;
}

struct gaps known_chain_gaps(struct arena *arena, const struct known_chain *chain)
{
    struct gaps gaps = {.zone = chain->zone};
    uint64_t total = 0;
    for (size_t i = 0; i < chain->count; i++) {
        struct gap gap = gap_after(chain, i);
        gap.weight_before = total;
        total += gap.weight;
        if (gap.weight > 0) {
            *LIST_PUSH(arena, gaps) = gap;
        }
    }
    return gaps;
}

static void add_edge_name(struct arena *arena, struct string_list *names, const struct gap *gap,
                          int first, const char *rest)
{
    const char *label = arena_format(arena, "%.*s%c%s", (int)gap->shared, gap->low, first, rest);
    const char *name = name_child(arena, label, gap->parent);
    if (names->count < MAX_EDGE_NAMES && name_is_valid(name)) {
        *LIST_PUSH(arena, *names) = name;
    }
}

static struct string_list edge_names(struct arena *arena, const struct gaps *gaps,
                                     size_t most_shared)
{
    struct string_list names = {0};
    FOR_EACH (gap, *gaps) {
        const char low = character_at(gap->low, gap->shared);
        const char high = character_at(gap->high, gap->shared);
        /* Numbered names go on through all the digits. */
        if (gap->shared > most_shared || (is_digit(low) && is_digit(high))) {
            continue;
        }
        if (low != '\0') {
            add_edge_name(arena, &names, gap, is_digit(low) ? '9' : low, "zzzzzz");
        }
        if (high != '\0') {
            add_edge_name(arena, &names, gap, is_digit(high) ? '0' : high, "-0edge");
        }
    }
    return names;
}

/* Whether its span holds all the names that begin with some character. */
static bool is_wide(const struct record *nsec, const char *zone)
{
    return !name_is_below(nsec->target, zone) ||
           rank(*label_below(nsec->target, zone)) > rank(*label_below(nsec->owner, zone)) + 1;
}

bool known_chain_find_edges(struct arena *arena, struct known_chain *chain, find_cover *ask,
                            void *context)
{
    bool is_sparse = true;
    for (size_t round = 0; is_sparse && round < MAX_EDGE_ROUNDS; round++) {
        const struct gaps gaps = known_chain_gaps(arena, chain);
        const struct string_list names = edge_names(arena, &gaps, round == 0 ? MAX_SHARED : 0);
        bool is_answered = true;
        is_sparse = false;
        FOR_EACH (name, names) {
            const struct record *cover = NULL;
            is_answered &= ask(context, *name, &cover);
            is_sparse |= cover != NULL && is_wide(cover, chain->zone);
        }
        if (!is_answered) {
            return false;
        }
    }
    return true;
}

/* The place of a letter that often follows `previous` in words. Few names begin with qz. */
static uint32_t draw_likely_letter(struct draw *draw, char previous)
{
    const char *letters =
        strchr("aeiou", previous) != NULL ? "bcddfgllmmnnnpprrrssstttvx" : "aaaeeeeiiiooouuhlrrt";
    return rank(letters[draw_below(draw, (uint32_t)strlen(letters))]);
}

/* Whether the names in the gap seem to have only digits at that place, as from d0007 to d9999. */
static bool is_numbered_at(const struct gap *gap, size_t place)
{
    const size_t low_digits = strspn(gap->low + gap->shared, "0123456789");
    const size_t high_digits = strspn(gap->high + gap->shared, "0123456789");
    const size_t digits = low_digits > high_digits ? low_digits : high_digits;
    return (low_digits > 0 && high_digits > 0 && place < gap->shared + digits) ||
           (is_digit(character_at(gap->low, place)) && is_digit(character_at(gap->high, place)));
}

/* Draws each character from those that keep the label in the gap. Half the labels sound like words.
 * A digit is drawn only where a bound has one. */
static size_t draw_in_gap(const struct gap *gap, struct draw *draw, char *label)
{
    memcpy(label, gap->low, gap->shared);
    const bool is_like_word = draw_below(draw, 2) == 0;
    bool at_low = true;
    bool at_high = gap->high[0] != '.';
    size_t length = gap->shared;
    for (size_t i = 0; i < gap->width && i < MAX_DRAWN; i++, length++) {
        const char low = character_at(gap->low, length);
        const char high = character_at(gap->high, length);
        const bool is_numbered = is_numbered_at(gap, length);
        const bool may_be_digit = is_numbered || is_digit(low) || is_digit(high);
        const uint32_t least = at_low && low != '\0' ? rank(low) : may_be_digit ? 0 : DIGITS;
        const uint32_t most = at_high && high != '\0' ? rank(high)
                              : is_numbered           ? DIGITS - 1
                                                      : DIGITS + LETTERS - 1;
        uint32_t place = is_like_word && i > 0 ? draw_likely_letter(draw, label[length - 1]) : 0;
        if (place == 0 || place < least || place > most) {
            place = most > least ? least + draw_below(draw, most - least + 1) : least;
        }
        label[length] = alphabet[place];
        at_low = at_low && label[length] == low;
        at_high = at_high && label[length] == high;
    }
    return length;
}

static const char *finish_name(struct arena *arena, struct draw *draw, char *label, size_t length,
                               size_t more, const char *parent)
{
    for (size_t i = 0; i < more; i++) {
        /* The last is a letter, so that the name has a capital. */
        const uint32_t least = i + 1 == more ? DIGITS : 0;
        label[length++] = alphabet[least + draw_below(draw, DIGITS + LETTERS - least)];
    }
    label[length] = '\0';
    return name_child(arena, label, parent);
}

static const struct gap *draw_gap(const struct gaps *gaps, struct draw *draw)
{
    const struct gap *last = &gaps->items[gaps->count - 1];
    const uint64_t chosen = draw_next(draw) % (last->weight_before + last->weight);
    size_t place = 0;
    for (size_t end = gaps->count; place + 1 < end;) {
        const size_t middle = place + (end - place) / 2;
        *(gaps->items[middle].weight_before <= chosen ? &place : &end) = middle;
    }
    return &gaps->items[place];
}

const char *gaps_draw_name(struct arena *arena, const struct gaps *gaps, struct draw *draw)
{
    char label[MAX_SHARED + MAX_DRAWN + BLIND_LENGTH + 1];
    if (gaps->count > 0) {
        const struct gap *gap = draw_gap(gaps, draw);
        const size_t length = draw_in_gap(gap, draw, label);
        const char *name = finish_name(arena, draw, label, length, SUFFIX_LENGTH, gap->parent);
        if (name_is_valid(name)) {
            return name;
        }
    }
    return finish_name(arena, draw, label, 0, BLIND_LENGTH, gaps->zone);
}
