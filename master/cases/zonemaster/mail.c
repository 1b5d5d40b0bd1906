#include "master/cases/zonemaster/mail.h"

/* Each exchanger leads to further queries. */
enum { MAX_HOSTS = 32 };

const struct tag mail_silence[] = {
    REMARK("NO_RESPONSE_MX_QUERY", LEVEL_DEBUG, "No server answers for the MX with authority."),
};

bool mail_is_expected(const char *zone)
{
    return name_label_count(zone) > 1 && !name_is_within(zone, "arpa.");
}

struct question mail_question(const char *zone)
{
    return each_server_apex(zone, LDNS_RR_TYPE_MX, SHAPE_PLAIN);
}

void mail_plan(struct view *view)
{
    const struct question question = mail_question(view->zone);
    view_plan_each(view, servers_all(view), &question);
}

struct shown_names mail_hosts(struct view *view, struct arena *arena)
{
    const struct question question = mail_question(view->zone);
    const struct server_list *servers = servers_all(view);
    struct shown_names hosts = {0};
    FOR_EACH (server, *servers) {
        const struct observation seen = view_ask(view, server, &question);
        const struct rrset *mx = seen.message != NULL && message_is_authoritative(seen.message)
                                     ? message_answer(seen.message, view->zone, LDNS_RR_TYPE_MX)
                                     : NULL;
        for (size_t i = 0; mx != NULL && i < mx->count; i++) {
            if (!name_equal(mx->items[i]->target, ".")) {
                shown_names_add(arena, &hosts, MAX_HOSTS, mx->items[i]->target, &seen);
            }
        }
    }
    return hosts;
}

void mail_judge_hosts(struct judge *judge,
                      void (*judge_host)(struct judge *judge, struct view *view,
                                         const struct shown_name *host))
{
    const struct question question = mail_question(judge->zone);
    const struct observation_list asked = judge_observe(judge, &question);
    if (!judge->heard) {
        blame_report(judge, mail_silence, &asked, NULL);
    }
    FOR_EACH (view, judge->context->views) {
        struct arena scratch = {0};
        const struct shown_names hosts = mail_hosts(view, &scratch);
        FOR_EACH (host, hosts) {
            judge_host(judge, view, host);
        }
        arena_free(&scratch);
    }
}
