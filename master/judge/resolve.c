#include "master/judge/resolve.h"

#include "master/judge/chase.h"

/* The most names that one look-up follows, counting every alias that any server gives. */
enum { MAX_NAMES = 10 };

struct step {
    const char *name;
    struct observation_list led_by;
};

struct name_search {
    struct view *view;
    struct arena *arena;
    uint16_t type;
    struct step steps[MAX_NAMES];
    size_t count;
    struct resolution found;
};

/* A run without Zonemaster's newer cases asks nothing plainly, and shares the PDT's questions. */
enum question_shape resolve_shape(const struct view *view)
{
    if (view->node->exchanges.count == 0 || view->delegated->count == 0) {
        return view->wants != NULL && view->wants->plainly ? SHAPE_PLAIN : SHAPE_USUAL;
    }
    const struct question ns = {.name = view->zone, .type = LDNS_RR_TYPE_NS, .shape = SHAPE_PLAIN};
    const struct query *query =
        evidence_query(view->evidence, &view->delegated->items[0].address, &ns);
    return run_node_exchange(view->node, query) != NULL ? SHAPE_PLAIN : SHAPE_USUAL;
}

void lost_answers_add(struct arena *arena, struct lost_answers *lost,
                      const struct lost_answers *more)
{
    if (lost->failure == NULL) {
        lost->name = more->name;
        lost->failure = more->failure;
    }
    observations_add(arena, &lost->unanswered, &more->unanswered);
}

static void note_failure(struct name_search *search, const char *name, const char *failure)
{
    lost_answers_add(search->arena, &search->found.lost,
                     &(struct lost_answers){.name = name, .failure = failure});
}

static struct observation_list *find_result(struct name_search *search,
                                            const struct resolved_answer *wanted)
{
    FOR_EACH (result, search->found.results) {
        if (result->rrset == wanted->rrset && result->exists == wanted->exists &&
            name_equal(result->owner, wanted->owner)) {
            return &result->shown_by;
        }
    }
    struct resolved_answer *added = LIST_PUSH(search->arena, search->found.results);
    *added = *wanted;
    return &added->shown_by;
}

static void go_on_at(struct name_search *search, const char *name,
                     const struct observation_list *led_by)
{
    size_t i = 0;
    while (i < search->count && !name_equal(search->steps[i].name, name)) {
        i++;
    }
    if (i < MAX_NAMES && &search->steps[i].led_by != led_by) {
        search->count += i == search->count;
        search->steps[i].name = name;
        observations_add(search->arena, &search->steps[i].led_by, led_by);
    }
}

static bool has_soa(const struct message *message)
{
    FOR_EACH (entry, message->sections[SECTION_AUTHORITY]) {
        if (entry_holds(entry, LDNS_RR_TYPE_SOA)) {
            return true;
        }
    }
    return false;
}

/* `zone` is that of the server, or NULL for the resolver, which must not speak for the tested one.
 */
static bool may_speak_for(const struct name_search *search, const char *zone, const char *name)
{
    return zone != NULL ? name_is_within(name, zone) : !name_is_within(name, search->view->zone);
}

static void read_answer(struct name_search *search, const struct step *step, const char *zone,
                        const struct message *message, const struct observation_list *shown_by)
{
    const char *owner = step->name;
    size_t aliases = 0;
    for (; aliases < MAX_NAMES && may_speak_for(search, zone, owner); aliases++) {
        const struct rrset *alias = message_answer(message, owner, LDNS_RR_TYPE_CNAME);
        if (alias == NULL) {
            break;
        }
        owner = alias->items[0]->target;
    }
    if (aliases > 0 && step == search->steps) {
        search->found.is_alias = true;
        observations_add(search->arena, &search->found.alias_shown_by, shown_by);
    }
    const struct resolved_answer result = {.owner = owner,
                                           .exists = message->rcode == LDNS_RCODE_NOERROR,
                                           .rrset = message_answer(message, owner, search->type)};
    const bool stops_short = aliases > 0 && result.rrset == NULL && !has_soa(message);
    if (stops_short || !may_speak_for(search, zone, owner)) {
        go_on_at(search, owner, shown_by);
    } else {
        observations_add(search->arena, find_result(search, &result), shown_by);
    }
}

static void ask_resolver(struct name_search *search, const struct step *step)
{
    const struct record_lookup *lookup = view_look_up(search->view, step->name, search->type);
    const struct message *message =
        lookup != NULL ? evidence_parse(search->view->evidence, lookup->response) : NULL;
    if (message != NULL && chase_is_conclusive(message)) {
        read_answer(search, step, NULL, message, &step->led_by);
    } else if (lookup == NULL || lookup->error != NULL) {
        note_failure(search, step->name, lookup != NULL ? lookup->error : VIEW_NEVER_ASKED);
    } else {
        note_failure(search, step->name, "the resolver gave no usable response");
    }
}

static void note_dead_end(struct name_search *search, const struct step *step,
                          const struct hop *hop)
{
    struct observation_list *unanswered = &search->found.lost.unanswered;
    if (hop->seen.exchange == NULL) {
        note_failure(search, step->name, VIEW_NEVER_ASKED);
    } else if (hop->kind == HOP_UNANSWERED) {
        *LIST_PUSH(search->arena, *unanswered) = hop->seen;
    } else if (hop->failed_lookup != NULL) {
        note_failure(search, hop->failed_lookup->name, hop->failed_lookup->error);
    }
    observations_add(search->arena, unanswered, &hop->lost_lookups);
}

static void ask_servers(struct name_search *search, const struct step *step)
{
    struct view *view = search->view;
    struct arena scratch = {0};
    const struct question question = {
        .name = step->name, .type = search->type, .shape = resolve_shape(view)};
    const struct chase chase = chase_from(view, &scratch, view_responsive(view), &question);
    bool answered = false;
    FOR_EACH (each, chase) {
        struct hop *hop = *each;
        if (hop->kind == HOP_AUTHORITATIVE) {
            answered = true;
            read_answer(search, step, hop->zone, hop->seen.message,
                        &(struct observation_list){.items = &hop->seen, .count = 1});
        }
    }
    for (size_t i = 0; !answered && i < chase.count; i++) {
        note_dead_end(search, step, chase.items[i]);
    }
    arena_free(&scratch);
}

struct resolution resolve(struct view *view, struct arena *arena, const char *name, uint16_t type)
{
    struct name_search search = {
        .view = view, .arena = arena, .type = type, .steps = {{.name = name}}, .count = 1};
    for (size_t i = 0; i < search.count; i++) {
        if (name_is_within(search.steps[i].name, view->zone)) {
            ask_servers(&search, &search.steps[i]);
        } else {
            ask_resolver(&search, &search.steps[i]);
        }
    }
    return search.found;
}
