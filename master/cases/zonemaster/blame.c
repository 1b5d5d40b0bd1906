#include "master/cases/zonemaster/blame.h"

void blame_step(struct blame *blame, const struct observation_list *shown_by, bool disputed)
{
    if (!blame->settled && shown_by->count > 0) {
        *blame = (struct blame){*shown_by, disputed};
    }
}

void blame_report(struct judge *judge, const struct tag *tag,
                  const struct observation_list *shown_by, const struct arg *args)
{
    if (shown_by->count == 0) {
        judge_report(judge, tag, NULL, args);
    }
    FOR_EACH (seen, *shown_by) {
        judge_report(judge, tag, seen, args);
    }
}

bool blame_other_site_gives(struct judge *judge, const struct observation *seen,
                            const struct record *record)
{
    const struct server server = {seen->exchange->query->address, seen->server_name};
    struct question question = seen->exchange->query->question;
    question.again = false;
    FOR_EACH (view, judge->context->views) {
        const struct message *message = view_ask(view, &server, &question).message;
        if (message != NULL && message_is_authoritative(message) &&
            rrset_has(message_answer(message, question.name, question.type), record)) {
            return true;
        }
    }
    return false;
}

bool blame_lost_answer_gives(struct judge *judge, const struct observation_list *unanswered,
                             const struct record *record)
{
    FOR_EACH (seen, *unanswered) {
        if (blame_other_site_gives(judge, seen, record)) {
            return true;
        }
    }
    return false;
}

bool blame_was_raised(const struct judge *judge, const struct tag *tag)
{
    FOR_EACH (finding, judge->findings.list) {
        if ((*finding)->tag == tag) {
            return true;
        }
    }
    return false;
}

void shown_names_add(struct arena *arena, struct shown_names *names, size_t most, const char *name,
                     const struct observation *seen)
{
    size_t i = 0;
    while (i < names->count && !name_equal(names->items[i].name, name)) {
        i++;
    }
    if (i == most) {
        return;
    }
    if (i == names->count) {
        LIST_PUSH(arena, *names)->name = arena_string(arena, name);
    }
    *LIST_PUSH(arena, names->items[i].shown_by) = *seen;
}
