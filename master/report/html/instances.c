#include "master/report/html/instances.h"

#include "master/report/markup.h"
#include "master/report/model/location.h"
#include "master/report/model/wording.h"

/* The limit on rows is divided among the addresses, so that many instances cannot swell the file.
 */
enum { MAX_ROWS = 256, MAX_NAMES = 12 };

static void add_traffic(const struct html *html, const struct report_traffic *traffic)
{
    struct arena *arena = html->report->arena;
    markup(html->out, "<td class=\"number%s\">%s<td class=\"number\">%s<td class=\"number\">%s",
           traffic->lost > 0 ? " lossy" : "", wording_percent(arena, traffic->lost, traffic->asked),
           traffic->timed ? wording_ms(arena, traffic->median_us) : "–",
           traffic->timed ? wording_ms(arena, traffic->p95_us) : "–");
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
    if (server->instances.count > max) {
        markup(html->out, "<tr><td class=\"nsid\" colspan=\"5\">and %zu more in the JSON report\n",
               server->instances.count - max);
    }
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
    markup(html->out, "</table></div></section>\n");
}
