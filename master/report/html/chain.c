#include "master/report/html/chain.h"

#include "master/report/markup.h"
#include "master/report/model/trust_chains.h"
#include "master/report/model/whereabouts.h"
#include "master/report/model/wording.h"

/* In the picture's own units. */
enum { WIDTH = 470, HEAD = 20, ROW = 40, RRSET_ROW = 28, GAP = 6, MARK_RADIUS = 8 };
enum { MAX_SERVERS = 8 };

static const struct {
    const char *title;
    size_t left, width, row;
} columns[TIER_COUNT] = {
    [TIER_DS] = {"Given DS", 1, 116, ROW},
    [TIER_KEY] = {"Keys", 173, 132, ROW},
    [TIER_RRSET] = {"Signed RRsets", 373, 96, RRSET_ROW},
};

static const char *const trust_classes[] = {
    [TRUST_IDLE] = "idle", [TRUST_SOUND] = "sound", [TRUST_BROKEN] = "broken"};

static size_t height_of(const struct key_set *set)
{
    size_t height = ROW;
    for (enum tier tier = 0; tier < TIER_COUNT; tier++) {
        const size_t needed = set->tiers[tier].count * columns[tier].row;
        height = needed > height ? needed : height;
    }
    return HEAD + height;
}

static size_t middle_of(const struct chain_item *item)
{
    const size_t row = columns[item->tier].row;
    return HEAD + item->row * row + row / 2;
}

static void add_item(struct buffer *out, const struct chain_item *item)
{
    const size_t left = columns[item->tier].left;
    const size_t width = columns[item->tier].width;
    const size_t height = columns[item->tier].row - GAP;
    const size_t middle = middle_of(item);
    const bool detailed = *item->detail != '\0';
    markup(out,
           "<g class=\"%s\"><rect x=\"%zu\" y=\"%zu\" width=\"%zu\" height=\"%zu\" rx=\"5\"/>"
           "<text x=\"%zu\" y=\"%zu\">%s%s</text>",
           trust_classes[item->trust], left, middle - height / 2, width, height, left + width / 2,
           detailed ? middle - 2 : middle + 4, item->trust == TRUST_BROKEN ? "✕ " : "",
           item->title);
    if (detailed) {
        markup(out, "<text class=\"detail\" x=\"%zu\" y=\"%zu\">%s</text>", left + width / 2,
               middle + 11, item->detail);
    }
    markup(out, "</g>\n");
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
        /* Three quarters along the curve, where the links of one key have parted. */
        const size_t x = (start + 36 * bend + 27 * end) / 64;
        const size_t y = (10 * from + 54 * to) / 64;
        markup(out, "<circle cx=\"%zu\" cy=\"%zu\" r=\"%zu\"/><text x=\"%zu\" y=\"%zu\">✕</text>",
               x, y, (size_t)MARK_RADIUS, x, y + 4);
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
            add_item(out, *item);
        }
    }
    markup(out, "</svg>\n");
}

static void add_sites(const struct html *html, const struct report_extent *where)
{
    const struct string_list lines = whereabouts_servers(html->report, where);
    for (size_t i = 0; i < lines.count && i < MAX_SERVERS; i++) {
        markup(html->out, "<span class=\"names\">%s</span>", lines.items[i]);
    }
    if (lines.count > MAX_SERVERS) {
        markup(html->out, "<span class=\"names\">and %zu more</span>", lines.count - MAX_SERVERS);
    }
}

static void add_key_set(const struct html *html, const struct key_set *set)
{
    markup(html->out, "<figure>");
    add_picture(html->out, set);
    markup(html->out, "<figcaption><p><b>Served by</b>");
    add_sites(html, &set->where);
    FOR_EACH (each, set->breaks) {
        markup(html->out, "<p class=\"break\"><b>✕ %s:</b> %s",
               wording_list(html->report->arena, &each->titles, WORDING_ALL), each->reason);
        if (each->where.places.count < set->where.places.count) {
            add_sites(html, &each->where);
        }
    }
    markup(html->out, "</figcaption></figure>\n");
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
