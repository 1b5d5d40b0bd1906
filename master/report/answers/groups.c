#include "master/report/answers/groups.h"

#include "common/alloc.h"
#include "master/dns/print.h"
#include "master/judge/chase.h"
#include "master/report/model/json_fields.h"
#include "master/report/model/wording.h"
#include "master/report/text/page.h"

enum { MAX_GROUPS = 12, MAX_RECORDS = 16, MAX_SERVERS = 4, MAX_NAMES = 8, MAX_QUOTED = 160 };
enum { INDENT = 2 };

static json_t *group_json(const struct answer_group *group)
{
    json_t *errors = alloc_check(json_array());
    FOR_EACH (error, group->extended_errors) {
        json_array_append_new(errors, field_new_extended_error(error));
    }
    return alloc_check(json_pack(
        "{s:o, s:o, s:s, s:o, s:o, s:o, s:I, s:o, s:b, s:o, s:o, s:o}", "rcode",
        field_new_text(group->error == NULL ? print_rcode(group->rcode).text : NULL), "records",
        field_new_texts(&group->records), "validation", security_name(group->security), "servers",
        field_new_texts(&group->servers), "nodes", field_new_texts(&group->nodes), "instances",
        field_new_texts(&group->instances), "count", (json_int_t)group->count, "error",
        field_new_text(group->error), "authoritative", group->is_authoritative, "referral",
        field_new_texts(&group->referral), "reasons", field_new_texts(&group->reasons),
        "extended_errors", errors));
}

static void write_json(FILE *out, const struct evidence *evidence, const char *zone,
                       const struct answer_groups *groups)
{
    const struct question *question = evidence->settings.question;
    json_t *answers = alloc_check(json_array());
    FOR_EACH (group, *groups) {
        json_array_append_new(answers, group_json(*group));
    }
    json_t *unavailable = alloc_check(json_array());
    FOR_EACH (node, evidence->nodes) {
        if (node->unavailable != NULL) {
            json_array_append_new(unavailable,
                                  json_pack("{s:o, s:o}", "node", field_new_text(node->name),
                                            "reason", field_new_text(node->unavailable)));
        }
    }
    json_t *line = alloc_check(json_pack("{s:s, s:s, s:s?, s:o, s:o}", "name", question->name,
                                         "type", print_type(question->type).text, "zone", zone,
                                         "answers", answers, "unavailable", unavailable));
    fields_write_line(out, line);
    json_decref(line);
}

static void put_records(struct page *page, struct arena *arena, const struct string_list *records)
{
    const size_t shown = page_limit(page, records->count, MAX_RECORDS);
    for (size_t i = 0; i < shown; i++) {
        page_tab(page, INDENT);
        page_put(page, INK_PLAIN, records->items[i]);
        page_end_line(page);
    }
    if (shown < records->count) {
        page_wrap(page, INDENT, INK_FAINT,
                  arena_format(arena, "and %zu more", records->count - shown));
    }
}

static const char *heading(struct arena *arena, const struct answer_group *group)
{
    if (group->error != NULL) {
        return arena_format(arena, "No answer (%s)", group->error);
    }
    const bool is_conclusive = chase_is_conclusive(&(struct message){.rcode = group->rcode});
    const bool is_empty = group->rcode == LDNS_RCODE_NOERROR && group->records.count == 0;
    return arena_format(arena, "%s%s%s%s", print_rcode(group->rcode).text,
                        group->referral.count > 0                   ? ", a referral"
                        : is_conclusive && !group->is_authoritative ? ", without authority"
                        : is_empty                                  ? ", no data"
                                                                    : "",
                        !is_conclusive && group->security == SECURITY_UNKNOWN ? ""
                        : group->security == SECURITY_UNKNOWN ? ", validation unknown"
                                                              : ", ",
                        group->security == SECURITY_UNKNOWN ? "" : security_name(group->security));
}

/* "all 150", where naming them would be long. */
static const char *members(struct page *page, struct arena *arena, const struct string_list *list,
                           size_t all, size_t max)
{
    return list->count == all && page_limit(page, all, max) < all
               ? arena_format(arena, "all %zu", all)
               : page_list(page, arena, list, max);
}

static void put_group(struct page *page, struct arena *arena, const struct answer_groups *groups,
                      const struct answer_group *group)
{
    static const enum ink inks[] = {[SECURITY_UNKNOWN] = INK_YELLOW,
                                    [SECURITY_SECURE] = INK_GREEN,
                                    [SECURITY_INSECURE] = INK_BOLD,
                                    [SECURITY_BOGUS] = INK_RED};
    page_gap(page);
    page_wrap(
        page, 0, group->error != NULL ? INK_RED : inks[group->security],
        arena_format(arena, "%s: %zu of %zu", heading(arena, group), group->count, groups->asked));
    put_records(page, arena, &group->records);
    put_records(page, arena, &group->referral);
    page_field(page, INDENT, INK_FAINT, "Why", page_list(page, arena, &group->reasons, 2));
    FOR_EACH (error, group->extended_errors) {
        struct buffer text = {0};
        print_extended_error(&text, error, page_limit(page, error->text_size, MAX_QUOTED));
        page_field(page, INDENT, INK_FAINT, "EDE", buffer_finish(&text, arena));
    }
    page_field(page, INDENT, INK_FAINT, "Servers",
               members(page, arena, &group->servers, groups->server_count, MAX_SERVERS));
    page_field(page, INDENT, INK_FAINT, "Sites",
               page_list(page, arena, &group->instances, MAX_NAMES));
    page_field(page, INDENT, INK_FAINT, "Nodes",
               members(page, arena, &group->nodes, groups->node_count, MAX_NAMES));
}

static void write_text(FILE *out, const struct report_style *style, const struct evidence *evidence,
                       const char *zone, const struct answer_groups *groups)
{
    const struct question *question = evidence->settings.question;
    struct arena arena = {0};
    struct page page = {.style = *style};
    page_wrap(&page, 0, INK_BOLD,
              arena_format(&arena, "%s %s: %s from %s%s%s, asked by %s", question->name,
                           print_type(question->type).text,
                           wording_count(&arena, groups->count, "result"),
                           wording_count(&arena, groups->server_count, "address"),
                           zone != NULL ? " of " : "",
                           zone == NULL            ? ""
                           : name_equal(zone, ".") ? "the root"
                                                   : zone,
                           wording_count(&arena, groups->node_count, "node")));
    const size_t shown = page_limit(&page, groups->count, MAX_GROUPS);
    for (size_t i = 0; i < shown; i++) {
        put_group(&page, &arena, groups, groups->items[i]);
    }
    struct string_list unavailable = {0};
    FOR_EACH (node, evidence->nodes) {
        if (node->unavailable != NULL) {
            *LIST_PUSH(&arena, unavailable) =
                arena_format(&arena, "%s (%s)", node->name, node->unavailable);
        }
    }
    if (unavailable.count > 0 || shown < groups->count) {
        page_gap(&page);
    }
    page_field(&page, 0, INK_YELLOW, "Unavailable", page_list(&page, &arena, &unavailable, 3));
    if (shown < groups->count) {
        page_wrap(&page, 0, INK_FAINT,
                  arena_format(&arena, "--verbose shows the other %zu.", groups->count - shown));
    }
    page_flush(&page, out);
    arena_free(&arena);
}

void groups_write(FILE *out, const struct report_style *style, const struct evidence *evidence,
                  const char *zone, const struct answer_groups *groups)
{
    if (style->format == REPORT_JSON) {
        write_json(out, evidence, zone, groups);
    } else {
        write_text(out, style, evidence, zone, groups);
    }
}
