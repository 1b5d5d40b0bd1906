#include "master/campaign/sweep.h"

#include <string.h>

#include "common/log.h"
#include "master/cases/content/sweep.h"

struct site_share {
    const struct server *server;
    struct {
        LIST_OF(struct view *);
    } views;
};

struct site_shares {
    LIST_OF(struct site_share *);
};

/* A site that gave a node no SOA would only cost that node a timeout for each name. */
static void find_sites(struct arena *arena, struct view *views, const struct server *server,
                       struct site_shares *sites)
{
    const struct question soa = sweep_opening_question(views->zone);
    struct map by_nsid = {0};
    for (struct view *view = views; view < views + views->evidence->nodes.count; view++) {
        const struct message *message =
            view->node->unavailable == NULL ? view_ask(view, server, &soa).message : NULL;
        if (message == NULL || !message_is_authoritative(message)) {
            continue;
        }
        const char *nsid = message->nsid != NULL ? message->nsid : "";
        struct map_entry *slot = map_put(arena, &by_nsid, nsid, strlen(nsid) + 1);
        if (slot->value == NULL) {
            slot->value = arena_copy(arena, &(struct site_share){.server = server},
                                     sizeof(struct site_share));
            *LIST_PUSH(arena, *sites) = slot->value;
        }
        *LIST_PUSH(arena, ((struct site_share *)slot->value)->views) = view;
    }
}

static void want(struct view *view, const struct server *server, const struct zone_answer *answer)
{
    struct server one = *server;
    view_plan_each(view, &(struct server_list){.items = &one, .count = 1},
                   &(struct question){.name = answer->name, .type = answer->type});
}

static void share_site(const struct zone_excerpt *excerpt, const struct site_share *site,
                       size_t most)
{
    FOR_EACH (view, site->views) {
        for (size_t i = 0; i < excerpt->edge_count; i++) {
            want(*view, site->server, &excerpt->answers.items[i]);
        }
    }
    const size_t nodes = site->views.count;
    const size_t others = excerpt->answers.count - excerpt->edge_count;
    for (size_t i = 0; i < others && i < most && i / nodes < excerpt->sample; i++) {
        want(site->views.items[i % nodes], site->server,
             &excerpt->answers.items[excerpt->edge_count + i]);
    }
}

struct wants *sweep_share(struct arena *arena, struct evidence *evidence)
{
    const struct zone_excerpt *excerpt = evidence->excerpt;
    const size_t node_count = evidence->nodes.count;
    const struct server_list *servers = view_delegated_servers(arena, evidence);
    struct view *views = arena_array(arena, node_count, sizeof(*views));
    struct wants *wants = arena_array(arena, node_count, sizeof(*wants));
    for (size_t i = 0; i < node_count; i++) {
        views[i] = view_new(arena, evidence, &evidence->nodes.items[i], servers);
    }
    struct site_shares sites = {0};
    FOR_EACH (server, *servers) {
        find_sites(arena, views, server, &sites);
    }
    for (size_t i = 0; i < node_count; i++) {
        views[i].wants = &wants[i];
    }
    const size_t most = SWEEP_MAX_QUERIES / (sites.count > 0 ? sites.count : 1);
    FOR_EACH (site, sites) {
        share_site(excerpt, *site, most);
    }
    size_t total = 0;
    for (size_t i = 0; i < node_count; i++) {
        total += wants[i].queries.count;
    }
    if (excerpt->sample == SIZE_MAX) {
        log_note("the sweep will now send %zu queries to %zu site%s; by default a node sends 100 a "
                 "second to each address",
                 total, sites.count, sites.count == 1 ? "" : "s");
    }
    if (excerpt->sample == SIZE_MAX && excerpt->answers.count - excerpt->edge_count > most) {
        log_note("a sweep sends about %d queries at most, so each site is asked for only %zu of "
                 "the %zu RRsets",
                 SWEEP_MAX_QUERIES, most + excerpt->edge_count, excerpt->rrsets);
    }
    return wants;
}

struct wants sweep_close(struct arena *arena, struct evidence *evidence, size_t node)
{
    struct wants wants = {0};
    struct view view = view_new(arena, evidence, &evidence->nodes.items[node],
                                view_delegated_servers(arena, evidence));
    view.wants = &wants;
    const struct question soa = sweep_closing_question(view.zone);
    view_plan_each(&view, view_responsive(&view), &soa);
    return wants;
}
