/* CONTENT01's tag for each kind of fault. {where} has the count and the first names; the other
 * arguments are those of the first. */
#include "master/cases/content/content01.h"

/* Signing what is there would make a zone that was cut short look sound. */
#define TAKE_AGAIN                                                                              \
    "Do not publish this zone. If it was cut short or changed after signing, take it from the " \
    "signer again. Otherwise sign the complete unsigned zone anew."
#define SIGNED_BY_EACH \
    "a valid RRSIG of each of the zone's algorithms on every RRset (RFC 4035, 2.2)"
#define WHOLE_CHAIN \
    "one closed chain that lists each name and its types (RFC 4035, 2.3; RFC 5155, 7.1)"
#define LEADING_DS "a DS that matches a key that signs the DNSKEY RRset"
#define KEEP_DS                                                                              \
    "If the parent has this DS, do not publish this zone: sign it with the key that the DS " \
    "names. "                                                                                \
    "If the DS is yet to be submitted, submit one of a key that signs the DNSKEY RRset."

static const struct tag tags[CONTENT01_TAG_COUNT] = {
    [ZONE_NO_SOA] =
        TAG("_NO_SOA", LEVEL_ERROR, CLASS_SOA, "There is no SOA record at {where}",
            "one SOA record at the apex", "Check the zone's name, and that the file is whole."),
    [ZONE_NO_NS] = TAG("_NO_NS", LEVEL_ERROR, CLASS_NS_SET, "There is no NS record at {where}",
                       "NS records at the apex",
                       "Check that the file is whole, and add the zone's NS records."),
    [ZONE_OUTSIDE] =
        TAG("_OUTSIDE_ZONE", LEVEL_ERROR, CLASS_CONTENT, "Records are outside the zone, at {where}",
            "every name at or below the apex",
            "Correct the names, or the $ORIGIN line or final dot that makes them."),
    [ZONE_NOT_SINGLE] =
        TAG("_NOT_SINGLE", LEVEL_ERROR, CLASS_CONTENT,
            "There are several records where only one may be, in {where}",
            "at most one SOA, CNAME or DNAME record at a name", "Keep only the right record."),
    [ZONE_MISPLACED] =
        TAG("_MISPLACED", LEVEL_ERROR, CLASS_CONTENT,
            "A type is at a name that may not have it, in {where}",
            "SOA only at the apex, DS only at a delegation, no NS at a wildcard, and "
            "no DNAME at a delegation",
            "If a DS has lost its NS records, restore those. Otherwise remove the "
            "records, or move them to their right name."),
    [ZONE_CNAME_AND_DATA] = TAG("_CNAME_AND_OTHER_DATA", LEVEL_ERROR, CLASS_CONTENT,
                                "A CNAME stands beside other data, in {where}",
                                "nothing beside a CNAME but its NSEC and RRSIGs (RFC 2181, 10.1)",
                                "Keep either the CNAME or the other records."),
    [ZONE_BELOW_DNAME] = TAG(
        "_BELOW_DNAME", LEVEL_ERROR, CLASS_CONTENT, "A DNAME hides the records at {where}",
        "no name below a DNAME (RFC 6672, 2.4)", "Keep either the DNAME or the names below it."),
    [ZONE_RRSET_TOO_LARGE] =
        TAG("_RRSET_TOO_LARGE", LEVEL_ERROR, CLASS_CONTENT, "No DNS message can hold {where}",
            "RRsets that fit in 65,535 bytes", "Check that the records have their right names."),
    [ZONE_DS_MALFORMED] = TAG("_DS_MALFORMED", LEVEL_ERROR, CLASS_CONTENT,
                              "A DS has the wrong length for its digest type, in {where}",
                              "20 bytes for SHA-1, 32 for SHA-256 and 48 for SHA-384",
                              "Get the right DS from the child's operator."),
    [ZONE_NO_ADDRESS] =
        TAG("_NO_ADDRESS", LEVEL_ERROR, CLASS_GLUE, "A name server has no address, in {where}",
            "an A or AAAA record for each server that only this zone can lead to",
            "Add the server's address. If its name is wrong, look for a missing "
            "final dot."),
    [ZONE_NO_SIBLING_GLUE] = TAG("_NO_SIBLING_GLUE", LEVEL_WARNING, CLASS_GLUE,
                                 "A name server in another child has no glue, in {where}",
                                 "an address for each server below the apex (RFC 9471, 2.2)",
                                 "Add the glue. Without it resolvers must ask the other child, and "
                                 "fail if the two depend on each other."),
    [ZONE_MIXED_TTLS] =
        TAG("_MIXED_TTLS", LEVEL_WARNING, CLASS_CONTENT, "Records differ in their TTL, in {where}",
            "one TTL in an RRset (RFC 2181, 5.2)", "Give the records one TTL."),

    [ZONE_NO_KEYS] =
        TAG("_NO_DNSKEY", LEVEL_ERROR, CLASS_DNSSEC_RECORDS, "There is no zone key at {where}",
            "DNSKEY records in a zone that has a DS, signatures or a chain",
            "Do not publish this zone. Take the signer's whole output, with its keys."),
    [ZONE_DS_WITHOUT_KEY] = TAG("_DS_WITHOUT_KEY", LEVEL_ERROR, CLASS_DS_WITHOUT_KEY,
                                "No DS that validators use matches a key. The DS is for key "
                                "{keytags}, and the keys that sign have the DS {ds}.",
                                LEADING_DS, KEEP_DS),
    [ZONE_DS_KEY_NOT_SIGNING] = TAG("_DS_KEY_NOT_SIGNING", LEVEL_ERROR, CLASS_DS_UNUSED,
                                    "The DS is for key {keytags}, which does not sign the DNSKEY "
                                    "RRset. The keys that do have the DS {ds}.",
                                    LEADING_DS, KEEP_DS),
    [ZONE_KSK_NOT_SIGNING] =
        TAG("_KSK_NOT_SIGNING", LEVEL_ERROR, CLASS_SIGNATURE,
            "The DNSKEY RRset has no valid signature by the KSK {keytags}.",
            "a signature by a key with the SEP flag, unless --ds names another",
            "Sign the DNSKEY RRset with the KSK. If the parent's DS names "
            "another key, give it with --ds."),
    [ZONE_DS_ALGORITHM_UNUSED] = TAG("_DS_ALGORITHM_UNUSED", LEVEL_WARNING, CLASS_DS_UNUSED,
                                     "No DS of algorithm {algorithm} leads to a key that signs the "
                                     "DNSKEY RRset.",
                                     "a signature for each algorithm of the DS set (RFC 4035, 2.2)",
                                     "Sign with that algorithm too, or have its DS removed."),
    [ZONE_KEY_UNUSABLE] = TAG(
        "_KEY_UNUSABLE", LEVEL_WARNING, CLASS_DNSSEC_RECORDS, "No validator can use key {keytags}.",
        "the zone flag, protocol 3, and a public key of the record's algorithm",
        "Take the DNSKEY record from the key's own file."),
    [ZONE_CDS_WITHOUT_KEY] = TAG("_CDS_WITHOUT_KEY", LEVEL_WARNING, CLASS_CDS,
                                 "A CDS or CDNSKEY is for key {keytags}, which the zone lacks.",
                                 "CDS and CDNSKEY records of the zone's keys",
                                 "Remove the record, unless it is for a standby key."),
    [ZONE_RETIRED_ALGORITHM] =
        TAG("_RETIRED_ALGORITHM", LEVEL_WARNING, CLASS_ALGORITHM,
            "Key {keytags} has algorithm {algorithm}, which validators treat "
            "as unsigned.",
            "an algorithm that is still in use (RFC 8624, RFC 9905)",
            "Roll over to algorithm 13, as RFC 6781, 4.1.4 says."),
    [ZONE_RETIRED_DS] =
        TAG("_RETIRED_DS", LEVEL_WARNING, CLASS_DS_DIGEST,
            "The DS for key {keytags} has a retired algorithm or digest type.",
            "a SHA-256 DS of an algorithm that is still in use (RFC 8624, RFC 9905)",
            "Have such a DS added at the parent before this one is removed."),

    [ZONE_SIGNATURE_MISSING] = TAG("_RRSIG_MISSING", LEVEL_ERROR, CLASS_SIGNATURE,
                                   "A signature of algorithm {algorithm} is missing from {where}",
                                   SIGNED_BY_EACH, TAKE_AGAIN),
    [ZONE_SIGNATURE_NO_KEY] =
        TAG("_RRSIG_NO_KEY", LEVEL_ERROR, CLASS_SIGNATURE,
            "The zone lacks key {keytags}, which signs {where}", SIGNED_BY_EACH,
            "Do not publish this zone. Put the key back in the DNSKEY RRset "
            "and sign that, or sign the zone with a key that it has."),
    [ZONE_SIGNATURE_BOGUS] = TAG("_RRSIG_BOGUS", LEVEL_ERROR, CLASS_SIGNATURE,
                                 "A signature {reason}, on {where}", SIGNED_BY_EACH, TAKE_AGAIN),
    [ZONE_SIGNATURE_EXPIRED] =
        TAG("_RRSIG_EXPIRED", LEVEL_ERROR, CLASS_SIGNATURE_TIME,
            "Signatures have expired on {where} The first of these expired at {date}.",
            SIGNED_BY_EACH, "Check the signer's clock, and sign the zone anew."),
    [ZONE_SIGNATURE_NOT_YET_VALID] =
        TAG("_RRSIG_NOT_YET_VALID", LEVEL_ERROR, CLASS_SIGNATURE_TIME,
            "Signatures are not valid yet on {where} The first of these starts at {date}.",
            SIGNED_BY_EACH,
            "Check the signer's clock, and sign the zone anew. If it "
            "is to be published later, give that time with --at."),
    [ZONE_SIGNATURE_EXPIRES_SOON] =
        TAG("_RRSIG_EXPIRES_SOON", LEVEL_WARNING, CLASS_LIFETIME,
            "Signatures expire soon on {where} The first of these expires at {date}.",
            "a tenth of a signature's lifetime left, or the time of "
            "--expiry-warning",
            "Check that the signer still renews signatures."),
    [ZONE_SIGNATURE_UNCHECKED] = TAG("_RRSIG_UNCHECKED", LEVEL_WARNING, CLASS_ALGORITHM,
                                     "Signatures of algorithm {algorithm} cannot be checked, on "
                                     "{where}",
                                     "algorithm 5, 7, 8, 10, 13, 14, 15 or 16",
                                     "Check them with a tool that has the algorithm."),
    [ZONE_SIGNATURE_SPARE_INVALID] =
        TAG("_SPARE_RRSIG_INVALID", LEVEL_WARNING, CLASS_SIGNATURE,
            "Beside a valid signature there is one that {reason}, on "
            "{where}",
            "only valid signatures", "Have the signer drop the others."),
    [ZONE_SIGNATURE_TTL] = TAG("_RRSIG_TTL", LEVEL_WARNING, CLASS_SIGNATURE,
                               "A signature's TTL or original TTL is not that of its records, on "
                               "{where}",
                               "one TTL for an RRset and its signatures (RFC 4035, 2.2)",
                               "Change TTLs before signing, not after."),
    [ZONE_SIGNATURE_ASTERISK] =
        TAG("_RRSIG_LABELS", LEVEL_WARNING, CLASS_SIGNATURE,
            "A signature counts a wildcard's asterisk as a label, which not every validator "
            "accepts, on {where}",
            "a label count without the asterisk (RFC 4034, 3.1.3)",
            "Correct the signer, and sign the wildcards again."),
    [ZONE_SIGNATURE_NEEDLESS] =
        TAG("_RRSIG_NEEDLESS", LEVEL_WARNING, CLASS_SIGNATURE,
            "A signature covers glue, a delegation's NS records or nothing, "
            "on {where}",
            "signatures on authoritative RRsets only (RFC 4035, 2.2)",
            "Check that no records were lost. Then sign the zone anew."),

    [ZONE_NO_CHAIN] = TAG("_NO_CHAIN", LEVEL_ERROR, CLASS_DENIAL,
                          "There is neither an NSEC nor an NSEC3PARAM record at {where}",
                          WHOLE_CHAIN, TAKE_AGAIN),
    [ZONE_NSEC3PARAM_UNUSABLE] =
        TAG("_NSEC3PARAM_UNUSABLE", LEVEL_ERROR, CLASS_DENIAL, "Servers cannot use {where}",
            "at most four, with SHA-1, no flags and up to 2,500 iterations",
            "Sign the zone with the NSEC3 parameters 1 0 0 - (RFC 9276)."),
    [ZONE_CHAIN_LACKS_NAME] = TAG("_CHAIN_LACKS_NAME", LEVEL_ERROR, CLASS_DENIAL,
                                  "The {type} chain lacks {where}", WHOLE_CHAIN, TAKE_AGAIN),
    [ZONE_CHAIN_HAS_EXTRA] = TAG("_CHAIN_HAS_EXTRA", LEVEL_ERROR, CLASS_DENIAL,
                                 "An {type} record belongs to no name of the zone, or is one too "
                                 "many, at {where}",
                                 WHOLE_CHAIN, TAKE_AGAIN),
    [ZONE_CHAIN_BROKEN] = TAG("_CHAIN_BROKEN", LEVEL_ERROR, CLASS_DENIAL,
                              "The {type} chain does not lead to the zone's next name, at {where}",
                              WHOLE_CHAIN, TAKE_AGAIN),
    [ZONE_CHAIN_WRONG_TYPES] =
        TAG("_CHAIN_WRONG_TYPES", LEVEL_ERROR, CLASS_DENIAL,
            "The {type} chain lists other types than the zone has, for {where}", WHOLE_CHAIN,
            TAKE_AGAIN),
    [ZONE_CHAIN_UNUSED] = TAG("_NSEC3_UNUSED", LEVEL_WARNING, CLASS_NSEC3_PARAMETERS,
                              "An NSEC3 record has parameters that no NSEC3PARAM has, at {where}",
                              "only the records of a chain that is in use",
                              "Unless the signer is changing chains, have it drop these."),

    [ZONE_DIGEST_SERIAL] = TAG("_ZONEMD_SERIAL", LEVEL_ERROR, CLASS_CONTENT,
                               "The ZONEMD is for another serial than the SOA's.",
                               "the SOA's serial (RFC 8976, 2.2.1)",
                               "Make the ZONEMD after the last change to the zone."),
    [ZONE_DIGEST_MISMATCH] =
        TAG("_ZONEMD_MISMATCH", LEVEL_ERROR, CLASS_CONTENT, "The ZONEMD does not match the zone.",
            "one matching digest for each hash algorithm (RFC 8976, 4)",
            "Do not publish this copy, which has changed since its digest was "
            "made. Take the zone from its source again."),
    [ZONE_DIGEST_UNCHECKED] = REMARK("_ZONEMD_UNCHECKED", LEVEL_NOTICE,
                                     "No ZONEMD has a scheme and hash that can be checked."),

    [CONTENT01_UNSIGNED] =
        REMARK("_UNSIGNED", LEVEL_NOTICE, "The zone is unsigned. Give --ds to require signatures."),
    [CONTENT01_DIGEST_MATCHES] =
        REMARK("_ZONEMD_MATCHES", LEVEL_INFO, "A ZONEMD matches the zone."),
};

const struct test_case case_content01 = {
    .id = "CONTENT01",
    .group = GROUP_CONTENT,
    .title = "The zone's records, and any signatures, are valid",
    .purpose =
        "Every authoritative RRset has a valid signature of each algorithm. The NSEC or NSEC3 "
        "chain and any ZONEMD match the zone, a given DS leads to its keys, its name servers "
        "have addresses, and it breaks no rule for which servers refuse a zone.",
    .tags = {TAG_SET(tags)},
};

const struct tag *content01_tag(unsigned index)
{
    return &tags[index];
}
