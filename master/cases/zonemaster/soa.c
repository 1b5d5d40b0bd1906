#include "master/cases/zonemaster/soa.h"

#include "master/judge/lost_answers.h"

/* Each name leads to further queries. */
enum { MAX_NAMES = 8 };

const struct tag soa_missing[] = {
    TAG("NO_RESPONSE_SOA_QUERY", LEVEL_DEBUG, CLASS_UNANSWERED,
        THE_NS("does not give the zone's SOA record."), "The SOA record in the answer section.",
        "Check that the server can be reached, and load the zone on it.", IN_RST(LEVEL_ERROR)),
};

struct question soa_question(const char *zone)
{
    return each_server_apex(zone, LDNS_RR_TYPE_SOA, SHAPE_PLAIN);
}

void soa_plan(struct view *view)
{
    const struct question question = soa_question(view->zone);
    each_server_plan(view, &question);
}

struct observation_list soa_answers(struct judge *judge)
{
    const struct question question = soa_question(judge->zone);
    struct observation_list answers = each_server_answers(judge, &question);
    size_t kept = 0;
    FOR_EACH (seen, answers) {
        if (message_answer(seen->message, judge->zone, LDNS_RR_TYPE_SOA) != NULL) {
            answers.items[kept++] = *seen;
        } else {
            each_server_report(judge, soa_missing, seen);
        }
    }
    answers.count = kept;
    judge->heard = kept > 0;
    return answers;
}

bool soa_is_authoritative(const struct observation *seen, const char *zone)
{
    return seen->message != NULL && message_is_authoritative(seen->message) &&
           message_answer(seen->message, zone, LDNS_RR_TYPE_SOA) != NULL;
}

void soa_read(const struct observation *seen, const char *zone, struct soa *soa)
{
    record_soa(message_answer(seen->message, zone, LDNS_RR_TYPE_SOA)->items[0], soa);
}

struct shown_names soa_names(struct view *view, struct arena *arena, enum soa_field field)
{
    const struct question question = soa_question(view->zone);
    const struct server_list *servers = servers_all(view);
    struct shown_names names = {0};
    FOR_EACH (server, *servers) {
        const struct observation seen = view_ask(view, server, &question);
        if (seen.message != NULL &&
            message_answer(seen.message, view->zone, LDNS_RR_TYPE_SOA) != NULL &&
            (field != SOA_AUTHORITATIVE_MNAME || message_is_authoritative(seen.message))) {
            struct soa soa;
            soa_read(&seen, view->zone, &soa);
            shown_names_add(arena, &names, MAX_NAMES,
                            field == SOA_RNAME ? soa.rname.text : soa.mname.text, &seen);
        }
    }
    return names;
}

static void report_none(struct judge *judge, struct view *view, struct arena *arena)
{
    const struct question question = soa_question(view->zone);
    const struct server_list *servers = servers_all(view);
    struct observation_list asked = {0};
    struct lost_answers lost = {0};
    FOR_EACH (server, *servers) {
        const struct observation seen = view_ask(view, server, &question);
        if (seen.exchange != NULL) {
            *LIST_PUSH(arena, asked) = seen;
        }
        if (seen.exchange != NULL && seen.message == NULL) {
            *LIST_PUSH(arena, lost.unanswered) = seen;
        }
    }
    if (!lost_answers_excuse(judge, &lost)) {
        FOR_EACH (seen, asked) {
            each_server_report(judge, soa_missing, seen);
        }
    }
}

void soa_judge_names(struct judge *judge, enum soa_field field,
                     void (*judge_name)(struct judge *judge, struct view *view,
                                        const struct shown_name *name, bool disputed))
{
    judge->asked = true;
    FOR_EACH (view, judge->context->views) {
        struct arena scratch = {0};
        const struct shown_names names = soa_names(view, &scratch, field);
        if (names.count == 0) {
            report_none(judge, view, &scratch);
        }
        FOR_EACH (name, names) {
            judge->heard = true;
            judge_name(judge, view, name, names.count > 1);
        }
        arena_free(&scratch);
    }
}

void soa_judge_each(struct judge *judge,
                    void (*judge_soa)(struct judge *judge, const struct observation *seen,
                                      const struct soa *soa))
{
    const struct question question = soa_question(judge->zone);
    const struct observation_list observations = judge_observe(judge, &question);
    judge->heard = false;
    FOR_EACH (seen, observations) {
        if (soa_is_authoritative(seen, judge->zone)) {
            struct soa soa;
            soa_read(seen, judge->zone, &soa);
            judge->heard = true;
            judge_soa(judge, seen, &soa);
        }
    }
    for (size_t i = 0; !judge->heard && i < observations.count; i++) {
        each_server_report(judge, soa_missing, &observations.items[i]);
    }
}
