#include "master/cases/change/change01.h"

#include "master/cases/change/mix.h"
#include "master/cases/change/steps.h"
#include "master/judge/validator.h"

enum {
    SAFE,
    SAFE_UNSIGNED,
    CURE,
    NO_CHANGE,
    FIRST_DELEGATION,
    DS_REMOVED,
    STAND_BY_DS,
    PROPOSED_DS_FAILS,
    LIVE_DS_FAILS,
    LIVE_SERVERS_FAIL,
    KEY_NOT_PUBLISHED,
    BOGUS,
    NOT_SERVED,
    NO_ADDRESS,
    CASE_FAILS,
    LIVE_FAULT,
    LIVE_UNSEEN,
    ALREADY_DOWN,
    MISTYPED_DS,
    ALGORITHM,
};

#define EVERY_MIX                                                                                 \
    "Either DS set, the key set of any server and the data of any server validate together (RFC " \
    "6781, 4.3.5)."
#define FOLLOW_STEPS \
    "Do not make this change as it stands. Follow the steps, which get there safely."
#define SERVED "Every proposed server answers for the zone, at every site."
#define WORKS_TODAY "The live servers work until the change has spread."

static const struct tag tags[] = {
    [SAFE] = REMARK("CHANGE01_SAFE", LEVEL_INFO,
                    "The change is safe, provided that today's keys, signatures, DS and NS records "
                    "have been published for {wait}, or for the zone's longest TTL if that is "
                    "more. One run cannot see that."),
    [SAFE_UNSIGNED] = REMARK("CHANGE01_SAFE_UNSIGNED", LEVEL_INFO,
                             "The change is safe: resolvers take the zone as unsigned before it "
                             "and after it."),
    [CURE] = REMARK("CHANGE01_CURE", LEVEL_INFO,
                    "No live server works for validating resolvers today, so the change breaks "
                    "nothing and need not wait."),
    [NO_CHANGE] = REMARK("CHANGE01_NO_CHANGE", LEVEL_NOTICE,
                         "The proposed delegation is the live one, so there is nothing to change."),
    [FIRST_DELEGATION] = REMARK("CHANGE01_FIRST_DELEGATION", LEVEL_NOTICE,
                                "The zone is not delegated yet, so no cache holds anything of it."),
    [DS_REMOVED] =
        REMARK("CHANGE01_DS_REMOVED", LEVEL_NOTICE,
               "The input has no DS that validators use, so the change turns DNSSEC off."),
    [STAND_BY_DS] = REMARK("CHANGE01_STAND_BY_DS", LEVEL_NOTICE,
                           "The DS with key tag {keytag} is for no key that signs a key set. That "
                           "does no harm while another DS is."),
    [PROPOSED_DS_FAILS] =
        TAG("CHANGE01_PROPOSED_DS_FAILS", LEVEL_ERROR, CLASS_UNSAFE_MIX,
            "With the proposed DS records, the proposed servers do not validate: {reason}.",
            EVERY_MIX, FOLLOW_STEPS),
    [LIVE_DS_FAILS] = TAG(
        "CHANGE01_LIVE_DS_FAILS", LEVEL_ERROR, CLASS_UNSAFE_MIX,
        "A resolver that has cached the live DS records rejects the proposed servers: {reason}.",
        EVERY_MIX, FOLLOW_STEPS),
    [LIVE_SERVERS_FAIL] = TAG("CHANGE01_LIVE_SERVERS_FAIL", LEVEL_ERROR, CLASS_UNSAFE_MIX,
                              "A resolver that gets the proposed DS records while it still uses "
                              "the live servers rejects those: {reason}.",
                              EVERY_MIX, FOLLOW_STEPS),
    [KEY_NOT_PUBLISHED] = TAG("CHANGE01_KEY_NOT_PUBLISHED", LEVEL_ERROR, CLASS_UNSAFE_MIX,
                              "The key set of {side} servers lacks {keys}, so a resolver that has "
                              "cached it rejects what other servers sign.",
                              EVERY_MIX, FOLLOW_STEPS),
    [BOGUS] = TAG("CHANGE01_BOGUS", LEVEL_ERROR, CLASS_CHANGE,
                  "Proposed servers do not validate with their own keys: {reason}.", EVERY_MIX,
                  "Load a correctly signed copy of the zone on them before the change."),
    [NOT_SERVED] =
        TAG("CHANGE01_NOT_SERVED", LEVEL_ERROR, CLASS_UNANSWERED, THE_SERVER("{reason}."), SERVED,
            "Load the zone there and open port 53 before the change, or leave the "
            "server out."),
    [NO_ADDRESS] = TAG("CHANGE01_NO_ADDRESS", LEVEL_ERROR, CLASS_CHANGE,
                       "The proposed server {nsname} has no address.", SERVED,
                       "Give its glue in the input if it is inside the zone. Otherwise correct its "
                       "name, or give that name an address."),
    [CASE_FAILS] = TAG("CHANGE01_RESOLVER_CASE_FAILS", LEVEL_ERROR, CLASS_CHANGE,
                       "The proposed delegation fails {case}.",
                       "The proposed delegation passes the resolver cases.",
                       "Correct what that case finds before the change."),
    [LIVE_FAULT] = TAG(
        "CHANGE01_LIVE_FAULT", LEVEL_WARNING, CLASS_CHANGE,
        "These live servers have a fault today, which the change may cure: {reason}.", WORKS_TODAY,
        "Repair them if you can, since resolvers go on using them until the change "
        "has spread."),
    [LIVE_UNSEEN] =
        TAG("CHANGE01_LIVE_UNSEEN", LEVEL_WARNING, CLASS_CHANGE,
            "The live server {nsname} was not asked, for want of an address that the "
            "run can use. Its keys and data are not judged.",
            WORKS_TODAY, "If it still serves the zone, test again from nodes that can reach it."),
    [ALREADY_DOWN] = TAG("CHANGE01_ALREADY_DOWN", LEVEL_WARNING, CLASS_CHANGE,
                         "No live server validates from the live DS records, and the proposed ones "
                         "do not either. The change cures that only as those records leave the "
                         "caches, within {wait}.",
                         WORKS_TODAY,
                         "Make the change now. Signing with the key that the live DS names would "
                         "end the outage sooner."),
    [MISTYPED_DS] =
        TAG("CHANGE01_MISTYPED_DS", LEVEL_WARNING, CLASS_CHANGE,
            "The DS with key tag {keytag} has the tag or the digest of a published key, "
            "but does not match it.",
            "Each DS matches its key.", "Make the DS from the key again."),
    [ALGORITHM] = TAG("CHANGE01_ALGORITHM_NOT_SHARED", LEVEL_WARNING, CLASS_CHANGE,
                      "A cached DS set may have algorithm {algorithm}, with which these servers do "
                      "not sign everything. A validator that lacks their algorithm, or insists on "
                      "each one, rejects them.",
                      "Both sides sign with every algorithm of both DS sets (RFC 4035, 2.2; RFC "
                      "8901, 4).",
                      "Change the algorithm in a rollover of its own, before or after this change "
                      "(RFC 6781, 4.1.4)."),
};

bool change01_is_summary(const struct tag *tag)
{
    return tag == &tags[SAFE] || tag == &tags[SAFE_UNSIGNED] || tag == &tags[CURE] ||
           tag == &tags[NO_CHANGE] || tag == &tags[FIRST_DELEGATION] || tag == &tags[DS_REMOVED];
}

static void report_copy(const struct sides *sides, size_t tag, const struct copy *copy,
                        const struct arg *args)
{
    FOR_EACH (seen, copy->sites) {
        judge_report(sides->judge, &tags[tag], seen, args);
    }
}

static bool has_any_secure_ds(const struct sides *sides)
{
    bool has = mix_is_secure(&sides->proposed_ds);
    FOR_EACH (set, sides->live.ds_sets) {
        has |= mix_is_secure(set);
    }
    return has;
}

static void judge_outages(const struct sides *sides)
{
    static const struct {
        const char *of_one;
        const char *of_several;
    } reasons[] = {
        [OUTAGE_SILENT] = {"does not answer", "they do not answer"},
        [OUTAGE_LAME] = {"does not serve the zone", "they do not serve the zone"},
        [OUTAGE_NO_KEYS] = {"gives no usable answer about its keys",
                            "they give no usable answer about their keys"},
    };
    struct judge *judge = sides->judge;
    FOR_EACH (outage, sides->outages) {
        const struct arg *args = ARGS(TEXT("reason", reasons[outage->kind].of_one));
        if (outage->kind == OUTAGE_NO_KEYS && !has_any_secure_ds(sides)) {
            continue;
        }
        if (!outage->server->is_proposed) {
            judge_report(judge, &tags[LIVE_FAULT], &outage->seen,
                         ARGS(TEXT("reason", reasons[outage->kind].of_several)));
        } else if (outage->may_be_the_node || !outage->server->is_delegated) {
            findings_add_warning(&judge->findings, &tags[NOT_SERVED], &outage->seen, args);
        } else {
            judge_report(judge, &tags[NOT_SERVED], &outage->seen, args);
        }
    }
}

static void judge_addresses(const struct sides *sides)
{
    struct judge *judge = sides->judge;
    FOR_EACH (server, judge->evidence->delegation.nameservers) {
        if (server->addresses.count == 0) {
            judge_report(judge, &tags[NO_ADDRESS], NULL, ARGS(TEXT("nsname", server->name)));
        }
    }
    FOR_EACH (server, sides->live.servers.nameservers) {
        bool was_asked = false;
        FOR_EACH (address, server->addresses) {
            was_asked |= settings_allow(&judge->evidence->settings, address);
        }
        if (!was_asked) {
            judge_report(judge, &tags[LIVE_UNSEEN], NULL, ARGS(TEXT("nsname", server->name)));
        }
    }
}

/* Why a secure DS set and a copy's own keys do not validate it, or NULL if they do. */
static const char *why_rejected(const struct sides *sides, const struct ds_set *set,
                                const struct copy *copy)
{
    if (!mix_is_secure(set)) {
        return NULL;
    }
    if (copy->keys == NULL) {
        return "they are unsigned";
    }
    if (copy->key_signers == NULL || mix_anchors(sides, set, copy)) {
        return copy->flaw;
    }
    return mix_ds_matches(sides, set, copy->keys)
               ? "the key that the DS matches does not sign their key set"
               : "no DS matches one of their keys";
}

static void judge_under_proposed_ds(const struct sides *sides, const struct copy *copy)
{
    const char *reason = why_rejected(sides, &sides->proposed_ds, copy);
    if (reason == NULL) {
        return;
    }
    if (copy->is_proposed) {
        report_copy(sides, reason == copy->flaw ? BOGUS : PROPOSED_DS_FAILS, copy,
                    ARGS(TEXT("reason", reason)));
    } else if (!mix_copy_is_down(sides, copy) &&
               !(reason == copy->flaw && mix_is_secure_today(sides))) {
        report_copy(sides, LIVE_SERVERS_FAIL, copy, ARGS(TEXT("reason", reason)));
    }
}

static void judge_under_live_ds(const struct sides *sides, const struct ds_set *set,
                                const struct copy *copy)
{
    const char *reason = why_rejected(sides, set, copy);
    const char *afterwards = why_rejected(sides, &sides->proposed_ds, copy);
    /* Where the fault stays after the change, it has been reported as an error. */
    if (reason == NULL ||
        (copy->is_proposed && afterwards != NULL &&
         (copy->is_live || reason == copy->flaw || ds_set_equal(set, &sides->proposed_ds)))) {
        return;
    }
    if (copy->is_live) {
        report_copy(sides, LIVE_FAULT, copy, ARGS(TEXT("reason", reason)));
    } else if (mix_is_down_under(sides, set)) {
        report_copy(sides, ALREADY_DOWN, copy,
                    ARGS(TEXT("wait", step_wait_text(sides->judge->arena, sides->live.ds_ttl))));
    } else {
        report_copy(sides, LIVE_DS_FAILS, copy, ARGS(TEXT("reason", reason)));
    }
}

static bool is_leaving_and_down(const struct sides *sides, const struct copy *copy)
{
    return !copy->is_proposed && mix_copy_is_down(sides, copy);
}

static void judge_key_set(const struct sides *sides, const struct copy *publisher)
{
    struct arena *arena = sides->judge->arena;
    const bool secure_today = mix_is_secure_today(sides);
    const bool secure_after = mix_is_secure(&sides->proposed_ds);
    if (!(secure_today || secure_after) || is_leaving_and_down(sides, publisher)) {
        return;
    }
    struct key_list missing = {0};
    struct key_list missing_today = {0};
    FOR_EACH (signer, sides->copies) {
        const bool stays = secure_after && publisher->is_proposed && signer->is_proposed;
        const bool is_old = secure_today && publisher->is_live && signer->is_live && !stays;
        if (!is_leaving_and_down(sides, signer)) {
            mix_add_missing(arena, publisher, signer, is_old ? &missing_today : &missing);
        }
    }
    if (missing.count > 0) {
        report_copy(sides, KEY_NOT_PUBLISHED, publisher,
                    ARGS(TEXT("side", publisher->is_live ? "live" : "proposed"),
                         TEXT("keys", key_list_text(arena, &missing))));
    }
    if (missing_today.count > 0) {
        report_copy(sides, LIVE_FAULT, publisher,
                    ARGS(TEXT("reason", arena_format(arena, "their key set lacks %s",
                                                     key_list_text(arena, &missing_today)))));
    }
}

static void judge_algorithms(const struct sides *sides, const struct ds_set *set,
                             const struct copy *copy)
{
    if (!mix_ds_matches(sides, set, copy->key_signers)) {
        return;
    }
    FOR_EACH (ds, *set) {
        if (!mix_signs_with(copy, ds->algorithm) && validator_uses_ds(ds, set->items, set->count)) {
            report_copy(sides, ALGORITHM, copy, ARGS(NUMBER("algorithm", ds->algorithm)));
        }
    }
}

static void judge_copy(const struct sides *sides, const struct copy *copy)
{
    judge_under_proposed_ds(sides, copy);
    if (!copy->is_live || !mix_is_live_ds(sides, &sides->proposed_ds)) {
        judge_algorithms(sides, &sides->proposed_ds, copy);
    }
    FOR_EACH (set, sides->live.ds_sets) {
        judge_under_live_ds(sides, set, copy);
        if (!copy->is_live) {
            judge_algorithms(sides, set, copy);
        }
    }
    judge_key_set(sides, copy);
}

static bool has_error(const struct judge *judge)
{
    FOR_EACH (finding, judge->findings.list) {
        if ((*finding)->level >= LEVEL_ERROR) {
            return true;
        }
    }
    return false;
}

static void judge_proposed_ds(const struct sides *sides)
{
    struct judge *judge = sides->judge;
    const bool is_safe = !has_error(judge);
    FOR_EACH (ds, sides->proposed_ds) {
        const struct arg *args = ARGS(NUMBER("keytag", ds->key_tag));
        if (mix_mistyped_key(sides, ds) != NULL) {
            judge_report(judge, &tags[MISTYPED_DS], NULL, args);
        } else if (is_safe && ds_is_supported(ds) && !mix_ds_signs(sides, ds)) {
            judge_report(judge, &tags[STAND_BY_DS], NULL, args);
        }
    }
    if (has_any_secure_ds(sides) && !mix_is_secure(&sides->proposed_ds)) {
        judge_report(judge, &tags[DS_REMOVED], NULL, NULL);
    }
}

static void judge_resolver_cases(struct judge *judge)
{
    FOR_EACH (test, judge->context->result->cases) {
        if (test->group == GROUP_RESOLVER && test->outcome == OUTCOME_FAIL) {
            judge_report(judge, &tags[CASE_FAILS], NULL, ARGS(TEXT("case", test->id)));
        }
    }
}

static bool is_down(const struct sides *sides)
{
    FOR_EACH (set, sides->live.ds_sets) {
        if (!mix_is_down_under(sides, set)) {
            return false;
        }
    }
    return true;
}

static bool may_break_a_cache(const struct judge *judge)
{
    FOR_EACH (finding, judge->findings.list) {
        if ((*finding)->tag == &tags[ALGORITHM]) {
            return true;
        }
    }
    return has_error(judge);
}

static void sum_up(const struct sides *sides)
{
    struct judge *judge = sides->judge;
    if (sides->live.servers.nameservers.count == 0) {
        judge_report(judge, &tags[FIRST_DELEGATION], NULL, NULL);
    } else if (mix_has_same_servers(sides) && mix_is_live_ds(sides, &sides->proposed_ds)) {
        judge_report(judge, &tags[NO_CHANGE], NULL, NULL);
    } else if (may_break_a_cache(judge)) {
        return;
    } else if (is_down(sides)) {
        judge_report(judge, &tags[CURE], NULL, NULL);
    } else if (has_any_secure_ds(sides)) {
        judge_report(judge, &tags[SAFE], NULL,
                     ARGS(TEXT("wait", step_wait_text(judge->arena, mix_longest_ttl(sides)))));
    } else {
        judge_report(judge, &tags[SAFE_UNSIGNED], NULL, NULL);
    }
}

static void judge_case(struct judge *judge)
{
    judge->skipped = judge->evidence->delegation.live_servers == NULL;
    if (judge->skipped) {
        return;
    }
    const struct sides sides = sides_read(judge);
    judge_addresses(&sides);
    judge_outages(&sides);
    FOR_EACH (copy, sides.copies) {
        judge_copy(&sides, copy);
    }
    judge_resolver_cases(judge);
    judge_proposed_ds(&sides);
    sum_up(&sides);
    judge->context->result->steps = steps_plan(&sides, judge->context->result);
}

const struct test_case case_change01 = {
    .id = "CHANGE01",
    .group = GROUP_CHANGE,
    .title = "No cache breaks while the change spreads",
    .purpose = "While a change of the delegation spreads, a cache can hold either DS set, the key "
               "set of any live or proposed server, and data from any of them. Every such mix must "
               "validate, and the proposed servers must serve the zone and pass the resolver "
               "cases. Skipped by any command but `change`.",
    .tags = {TAG_SET(tags)},
    /* It has its own finding for a delegation without addresses. */
    .judges_undelegated = true,
    .plan = sides_plan,
    .judge = judge_case,
};
