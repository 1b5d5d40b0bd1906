#include "master/campaign/watch/online_signing.h"

#include "common/log.h"
#include "master/cases/resolver/sample_names.h"

#define DAY_MS (24 * 60 * 60 * 1000.0)

/* Such a server makes up the NSEC record of a denial. */
static bool has_made_up_nsec(const struct message *message)
{
    FOR_EACH (entry, message->sections[SECTION_AUTHORITY]) {
        if (entry_holds(entry, LDNS_RR_TYPE_NSEC) && !nsec_has_real_names(entry->rrset->items[0])) {
            return true;
        }
    }
    return false;
}

static const struct entry *soa_of(const struct site_answer *answer, const char *zone)
{
    return answer != NULL
               ? message_find(answer->seen.items[0].message, SECTION_ANSWER, zone, LDNS_RR_TYPE_SOA)
               : NULL;
}

/* Or one site signs the same SOA twice for one node. */
static bool signs_online(const struct node_answers *path, const char *zone)
{
    const struct site_answer *const *answers = path->answers;
    const struct entry *udp = soa_of(answers[ASKED_SOA], zone);
    const struct entry *tcp = soa_of(answers[ASKED_SOA_TCP], zone);
    return (answers[ASKED_DENIAL] != NULL &&
            has_made_up_nsec(answers[ASKED_DENIAL]->seen.items[0].message)) ||
           (udp != NULL && tcp != NULL &&
            answers[ASKED_SOA]->site == answers[ASKED_SOA_TCP]->site && udp->rrset == tcp->rrset &&
            udp->signatures != tcp->signatures);
}

void online_signing_warn(struct round_answers *answers, size_t stored_size, int64_t every_ms)
{
    const char *zone = answers->round->evidence->delegation.zone;
    for (size_t i = 0; i < answers->node_count * answers->servers->count; i++) {
        if (signs_online(&answers->by_node[i], zone)) {
            const double megabytes = (double)stored_size * DAY_MS / (double)every_ms / 1e6;
            const bool is_huge = megabytes >= 1000;
            log_line(
                "%s is signed online, so each round stores new signatures: about %.1f %s a day. "
                "Fewer nodes or a longer --every store less",
                zone, is_huge ? megabytes / 1000 : megabytes, is_huge ? "GB" : "MB");
            return;
        }
    }
}
