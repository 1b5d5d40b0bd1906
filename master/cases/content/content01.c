#include "master/cases/content/content01.h"

#include <string.h>

#include "common/clock.h"
#include "common/text.h"
#include "master/dns/print.h"
#include "master/judge/finding.h"
#include "master/judge/result_copy.h"

static bool is_about_rrsets(enum zone_fault_kind kind)
{
    return (kind >= ZONE_NOT_SINGLE && kind <= ZONE_MIXED_TTLS && kind != ZONE_BELOW_DNAME) ||
           (kind >= ZONE_SIGNATURE_MISSING && kind <= ZONE_SIGNATURE_NEEDLESS) ||
           kind == ZONE_NSEC3PARAM_UNUSABLE;
}

static const char *example_text(struct arena *arena, enum zone_fault_kind kind,
                                const struct zone_example *example)
{
    struct name_text name;
    struct buffer text = {0};
    domain_to_text(example->name, &name);
    buffer_add_text(&text, name.text);
    if (is_about_rrsets(kind)) {
        buffer_format(&text, " %s", print_type(example->type).text);
    }
    if (example->server != NULL) {
        domain_to_text(example->server, &name);
        buffer_format(&text, " %s", name.text);
    }
    return buffer_finish(&text, arena);
}

/* It ends a sentence. */
static const char *where_text(struct arena *arena, enum zone_fault_kind kind, size_t total,
                              const struct string_list *names)
{
    struct buffer text = {0};
    if (total > 1) {
        const bool of_records =
            kind == ZONE_NO_ADDRESS || kind == ZONE_NO_SIBLING_GLUE || kind == ZONE_DS_MALFORMED;
        buffer_format(&text, "%zu %s: ", total,
                      of_records              ? "records"
                      : is_about_rrsets(kind) ? "RRsets"
                                              : "names");
    }
    buffer_add_text(&text, strings_join(arena, names, ", "));
    if (total > names->count) {
        buffer_format(&text, " and %zu more", total - names->count);
    }
    if (text.data[text.size - 1] != '.') {
        buffer_add_u8(&text, '.');
    }
    return buffer_finish(&text, arena);
}

static const char *entry_ds(struct arena *arena, const struct zone *zone,
                            const struct zone_check *check)
{
    struct string_list ds = {0};
    FOR_EACH (key, check->summary.entry_keys) {
        const struct record record = zone_record_of(*key, zone->name.text);
        *LIST_PUSH(arena, ds) = ds_text_of_key(arena, &record);
    }
    return ds.count > 0 ? strings_join(arena, &ds, ";") : CONTENT01_NO_DS;
}

/* A finding gets the details that its message names, since the others are not set for its kind. */
static struct arg_list fault_args(struct arena *arena, const struct zone *zone,
                                  const struct zone_check *check, enum zone_fault_kind kind)
{
    const struct zone_fault *fault = &check->faults.of[kind];
    const struct zone_example *first = &fault->items[0];
    struct string_list names = {0};
    struct string_list key_tags = {0};
    FOR_EACH (example, *fault) {
        *LIST_PUSH(arena, names) = example_text(arena, kind, example);
        *LIST_PUSH(arena, key_tags) = arena_format(arena, "%u", example->key_tag);
    }
    strings_sort(&key_tags);
    struct arg_list args = {0};
    *LIST_PUSH(arena, args) = (struct arg)NUMBER("count", (int64_t)fault->total);
    *LIST_PUSH(arena, args) = (struct arg)TEXT_LIST("names", strings_join(arena, &names, ";"));
    const struct arg details[] = {
        TEXT("where", where_text(arena, kind, fault->total, &names)),
        TEXT("type", arena_string(arena, print_type(first->type).text)),
        TEXT_LIST("keytags", strings_join(arena, &key_tags, ";")),
        NUMBER("algorithm", first->algorithm),
        TEXT("reason", signature_status_text(first->status)),
        TEXT("date", arena_string(arena, clock_format(first->time_ms).text)),
        TEXT_LIST("ds", entry_ds(arena, zone, check)),
    };
    for (size_t i = 0; i < COUNT_OF(details); i++) {
        if (strstr(content01_tag(kind)->message, arena_format(arena, "{%s}", details[i].key))) {
            *LIST_PUSH(arena, args) = details[i];
        }
    }
    *LIST_PUSH(arena, args) = (struct arg){0};
    return args;
}

static const struct whole_zone *describe(struct arena *arena, const struct zone *zone,
                                         const struct zone_summary *summary, const char *source,
                                         const struct zone_check_options *rules)
{
    struct soa soa = {0};
    struct whole_zone whole = {.source = text_printable_copy(arena, source, strlen(source)),
                               .has_serial = zone_soa(zone, &soa),
                               .records = zone->record_count,
                               .delegations = zone->delegation_count,
                               .signatures = summary->signatures,
                               .judged_at_ms = rules->at_ms,
                               .expiry_warning_ms = rules->expiry_warning_ms,
                               .first_expiration_ms = summary->first_expiration_ms};
    whole.serial = soa.serial;
    text_hex(whole.sha256, summary->sha256, sizeof(summary->sha256));
    return arena_copy(arena, &whole, sizeof(whole));
}

void content01_judge(struct result *result, struct evidence *evidence, const struct zone *zone,
                     const struct zone_check *check, const char *source,
                     const struct zone_check_options *rules)
{
    struct arena scratch = {0};
    struct findings findings = {
        .arena = &scratch, .result_arena = &result->arena, .suite = evidence->settings.suite};
    for (enum zone_fault_kind kind = 0; kind < ZONE_FAULT_KINDS; kind++) {
        if (check->faults.of[kind].total > 0) {
            findings_add(&findings, content01_tag(kind), NULL,
                         fault_args(&scratch, zone, check, kind).items);
        }
    }
    if (!check->summary.is_signed) {
        findings_add(&findings, content01_tag(CONTENT01_UNSIGNED), NULL, NULL);
    }
    if (check->summary.has_matching_digest) {
        findings_add(&findings, content01_tag(CONTENT01_DIGEST_MATCHES), NULL, NULL);
    }
    const struct test_case *test = &case_content01;
    const struct finding_list list = findings_finish(&findings, test, evidence);
    const enum level worst = list.count > 0 ? list.items[0].level : LEVEL_INFO;
    const enum outcome outcome = worst >= LEVEL_ERROR     ? OUTCOME_FAIL
                                 : worst == LEVEL_WARNING ? OUTCOME_WARNING
                                                          : OUTCOME_PASS;
    *LIST_PUSH(&result->arena, result->cases) =
        (struct case_result){test->id, test->title, test->group, outcome, list};
    result->whole_zone = describe(&result->arena, zone, &check->summary, source, rules);
    arena_free(&scratch);
}

struct case_result content01_copy(struct arena *arena, const struct case_result *judged)
{
    const struct test_case *test = &case_content01;
    struct case_result copy = {test->id, test->title, test->group, .outcome = judged->outcome};
    FOR_EACH (finding, judged->findings) {
        *LIST_PUSH(arena, copy.findings) = finding_copy(arena, finding);
    }
    return copy;
}

void content01_add(struct result *result, const struct case_result *judged)
{
    if (result->verdict == VERDICT_NOT_PERFORMED) {
        return;
    }
    struct case_result *place = LIST_PUSH(&result->arena, result->cases);
    for (; place > result->cases.items && place[-1].group == GROUP_CONTENT; place--) {
        *place = place[-1];
    }
    *place = content01_copy(&result->arena, judged);
    result->verdict = result_verdict_of_cases(result);
}
