/* The table of addresses, each with its anycast instances. */
#include "master/report/html/section.h"
#include "master/report/markup.h"
#include "master/report/model/wording.h"

/* Shared out among the addresses, so that many instances cannot swell the file. */
enum { MAX_ROWS = 256, MAX_NAMES = 12 };

static void add_traffic(const struct html *html, const struct outline_traffic *traffic)
{
    struct arena *arena = html->outline->arena;
    markup(html->out, "<td class=\"number%s\">%s<td class=\"number\">%s<td class=\"number\">%s",
           traffic->lost > 0 ? " lossy" : "", phrase_percent(arena, traffic->lost, traffic->asked),
           traffic->timed ? phrase_ms(arena, traffic->median_us) : "–",
           traffic->timed ? phrase_ms(arena, traffic->p95_us) : "–");
}

static void add_server(const struct html *html, const struct outline_server *server, size_t max)
{
    struct arena *arena = html->outline->arena;
    markup(html->out, "<tbody><tr class=\"server\"><th>%s <span>%s</span>",
           phrase_list(arena, &server->names, MAX_NAMES), server->address);
    add_traffic(html, &server->traffic);
    markup(html->out, "<td>%s\n", phrase_count(arena, server->instances.count, "instance"));
    for (size_t i = 0; i < server->instances.count && i < max; i++) {
        const struct outline_instance *instance = &server->instances.items[i];
        if (*instance->nsid != '\0') {
            markup(html->out, "<tr><td class=\"nsid\"><code>%s</code>", instance->nsid);
        } else {
            markup(html->out, "<tr><td class=\"nsid\"><i>no NSID</i>");
        }
        add_traffic(html, &instance->traffic);
        markup(html->out, "<td>%s", phrase_nodes(html->outline, &instance->nodes));
        if (instance->nodes.count < html->outline->available) {
            markup(html->out, "<small>: %s</small>",
                   phrase_list(arena, &instance->nodes, MAX_NAMES));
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
    const struct outline *outline = html->outline;
    if (outline->servers.count == 0) {
        return;
    }
    html_section(html, "instances", "Addresses and their instances");
    markup(html->out, "<div class=\"scroll\"><table><thead><tr><th>Address, and NSID"
                      "<th class=\"number\">Loss<th class=\"number\">Median ms"
                      "<th class=\"number\">p95 ms<th>Reached from\n");
    FOR_EACH (server, outline->servers) {
        add_server(html, server, MAX_ROWS / outline->servers.count);
    }
    markup(html->out, "</table></div></section>\n");
}
