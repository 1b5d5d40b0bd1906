#include "master/causes/subject.h"

#include <stdio.h>
#include <string.h>

const struct subject subject_optional_records = {
    .topics = TOPIC_UNLISTED,
    .name = "optional records",
    .summary = "Answers differ only in optional records: the NS and address records that a server "
               "may add or leave out. DNS allows that, but ICANN's test compares them too.",
    .fix = "Turn on minimal responses everywhere: 'minimal-responses: yes' in NSD and "
           "'minimal-responses yes;' in BIND. Knot's are minimal already. Keep the NS "
           "answer with its signed addresses under 1232 bytes.",
};

const struct subject subject_two_signers = {
    .name = "two signers",
    .summary = "The servers sign the DNSKEY RRset with different keys, each of which has a DS. DNS "
               "allows that (RFC 8901, model 2), but ICANN's tests want the same keys everywhere.",
    .fix = "Have every signer serve one DNSKEY RRset, with all their keys, signed by each key that "
           "has a DS (RFC 8901, model 1). Remove no DS while a server relies on it.",
};

const struct subject subject_one_sided = {
    .topics = TOPIC_NS | TOPIC_GLUE | TOPIC_NO_GLUE,
    .is_pooled = true,
    .of_delegation = true,
    .is_secondary = true,
    .name = "ns",
    .kind = "delegation-mismatch",
    .follows = "unresolved",
    .fix = "Make the delegation and the zone list the same working servers and addresses.",
};

const struct subject subject_no_address = {
    .name = "no address",
    .of_delegation = true,
    .summary = "No name server of the delegation has an address to ask.",
    .fix = "Check the spelling of the servers' names. Give glue for those inside the zone, and "
           "publish address records for the others.",
};

/* It may be that another signer needs the DS. */
#define SPARE_DS                                                                                  \
    "If any server signs with that key, publish it and sign the keys with it on all of them. If " \
    "none does, and no rollover needs it, remove that DS alone from the delegation."

#define DELEGATION .of_delegation = true

/* The first that fits. */
static const struct subject subjects[] = {
    {"QUORUM_NOT_MET", TOPIC_QUORUM, .name = "loss",
     .summary = "Too many queries are lost for the quorum, though no address or site is silent.",
     .fix = "Look for rate limits and congested links before the servers, then test again."},

    {"_NS_CHILD$", TOPIC_NS | TOPIC_GLUE, .name = "too few servers", DELEGATION, .is_pooled = true,
     .is_secondary = true, .follows = "unresolved"},
    {"_NS_DEL$ NO_ADDRESS_IN_FAMILY", 0, .name = "too few servers", DELEGATION,
     .follows = "unresolved"},
    {"^DEL_NS_SAME_IP", 0, .name = "shared address", DELEGATION},
    {"SAME_IP", TOPIC_GLUE | TOPIC_NO_GLUE, .name = "shared address", DELEGATION, .is_pooled = true,
     .is_secondary = true},
    {"^A01_", TOPIC_PRIVATE, DELEGATION, .is_terse = true,
     .what = "has an address that is not public: a private, example or reserved one."},
    {"_ASN REVERSE PTR REFERRAL_SIZE NOT_TESTED LOOKUP_FAILED", 0, .name = NULL},
    {"CAN_NOT_BE_RESOLVED NO_RESOLUTION", TOPIC_GLUE, .name = "unresolved", DELEGATION},
    {"^DS01_ DIGEST_ALGORITHM DS_UNSUPPORTED", TOPIC_DS, .name = "digest", DELEGATION},

    {"^N10_NO_RESPONSE ^N11_NO_RESPONSE BREAKS_ON_EDNS", TOPIC_EDNS | TOPIC_UNANSWERED,
     .name = "loss"},
    {"^N10_ ^N11_ EDNS Z_FLAGS MISSING_OPT ^NS_ERROR", TOPIC_EDNS | TOPIC_UNANSWERED,
     .name = "edns", .kind = "edns", .even_as_warning = true, .what = "mishandles EDNS."},
    {"_RECURSION RECURSOR", TOPIC_RECURSION, .name = "recursion", .kind = "recursion"},
    {"^DNS21_REFERRAL ^DNS21_CLAIMS ^DNS21_NOT_REFUSED", TOPIC_RECURSION, .name = "recursion"},
    {"CONSISTENCY_QUERY_FAILED", TOPIC_UNANSWERED, .name = "loss",
     .what = "leaves some queries unanswered."},
    {"DIFFERENT_SOURCE", TOPIC_UNANSWERED, .name = NULL},
    {"^UNEXPECTED_RCODE$", TOPIC_UNANSWERED | TOPIC_GLUE, .name = "loss"},
    {"^NS_IS_CNAME", TOPIC_GLUE, .name = "alias"},
    {"DNSSEC_DNS_QUERY_ERROR NO_RESPONSE_DNSKEY", TOPIC_UNANSWERED | TOPIC_DNSSEC_RECORDS,
     .name = "loss"},
    {"NO_RESPONSE SILENT UNJUDGED UNREACHABLE NO_ANSWER QUERY_FAILED RESPONSE_ERR ERROR_RESPONSE "
     "NO_USABLE DROPPED UNEXPECTED_RCODE AUTHORITATIVE NOT_AA LAME NS_FAILED",
     TOPIC_UNANSWERED, .name = "loss"},

    {"^DS05_ALGO SIGNING_ALGORITHM ALGORITHM_UNSUPPORTED ^DNSKEY_TOO_ ^DNSKEY_SMALLER",
     TOPIC_ALGORITHM, .name = "algorithm"},
    {"NSEC3_NOT_SHOWN", TOPIC_DNSSEC_RECORDS | TOPIC_CONTENT, .name = "nsec"},
    {"^DS03_ILLEGAL ^DS03_UNASSIGNED ^DS03_INCONSISTENT ^DNSSEC_NSEC3_", TOPIC_CONTENT,
     .name = "nsec3"},
    {"^REMAINING_LONG", TOPIC_CONTENT | TOPIC_EXPIRY, .name = "lifetime"},
    {"^REMAINING_ ^DURATION_", TOPIC_CONTENT, .name = "lifetime"},
    {"EXPIRED NOT_YET_VALID SIGNATURE_TIME", TOPIC_EXPIRY, .name = "expiry",
     .kind = "signature-time"},
    {"^DNS16_NO_DS$ WITHOUT_DS", TOPIC_DS, .name = "digest", .kind = "ds-mismatch", DELEGATION},
    {"^DS02_NO_DNSKEY ^DS02_NO_MATCH_", TOPIC_DS | TOPIC_KEY_SETS, .name = "spare ds", DELEGATION,
     .fix = SPARE_DS},
    {"DS_UNUSED ^DS02_NO_MATCHING ^DS02_DNSKEY_NOT_FOR", TOPIC_CHAIN, .name = "spare ds",
     DELEGATION, .fix = SPARE_DS},
    {"^DS02_DNSKEY_NOT_SEP", TOPIC_DS | TOPIC_KEY_SETS, .name = "spare ds", .is_secondary = true},
    {"NO_CHAIN NO_DS_MATCH ANY_DS RESOLVER01_NO_KEYS", TOPIC_CHAIN, .name = "signature",
     .kind = "bad-signature"},
    {"^RESOLVER02", TOPIC_KEY_SETS, .name = "key sets", .kind = "split-keys"},
    {"^DNS_INCONSISTENT_", TOPIC_DIFFERENCE, .name = "difference"},
    {"ALIAS_LOOP KEY_TAG_SHARED NSDNAME", TOPIC_CONTENT, .name = NULL},
    {"TOO_MANY_RECORDS TOO_MANY_RRSETS", TOPIC_SIGNATURE, .name = "surplus"},
    {"^DNS35_NO_ NIC_ DS_LEFT_OUT", TOPIC_DNSSEC_RECORDS | TOPIC_CONTENT, .name = "subdomain"},
    {"^RESOLVER01", TOPIC_SIGNATURE, .name = "signature", .kind = "bad-signature"},
    {"RRSIG SIGNATURE SIGNED ^DS08_ ^DS09_ EXTRA_PROCESSING", TOPIC_SIGNATURE, .name = "signature",
     .kind = "bad-signature"},
    {"^DNS17_NO_NSEC DENIAL", TOPIC_DNSSEC_RECORDS, .name = "signature", .kind = "bad-signature"},
    {"^DS15_ ^DS16_ ^DS17_", TOPIC_DNSSEC_RECORDS | TOPIC_CONTENT, .name = "cds"},
    {"NO_DNSKEY NO_DNSSEC ^DS03_ ^DS10_", TOPIC_DNSSEC_RECORDS | TOPIC_CONTENT, .name = "nsec"},

    {"SERIAL", TOPIC_SERIAL, .name = "serial", .kind = "stale"},
    {"NS_DIFFERS NS_MISMATCH MULTIPLE_NS_SET EXTRA_NAME NAME_MISMATCH", TOPIC_NS, .name = "ns",
     .kind = "delegation-mismatch", DELEGATION},
    {"EXTRA_ADDRESS", TOPIC_GLUE | TOPIC_NO_GLUE, .name = "ns", .kind = "delegation-mismatch",
     DELEGATION, .is_pooled = true},
    {"GLUE ADDR_MISMATCH", TOPIC_GLUE, .name = "ns", .kind = "delegation-mismatch", DELEGATION},
    {"SOA_DIFFERS MULTIPLE_SOA", TOPIC_CONTENT, .name = "soa"},
    {"RNAME", TOPIC_CONTENT, .name = "rname"},
    {"MNAME", TOPIC_CONTENT, .name = "mname"},
};

static bool has_word(const char *tag, const char *words)
{
    char bounded[96];
    snprintf(bounded, sizeof(bounded), "^%s$", tag);
    while (*words != '\0') {
        const size_t size = strcspn(words, " ");
        if (memmem(bounded, strlen(bounded), words, size) != NULL) {
            return true;
        }
        words += size + strspn(words + size, " ");
    }
    return false;
}

const struct subject *subject_of(const char *tag, const char *reason)
{
    /* The answer came, so no silence of the path explains it. */
    static const struct subject slow = {.name = "loss", .what = "answers late."};
    if (has_word(reason, "^took")) {
        return &slow;
    }
    /* A fault of delivery still explains it, by the exchange that it is about. */
    static const struct subject unknown = {.topics = TOPIC_UNLISTED};
    for (size_t i = 0; i < COUNT_OF(subjects); i++) {
        if (has_word(tag, subjects[i].words)) {
            return &subjects[i];
        }
    }
    return &unknown;
}

bool subject_compares(const char *tag)
{
    return has_word(
        tag, "_DIFFERS INCONSISTENT ^MULTIPLE_SOA_ ^MULTIPLE_NS_SET _SERVER_NO_ ^RESOLVER02");
}
