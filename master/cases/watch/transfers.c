#include "master/cases/watch/transfers.h"

static void note_trouble(struct transfers *transfers, struct transfer_trouble *trouble,
                         const char *reason, uint32_t serial, int64_t at_ms)
{
    if (trouble->reason == NULL) {
        *trouble = (struct transfer_trouble){arena_string(&transfers->arena, reason), serial, at_ms,
                                             at_ms};
    }
    trouble->last_ms = at_ms;
}

static void add_failure(struct transfers *transfers, const char *error, struct events *events)
{
    note_trouble(transfers, &transfers->first_error, error, 0, events->at_ms);
    if (++transfers->failures >= TRANSFERS_MAX_FAILURES) {
        note_trouble(transfers, &transfers->failure, error, 0, events->at_ms);
    }
    if (transfers->failures <= TRANSFERS_MAX_FAILURES) {
        events_add(events, EVENT_TRANSFER_FAILS, "Attempt %u to transfer the zone failed: %s.",
                   transfers->failures, error);
    }
}

static void note_defects(struct transfers *transfers, const struct transfer *transfer,
                         struct events *events)
{
    const char *const reasons[DEFECT_COUNT] = {
        [DEFECT_UNSOUND] = transfer->fault,
        [DEFECT_UNSIGNED] = transfer->signatures == 0 ? "It is unsigned." : NULL,
        [DEFECT_TOO_SMALL] = transfer->delegations < TRANSFERS_MIN_DELEGATIONS
                                 ? arena_format(&events->arena, "It has %u of the %d delegations.",
                                                transfer->delegations, TRANSFERS_MIN_DELEGATIONS)
                                 : NULL,
        [DEFECT_OPT_OUT] = transfer->has_opt_out ? "It uses NSEC3 opt-out." : NULL,
    };
    for (size_t i = 0; i < DEFECT_COUNT; i++) {
        if (reasons[i] != NULL) {
            note_trouble(transfers, &transfers->defects[i], reasons[i], transfer->serial,
                         events->at_ms);
        }
    }
    if (transfer->fault != NULL && (transfers->is_sound || transfers->successes == 0)) {
        events_add(events, EVENT_ZONE_UNSOUND, "Serial %u of the whole zone fails CONTENT01. %s",
                   transfer->serial, transfer->fault);
    }
}

static struct key_ids ids_of(const struct signer_set *set, struct key_table *table)
{
    struct key_ids ids = {0};
    FOR_EACH (signer, *set) {
        const struct rrsig rrsig = {.key_tag = signer->key_tag, .algorithm = signer->algorithm};
        ids = key_ids_union(ids, key_table_add_signer(table, &rrsig));
    }
    return ids;
}

static struct signed_data *find_data(struct transfers *transfers, struct key_ids signers)
{
    FOR_EACH (data, transfers->data) {
        if (key_ids_equal(data->cached.rrset.valid_signers, signers)) {
            return data;
        }
    }
    struct signed_data *data = LIST_PUSH(&transfers->arena, transfers->data);
    *data = (struct signed_data){.cached.rrset = {RRSET_DATA, .valid_signers = signers}};
    return data;
}

/* Says whether the sets of signers have changed, and describes them. */
static bool note_signers(struct transfers *transfers, const struct transfer *transfer,
                         struct key_table *table, struct arena *arena, struct string_list *texts)
{
    struct key_ids now[TRANSFER_MAX_SIGNER_SETS];
    bool has_changed = false;
    for (size_t i = 0; i < transfer->signer_sets.count; i++) {
        const struct signer_set *set = &transfer->signer_sets.items[i];
        now[i] = ids_of(set, table);
        struct signed_data *data = find_data(transfers, now[i]);
        has_changed |= !data->is_at_primary;
        data->is_at_primary = true;
        data->cached.gone_ms = 0;
        *LIST_PUSH(arena, *texts) =
            arena_format(arena, "%u by %s", set->rrsets, key_table_tags(table, arena, now[i]));
    }
    FOR_EACH (data, transfers->data) {
        bool is_left = false;
        for (size_t i = 0; i < transfer->signer_sets.count; i++) {
            is_left |= key_ids_equal(now[i], data->cached.rrset.valid_signers);
        }
        if (data->is_at_primary && !is_left) {
            data->is_at_primary = false;
            data->gone_with_serial = transfer->serial;
            has_changed = true;
        }
    }
    return has_changed;
}

void transfers_add(struct transfers *transfers, const struct transfer *transfer,
                   struct key_table *table, struct events *events)
{
    if (transfer->error != NULL) {
        add_failure(transfers, transfer->error, events);
        return;
    }
    struct string_list signers = {0};
    const bool is_sound = transfer->fault == NULL;
    if (note_signers(transfers, transfer, table, &events->arena, &signers) ||
        transfers->successes == 0 || transfers->failures > 0 || is_sound != transfers->is_sound) {
        events_add(events, EVENT_ZONE_TRANSFERRED,
                   "Transferred serial %u, with %u delegations, and verified %u new signatures of "
                   "%u. The largest signed TTL is %u s.%s%s%s",
                   transfer->serial, transfer->delegations, transfer->verified,
                   transfer->signatures, transfer->largest_ttl,
                   signers.count > 0 ? " RRsets signed: " : "",
                   strings_join(&events->arena, &signers, "; "), signers.count > 0 ? "." : "");
    }
    note_defects(transfers, transfer, events);
    transfers->successes++;
    transfers->failures = 0;
    transfers->serial = transfer->serial;
    transfers->is_sound = is_sound;
    transfers->has_signers = transfer->signer_sets.count > 0;
    if (transfer->largest_ttl > transfers->largest_ttl) {
        transfers->largest_ttl = transfer->largest_ttl;
    }
}

static bool have_all_caught_up(const struct round_answers *answers, uint32_t serial)
{
    bool has_any = false;
    FOR_EACH (answer, answers->list) {
        if ((*answer)->has_serial && (int32_t)((*answer)->serial - serial) < 0) {
            return false;
        }
        has_any |= (*answer)->has_serial;
    }
    return has_any;
}

void transfers_follow_sites(struct transfers *transfers, const struct round_answers *answers,
                            bool has_silent_site)
{
    FOR_EACH (data, transfers->data) {
        if (!has_silent_site && !data->is_at_primary && data->cached.gone_ms == 0 &&
            have_all_caught_up(answers, data->gone_with_serial)) {
            data->cached.gone_ms = answers->round->finished_ms;
        }
    }
}

bool transfers_show_whole_zone(const struct transfers *transfers)
{
    return transfers->has_signers && transfers->failures < TRANSFERS_MAX_FAILURES;
}
