#include "master/judge/poll.h"

#include "master/dns/print.h"

struct candidate {
    const struct ballot *first;
    size_t votes;
};

struct candidates {
    LIST_OF(struct candidate *);
};

void poll_add(struct arena *arena, struct poll *poll, const struct observation *seen,
              uintptr_t choice)
{
    *LIST_PUSH(arena, *poll) = (struct ballot){.seen = *seen, .choice = choice};
}

static struct candidates find_candidates(struct arena *arena, const struct poll *poll)
{
    struct candidates candidates = {0};
    struct map by_choice = {0};
    FOR_EACH (ballot, *poll) {
        struct map_entry *slot =
            map_put(arena, &by_choice, &ballot->choice, sizeof(ballot->choice));
        if (slot->value == NULL) {
            slot->value =
                arena_copy(arena, &(struct candidate){ballot, 0}, sizeof(struct candidate));
            *LIST_PUSH(arena, candidates) = slot->value;
        }
        ((struct candidate *)slot->value)->votes++;
    }
    return candidates;
}

void poll_count(struct arena *arena, struct poll *poll, const uintptr_t *preferred)
{
    const struct candidates candidates = find_candidates(arena, poll);
    const struct candidate *leader = NULL;
    const struct candidate *tied = NULL;
    FOR_EACH (each, candidates) {
        const struct candidate *candidate = *each;
        const bool is_preferred = preferred != NULL && candidate->first->choice == *preferred;
        if (leader == NULL || candidate->votes > leader->votes ||
            (candidate->votes == leader->votes && is_preferred)) {
            leader = candidate;
            tied = NULL;
        } else if (candidate->votes == leader->votes && tied == NULL &&
                   (preferred == NULL || leader->first->choice != *preferred)) {
            tied = candidate;
        }
    }
    for (size_t i = 0; leader != NULL && i < poll->count; i++) {
        struct ballot *ballot = &poll->items[i];
        if (ballot->choice != leader->first->choice) {
            ballot->rival = leader->first;
        } else if (tied != NULL) {
            ballot->rival = tied->first;
        }
    }
}

/* The records of `rrset` that `other` lacks. Either may be NULL. */
static const char *records_beyond(struct arena *arena, const struct rrset *rrset,
                                  const struct rrset *other)
{
    struct print_list list = {0};
    for (size_t i = 0; rrset != NULL && i < rrset->count; i++) {
        const struct record *record = rrset->items[i];
        if (rrset_has(other, record) || !print_list_next(&list)) {
            continue;
        }
        if (record->type == LDNS_RR_TYPE_NS) {
            buffer_add_text(&list.text, record->target);
        } else {
            print_record_briefly(&list.text, record);
        }
    }
    return print_list_finish(&list, arena);
}

void poll_report_ttls(struct judge *judge, struct poll *ttls, const struct tag *tag)
{
    poll_count(judge->arena, ttls, NULL);
    FOR_EACH (ballot, *ttls) {
        if (ballot->rival != NULL) {
            judge_report(judge, tag, &ballot->seen,
                         ARGS(NUMBER("ttl", (int64_t)ballot->choice),
                              NUMBER("usual", (int64_t)ballot->rival->choice)));
        }
    }
}

void poll_report_difference(struct judge *judge, const struct tag *tag,
                            const struct observation *seen, const struct rrset *rrset,
                            const struct rrset *expected)
{
    void **memo = judge_memo(judge, rrset, expected);
    if (*memo == NULL) {
        const char *texts[] = {records_beyond(judge->arena, expected, rrset),
                               records_beyond(judge->arena, rrset, expected)};
        *memo = arena_copy(judge->arena, texts, sizeof(texts));
    }
    const char *const *texts = *memo;
    judge_report(judge, tag, seen, ARGS(TEXT("missing", texts[0]), TEXT("extra", texts[1])));
}

void poll_report_rrsets(struct judge *judge, const struct poll *rrsets, const struct tag *tag)
{
    FOR_EACH (ballot, *rrsets) {
        if (ballot->rival != NULL) {
            poll_report_difference(judge, tag, &ballot->seen, ballot_pointer(ballot),
                                   ballot_pointer(ballot->rival));
        }
    }
}
