#include "master/report/html/chain.h"

#include <string.h>

#include "master/report/markup.h"
#include "master/report/model/location.h"
#include "master/report/model/trust_chains.h"
#include "master/report/model/wording.h"

/* In the picture's own units. */
enum { WIDTH = 520, HEAD = 18, ROW = 37, GAP = 5, MARK_RADIUS = 7 };
enum { STEP_WIDTH = 115, STEP_GAP = 20, STEP_LETTERS = 15 };
enum { MAX_SERVERS = 8 };

static const struct {
    const char *title;
    size_t left, width;
} columns[TIER_COUNT] = {
    [TIER_DS] = {"Given DS", 1, 112},
    [TIER_KEY] = {"Keys", 153, 150},
    [TIER_RRSET] = {"Signed RRsets", 359, 160},
};

static const char *const trust_classes[] = {
    [TRUST_IDLE] = "idle", [TRUST_SOUND] = "sound", [TRUST_BROKEN] = "broken"};

static size_t height_of(const struct key_set *set)
{
    size_t rows = 1;
    for (enum tier tier = 0; tier < TIER_COUNT; tier++) {
        rows = set->tiers[tier].count > rows ? set->tiers[tier].count : rows;
    }
    return HEAD + rows * ROW;
}

static size_t middle_of(const struct chain_item *item)
{
    return HEAD + item->row * ROW + ROW / 2;
}

static const char *detail_of(const struct key_set *set, const struct chain_item *item)
{
    if (item->fault != NULL) {
        return arena_format(set->arena, "%s%s", item->fault,
                            key_set_is_partly_broken(set, item) ? " at some sites" : "");
    }
    return item->valid_for_s >= 0
               ? arena_format(set->arena, "expires in %s",
                              wording_duration(set->arena, (double)item->valid_for_s))
               : item->detail;
}

static void add_item(struct buffer *out, const struct key_set *set, const struct chain_item *item)
{
    const size_t left = columns[item->tier].left;
    const size_t width = columns[item->tier].width;
    const size_t middle = middle_of(item);
    markup(out,
           "<g class=\"%s%s%s\"><rect x=\"%zu\" y=\"%zu\" width=\"%zu\" height=\"%zu\" rx=\"5\"/>"
           "<text x=\"%zu\" y=\"%zu\">%s</text><text class=\"detail\" x=\"%zu\" y=\"%zu\">%s</text>"
           "</g>\n",
           trust_classes[item->trust], key_set_is_partly_broken(set, item) ? " partly" : "",
           item->absent ? " absent" : "", left, middle - (ROW - GAP) / 2, width,
           (size_t)(ROW - GAP), left + width / 2, middle - 2, item->title, left + width / 2,
           middle + 11, detail_of(set, item));
}

static void add_link(struct buffer *out, const struct chain_link *link)
{
    const size_t start = columns[link->from->tier].left + columns[link->from->tier].width;
    const size_t end = columns[link->to->tier].left;
    const size_t bend = (start + end) / 2;
    const size_t from = middle_of(link->from);
    const size_t to = middle_of(link->to);
    markup(out, "<g class=\"link %s\"><path d=\"M%zu %zuC%zu %zu %zu %zu %zu %zu\"/>",
           trust_classes[link->trust], start, from, bend, from, bend, to, end, to);
    if (link->trust == TRUST_BROKEN) {
        const size_t x = end - MARK_RADIUS - 1;
        markup(out, "<circle cx=\"%zu\" cy=\"%zu\" r=\"%zu\"/><text x=\"%zu\" y=\"%zu\">✕</text>",
               x, to, (size_t)MARK_RADIUS, x, to + 4);
    }
    markup(out, "</g>\n");
}

static void add_picture(struct buffer *out, const struct key_set *set)
{
    markup(out, "<svg viewBox=\"0 0 %zu %zu\" role=\"img\" aria-label=\"%s chain of trust\">\n",
           (size_t)WIDTH, height_of(set), set->breaks.count > 0 ? "A broken" : "A");
    for (enum trust trust = TRUST_IDLE; trust <= TRUST_BROKEN; trust++) {
        FOR_EACH (link, set->links) {
            if (link->trust == trust) {
                add_link(out, link);
            }
        }
    }
    for (enum tier tier = 0; tier < TIER_COUNT; tier++) {
        markup(out, "<text class=\"detail\" x=\"%zu\" y=\"12\">%s%s</text>\n",
               columns[tier].left + columns[tier].width / 2, columns[tier].title,
               set->tiers[tier].count == 0 ? ": none" : "");
        FOR_EACH (item, set->tiers[tier]) {
            add_item(out, set, *item);
        }
    }
    markup(out, "</svg>\n");
}

static void add_sites(const struct html *html, const struct report_extent *where)
{
    const struct string_list lines = location_of_extent(html->report, where);
    for (size_t i = 0; i < lines.count && i < MAX_SERVERS; i++) {
        markup(html->out, " <span class=\"names\">%s</span>", lines.items[i]);
    }
    if (lines.count > MAX_SERVERS) {
        markup(html->out, "<span class=\"names\">and %zu more</span>", lines.count - MAX_SERVERS);
    }
}

static void add_key_set(const struct html *html, const struct key_set *set)
{
    markup(html->out, "<figure><figcaption><p><b>Served by</b>");
    add_sites(html, &set->where);
    FOR_EACH (each, set->breaks) {
        markup(html->out, "<p class=\"break\"><b>✕ %s:</b> %s",
               wording_list(html->report->arena, &each->titles, WORDING_ALL), each->reason);
        if (each->where.places.count < set->where.places.count) {
            markup(html->out, ", at");
            add_sites(html, &each->where);
        }
    }
    markup(html->out, "</figcaption>");
    add_picture(html->out, set);
    markup(html->out, "</figure>\n");
}

static void add_step(struct buffer *out, size_t column, enum trust trust, const char *title,
                     const char *detail)
{
    const size_t left = 1 + column * (STEP_WIDTH + STEP_GAP);
    if (column > 0) {
        markup(out, "<g class=\"link %s\"><path d=\"M%zu 17H%zu\"/></g>", trust_classes[trust],
               left - STEP_GAP, left);
    }
    markup(out,
           "<g class=\"%s\"><rect x=\"%zu\" y=\"1\" width=\"%zu\" height=\"%zu\" rx=\"5\"/>"
           "<text x=\"%zu\" y=\"15\">%s</text><text class=\"detail\" x=\"%zu\" y=\"28\">%s</text>"
           "</g>\n",
           trust_classes[trust], left, (size_t)STEP_WIDTH, (size_t)(ROW - GAP),
           left + STEP_WIDTH / 2, title, left + STEP_WIDTH / 2, detail);
}

static void add_path(const struct html *html, const struct trust_path *path)
{
    static const char *const states[] = {
        [LINK_NOT_REACHED] = "not reached", [LINK_SECURE] = "validates",
        [LINK_UNSIGNED] = "has no DS",      [LINK_BROKEN] = "✕ broken",
        [LINK_UNANSWERED] = "no answer",    [LINK_PRIVATE] = "private root"};
    markup(
        html->out,
        "<figure><figcaption><p><b>From the root</b></figcaption>"
        "<svg viewBox=\"0 0 %zu %zu\" role=\"img\" aria-label=\"The zones from the root down\">\n",
        (path->count + 1) * (STEP_WIDTH + STEP_GAP) - STEP_GAP + 2, (size_t)ROW);
    add_step(html->out, 0, path->items[0].state == LINK_SECURE ? TRUST_SOUND : TRUST_IDLE,
             "Trust anchor", "");
    FOR_EACH (link, *path) {
        const bool is_partly_broken = link->faults.count > 0 && link->state != LINK_BROKEN;
        const enum trust trust = link->faults.count > 0       ? TRUST_BROKEN
                                 : link->state == LINK_SECURE ? TRUST_SOUND
                                                              : TRUST_IDLE;
        const char *title =
            name_equal(link->zone, ".") ? "Root"
            : strlen(link->zone) > STEP_LETTERS
                ? arena_format(html->report->arena, "%.*s…", STEP_LETTERS - 1, link->zone)
                : link->zone;
        add_step(html->out, (size_t)(link - path->items) + 1, trust, title,
                 is_partly_broken ? "✕ at some sites" : states[link->state]);
    }
    markup(html->out, "</svg></figure>\n");
}

void html_chain(const struct html *html)
{
    if (html->evidence == NULL || html->report->cases.count == 0) {
        return;
    }
    const struct trust_chains chains = trust_chains_trace(html->report, html->evidence);
    if (chains.count == 0) {
        return;
    }
    html_section(html, "chain",
                 chains.count > 1 ? "Chain of trust, for each key set" : "Chain of trust");
    const struct trust_path path = trust_chains_above(html->report, html->evidence);
    if (path.count > 0) {
        add_path(html, &path);
    }
    FOR_EACH (set, chains) {
        add_key_set(html, *set);
    }
    markup(html->out, "<p class=\"names\">Green validates from a given DS; grey is not reached "
                      "from one; ✕ is broken.</p>\n");
    if (chains.left_out > 0) {
        markup(html->out,
               "<p class=\"note\">And %zu more; <code>pdt-master answers --type DNSKEY</code> "
               "prints them.</p>\n",
               chains.left_out);
    }
    markup(html->out, "</section>\n");
}
