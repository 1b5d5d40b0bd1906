#include "master/cases/watch/rollover.h"

#include "common/alloc.h"
#include "common/clock.h"
#include "master/cases/watch/watch_case.h"
#include "master/cases/zonemaster/dnssec/algorithms.h"
#include "master/judge/suite.h"

enum { CHAIN_BROKEN, NOT_COMPLETED };
enum {
    INVALID_ALGORITHM,
    NO_KEYS,
    DS_NOT_SEEN,
    NOT_SEEN,
    COMPLETED,
    NOT_JUDGED,
    PARENT_NOT_JUDGED,
    XFR_FAILED,
    ZONE_INVALID,
    NOT_TRANSFERRED,
    ALGORITHM_NOT_CHECKED
};

#define OWN_TAGS(kind)                                                                          \
    {                                                                                           \
        [CHAIN_BROKEN] = TAG("DNSSEC_OPS_" kind "_ROLLOVER_CHAIN_OF_TRUST_BROKEN", LEVEL_ERROR, \
                             CLASS_CHAIN, "The chain of trust was broken at {at}. {reason}",    \
                             "The zone validates throughout the rollover.",                     \
                             "Mend what broke it, and roll again."),                            \
        [NOT_COMPLETED] =                                                                       \
            TAG("DNSSEC_OPS_" kind "_ROLLOVER_NOT_COMPLETED", LEVEL_ERROR, CLASS_STANDALONE,    \
                "The rollover was not completed: {reason}.",                                    \
                "A new key has taken over, and the old key and its DS are gone.",               \
                "Take each remaining step once it is safe, and watch until the last "           \
                "is done."),                                                                    \
    }

static const struct tag zsk_tags[] = OWN_TAGS("ZSK");
static const struct tag ksk_tags[] = OWN_TAGS("KSK");
static const struct tag algorithm_tags[] = OWN_TAGS("ALGORITHM");

#define ALLOW_TRANSFER "Let this machine transfer the zone from the primary, with the given key."

static const struct tag shared_tags[] = {
    [INVALID_ALGORITHM] =
        TAG("DNSSEC_OPS_INVALID_ALGORITHM", LEVEL_ERROR, CLASS_ALGORITHM,
            "Key {keytag} has algorithm {algorithm}, which is not allowed.",
            "Before and after the rollover, an algorithm that dnssec-91 and DNSSEC05 allow.",
            "Roll between keys of algorithms 8, 13 or 15."),
    [ALGORITHM_NOT_CHECKED] =
        TAG("DNSSEC_OPS_ALGORITHM_NOT_CHECKED", LEVEL_WARNING, CLASS_ALGORITHM,
            "Key {keytag} has algorithm {algorithm}. ICANN allows it, but its signatures cannot be "
            "checked here, so neither can the chain of trust.",
            "An algorithm that validators know.",
            "Check the zone with a validator that knows it, or roll to algorithm 8, 13 or 15.",
            NOT_IN_RST(NULL)),
    [NO_KEYS] =
        TAG("DNSSEC_OPS_DNS_QUERY_FAILED_TOO_MANY_TIMES", LEVEL_ERROR, CLASS_DNSSEC_UNANSWERED,
            "No round got {what}, so no rollover was seen.", "Answers to judge.",
            "Check that the addresses are right and port 53 is open to all."),
    [DS_NOT_SEEN] =
        TAG("DNSSEC_OPS_PARENT_NOT_READ", LEVEL_WARNING, CLASS_STANDALONE,
            "The DS records were given, so it was not seen whether the parent withdrew "
            "that of {keys}.",
            "The parent no longer has the old DS.",
            "Give the zone by name, so that each round reads its parent.", NOT_IN_RST(NULL)),
    [NOT_SEEN] = TAG("DNSSEC_OPS_ROLLOVER_NOT_SEEN", LEVEL_WARNING, CLASS_STANDALONE,
                     "The watch could not see the zone or its parent at its start or end, so it is "
                     "not known whether a rollover was completed.",
                     "The first and last rounds count, and read the parent.",
                     "Mend the fleet or the way to the parent, and watch another rollover.",
                     NOT_IN_RST(NULL)),
    [COMPLETED] = REMARK("DNSSEC_OPS_ROLLOVER_COMPLETED", LEVEL_INFO, "{old} gave way to {new}."),
    [NOT_JUDGED] =
        REMARK("DNSSEC_OPS_NOT_JUDGED", LEVEL_NOTICE,
               "RST also transfers the zone to check its size and contents, which needs --primary, "
               "and validates the chain of trust above the parent. Neither is judged here."),
    [PARENT_NOT_JUDGED] =
        REMARK("DNSSEC_OPS_UPPER_CHAIN_NOT_JUDGED", LEVEL_NOTICE,
               "RST also validates the chain of trust above the parent. That is not judged here."),
    [XFR_FAILED] = TAG("DNSSEC_OPS_XFR_FAILED_TOO_MANY_TIMES", LEVEL_ERROR, CLASS_STANDALONE,
                       "The zone transfer failed three times in a row: {reason}.",
                       "A primary transfers the zone throughout the rollover.", ALLOW_TRANSFER),
    [ZONE_INVALID] = TAG("DNSSEC_OPS_ZONE_IS_INVALID", LEVEL_ERROR, CLASS_STANDALONE,
                         "Serial {serial} of the zone is not valid for RST. {reason}",
                         "A zone that passes CONTENT01, with 10,000 delegations and no opt-out.",
                         "Correct the zone until 'pdt-master verify' passes it, with that many "
                         "delegations and without opt-out. Then roll again."),
    [NOT_TRANSFERRED] = TAG("DNSSEC_OPS_ZONE_NOT_TRANSFERRED", LEVEL_WARNING, CLASS_STANDALONE,
                            "The zone was never transferred, so it was not judged: {reason}.",
                            "At least one whole transfer.", ALLOW_TRANSFER, NOT_IN_RST(NULL)),
};

#define ROLLOVER_CASE(name, what, own_tags, gone)                                           \
    {                                                                                       \
        .id = (name), .group = GROUP_WATCH, .suites = IN_SUITE(SUITE_RST),                  \
        .title = what " rollover",                                                          \
        .purpose = "With --expect. RESOLVER01, RESOLVER02 and WATCH01 pass, the new keys' " \
                   "algorithm is allowed, and at the end " gone " published nowhere.",      \
        .tags = {TAG_SET(own_tags), TAG_SET(shared_tags)},                                  \
    }

const struct test_case case_zsk_rollover =
    ROLLOVER_CASE("dnssecOps01-ZSKRollover", "ZSK", zsk_tags, "the old ZSK is");
const struct test_case case_ksk_rollover =
    ROLLOVER_CASE("dnssecOps02-KSKRollover", "KSK", ksk_tags, "the old KSK and its DS are");
const struct test_case case_algorithm_rollover =
    ROLLOVER_CASE("dnssecOps03-AlgorithmRollover", "Algorithm", algorithm_tags,
                  "the keys and DS records of the old algorithm are");

struct rollover_judgement {
    const struct rollover_facts *facts;
    const struct history *history;
    const struct test_case *test;
    struct evidence *evidence;
    struct arena *arena;
    struct finding_list findings;
};

static struct finding *report(struct rollover_judgement *j, const struct tag *tag,
                              const struct arg *args)
{
    struct finding *finding = LIST_PUSH(j->arena, j->findings);
    *finding = finding_make(j->arena, j->test, tag, NULL, args, j->evidence);
    /* These are RST's cases, so they have its codes in every watch. */
    finding->code = suite_code(j->arena, SUITE_RST, j->test, tag);
    finding->shows_severity = finding->code != NULL;
    return finding;
}

static const char *tags_of(struct rollover_judgement *j, struct key_ids set)
{
    return key_table_tags(&j->history->table, j->arena, set);
}

static void judge_chain(struct rollover_judgement *j)
{
    const struct finding *first = j->facts->first_break;
    const int64_t at_ms = first != NULL ? first->period.first_ms : j->history->insecure_ms;
    if (at_ms == 0) {
        return;
    }
    struct finding *finding =
        report(j, &j->test->tags[0].items[CHAIN_BROKEN],
               ARGS(TEXT("at", clock_format(at_ms).text),
                    TEXT("reason", first != NULL ? first->message
                                                 : "The zone had no DS that validators use.")));
    finding->period.first_ms = period_time(at_ms);
    if (first != NULL) {
        finding->place = first->place;
    }
}

/* The keys that the expected rollover replaces: for a ZSK rollover those that sign the data, and
 * otherwise those that sign the key set and have a DS. */
static struct key_ids active_keys(const struct rollover_judgement *j, struct key_ids sign_keys,
                                  struct key_ids sign_data, struct key_ids ds)
{
    const struct key_ids ksks =
        key_ids_common(sign_keys, key_table_keys_of_ds(&j->history->table, ds));
    const struct key_ids zsks = key_ids_without(sign_data, ksks);
    if (j->history->params.expect != ROLLOVER_ZSK) {
        return ksks;
    }
    return key_ids_is_empty(zsks) ? sign_data : zsks;
}

/* What must be withdrawn with a key: its DS, and in an algorithm rollover every key and DS of
 * its algorithm. */
static struct key_ids with_dependants(const struct rollover_judgement *j, size_t key)
{
    const struct key_table *table = &j->history->table;
    return j->history->params.expect == ROLLOVER_ALGORITHM
               ? key_table_of_algorithm(table, table->items[key].algorithm)
               : key_ids_union(key_ids_of(key), key_table_ds_of_keys(table, key_ids_of(key)));
}

static void report_unfinished(struct rollover_judgement *j, struct key_ids left, bool has_successor)
{
    const struct key_history *key_history = &j->history->key_history;
    const bool keys_are_left = key_ids_overlap(left, key_history->last_seen[KEY_PUBLISHED]);
    const enum key_state state = keys_are_left ? KEY_PUBLISHED : KEY_AT_PARENT;
    const struct site_list sites = key_history_last_sites(key_history, j->arena, state, left);
    const char *reason =
        arena_format(j->arena, "%sat the end %s still had %s %s",
                     has_successor ? "" : "no new key took over, and ",
                     sites_text(j->arena, &sites), keys_are_left ? "key" : "the DS of key",
                     tags_of(j, key_ids_common(left, key_history->last_seen[state])));
    struct finding *finding =
        report(j, &j->test->tags[0].items[NOT_COMPLETED],
               ARGS(TEXT("reason", sites.count > 0 ? reason : "no new key took over")));
    finding->place.servers = sites_servers(j->arena, &sites);
}

static void judge_algorithms(struct rollover_judgement *j, struct key_ids keys)
{
    const struct key_table *table = &j->history->table;
    for (size_t i = 0; i < table->count; i++) {
        const struct table_key *key = &table->items[i];
        const bool is_allowed = algorithm_is_allowed_by_icann(key->algorithm);
        if (key_ids_has(keys, i) && !key->is_ds &&
            !(is_allowed && signature_supports_algorithm(key->algorithm))) {
            report(j, &shared_tags[is_allowed ? ALGORITHM_NOT_CHECKED : INVALID_ALGORITHM],
                   ARGS(NUMBER("keytag", key->key_tag), NUMBER("algorithm", key->algorithm)));
        }
    }
}

/* A rollover takes at least the TTL of the key set. */
static bool could_hide_rollover(const struct rollover_judgement *j, int64_t gap_ms)
{
    FOR_EACH (cached, j->history->cache) {
        if (cached->rrset.kind == RRSET_KEYS && gap_ms > 1000 * (int64_t)cached->rrset.ttl) {
            return true;
        }
    }
    return false;
}

/* Whether the missing steps may have been taken during a gap, or while the parent was silent. */
static bool may_be_hidden_by_gap(const struct rollover_judgement *j, bool is_under_way,
                                 bool only_ds_is_left)
{
    if (is_under_way) {
        return j->facts->last_gap_ms > 0 || (only_ds_is_left && j->history->parent_is_lost);
    }
    return could_hide_rollover(j, j->facts->first_gap_ms) ||
           could_hide_rollover(j, j->facts->last_gap_ms);
}

/* If several keys were active at the start, it is enough that one has been replaced. The others
 * may be its successor, or belong to a second signer. */
static void judge_completion(struct rollover_judgement *j)
{
    const struct key_history *key_history = &j->history->key_history;
    const struct key_ids *last = key_history->last_seen;
    const bool reads_parent = j->history->params.reads_parent;
    const struct key_ids published = key_ids_union(
        last[KEY_PUBLISHED], reads_parent ? last[KEY_AT_PARENT] : (struct key_ids){0});
    const struct key_ids before = active_keys(j, key_history->first[KEY_SIGNS_KEYS].somewhere,
                                              key_history->first[KEY_SIGNS_DATA].somewhere,
                                              key_history->first[KEY_AT_PARENT].somewhere);
    const struct key_ids after =
        active_keys(j, last[KEY_SIGNS_KEYS], last[KEY_SIGNS_DATA], last[KEY_AT_PARENT]);
    struct key_ids old = {0};
    struct key_ids retired = {0};
    for (size_t key = 0; key < j->history->table.count; key++) {
        if (key_ids_has(before, key)) {
            const struct key_ids its = with_dependants(j, key);
            old = key_ids_union(old, its);
            retired = key_ids_overlap(its, after) ? retired : key_ids_union(retired, its);
        }
    }
    old = key_ids_is_empty(retired) ? old : retired;
    const struct key_ids successors = key_ids_without(after, old);
    const struct key_ids new_keys = key_ids_without(
        last[KEY_PUBLISHED], key_ids_union(old, key_history->first[KEY_PUBLISHED].somewhere));
    judge_algorithms(j, key_ids_union(old, key_ids_union(successors, new_keys)));
    if (key_ids_is_empty(before) || key_ids_is_empty(successors) ||
        key_ids_overlap(old, published)) {
        const bool is_under_way = !key_ids_is_empty(key_ids_union(successors, new_keys));
        const bool only_ds_is_left = !key_ids_overlap(old, last[KEY_PUBLISHED]);
        if (may_be_hidden_by_gap(j, is_under_way, only_ds_is_left)) {
            report(j, &shared_tags[NOT_SEEN], NULL);
        } else {
            report_unfinished(j, key_ids_common(old, published), !key_ids_is_empty(successors));
        }
        return;
    }
    const char *old_keys = tags_of(j, key_ids_common(old, before));
    report(j, &shared_tags[COMPLETED],
           ARGS(TEXT("old", old_keys), TEXT("new", tags_of(j, successors))));
    if (key_ids_overlap(old, last[KEY_AT_PARENT])) {
        report(j, &shared_tags[DS_NOT_SEEN], ARGS(TEXT("keys", old_keys)));
    }
}

static void report_trouble(struct rollover_judgement *j, size_t tag,
                           const struct transfer_trouble *trouble, const struct arg *args)
{
    if (trouble->reason != NULL) {
        report(j, &shared_tags[tag], args)->period =
            (struct round_span){period_time(trouble->first_ms), period_time(trouble->last_ms), 0};
    }
}

static void judge_transfers(struct rollover_judgement *j)
{
    const struct transfers *transfers = &j->history->transfers;
    report_trouble(j, XFR_FAILED, &transfers->failure,
                   ARGS(TEXT("reason", transfers->failure.reason)));
    for (size_t i = 0; i < DEFECT_COUNT; i++) {
        const struct transfer_trouble *defect = &transfers->defects[i];
        report_trouble(j, ZONE_INVALID, defect,
                       ARGS(NUMBER("serial", defect->serial), TEXT("reason", defect->reason)));
    }
    if (transfers->has_primary && transfers->successes == 0 && transfers->failure.reason == NULL) {
        const char *error = transfers->first_error.reason;
        report(j, &shared_tags[NOT_TRANSFERRED],
               ARGS(TEXT("reason", error != NULL ? error : "the watch ended first")));
    }
}

const struct test_case *rollover_case(enum rollover rollover)
{
    static const struct test_case *const cases[ROLLOVER_COUNT] = {
        [ROLLOVER_ZSK] = &case_zsk_rollover,
        [ROLLOVER_KSK] = &case_ksk_rollover,
        [ROLLOVER_ALGORITHM] = &case_algorithm_rollover,
    };
    return cases[rollover];
}

struct finding_list rollover_judge(struct arena *arena, const struct rollover_facts *facts,
                                   struct evidence *evidence)
{
    const struct history *history = facts->history;
    struct rollover_judgement j = {facts, history, rollover_case(history->params.expect), evidence,
                                   .arena = arena};
    judge_chain(&j);
    if (!history->key_history.first[KEY_PUBLISHED].known) {
        report(&j, &shared_tags[NO_KEYS], ARGS(TEXT("what", "the zone's key set")));
    } else if (!history->key_history.first[KEY_AT_PARENT].known) {
        report(&j, &shared_tags[NO_KEYS], ARGS(TEXT("what", "the parent's DS set")));
    } else {
        judge_completion(&j);
    }
    judge_transfers(&j);
    report(&j, &shared_tags[history->transfers.has_primary ? PARENT_NOT_JUDGED : NOT_JUDGED], NULL);
    return j.findings;
}
