#include "master/cases/resolver/sample_names.h"

#include <string.h>

/* A zone's name always has room for a label of BLIND_LENGTH below it. */
enum { BLIND_LENGTH = 10, SUFFIX_LENGTH = 6, MAX_SHARED = 40, MAX_DRAWN = 12, MAX_WEIGHED = 6 };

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
    for (; place < chain->count; place++) {
        const int order = name_compare(nsec->owner, chain->items[place]->owner);
        if (order == 0) {
            return;
        }
        if (order < 0) {
            break;
        }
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
};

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
    gap.weight = 1U << 2 * (gap.width < MAX_WEIGHED ? gap.width : MAX_WEIGHED);
    return gap;
}

static uint32_t weigh_gaps(const struct known_chain *chain)
{
    uint32_t total = 0;
    for (size_t i = 0; i < chain->count; i++) {
        total += gap_after(chain, i).weight;
    }
    return total;
}

bool known_chain_has_gaps(const struct known_chain *chain)
{
    return weigh_gaps(chain) > 0;
}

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
    return index < strcspn(label, ".") ? label[index] : '\0';
}

/* Draws each character from those that keep the label in the gap. Where the gap allows any, it is a
 * digit if the nearer bound has one there, and otherwise a letter. */
static size_t draw_in_gap(const struct gap *gap, struct draw *draw, char *label)
{
    memcpy(label, gap->low, gap->shared);
    bool at_low = true;
    bool at_high = gap->high[0] != '.';
    bool is_like_high = false;
    size_t length = gap->shared;
    for (; length < gap->shared + gap->width && length < gap->shared + MAX_DRAWN; length++) {
        const char low = character_at(gap->low, length);
        const char high = character_at(gap->high, length);
        const char model = is_like_high || low == '\0' ? high : low;
        const bool is_digit = model >= '0' && model <= '9';
        const bool is_first = length == gap->shared;
        const uint32_t least = at_low && low != '\0' ? rank(low) : is_digit ? 0 : DIGITS;
        const uint32_t most = at_high && high != '\0' ? rank(high)
                              : is_digit && !is_first ? DIGITS - 1
                                                      : DIGITS + LETTERS - 1;
        label[length] = alphabet[most > least ? least + draw_below(draw, most - least + 1) : least];
        at_low = at_low && label[length] == low;
        at_high = at_high && label[length] == high;
        is_like_high = is_first ? at_high : is_like_high;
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

const char *sample_name(struct arena *arena, const struct known_chain *chain, struct draw *draw)
{
    char label[MAX_SHARED + MAX_DRAWN + BLIND_LENGTH + 1];
    const uint32_t total = weigh_gaps(chain);
    uint32_t chosen = total > 0 ? draw_below(draw, total) : 0;
    for (size_t i = 0; i < chain->count; i++) {
        const struct gap gap = gap_after(chain, i);
        if (chosen < gap.weight) {
            const size_t length = draw_in_gap(&gap, draw, label);
            const char *name = finish_name(arena, draw, label, length, SUFFIX_LENGTH, gap.parent);
            if (name_is_valid(name)) {
                return name;
            }
            break;
        }
        chosen -= gap.weight;
    }
    return finish_name(arena, draw, label, 0, BLIND_LENGTH, chain->zone);
}
