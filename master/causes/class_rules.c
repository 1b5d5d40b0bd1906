#include "master/causes/class_rules.h"

const struct class_rule rule_optional_records = {
    .topics = TOPIC_UNLISTED,
    .name = "optional records",
    .summary = "Answers differ only in optional records: the NS and address records that a server "
               "may add or leave out. DNS allows that, but ICANN's test compares them too.",
    .fix = "Turn on minimal responses everywhere: 'minimal-responses: yes' in NSD and "
           "'minimal-responses yes;' in BIND. Knot's are minimal already. Keep the NS "
           "answer with its signed addresses under 1232 bytes.",
};

const struct class_rule rule_two_signers = {
    .name = "two signers",
    .summary = "The servers sign the DNSKEY RRset with different keys, each of which has a DS. DNS "
               "allows that (RFC 8901, model 2), but ICANN's tests want the same keys everywhere.",
    .fix = "Have every signer serve one DNSKEY RRset, with all their keys, signed by each key that "
           "has a DS (RFC 8901, model 1). Remove no DS while a server relies on it.",
};

const struct class_rule rule_one_sided = {
    .topics = TOPIC_NS | TOPIC_GLUE | TOPIC_NO_GLUE,
    .is_pooled = true,
    .of_delegation = true,
    .is_secondary = true,
    .name = "ns",
    .kind = "delegation-mismatch",
    .follows = "unresolved",
    .fix = "Make the delegation and the zone list the same working servers and addresses.",
};

const struct class_rule rule_no_address = {
    .name = "no address",
    .of_delegation = true,
    .summary = "No name server of the delegation has an address to ask.",
    .fix = "Check the spelling of the servers' names. Give glue for those inside the zone, and "
           "publish address records for the others.",
};

/* The advice is careful, because another signer may need the DS. */
#define SPARE_DS                                                                                  \
    "If any server signs with that key, publish it and sign the keys with it on all of them. If " \
    "none does, and no rollover needs it, remove that DS alone from the delegation."

#define DELEGATION .of_delegation = true

static const struct class_rule rules[CLASS_COUNT] = {
    [CLASS_NONE] = {TOPIC_UNLISTED, .name = NULL},
    [CLASS_OTHER] = {TOPIC_UNLISTED, .name = NULL},
    [CLASS_STANDALONE] = {0, .name = NULL},
    [CLASS_QUORUM] =
        {TOPIC_QUORUM, .name = "loss",
         .summary =
             "Too many queries are lost for the quorum, though no address or site is silent.",
         .fix = "Look for rate limits and congested links before the servers, then test again."},
    [CLASS_UNANSWERED] = {TOPIC_UNANSWERED, .name = "loss"},
    [CLASS_LOST_OR_LATE] = {TOPIC_UNANSWERED, .name = "loss",
                            .what = "leaves some queries unanswered."},
    [CLASS_DNSSEC_UNANSWERED] = {TOPIC_UNANSWERED | TOPIC_DNSSEC_RECORDS, .name = "loss"},
    [CLASS_ADDRESS_UNANSWERED] = {TOPIC_UNANSWERED | TOPIC_GLUE, .name = "loss"},
    [CLASS_WRONG_SOURCE] = {TOPIC_UNANSWERED, .name = NULL},
    [CLASS_EDNS] = {TOPIC_EDNS | TOPIC_UNANSWERED, .name = "edns", .kind = "edns",
                    .even_as_warning = true, .what = "mishandles EDNS."},
    [CLASS_EDNS_DROPPED] = {TOPIC_EDNS | TOPIC_UNANSWERED, .name = "loss"},
    [CLASS_RECURSION] = {TOPIC_RECURSION, .name = "recursion", .kind = "recursion"},
    [CLASS_NOT_REFUSED] = {TOPIC_RECURSION, .name = "recursion"},
    [CLASS_NS_SET] = {TOPIC_NS, .name = "ns", .kind = "delegation-mismatch", DELEGATION},
    [CLASS_GLUE] = {TOPIC_GLUE, .name = "ns", .kind = "delegation-mismatch", DELEGATION},
    [CLASS_EXTRA_ADDRESS] = {TOPIC_GLUE | TOPIC_NO_GLUE, .name = "ns",
                             .kind = "delegation-mismatch", DELEGATION, .is_pooled = true},
    [CLASS_UNRESOLVED_NAME] = {TOPIC_GLUE, .name = "unresolved", DELEGATION},
    [CLASS_NS_ALIAS] = {TOPIC_GLUE, .name = "alias"},
    [CLASS_PRIVATE_ADDRESS] =
        {TOPIC_PRIVATE, DELEGATION, .omits_findings = true,
         .what = "has an address that is not public: a private, example or reserved one."},
    [CLASS_TOO_FEW_IN_DELEGATION] = {0, .name = "too few servers", DELEGATION,
                                     .follows = "unresolved"},
    [CLASS_TOO_FEW_IN_ZONE] = {TOPIC_NS | TOPIC_GLUE, .name = "too few servers", DELEGATION,
                               .is_pooled = true, .is_secondary = true, .follows = "unresolved"},
    [CLASS_SAME_ADDRESS_IN_DELEGATION] = {0, .name = "shared address", DELEGATION},
    [CLASS_SAME_ADDRESS] = {TOPIC_GLUE | TOPIC_NO_GLUE, .name = "shared address", DELEGATION,
                            .is_pooled = true, .is_secondary = true},
    [CLASS_NO_DS] = {TOPIC_DS, .name = "digest", .kind = "ds-mismatch", DELEGATION},
    [CLASS_DS_DIGEST] = {TOPIC_DS, .name = "digest", DELEGATION},
    [CLASS_DS_WITHOUT_KEY] = {TOPIC_DS | TOPIC_KEY_SETS, .name = "spare ds", DELEGATION,
                              .fix = SPARE_DS},
    [CLASS_DS_UNUSED] = {TOPIC_CHAIN, .name = "spare ds", DELEGATION, .fix = SPARE_DS},
    [CLASS_DS_NOT_SEP] = {TOPIC_DS | TOPIC_KEY_SETS, .name = "spare ds", .is_secondary = true},
    [CLASS_CHAIN] = {TOPIC_CHAIN, .name = "signature", .kind = "bad-signature"},
    [CLASS_ALGORITHM] = {TOPIC_ALGORITHM, .name = "algorithm"},
    [CLASS_SIGNATURE] = {TOPIC_SIGNATURE, .name = "signature", .kind = "bad-signature"},
    [CLASS_SIGNATURE_TIME] = {TOPIC_EXPIRY, .name = "expiry", .kind = "signature-time"},
    [CLASS_LIFETIME] = {TOPIC_CONTENT, .name = "lifetime"},
    [CLASS_FAR_EXPIRY] = {TOPIC_CONTENT | TOPIC_EXPIRY, .name = "lifetime"},
    [CLASS_TOO_MANY_RECORDS] = {TOPIC_SIGNATURE, .name = "surplus"},
    [CLASS_DENIAL] = {TOPIC_DNSSEC_RECORDS, .name = "signature", .kind = "bad-signature"},
    [CLASS_DNSSEC_RECORDS] = {TOPIC_DNSSEC_RECORDS | TOPIC_CONTENT, .name = "nsec"},
    [CLASS_NSEC3_PARAMETERS] = {TOPIC_CONTENT, .name = "nsec3"},
    [CLASS_KEY_SETS] = {TOPIC_KEY_SETS, .name = "key sets", .kind = "split-keys"},
    [CLASS_CDS] = {TOPIC_DNSSEC_RECORDS | TOPIC_CONTENT, .name = "cds"},
    [CLASS_SERIAL] = {TOPIC_SERIAL, .name = "serial", .kind = "stale"},
    [CLASS_SOA] = {TOPIC_CONTENT, .name = "soa"},
    [CLASS_MNAME] = {TOPIC_CONTENT, .name = "mname"},
    [CLASS_RNAME] = {TOPIC_CONTENT, .name = "rname"},
    [CLASS_SUBDOMAIN] = {TOPIC_DNSSEC_RECORDS | TOPIC_CONTENT, .name = "subdomain"},
    [CLASS_CONTENT] = {TOPIC_CONTENT, .name = NULL},
    [CLASS_DIFFERENCE] = {TOPIC_DIFFERENCE, .name = "difference"},
};

const struct class_rule *class_rule_of(const struct tag *tag, bool is_answered)
{
    /* The answer came, so no silence of the path explains it. */
    static const struct class_rule slow = {.name = "loss", .what = "answers late."};
    return tag->tag_class == CLASS_LOST_OR_LATE && is_answered ? &slow : &rules[tag->tag_class];
}
