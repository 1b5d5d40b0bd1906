#include "master/cases/zonemaster/consistency/agreement.h"

#include <string.h>

#include "master/judge/poll.h"

struct statements {
    struct map by_text;
    struct print_list texts;
};

/* Equal statements are one. */
static const struct statement *find(struct judge *judge, const struct agreement *agreement,
                                    struct statements *known, const struct observation *seen)
{
    void **memo = judge_memo(judge, agreement, seen->message);
    if (*memo != NULL) {
        return *memo;
    }
    const struct statement read = agreement->read(judge, seen);
    struct map_entry *slot = map_put(judge->arena, &known->by_text, read.text, strlen(read.text));
    if (slot->value == NULL) {
        slot->value = arena_copy(judge->arena, &read, sizeof(read));
        if (print_list_next(&known->texts)) {
            buffer_add_text(&known->texts.text, read.text);
        }
    }
    return *memo = slot->value;
}

void agreement_judge(struct judge *judge, const struct agreement *agreement,
                     struct observation_list answers)
{
    struct statements known = {0};
    struct poll poll = {0};
    FOR_EACH (seen, answers) {
        poll_add(judge->arena, &poll, seen, (uintptr_t)find(judge, agreement, &known, seen));
    }
    poll_count(judge->arena, &poll, NULL);
    const size_t count = known.by_text.count;
    const char *values = print_list_finish(&known.texts, judge->arena);
    const struct tag *remark = count == 1 ? agreement->one : agreement->each;
    FOR_EACH (ballot, poll) {
        const struct statement *statement = ballot_pointer(ballot);
        if (ballot->rival != NULL) {
            judge_report(judge, agreement->several, &ballot->seen,
                         ARGS(NUMBER("count", (int64_t)count), TEXT("values", values)));
        }
        if (remark != NULL) {
            judge_report(judge, remark, &ballot->seen, statement->args);
        }
    }
}
