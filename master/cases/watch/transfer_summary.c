#include "master/cases/watch/transfer_summary.h"

#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"
#include "master/cases/content/content01.h"

enum { MAX_SENTENCES = 3 };

static bool has_signer(const struct signer_set *set, const struct signer *signer)
{
    FOR_EACH (each, *set) {
        if (each->key_tag == signer->key_tag && each->algorithm == signer->algorithm) {
            return true;
        }
    }
    return false;
}

static bool has_same_signers(const struct signer_set *a, const struct signer_set *b)
{
    bool same = a->count == b->count;
    FOR_EACH (signer, *a) {
        same = same && has_signer(b, signer);
    }
    return same;
}

/* False where there is no room. */
static bool count_rrset(struct transfer *transfer, struct zone_records signatures,
                        const bool *is_valid)
{
    struct signer_set own = {.rrsets = 1};
    for (size_t i = 0; i < signatures.count; i++) {
        const struct record record = zone_record_of(zone_rr_at(signatures, i), NULL);
        const struct rrsig rrsig = record_rrsig(&record);
        const struct signer signer = {rrsig.key_tag, rrsig.algorithm};
        if (!is_valid[&signatures.references[i] - signatures.zone->order] ||
            has_signer(&own, &signer)) {
            continue;
        }
        if (own.count == TRANSFER_MAX_SIGNERS) {
            return false;
        }
        own.items[own.count++] = signer;
    }
    FOR_EACH (known, transfer->signer_sets) {
        if (has_same_signers(known, &own)) {
            known->rrsets++;
            return true;
        }
    }
    if (transfer->signer_sets.count == TRANSFER_MAX_SIGNER_SETS) {
        return false;
    }
    transfer->signer_sets.items[transfer->signer_sets.count++] = own;
    return true;
}

static bool is_data(const struct zone_node *node, uint16_t type)
{
    const bool is_of_keys =
        type == LDNS_RR_TYPE_DNSKEY || type == LDNS_RR_TYPE_CDS || type == LDNS_RR_TYPE_CDNSKEY;
    return zone_is_authoritative(node->kind, type) && !(node->kind == NODE_APEX && is_of_keys);
}

static void find_signer_sets(struct transfer *transfer, const struct zone *zone,
                             const bool *is_valid)
{
    for (size_t i = 0; i < zone->node_count; i++) {
        const struct zone_node node = zone_node_at(zone, i);
        for (struct zone_records rest = node.records, rrset; zone_next_rrset(&rest, &rrset);) {
            const uint16_t type = zone_rr_at(rrset, 0)->type;
            if (is_data(&node, type) &&
                !count_rrset(transfer, zone_signatures(node.records, type), is_valid)) {
                transfer->signer_sets.count = 0;
                return;
            }
        }
    }
}

static const char *describe_faults(struct arena *arena, const struct result *result)
{
    struct string_list messages = {0};
    FOR_EACH (finding, result->cases.items[0].findings) {
        if (finding->level >= LEVEL_ERROR && messages.count < MAX_SENTENCES) {
            *LIST_PUSH(arena, messages) = finding->message;
        }
    }
    return messages.count > 0 ? strings_join(arena, &messages, " ") : NULL;
}

struct transfer transfer_summarise(struct arena *arena, const struct zone *zone,
                                   struct signature_memory *memory, int64_t at_ms)
{
    const struct zone_check_options rules = {.at_ms = at_ms,
                                             .memory = memory,
                                             .is_valid =
                                                 alloc_array(zone->record_count + 1, sizeof(bool))};
    struct zone_check check;
    zone_check(zone, &rules, &check);
    struct evidence *evidence = evidence_new();
    struct result *result = result_new();
    content01_judge(result, evidence, zone, &check, "", &rules);
    const struct zone_summary *summary = &check.summary;
    struct transfer transfer = {
        .fault = describe_faults(arena, result),
        .serial = result->whole_zone->serial,
        .delegations = (uint32_t)zone->delegation_count,
        .signatures = (uint32_t)summary->signatures,
        .verified = (uint32_t)(summary->signatures - summary->signatures_remembered),
        .largest_ttl = summary->largest_signed_ttl,
        .has_opt_out = summary->has_opt_out,
    };
    memcpy(transfer.sha256, result->whole_zone->sha256, sizeof(transfer.sha256));
    if (summary->is_signed) {
        find_signer_sets(&transfer, zone, rules.is_valid);
    }
    free(rules.is_valid);
    result_free(result);
    evidence_free(evidence);
    return transfer;
}
