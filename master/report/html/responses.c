#include "master/report/html/responses.h"

#include "master/dns/print.h"
#include "master/report/markup.h"
#include "master/report/model/wording.h"

enum { MAX_PRINTED_SIZE = 6000 };

static void add_response(struct buffer *out, const struct exchange *exchange)
{
    struct buffer bytes = {0};
    struct buffer printed = {0};
    exchange_received_bytes(exchange, &bytes);
    print_response(&printed, bytes.data, bytes.size);
    if (printed.size > MAX_PRINTED_SIZE) {
        printed.size = MAX_PRINTED_SIZE;
        buffer_add_text(&printed, "\n;; Cut short; `pdt-master answers` prints all of it.");
    }
    markup(out, "<pre>");
    markup_lines(out, buffer_text(&printed));
    markup(out, "</pre>");
    buffer_free(&bytes);
    buffer_free(&printed);
}

static void add_exchange(const struct html *html, const char *caption, const struct run_node *node,
                         const struct exchange *exchange)
{
    struct buffer *out = html->out;
    markup(out, "<figure><figcaption><b>%s %s</b>: ", caption, node->name);
    const char *transport = exchange->tcp ? "TCP" : "UDP";
    if (evidence_answer(html->evidence, exchange) != NULL) {
        markup(out, "%s ms over %s", wording_ms(html->report->arena, exchange->rtt_us), transport);
    } else {
        markup(out, "no valid response over %s (%s)", transport, exchange_failure(exchange));
    }
    if (exchange->attempts > 1) {
        markup(out, ", after %zu attempts", (size_t)exchange->attempts);
    }
    markup(out, "</figcaption>");
    if (exchange->response != NULL) {
        add_response(out, exchange);
    }
    markup(out, "</figure>\n");
}

/* A node that got an answer to the same query, and that the finding does not name. */
static const struct run_node *find_unaffected_node(const struct html *html,
                                                   const struct report_finding *finding,
                                                   const struct query *query)
{
    struct evidence *evidence = html->evidence;
    bool *named = arena_array(html->report->arena, evidence->nodes.count, sizeof(*named));
    FOR_EACH (name, finding->data->place.nodes) {
        const struct run_node *node = evidence_node(evidence, *name);
        if (node != NULL) {
            named[node - evidence->nodes.items] = true;
        }
    }
    FOR_EACH (node, evidence->nodes) {
        const struct exchange *exchange = run_node_exchange(node, query);
        if (!named[node - evidence->nodes.items] && node->unavailable == NULL && exchange != NULL &&
            evidence_answer(evidence, exchange) != NULL) {
            return node;
        }
    }
    return NULL;
}

void html_responses(const struct html *html, const struct report_finding *finding)
{
    const struct example *example = finding->data->example;
    if (html->evidence == NULL || example == NULL) {
        return;
    }
    const struct run_node *node = evidence_node(html->evidence, example->node);
    const struct query *query =
        evidence_query(html->evidence, &example->address, &example->question);
    const struct exchange *exchange = node != NULL ? run_node_exchange(node, query) : NULL;
    if (exchange == NULL) {
        return;
    }
    markup(html->out,
           "<details class=\"responses\"><summary>The response: %s to %s</summary><div "
           "class=\"pair\">\n",
           question_text(html->report->arena, &query->question),
           address_format(&query->address).text);
    add_exchange(html, "Seen from", node, exchange);
    const struct run_node *unaffected = find_unaffected_node(html, finding, query);
    if (unaffected != NULL && unaffected != node) {
        add_exchange(html, "For comparison, from", unaffected,
                     run_node_exchange(unaffected, query));
    }
    markup(html->out, "</div></details>\n");
}
