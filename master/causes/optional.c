#include "master/causes/optional.h"

enum difference { DIFFERENCE_NONE, DIFFERENCE_OPTIONAL, DIFFERENCE_ESSENTIAL, DIFFERENCE_COUNT };

static bool is_optional(const struct message *message, enum wire_section section,
                        const struct entry *entry)
{
    return section == SECTION_ADDITIONAL ||
           (section == SECTION_AUTHORITY && entry->type == LDNS_RR_TYPE_NS &&
            (message->flags & WIRE_AA) != 0);
}

/* How `other` falls short of `message`: by optional records only, or by others. SOA records are not
 * compared, since serials may differ. */
static enum difference find_lack(const struct message *message, const struct message *other)
{
    enum difference lack = DIFFERENCE_NONE;
    for (enum wire_section section = 0; section < SECTION_COUNT; section++) {
        FOR_EACH (entry, message->sections[section]) {
            const struct entry *theirs = message_find(other, section, entry->owner, entry->type);
            if (theirs != NULL && theirs->rrset != entry->rrset &&
                entry->type != LDNS_RR_TYPE_SOA) {
                return DIFFERENCE_ESSENTIAL;
            }
            if (theirs == NULL || (theirs->signatures == NULL && entry->signatures != NULL)) {
                if (!is_optional(message, section, entry)) {
                    return DIFFERENCE_ESSENTIAL;
                }
                lack = DIFFERENCE_OPTIONAL;
            }
        }
    }
    return lack;
}

static enum difference compare(const struct message *a, const struct message *b)
{
    const enum difference first = find_lack(a, b);
    const enum difference second = find_lack(b, a);
    return a->rcode != b->rcode ? DIFFERENCE_ESSENTIAL : first > second ? first : second;
}

bool optional_records_differ(struct analysis *analysis, const struct exchange *exchange)
{
    const struct question *question = &exchange->query->question;
    const struct message *message = evidence_answer(analysis->evidence, exchange);
    size_t counts[DIFFERENCE_COUNT] = {0};
    const struct message *last = message;
    enum difference difference = DIFFERENCE_NONE;
    for (size_t i = 0; message != NULL && i < analysis->paths.count; i++) {
        const struct path *path = analysis->paths.items[i];
        const struct exchange_range others = path_exchanges_like(path, question);
        FOR_EACH (other, others) {
            const struct question *asked = &other->query->question;
            const bool is_alike =
                asked->shape == question->shape && asked->zone_version == question->zone_version;
            const struct message *answer = is_alike ? path_data(analysis, path, other) : NULL;
            if (answer != NULL) {
                difference = answer == last ? difference : compare(message, answer);
                last = answer;
                counts[difference]++;
            }
        }
    }
    return counts[DIFFERENCE_OPTIONAL] > 0 &&
           counts[DIFFERENCE_OPTIONAL] >= counts[DIFFERENCE_ESSENTIAL];
}
