#include "master/report/metrics/metrics.h"

#include <stdlib.h>

#include "common/alloc.h"

/* The samples of one metric for one zone. */
struct sheet {
    FILE *out;
    const char *name;
    const struct watch_judge *judge;
    const struct history *history;
};

static void put_label(FILE *out, const char *name, const char *text)
{
    fprintf(out, "%s=\"", name);
    for (const char *c = text; *c != '\0'; c++) {
        if (*c == '"' || *c == '\\') {
            fputc('\\', out);
        }
        fputc(*c, out);
    }
    fputc('"', out);
}

/* `site` may be NULL, and so may `label`. All text here is printable already. */
static void put(const struct sheet *sheet, const struct site *site, const char *label,
                const char *text, double value)
{
    const char *zone = sheet->judge->base->delegation.zone;
    fprintf(sheet->out, "%s{", sheet->name);
    put_label(sheet->out, "zone", zone);
    if (site != NULL) {
        put_label(sheet->out, ",server", site->server->name);
        put_label(sheet->out, ",address", address_format(&site->server->address).text);
    }
    if (label != NULL) {
        fputc(',', sheet->out);
        put_label(sheet->out, label, text);
    }
    fprintf(sheet->out, "} %.15g\n", value);
}

static void put_value(const struct sheet *sheet, double value)
{
    put(sheet, NULL, NULL, NULL, value);
}

static void last_round(const struct sheet *sheet)
{
    put_value(sheet, (double)sheet->judge->watch->to_ms / 1000);
}

static void rounds(const struct sheet *sheet)
{
    put_value(sheet, sheet->judge->watch->rounds);
}

static void gap(const struct sheet *sheet)
{
    put_value(sheet, sheet->judge->coverage.in_gap);
}

static void nodes_available(const struct sheet *sheet)
{
    put_value(sheet, (double)sheet->judge->coverage.available);
}

static void nodes_listed(const struct sheet *sheet)
{
    put_value(sheet, (double)sheet->judge->base->nodes.count);
}

static void service_up(const struct sheet *sheet)
{
    put_value(sheet, !sheet->history->service.downtime.is_down);
}

static void address_up(const struct sheet *sheet)
{
    FOR_EACH (address, sheet->history->service.addresses) {
        if ((*address)->is_tested) {
            put(sheet, (*address)->site, NULL, NULL, !(*address)->downtime.is_down);
        }
    }
}

static void address_downtime(const struct sheet *sheet)
{
    FOR_EACH (address, sheet->history->service.addresses) {
        if ((*address)->is_tested) {
            put(sheet, (*address)->site, NULL, NULL, (double)(*address)->downtime.month_ms / 1000);
        }
    }
}

enum figure { FIGURE_SHARE, FIGURE_MEDIAN, FIGURE_P95 };

static void put_by_transport(const struct sheet *sheet, enum figure figure)
{
    const struct service *service = &sheet->history->service;
    FOR_EACH (address, service->addresses) {
        for (enum dns_transport over = 0; (*address)->is_tested && over < TRANSPORT_COUNT; over++) {
            const struct round_trips *trips = &(*address)->trips[over];
            const double values[] = {(double)trips->answered / (double)service->node_count,
                                     trips->median_us / 1e6, trips->p95_us / 1e6};
            if (figure == FIGURE_SHARE || trips->answered > 0) {
                put(sheet, (*address)->site, "transport", over == OVER_TCP ? "tcp" : "udp",
                    values[figure]);
            }
        }
    }
}

static void availability(const struct sheet *sheet)
{
    put_by_transport(sheet, FIGURE_SHARE);
}

static void rtt_median(const struct sheet *sheet)
{
    put_by_transport(sheet, FIGURE_MEDIAN);
}

static void rtt_p95(const struct sheet *sheet)
{
    put_by_transport(sheet, FIGURE_P95);
}

static void put_by_site(const struct sheet *sheet, bool in_seconds)
{
    const struct serial_lag *lag = &sheet->history->lag;
    FOR_EACH (its, lag->sites) {
        if (its->site != NULL && its->round == lag->round) {
            const int64_t behind_ms = its->behind.length_ms;
            put(sheet, its->site, "nsid", its->site->nsid != NULL ? its->site->nsid : "",
                in_seconds ? (double)behind_ms / 1000 : (double)(lag->newest - its->serial));
        }
    }
}

static void serial_lag(const struct sheet *sheet)
{
    put_by_site(sheet, false);
}

static void serial_lag_time(const struct sheet *sheet)
{
    put_by_site(sheet, true);
}

static void signature_expiry(const struct sheet *sheet)
{
    const struct site_list *sites = &sheet->history->sites.all;
    int64_t *first_ms = alloc_array(sites->count + 1, sizeof(*first_ms));
    FOR_EACH (answer, sheet->history->answers.list) {
        int64_t *its_ms = &first_ms[(*answer)->site->number];
        FOR_EACH (rrset, (*answer)->items) {
            if (rrset->expires_ms != INT64_MAX && (*its_ms == 0 || rrset->expires_ms < *its_ms)) {
                *its_ms = rrset->expires_ms;
            }
        }
    }
    FOR_EACH (site, *sites) {
        if (first_ms[(*site)->number] != 0) {
            const int64_t seconds = (first_ms[(*site)->number] - sheet->judge->watch->to_ms) / 1000;
            put(sheet, *site, "nsid", (*site)->nsid != NULL ? (*site)->nsid : "", (double)seconds);
        }
    }
    free(first_ms);
}

/* Every kind has a sample, so that a rule sees a 0 and not a missing series. */
static void causes(const struct sheet *sheet)
{
    for (enum cause_kind kind = 0; kind < CAUSE_KIND_COUNT; kind++) {
        size_t count = 0;
        FOR_EACH (logged, sheet->judge->log.causes) {
            count += (*logged)->cause.ongoing && (*logged)->cause.kind == kind;
        }
        /* A watch does not ask for recursion. */
        if (kind != CAUSE_RECURSION) {
            put(sheet, NULL, "kind", cause_kind_name(kind), (double)count);
        }
    }
}

static const struct {
    const char *name;
    void (*write)(const struct sheet *sheet);
    bool in_gap; /* a gap says nothing about the zone, so the others are left out then */
    const char *help;
} metrics[] = {
    {"pdt_last_round_timestamp_seconds", last_round, true, "When the last round ended."},
    {"pdt_rounds_total", rounds, true, "Rounds of this watch."},
    {"pdt_gap", gap, true, "1 if the last round does not count."},
    {"pdt_nodes_available", nodes_available, true, "Nodes that took part in the last round."},
    {"pdt_nodes_listed", nodes_listed, true, "Nodes in the list."},
    {"pdt_service_up", service_up, false, "1 if most nodes get answers from two name servers."},
    {"pdt_address_up", address_up, false, "1 if the address counts as available."},
    {"pdt_address_month_downtime_seconds", address_downtime, false,
     "How long the zone's watches saw the address unavailable in this calendar month."},
    {"pdt_address_availability_ratio", availability, false,
     "Share of the nodes that got a valid answer in time."},
    {"pdt_address_rtt_median_seconds", rtt_median, false, "Median round trip over the nodes."},
    {"pdt_address_rtt_p95_seconds", rtt_p95, false,
     "Round trip that 95% of the nodes stay within."},
    {"pdt_serial_lag", serial_lag, false, "The newest SOA serial less the site's."},
    {"pdt_serial_lag_seconds", serial_lag_time, false, "For how long the site has been behind."},
    {"pdt_signature_expiry_seconds", signature_expiry, false,
     "Until the first watched RRset at the site has no signature left."},
    {"pdt_causes", causes, false, "Causes that have come and not gone."},
};

void metrics_write(FILE *out, const struct watch_zone *zones, size_t count)
{
    for (size_t i = 0; i < COUNT_OF(metrics); i++) {
        fprintf(out, "# HELP %s %s\n# TYPE %s %s\n", metrics[i].name, metrics[i].help,
                metrics[i].name, metrics[i].write == rounds ? "counter" : "gauge");
        for (const struct watch_zone *zone = zones; zone < zones + count; zone++) {
            if (metrics[i].in_gap || !zone->judge->coverage.in_gap) {
                metrics[i].write(
                    &(struct sheet){out, metrics[i].name, zone->judge, zone->judge->history});
            }
        }
    }
}
