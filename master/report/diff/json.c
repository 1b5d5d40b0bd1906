#include "master/report/diff/json.h"

#include "common/alloc.h"
#include "master/codec/result_write.h"
#include "master/report/model/json_fields.h"

static json_t *run_json(const struct report *report)
{
    return json_pack("{s:I, s:o, s:o, s:o, s:o}", "run", (json_int_t)report->run, "zone",
                     field_new_text(report->zone_name), "started_at",
                     field_new_text(report->started_at), "verdict", field_new_text(report->verdict),
                     "digest", field_new_text(report->digest));
}

static json_t *extent_json(const struct place *where)
{
    return where == NULL ? json_null()
                         : json_pack("{s:o, s:o}", "servers", servers_json(&where->servers),
                                     "nodes", field_new_texts(&where->nodes));
}

static json_t *cause_change_json(const struct change *change)
{
    const struct cause *cause = change->cause;
    return json_pack("{s:s, s:s, s:s, s:o, s:o, s:o}", "change", change_kind_name(change->kind),
                     "kind", cause_kind_name(cause->kind), "party", party_name(cause->party),
                     "summary", field_new_text(cause->summary), "before",
                     extent_json(change->before), "after", extent_json(change->after));
}

static json_t *finding_change_json(const struct change *change)
{
    const struct finding *data = change->finding->data;
    return json_pack("{s:s, s:o, s:o, s:s, s:o, s:o, s:o, s:o*, s:o*, s:s*}", "change",
                     change_kind_name(change->kind), "case",
                     field_new_text(change->finding->case_id), "tag", field_new_text(data->name),
                     "level", level_name(data->level), "message", field_new_text(data->message),
                     "before", extent_json(change->before), "after", extent_json(change->after),
                     "cause", data->cause != NULL ? field_new_text(data->cause->summary) : NULL,
                     "code", data->code != NULL ? field_new_text(data->code) : NULL, "severity",
                     data->shows_severity ? level_severity(data->level) : NULL);
}

static json_t *changes_json(const struct changes *changes)
{
    json_t *array = json_array();
    FOR_EACH (change, *changes) {
        json_array_append_new(array, change->finding != NULL ? finding_change_json(change)
                                                             : cause_change_json(change));
    }
    return array;
}

static json_t *input_json(const struct state_changes *lines)
{
    json_t *array = json_array();
    FOR_EACH (line, *lines) {
        json_array_append_new(array, json_pack("{s:s, s:o}", "change",
                                               (*line)->states[0] == NULL ? "added" : "removed",
                                               "text", field_new_text((*line)->name)));
    }
    return array;
}

static json_t *states_json(const struct state_changes *changes, const char *name_key,
                           const char *detail_key)
{
    json_t *array = json_array();
    FOR_EACH (each, *changes) {
        const struct state_change *change = *each;
        json_array_append_new(
            array,
            json_pack("{s:o, s:o, s:o, s:o*}", name_key, field_new_text(change->name), "before",
                      field_new_text(change->states[0]), "after", field_new_text(change->states[1]),
                      detail_key, *change->detail != '\0' ? field_new_text(change->detail) : NULL));
    }
    return array;
}

static json_t *answers_json(const struct answer_changes *changes)
{
    json_t *array = json_array();
    FOR_EACH (each, *changes) {
        const struct answer_change *change = *each;
        json_array_append_new(array, json_pack("{s:o, s:o, s:o, s:o}", "questions",
                                               field_new_texts(&change->questions), "addresses",
                                               field_new_texts(&change->addresses), "removed",
                                               field_new_texts(&change->lines[0]), "added",
                                               field_new_texts(&change->lines[1])));
    }
    return array;
}

json_t *diff_json(const struct diff *diff)
{
    return alloc_check(
        json_pack("{s:i, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:b}", "format", 1, "before",
                  run_json(diff->before), "after", run_json(diff->after), "causes",
                  changes_json(&diff->causes), "input", input_json(&diff->input), "cases",
                  states_json(&diff->cases, "id", "title"), "findings",
                  changes_json(&diff->findings), "answers", answers_json(&diff->answers), "nodes",
                  states_json(&diff->nodes, "name", "reason"), "round_trips",
                  states_json(&diff->round_trips, "address", "detail"), "changed", diff->changed));
}
