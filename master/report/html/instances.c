#include "master/report/html/instances.h"

#include "master/report/markup.h"
#include "master/report/model/location.h"
#include "master/report/model/sites.h"
#include "master/report/model/wording.h"

/* The limit on rows is divided among the addresses, so that many instances cannot swell the file.
 */
enum { MAX_ROWS = 256, MAX_SITES = 64, MAX_NAMES = 12 };

static void add_traffic(const struct html *html, const struct report_traffic *traffic)
{
    struct arena *arena = html->report->arena;
    markup(html->out, "<td class=\"number%s\">%s<td class=\"number\">%s<td class=\"number\">%s",
           traffic->lost > 0 ? " lossy" : "", wording_lost(arena, traffic),
           traffic->timed ? wording_ms(arena, traffic->median_us) : "–",
           traffic->timed ? wording_ms(arena, traffic->p95_us) : "–");
}

static void add_more(const struct html *html, size_t count, size_t shown)
{
    if (count > shown) {
        markup(html->out, "<tr><td class=\"nsid\" colspan=\"5\">and %zu more in the JSON report\n",
               count - shown);
    }
}

static void add_server(const struct html *html, const struct report_server *server, size_t max)
{
    struct arena *arena = html->report->arena;
    markup(html->out, "<tbody><tr class=\"server\"><th>%s <span>%s</span>",
           wording_list(arena, &server->names, MAX_NAMES), server->address);
    add_traffic(html, &server->traffic);
    markup(html->out, "<td>%s\n", wording_count(arena, server->instances.count, "instance"));
    for (size_t i = 0; i < server->instances.count && i < max; i++) {
        const struct report_instance *instance = &server->instances.items[i];
        if (*instance->nsid != '\0') {
            markup(html->out, "<tr><td class=\"nsid\"><code>%s</code>", instance->nsid);
        } else {
            markup(html->out, "<tr><td class=\"nsid\"><i>no NSID</i>");
        }
        add_traffic(html, &instance->traffic);
        markup(html->out, "<td>%s", location_node_count(html->report, instance->nodes.count));
        if (instance->nodes.count < html->report->available) {
            markup(html->out, "<small>: %s</small>",
                   wording_list(arena, &instance->nodes, MAX_NAMES));
        }
        markup(html->out, "\n");
    }
    add_more(html, server->instances.count, max);
}

static void add_site(const struct html *html, const struct report_site *site)
{
    struct arena *arena = html->report->arena;
    markup(html->out, "<tr><td class=\"nsid\"><code>%s</code> %s <b>%s</b>", site->nsid,
           wording_count(arena, site->addresses.count, "address"), site_causes_text(arena, site));
    add_traffic(html, &site->traffic);
    markup(html->out, "<td>%s\n", location_node_count(html->report, site->nodes.count));
}

/* Those with a cause come first, so that the limit does not hide them. */
static void add_sites(const struct html *html)
{
    const struct report *report = html->report;
    if (report->sites.count == 0) {
        return;
    }
    markup(html->out,
           "<tbody><tr class=\"server\"><th colspan=\"5\">Each site, across its addresses\n");
    size_t shown = 0;
    for (int pass = 0; pass < 2; pass++) {
        FOR_EACH (site, report->sites) {
            if ((site->causes.count > 0) == (pass == 0) && shown++ < MAX_SITES) {
                add_site(html, site);
            }
        }
    }
    add_more(html, report->sites.count, MAX_SITES);
}

void html_instances(const struct html *html)
{
    const struct report *report = html->report;
    if (report->servers.count == 0) {
        return;
    }
    html_section(html, "instances", "Addresses and their instances");
    markup(html->out, "<div class=\"scroll\"><table><thead><tr><th>Address, and NSID"
                      "<th class=\"number\">Loss<th class=\"number\">Median ms"
                      "<th class=\"number\">p95 ms<th>Reached from\n");
    FOR_EACH (server, report->servers) {
        add_server(html, server, MAX_ROWS / report->servers.count);
    }
    add_sites(html);
    markup(html->out, "</table></div></section>\n");
}
