#include "master/cases/resolver/chain01.h"

#include "master/judge/chase.h"
#include "master/judge/judge.h"
#include "master/judge/trust_path.h"

enum {
    SECURE,
    UNSIGNED,
    ISLAND,
    PRIVATE_ROOT,
    NO_ROOT,
    BOGUS_DS,
    NO_CUT,
    STALE_DS,
    BROKEN_KEYS,
    NO_DS_LEADS,
    UNANSWERED,
    INTERCEPTED,
    NO_SUCH_NAME,
    NO_ZONE,
    NO_PARENT,
    NOT_DELEGATED_AT_SITE,
    PARENTS_DIFFER,
};

#define VALIDATES "Every link from the trust anchor to the zone validates, at every site."
#define DELEGATED "Every server of the parent delegates the zone, to the same name servers."
#define REACHED "The nodes reach the servers above the zone."

static const struct tag tags[] = {
    [SECURE] = REMARK("CHAIN01_SECURE", LEVEL_INFO,
                      "The chain of trust validates from the root to the zone's keys."),
    [UNSIGNED] = REMARK("CHAIN01_UNSIGNED", LEVEL_INFO,
                        "The zone is unsigned, and {zone} has no DS that validators use."),
    [ISLAND] = REMARK("CHAIN01_ISLAND", LEVEL_NOTICE,
                      "The zone is an island of security: {zone} has no DS that validators use, so "
                      "resolvers take the zone as unsigned."),
    [PRIVATE_ROOT] =
        REMARK("CHAIN01_PRIVATE_ROOT", LEVEL_NOTICE,
               "The root's keys match no trust anchor, so it is taken as a private root, and the "
               "chain starts at the zone's DS. --trust-anchor gives its keys."),
    [NO_ROOT] = REMARK("CHAIN01_ROOT_NOT_FOUND", LEVEL_NOTICE,
                       "The resolver did not give the servers of every zone above, so the chain "
                       "starts at the zone's DS. --root-hints gives the root's."),
    [BOGUS_DS] =
        TAG("CHAIN01_BOGUS_DS", LEVEL_ERROR, CLASS_PARENT_SIGNATURE,
            "The answer of {parent} about the DS of {zone} does not validate: {reason}.", VALIDATES,
            "Ask the operator of {parent} to serve a validly signed zone there. Change "
            "nothing in the zones below it."),
    [NO_CUT] =
        TAG("CHAIN01_NO_ZONE_CUT", LEVEL_ERROR, CLASS_PARENT,
            "These servers answer for the zone {zone} but their signed copy of {parent} does "
            "not delegate it, so validators reject its answers.",
            DELEGATED,
            "Ask the operator of {parent} to add the NS records of {zone} there. They are "
            "needed even where both zones are on the same servers."),
    [STALE_DS] = TAG("CHAIN01_STALE_DS", LEVEL_ERROR, CLASS_PARENT_DS,
                     "These servers of {parent} give a DS set for {zone} that leads to none of its "
                     "keys (key tag {keytags}). Others give a good answer.",
                     VALIDATES,
                     "Ask the operator of {parent} to bring these servers up to date. Until then, "
                     "signing the keys of {zone} with that key as well keeps it resolvable."),
    [BROKEN_KEYS] =
        TAG("CHAIN01_BROKEN_LINK", LEVEL_ERROR, CLASS_PARENT_SIGNATURE,
            "The chain of trust breaks above the zone, at the keys of {zone}: {reason}.", VALIDATES,
            "Ask the operator of {zone} to make its keys, their signatures and its DS "
            "agree. Change nothing in the zones below it."),
    [NO_DS_LEADS] = TAG("CHAIN01_NO_DS_LEADS_TO_KEYS", LEVEL_ERROR, CLASS_CHAIN,
                        "No DS at {parent} leads to the zone's keys: {reason}.", VALIDATES,
                        "Sign the zone's DNSKEY RRset with a key that has a DS at the parent."),
    [UNANSWERED] = TAG("CHAIN01_UNANSWERED", LEVEL_WARNING, CLASS_NODE_NETWORK,
                       "No node got a usable answer from the servers of {zone}, so the chain of "
                       "trust is checked only in part. This says nothing about the zone itself.",
                       REACHED,
                       "Check that the nodes can reach those servers on port 53, and test again. "
                       "For private addresses the agent needs --allow PREFIX."),
    [INTERCEPTED] =
        TAG("CHAIN01_INTERCEPTED", LEVEL_WARNING, CLASS_NODE_NETWORK,
            "A resolver answers these nodes in place of every server above the zone: "
            "their network intercepts port 53. This says nothing about the zone itself.",
            REACHED, "Test from a network that leaves port 53 alone."),
    [NO_SUCH_NAME] = TAG("CHAIN01_NOT_DELEGATED", LEVEL_ERROR, CLASS_UNDELEGATED,
                         "{zone} is not delegated: the zone {parent} has no such name.", DELEGATED,
                         "Check the spelling. If it is right, register the name or have {parent} "
                         "delegate it. To test its servers before that, give them with --ns."),
    [NO_ZONE] = TAG("CHAIN01_NO_ZONE", LEVEL_ERROR, CLASS_UNDELEGATED,
                    "{zone} is no zone, but a name in the zone {parent}", DELEGATED,
                    "Check {parent} instead. If the name is meant to be a zone, give it NS records "
                    "there."),
    [NO_PARENT] =
        TAG("CHAIN01_PARENT_UNUSABLE", LEVEL_ERROR, CLASS_PARENT_UNUSABLE,
            "The zone cannot be found: the servers of {parent}, or of a zone between that "
            "and this one, have no address or give no usable answer.",
            DELEGATED, "Check the zone above this one first."),
    [NOT_DELEGATED_AT_SITE] =
        TAG("CHAIN01_NOT_DELEGATED_AT_SITE", LEVEL_ERROR, CLASS_PARENT,
            "These servers of {parent} do not delegate the zone, though others do.", DELEGATED,
            "If the delegation is new, test again later. Otherwise ask the operator of {parent} to "
            "bring its servers up to date."),
    [PARENTS_DIFFER] = TAG(
        "CHAIN01_PARENTS_DIFFER", LEVEL_WARNING, CLASS_PARENT,
        "The servers of {parent} disagree on the zone's NS records or glue. These differ from "
        "most.",
        DELEGATED,
        "If the delegation has just changed, test again later. Otherwise ask the operator of "
        "{parent} to bring its servers up to date. Keep all the name servers running meanwhile."),
};

bool chain01_is_summary(const struct tag *tag)
{
    for (size_t i = 0; i < COUNT_OF(tags); i++) {
        if (tag == &tags[i]) {
            return tag->level < LEVEL_WARNING;
        }
    }
    return false;
}

static void plan(struct view *view)
{
    const struct ancestor *parent = ancestors_parent(view);
    if (parent != NULL && view->evidence->settings.trust_anchor != NULL) {
        const struct question ns = view_apex(view, LDNS_RR_TYPE_NS);
        ancestors_share(view, parent, &ns);
        trust_path_plan(view);
    }
}

static struct observation_list observe_parent(struct judge *judge, const struct ancestor *parent,
                                              uint16_t type)
{
    const struct question question = judge_apex(judge, type);
    struct observation_list answers = {0};
    FOR_EACH (view, judge->context->views) {
        FOR_EACH (server, parent->servers) {
            const struct observation seen = view_ask(view, server, &question);
            if (seen.message != NULL && chase_is_conclusive(seen.message) &&
                (seen.message->flags & WIRE_TC) == 0) {
                *LIST_PUSH(judge->arena, answers) = seen;
            }
        }
    }
    return answers;
}

/* A server that has the zone too answers from that, and denies only its DS. */
static bool denies(const struct judge *judge, const struct message *message, uint16_t type)
{
    return (message->flags & WIRE_AA) != 0 &&
           (message->rcode == LDNS_RCODE_NXDOMAIN ||
            (type == LDNS_RR_TYPE_NS && message_answer(message, judge->zone, type) == NULL &&
             message_find(message, SECTION_AUTHORITY, judge->zone, type) == NULL));
}

/* From the master's own look-up, which is why the run has no name server. */
static void judge_undelegated(struct judge *judge, const struct ancestor_list *ancestors)
{
    const struct tag *tag = &tags[NO_PARENT];
    FOR_EACH (answer, judge->evidence->delegation.parent_answers) {
        const struct message *message =
            answer->error == NULL
                ? message_parse(&judge->evidence->pool, answer->wire, answer->size)
                : NULL;
        if (message != NULL && denies(judge, message, answer->type)) {
            const bool exists =
                message->rcode == LDNS_RCODE_NOERROR || message->sections[SECTION_ANSWER].count > 0;
            tag = &tags[exists ? NO_ZONE : NO_SUCH_NAME];
        }
    }
    const char *parent = ancestors->count > 0 ? ancestors->items[ancestors->count - 1].zone : ".";
    judge_report(judge, tag, NULL, ARGS(TEXT("zone", judge->zone), TEXT("parent", parent)));
}

/* The same for referrals with the same NS records, and the same glue inside the zone. Other glue is
 * optional (RFC 9471). NULL for any other answer. */
static const struct rrset *referral_of(struct judge *judge, const struct ancestor *parent,
                                       const struct message *message, struct buffer *key)
{
    const struct entry *referral = message_referral(message, parent->zone, judge->zone);
    if (referral == NULL) {
        return NULL;
    }
    buffer_add(key, &referral->rrset, sizeof(void *));
    FOR_EACH (ns, *referral->rrset) {
        for (size_t i = 0; name_is_within((*ns)->target, judge->zone) && i < 2; i++) {
            const struct entry *glue =
                message_find(message, SECTION_ADDITIONAL, (*ns)->target, record_address_types[i]);
            const void *rrset = glue != NULL ? glue->rrset : NULL;
            buffer_add(key, &rrset, sizeof(rrset));
        }
    }
    return referral->rrset;
}

static void judge_referrals(struct judge *judge, const struct ancestor *parent)
{
    const struct observation_list answers = observe_parent(judge, parent, LDNS_RR_TYPE_NS);
    struct observation_list **groups = arena_array(judge->arena, answers.count, sizeof(*groups));
    const struct observation_list *largest = NULL;
    struct map by_content = {0};
    for (size_t i = 0; i < answers.count; i++) {
        const struct observation *seen = &answers.items[i];
        struct buffer key = {0};
        if (denies(judge, seen->message, LDNS_RR_TYPE_NS)) {
            judge_report(judge, &tags[NOT_DELEGATED_AT_SITE], seen,
                         ARGS(TEXT("parent", parent->zone)));
        } else if (referral_of(judge, parent, seen->message, &key) != NULL) {
            struct map_entry *slot = map_put(judge->arena, &by_content, key.data, key.size);
            if (slot->value == NULL) {
                slot->value = arena_array(judge->arena, 1, sizeof(struct observation_list));
            }
            groups[i] = slot->value;
            *LIST_PUSH(judge->arena, *groups[i]) = *seen;
            largest = largest == NULL || groups[i]->count > largest->count ? groups[i] : largest;
        }
        buffer_free(&key);
    }
    for (size_t i = 0; i < answers.count; i++) {
        if (groups[i] != NULL && groups[i] != largest) {
            judge_report(judge, &tags[PARENTS_DIFFER], &answers.items[i],
                         ARGS(TEXT("parent", parent->zone)));
        }
    }
}

/* Every answer about the keys above the zone came from a resolver, without authority. */
static void judge_interception(struct judge *judge, struct view *view)
{
    struct observation_list answers = {0};
    FOR_EACH (ancestor, *ancestors_of(view)) {
        const struct question keys = {.name = ancestor->zone, .type = LDNS_RR_TYPE_DNSKEY};
        FOR_EACH (server, ancestor->servers) {
            const struct observation seen = view_ask(view, server, &keys);
            if (seen.message == NULL) {
                continue;
            }
            if ((seen.message->flags & (WIRE_AA | WIRE_RA)) != WIRE_RA) {
                return;
            }
            *LIST_PUSH(judge->arena, answers) = seen;
        }
    }
    FOR_EACH (seen, answers) {
        judge_report(judge, &tags[INTERCEPTED], seen, NULL);
    }
}

/* Such a site is reported as NOT_DELEGATED_AT_SITE. */
static bool denies_the_zone(struct judge *judge, const struct observation *site)
{
    const struct question ns = judge_apex(judge, LDNS_RR_TYPE_NS);
    const struct message *message = judge_beside(judge, site, &ns).message;
    return message != NULL && denies(judge, message, ns.type);
}

static void judge_link(struct judge *judge, const struct trust_link *link, bool is_own)
{
    const struct arg zone = TEXT("zone", link->zone);
    const struct arg parent = TEXT("parent", link->above != NULL ? link->above : "");
    FOR_EACH (fault, link->faults) {
        const struct arg reason = TEXT("reason", fault->detail);
        if (fault->kind == LINK_FAULT_DS_ANSWER) {
            judge_report(judge, &tags[BOGUS_DS], &fault->seen, ARGS(zone, parent, reason));
        } else if (fault->kind == LINK_FAULT_NO_CUT) {
            if (!is_own || !denies_the_zone(judge, &fault->seen)) {
                judge_report(judge, &tags[NO_CUT], &fault->seen, ARGS(zone, parent));
            }
        } else if (fault->kind == LINK_FAULT_STALE_DS) {
            judge_report(judge, &tags[STALE_DS], &fault->seen,
                         ARGS(zone, parent, TEXT("keytags", fault->detail)));
        } else if (!is_own) {
            judge_report(judge, &tags[BROKEN_KEYS], &fault->seen, ARGS(zone, reason));
        } else if (link->state == LINK_BROKEN) {
            /* Where only some of the zone's own sites have bad keys, RESOLVER01 tells. */
            judge_report(judge, &tags[NO_DS_LEADS], &fault->seen, ARGS(parent, reason));
        }
    }
    if (link->state == LINK_PRIVATE) {
        judge_report(judge, &tags[PRIVATE_ROOT], NULL, NULL);
    } else if (link->state == LINK_UNANSWERED && !name_equal(link->silent_zone, judge->zone)) {
        judge_report(judge, &tags[UNANSWERED], NULL, ARGS(TEXT("zone", link->silent_zone)));
    }
}

static void judge_path(struct judge *judge, const struct trust_path *path)
{
    const struct trust_link *own = &path->items[path->count - 1];
    bool is_secure = true;
    FOR_EACH (link, *path) {
        judge_link(judge, link, link == own);
        if (link->state == LINK_UNSIGNED) {
            judge_report(judge, &tags[own->is_signed ? ISLAND : UNSIGNED], NULL,
                         ARGS(TEXT("zone", link->zone)));
        }
        is_secure = is_secure && link->state == LINK_SECURE && link->faults.count == 0;
    }
    if (!name_equal(path->items[0].zone, ".")) {
        judge_report(judge, &tags[NO_ROOT], NULL, NULL);
    } else if (is_secure) {
        judge_report(judge, &tags[SECURE], NULL, NULL);
    }
}

static void judge_case(struct judge *judge)
{
    struct judge_context *context = judge->context;
    const struct delegation *delegation = &judge->evidence->delegation;
    if (delegation->ancestors != NULL && delegation->nameservers.count == 0) {
        const struct ancestor_list ancestors = ancestors_read(judge->arena, judge->evidence);
        judge_undelegated(judge, &ancestors);
        return;
    }
    const struct trust_path path = trust_path_follow(&context->verifier, context->views.items,
                                                     context->views.count, context->at_ms);
    judge->skipped = path.count == 0;
    if (judge->skipped) {
        return;
    }
    FOR_EACH (view, context->views) {
        judge_interception(judge, view);
    }
    judge_referrals(judge, ancestors_parent(context->views.items));
    judge_path(judge, &path);
}

const struct test_case case_chain01 = {
    .id = "CHAIN01",
    .group = GROUP_RESOLVER,
    .title = "The chain of trust holds from the root",
    .purpose =
        "Every link from the trust anchor to the zone's DS, or to the proof that it has none, "
        "must validate, and no site of the parent may give a DS set that fails. Skipped for a "
        "delegation that was given rather than looked up.",
    .tags = {TAG_SET(tags)},
    .judges_undelegated = true,
    .plan = plan,
    .judge = judge_case,
};
