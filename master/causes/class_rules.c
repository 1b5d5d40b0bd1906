#include "master/causes/class_rules.h"

const struct class_rule rule_optional_records = {
    .topics = TOPIC_UNLISTED,
    .summary = "Answers differ only in optional records: the NS and address records that a server "
               "may add or leave out. DNS allows that, but ICANN's test compares them too.",
    .fix = "Turn on minimal responses everywhere: 'minimal-responses: yes' in NSD and "
           "'minimal-responses yes;' in BIND. Knot's are minimal already. Keep the NS "
           "answer with its signed addresses under 1232 bytes.",
};

const struct class_rule rule_two_signers = {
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
    .group = CLASS_NS_SET,
    .kind = CAUSE_DELEGATION_MISMATCH,
    .follows_unresolved = true,
    .fix = "Make the delegation and the zone list the same working servers and addresses.",
};

const struct class_rule rule_late = {TOPIC_LATE, .group = CLASS_UNANSWERED,
                                     .what = "answers late."};

const struct class_rule rule_no_address = {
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

const struct class_rule class_rules[CLASS_COUNT] = {
    [CLASS_NONE] = {TOPIC_UNLISTED, .by_case = true},
    [CLASS_OTHER] = {TOPIC_UNLISTED, .by_case = true},
    [CLASS_STANDALONE] = {0, .by_case = true},
    [CLASS_QUORUM] =
        {TOPIC_QUORUM, .group = CLASS_UNANSWERED,
         .summary =
             "Too many queries are lost for the quorum, though no address or site is silent.",
         .fix = "Look for rate limits and congested links before the servers, then test again."},
    [CLASS_UNANSWERED] = {TOPIC_UNANSWERED, .group = CLASS_UNANSWERED},
    [CLASS_LOST_OR_LATE] = {TOPIC_UNANSWERED, .group = CLASS_UNANSWERED,
                            .what = "leaves some queries unanswered."},
    [CLASS_DNSSEC_UNANSWERED] = {TOPIC_UNANSWERED | TOPIC_DNSSEC_RECORDS,
                                 .group = CLASS_UNANSWERED},
    [CLASS_ADDRESS_UNANSWERED] = {TOPIC_UNANSWERED | TOPIC_GLUE, .group = CLASS_UNANSWERED},
    [CLASS_WRONG_SOURCE] = {TOPIC_UNANSWERED, .by_case = true},
    [CLASS_EDNS] = {TOPIC_EDNS | TOPIC_UNANSWERED, .group = CLASS_EDNS, .kind = CAUSE_EDNS,
                    .even_as_warning = true, .what = "mishandles EDNS."},
    [CLASS_EDNS_DROPPED] = {TOPIC_EDNS | TOPIC_UNANSWERED, .group = CLASS_UNANSWERED},
    [CLASS_RECURSION] = {TOPIC_RECURSION, .group = CLASS_RECURSION, .kind = CAUSE_RECURSION},
    [CLASS_NOT_REFUSED] = {TOPIC_RECURSION, .group = CLASS_RECURSION},
    [CLASS_NS_SET] = {TOPIC_NS, .group = CLASS_NS_SET, .kind = CAUSE_DELEGATION_MISMATCH,
                      DELEGATION},
    [CLASS_GLUE] = {TOPIC_GLUE, .group = CLASS_NS_SET, .kind = CAUSE_DELEGATION_MISMATCH,
                    DELEGATION},
    [CLASS_EXTRA_ADDRESS] = {TOPIC_GLUE | TOPIC_NO_GLUE, .group = CLASS_NS_SET,
                             .kind = CAUSE_DELEGATION_MISMATCH, DELEGATION, .is_pooled = true},
    [CLASS_UNRESOLVED_NAME] = {TOPIC_GLUE, .group = CLASS_UNRESOLVED_NAME, DELEGATION},
    [CLASS_NS_ALIAS] = {TOPIC_GLUE, .group = CLASS_NS_ALIAS},
    [CLASS_PRIVATE_ADDRESS] =
        {TOPIC_PRIVATE, .by_case = true, DELEGATION, .omits_findings = true,
         .what = "has an address that is not public: a private, example or reserved one."},
    [CLASS_TOO_FEW_IN_DELEGATION] = {0, .group = CLASS_TOO_FEW_IN_DELEGATION, DELEGATION,
                                     .follows_unresolved = true},
    [CLASS_TOO_FEW_IN_ZONE] = {TOPIC_NS | TOPIC_GLUE, .group = CLASS_TOO_FEW_IN_DELEGATION,
                               DELEGATION, .is_pooled = true, .is_secondary = true,
                               .follows_unresolved = true},
    [CLASS_SAME_ADDRESS_IN_DELEGATION] = {0, .group = CLASS_SAME_ADDRESS, DELEGATION},
    [CLASS_SAME_ADDRESS] = {TOPIC_GLUE | TOPIC_NO_GLUE, .group = CLASS_SAME_ADDRESS, DELEGATION,
                            .is_pooled = true, .is_secondary = true},
    [CLASS_NO_DS] = {TOPIC_DS, .group = CLASS_DS_DIGEST, .kind = CAUSE_DS_MISMATCH, DELEGATION},
    [CLASS_DS_DIGEST] = {TOPIC_DS, .group = CLASS_DS_DIGEST, DELEGATION},
    [CLASS_DS_WITHOUT_KEY] = {TOPIC_DS | TOPIC_KEY_SETS, .group = CLASS_DS_UNUSED, DELEGATION,
                              .fix = SPARE_DS},
    [CLASS_DS_UNUSED] = {TOPIC_CHAIN, .group = CLASS_DS_UNUSED, DELEGATION, .fix = SPARE_DS},
    [CLASS_DS_NOT_SEP] = {TOPIC_DS | TOPIC_KEY_SETS, .group = CLASS_DS_UNUSED,
                          .is_secondary = true},
    [CLASS_CHAIN] = {TOPIC_CHAIN, .group = CLASS_SIGNATURE, .kind = CAUSE_BAD_SIGNATURE},
    [CLASS_ALGORITHM] = {TOPIC_ALGORITHM, .group = CLASS_ALGORITHM},
    [CLASS_SIGNATURE] = {TOPIC_SIGNATURE, .group = CLASS_SIGNATURE, .kind = CAUSE_BAD_SIGNATURE},
    [CLASS_CASE_SENSITIVE_SIGNER] = {0, .group = CLASS_CASE_SENSITIVE_SIGNER,
                                     .kind = CAUSE_BAD_SIGNATURE},
    [CLASS_SIGNATURE_TIME] = {TOPIC_EXPIRY, .group = CLASS_SIGNATURE_TIME,
                              .kind = CAUSE_SIGNATURE_TIME},
    [CLASS_LIFETIME] = {TOPIC_CONTENT, .group = CLASS_LIFETIME},
    [CLASS_FAR_EXPIRY] = {TOPIC_CONTENT | TOPIC_EXPIRY, .group = CLASS_LIFETIME},
    [CLASS_TOO_MANY_RECORDS] = {TOPIC_SIGNATURE, .group = CLASS_TOO_MANY_RECORDS},
    [CLASS_DENIAL] = {TOPIC_DNSSEC_RECORDS, .group = CLASS_SIGNATURE, .kind = CAUSE_BAD_SIGNATURE},
    [CLASS_FALSE_DENIAL] = {TOPIC_CONTENT, .group = CLASS_FALSE_DENIAL, .kind = CAUSE_FALSE_DENIAL,
                            .even_as_warning = true},
    [CLASS_DNSSEC_RECORDS] = {TOPIC_DNSSEC_RECORDS | TOPIC_CONTENT, .group = CLASS_DNSSEC_RECORDS},
    [CLASS_NSEC3_PARAMETERS] = {TOPIC_CONTENT, .group = CLASS_NSEC3_PARAMETERS},
    [CLASS_KEY_SETS] = {TOPIC_KEY_SETS, .group = CLASS_KEY_SETS, .kind = CAUSE_SPLIT_KEYS},
    [CLASS_CDS] = {TOPIC_DNSSEC_RECORDS | TOPIC_CONTENT, .group = CLASS_CDS},
    [CLASS_SERIAL] = {TOPIC_SERIAL, .group = CLASS_SERIAL, .kind = CAUSE_STALE},
    [CLASS_SOA] = {TOPIC_CONTENT, .group = CLASS_SOA},
    [CLASS_MNAME] = {TOPIC_CONTENT, .group = CLASS_MNAME},
    [CLASS_RNAME] = {TOPIC_CONTENT, .group = CLASS_RNAME},
    [CLASS_SUBDOMAIN] = {TOPIC_DNSSEC_RECORDS | TOPIC_CONTENT, .group = CLASS_SUBDOMAIN},
    [CLASS_CONTENT] = {TOPIC_CONTENT, .by_case = true},
    [CLASS_UNDELEGATED] = {.group = CLASS_UNDELEGATED, .kind = CAUSE_UNDELEGATED, .is_above = true},
    [CLASS_PARENT] = {.group = CLASS_PARENT, .is_above = true},
    [CLASS_PARENT_UNUSABLE] = {.group = CLASS_PARENT, .is_above = true},
    [CLASS_PARENT_SIGNATURE] = {.group = CLASS_PARENT,
                                .kind = CAUSE_BAD_SIGNATURE,
                                .is_above = true},
    [CLASS_PARENT_DS] = {.group = CLASS_PARENT, .kind = CAUSE_DS_MISMATCH, .is_above = true},
    [CLASS_ISLAND] = {.group = CLASS_PARENT, .is_above = true},
    [CLASS_NODE_NETWORK] = {.group = CLASS_NODE_NETWORK, .kind = CAUSE_NODE_PATH, .is_above = true},
    [CLASS_UNSAFE_MIX] = {.group = CLASS_UNSAFE_MIX},
    [CLASS_CHANGE] = {.group = CLASS_CHANGE},
    [CLASS_DIFFERENCE] = {TOPIC_DIFFERENCE, .group = CLASS_DIFFERENCE},
};
