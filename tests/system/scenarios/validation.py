"""RESOLVER01 and RESOLVER02: what those who validate make of a zone."""

import dns.name
import dns.rdata
import dns.rdatatype

from lab import Nsec3
from lab.edits import remove, spoil_signatures

from .keys import KSK, SPARE_KSK, SPARE_ZSK, ZSK, new_key
from .language import (ABSENT, DAY, EVERYWHERE, FAULTY, NODES, NOW, SITE, Scenario, add, also_sign,
                       alter, drop, ds_of, error, flags, notice, publish, rcode, refuse, reply,
                       serve, sign, warning, when, without)
from .signatures import ECDSA, TWINS, padded

CHAINS = {"NSEC": None, "NSEC3": Nsec3(), "opt-out": Nsec3(opt_out=True)}
THIRD_ZSK = new_key(256)
BOTH_DS = {"ds": [ds_of(KSK), ds_of(SPARE_KSK)]}
SKIPPED = {"RESOLVER02": "skipped"}
DISPUTED = warning("RESOLVER01_PROOF_DISPUTED", **FAULTY)
NOT_PROVEN = error("RESOLVER01_NOT_PROVEN", **FAULTY)

# The delegation gives a server this name, and so its addresses are asked for.
DEEP = "a.b.c"
ASKS_DEEP = {"ns": {"ns1": "ns1", "ns2": "ns2", DEEP: "ns1"}}
CONTENTS = {
    "a name error below an empty non-terminal": "x.c TXT x",
    "an empty non-terminal": f"x.{DEEP} TXT x",
    "a wildcard two labels up": "*.c A 192.0.2.1",
    "an alias": f"{DEEP} CNAME ns1",
    "an alias of nothing": f"{DEEP} CNAME nothing",
    "an alias of a wildcard": f"{DEEP} CNAME x.w\n*.w A 192.0.2.1",
    "an alias into a child": f"{DEEP} CNAME x.nic",
    "a wildcard alias out of the zone": "*.b.c CNAME elsewhere.",
    "a DNAME": "b.c DNAME d\na.d A 192.0.2.1",
    "an unsigned delegation": "c NS {zone}",
    "an unsigned delegation below an empty non-terminal": "b.c NS {zone}",
}


def at_site(question, *actions, **more):
    return [when(question, *actions, **FAULTY, **more)]


WITHOUT_DS = at_site("nic SOA", without("DS"))
DS_LEFT_OUT = warning("RESOLVER01_DS_LEFT_OUT", **FAULTY, subdomain="nic.{zone}")


def deep(title, content, actions=(), expect=(), chain="NSEC"):
    return Scenario(title, at_site(f"{DEEP} A", *actions), expect, delegation=ASKS_DEEP,
                    zone={"records": CONTENTS.get(content, content), "nsec3": CHAINS[chain]})


def apex_lists_ds(exchange):
    """In the NSEC3 record of the apex, which is signed anew."""
    for rrset in exchange.response.authority:
        if rrset.rdtype == dns.rdatatype.NSEC3 and " SOA " in (text := rrset[0].to_text()):
            rrset.clear()
            rrset.add(dns.rdata.from_text("IN", "NSEC3", f"{text} DS"))
    sign("NSEC3", ZSK)(exchange)


def provider(ksk, zsk, *published):
    return {"keys": [ksk, zsk], "records": publish(*published)}


SOUND = [
    *(deep(f"{what}, with {chain}", what, chain=chain) for what in CONTENTS for chain in CHAINS),
    deep("a record too long for ldns to parse", f"{DEEP} A 192.0.2.1", [
        add("authority", "@ TXT " + " ".join(["x" * 250] * 5)), sign("TXT", ZSK)]),
    Scenario("an RRSIG by an unpublished key beside a good one",
             at_site("@ SOA", also_sign("SOA", SPARE_ZSK))),
    Scenario("the additional section is not judged",
             at_site("@ NS", add("additional", "ns1 A 192.0.2.1"))),
    Scenario("nor is another zone's data", at_site("@ NS", add("authority", "other. NS a."))),
    Scenario("no DS", delegation={"ds": []}, outcomes={"RESOLVER01": "skipped", **SKIPPED}),
    Scenario("the servers host an unsigned child too",
             zone={"ns": {"a.nic": "ns1", "b.nic": "ns2"}},
             hosted={"ns1 ns2": ("nic", "a A {ns1.v4}\nb A {ns2.v4}")}),
    Scenario("and one that only a further question shows", zone={"records": "c NS ns1"},
             delegation=ASKS_DEEP, hosted={"ns1 ns2": ("c", "a.b A {ns1.v4}\na.b AAAA {ns1.v6}")}),
]

RRSETS = [
    Scenario("the RRSIG over a delegation's DS is bogus",
             at_site("", serve(after_signing=spoil_signatures("DS"))),
             [error("RESOLVER01_BOGUS", **FAULTY, every=True, owner="nic.{zone}", type="DS")]),
    Scenario("the SOA of a denial is changed", at_site(ABSENT, alter("SOA", serial=7)),
             [error("RESOLVER01_BOGUS", **FAULTY, type="SOA")]),
    Scenario("the SOA has expired over TCP only",
             at_site("@ SOA", sign("SOA", ZSK, expiration=NOW - 60), tcp=True),
             [error("RESOLVER01_SIGNATURE_TIME", **FAULTY, reason="has expired")]),
    Scenario("a padded signature", at_site("@ NS", padded), zone={"keys": [ECDSA]},
             expect=[error("RESOLVER01_BOGUS", **FAULTY,
                           reason="has the wrong length for its algorithm")]),
    Scenario("an address is unsigned", at_site("ns1 A", sign("A")),
             [error("RESOLVER01_NO_RRSIG", **FAULTY, owner="ns1.{zone}")]),
    deep("a deep address is unsigned", f"{DEEP} A 192.0.2.1", [sign("A")],
         [error("RESOLVER01_NO_RRSIG", **FAULTY)]),
    deep("a DNAME is unsigned", "a DNAME", [sign("DNAME")],
         [error("RESOLVER01_NO_RRSIG", **FAULTY, every=True, type="DNAME")]),
    Scenario("the NS set is signed by an unpublished key", at_site("@ NS", sign("NS", SPARE_ZSK)),
             [error("RESOLVER01_UNKNOWN_KEY", **FAULTY, keytag=SPARE_ZSK.tag)]),
    Scenario("a DS is signed by the child",
             at_site("nic SOA", sign("DS", ZSK, signer=dns.name.from_text("nic.signer."))),
             [error("RESOLVER01_BOGUS", **FAULTY)], name="signer."),
    Scenario("an unsigned stray record", at_site("@ SOA", add("answer", "x A 192.0.2.1")),
             [warning("RESOLVER01_SPARE_RRSET_INVALID", **FAULTY, owner="x.{zone}")]),
    Scenario("a bogus RRSIG beside a good one",
             at_site("@ SOA", alter("RRSIG", original_ttl=1), also_sign("SOA", KSK)),
             [warning("RESOLVER01_SPARE_RRSIG_BOGUS", **FAULTY, keytag=ZSK.tag)]),
    Scenario("the apex NS set beside an answer is bogus",
             at_site("@ SOA", add("authority", "@ NS ns1"), sign("NS", ZSK, original_ttl=1)),
             [warning("RESOLVER01_SPARE_RRSET_INVALID", **FAULTY, type="NS")]),
    *(Scenario(f"an RRSIG beside a good one {reason}",
               at_site(ABSENT, also_sign("SOA", key, **fields)),
               [warning("RESOLVER01_SPARE_RRSIG_BOGUS", **FAULTY, keytag=key.tag, reason=reason)])
      for reason, key, fields in (
          ("has expired", KSK, {"expiration": NOW - 60}),
          ("names a signer other than the zone", SPARE_ZSK, {"signer": dns.name.root}),
          ("has the wrong label count", SPARE_ZSK, {"labels": 0}))),
    *(Scenario(f"a loop of aliases, with {code}", [when(ABSENT, rcode(code))],
               [error("RESOLVER01_ALIAS_LOOP", **EVERYWHERE)], zone={"records": "* CNAME x"})
      for code in ("NOERROR", "SERVFAIL")),
    Scenario("a denial has other data in its answer section",
             at_site(ABSENT, add("answer", "x A 192.0.2.1"), sign("A", ZSK)),
             [warning("RESOLVER01_PROOF_DISPUTED", **FAULTY)]),
    deep("a deep alias is unsigned", "an alias", [sign("CNAME")],
         [error("RESOLVER01_NO_RRSIG", **FAULTY)]),
    Scenario("33 RRsets", at_site("@ SOA", add("authority", "\n".join(
        f"x{number} A 192.0.2.1" for number in range(32)))),
        [error("RESOLVER01_TOO_MANY_RRSETS", **FAULTY)]),
]

PROOFS = [
    Scenario("signed NSEC3 records do not cover the name", zone={"nsec3": Nsec3()},
             faults=at_site(ABSENT, alter("NSEC3", salt=b"x"), sign("NSEC3", ZSK)),
             expect=[NOT_PROVEN]),
    *(deep(f"{what} without its {chain} records", what, [without("NSEC"), without("NSEC3")],
           [NOT_PROVEN], chain)
      for what in ("a wildcard two labels up", "an empty non-terminal", "an unsigned delegation")
      for chain in CHAINS),
    deep("a wildcard is used where a closer name exists", "a wildcard two labels up",
         [without("NSEC"), add("authority", "b.c NSEC d TXT"), sign("NSEC", ZSK)], [NOT_PROVEN]),
    *(deep(f"a name below a {rdtype} record is denied", "", [
        reply("NXDOMAIN", "AA", authority=f"c NSEC d {rdtype}"), sign("NSEC", ZSK)], [NOT_PROVEN])
      for rdtype in ("NS", "DNAME")),
    *(deep(f"the NSEC for {what} is of a DNAME above it", "", [
        reply(code, "AA", authority=records), sign("NSEC", ZSK)], [NOT_PROVEN])
      for what, code, records in (("the wildcard", "NXDOMAIN", "@ NSEC a DNAME\na NSEC d A"),
                                  ("an empty name", "NOERROR", f"c NSEC x.{DEEP} DNAME"))),
    *(deep(f"an unsigned referral whose NSEC lists {types}", "an unsigned delegation",
           [without("NSEC"), add("authority", f"c NSEC d {types}"), sign("NSEC", ZSK)],
           [NOT_PROVEN])
      for types in ("NS DS", "NS SOA", "TXT")),
    deep("an unsigned referral without the opt-out flag", "an unsigned delegation",
         [alter("NSEC3", flags=0), sign("NSEC3", ZSK)], [NOT_PROVEN], "opt-out"),
    deep("an unsigned referral has a spare NSEC without an RRSIG", "an unsigned delegation",
         [add("authority", "x NSEC y A")], [warning("RESOLVER01_SPARE_RRSET_INVALID", **FAULTY)]),
    Scenario("a referral leaves out its DS", WITHOUT_DS, [DS_LEFT_OUT]),
    Scenario("the DS that a referral leaves out is lost", WITHOUT_DS + at_site("nic DS", drop),
             [DS_LEFT_OUT]),
    Scenario("the DS that a referral leaves out is bogus",
             WITHOUT_DS + at_site("nic DS", alter("DS", key_tag=1)),
             [DS_LEFT_OUT, error("RESOLVER01_BOGUS", **FAULTY, type="DS")]),
    Scenario("the DS that a referral leaves out is refused", WITHOUT_DS + at_site("nic DS", refuse),
             [NOT_PROVEN]),
    Scenario("an empty authoritative answer", at_site("@ NS", reply("NOERROR", "AA")),
             [NOT_PROVEN]),
    *(Scenario(f"{code} on {question}", at_site(question, rcode(code)),
               [error("RESOLVER01_RCODE_CONTRADICTS", **FAULTY, rcode=code)])
      for code, question in (("NXDOMAIN", "nic SOA"), ("NXDOMAIN", "@ NS"), ("SERVFAIL", ABSENT))),
    Scenario("an opt-out denial of a DS rests on an NSEC3 with SOA and DS",
             at_site("nic DS", apex_lists_ds), [NOT_PROVEN], only="RESOLVER01",
             zone={"nsec3": CHAINS["opt-out"], "before_signing": remove("nic", "DS")},
             options=("--cases", "RESOLVER01,dns-zz-consistency")),
    Scenario("a name error rests on an NSEC3 with SOA and DS", at_site(ABSENT, apex_lists_ds),
             [DISPUTED], zone={"nsec3": Nsec3()}),
    *(Scenario(f"the response to {question} has a stray signed {record}",
               at_site(question, add("authority", record), sign(record.split()[1], ZSK)), expect)
      for question, record, expect in (
          (ABSENT, "nic DS 1 13 200 00", [DISPUTED]), (ABSENT, "nic NS ns1", [DISPUTED]),
          ("nic SOA", "@ NS ns1", [DISPUTED]), ("nic SOA", "x DS 1 13 200 00", [DISPUTED]),
          (ABSENT, "@ NS ns1", []), (ABSENT, "x TXT x", []), ("@ SOA", "nic DS 1 13 200 00", []))),
    *(Scenario(f"the RRSIG over a wildcard's NSEC counts {labels} labels",
               at_site(ABSENT, reply("NOERROR", "AA", authority="@ SOA a b 1 2 3 4 5"),
                       add("authority", "* NSEC @ TXT"), sign("SOA", ZSK),
                       sign("NSEC", ZSK, labels=labels)), expect)
      for labels, expect in ((1, []), (2, [DISPUTED]))),
    Scenario("150 iterations", zone={"nsec3": Nsec3(150)}),
    Scenario("151 iterations", zone={"nsec3": Nsec3(151)},
             expect=[warning("RESOLVER01_PROOF_DISPUTED", **EVERYWHERE)]),
]

ANCHORS = [
    Scenario("one site's signatures have expired",
             at_site("", serve(inception=NOW - 2 * DAY, expiration=NOW - DAY)),
             [error("RESOLVER01_NO_CHAIN", **FAULTY,
                    reason=f"the RRSIG by key {KSK.tag} over the DNSKEY RRset has expired")]),
    Scenario("one site is unsigned", at_site("", serve(signed=False)),
             [error("RESOLVER01_NO_CHAIN", **FAULTY, reason="it has no DNSKEY RRset")]),
    Scenario("a right SHA-1 DS and a wrong SHA-256 one", outcomes=SKIPPED,
             delegation={"ds": [ds_of(KSK, "SHA1"), f"{KSK.tag} 15 2 {'ab' * 32}"]},
             expect=[error("RESOLVER01_NO_CHAIN", **EVERYWHERE)]),
    Scenario("a right SHA-256 DS and a wrong SHA-384 one",
             delegation={"ds": [ds_of(KSK), ds_of(SPARE_KSK, "SHA384")]}),
    Scenario("two keys share a tag", zone={"records": publish(TWINS[0])},
             expect=[warning("RESOLVER01_KEY_TAG_SHARED", **EVERYWHERE, keytag=ZSK.tag)]),
    Scenario("no supported DS", delegation={"ds": [f"{KSK.tag} 15 200 00"]}, outcomes=SKIPPED,
             expect=[warning("RESOLVER01_INSECURE")]),
]

NON_ANSWERS = [
    Scenario("a dead server", [when("", drop, server="ns2")]),
    *(Scenario(f"a server that {what}", [when("", action, server="ns2")]) for what, action in (
        ("refuses", refuse), ("refers upwards", reply("NOERROR", authority=". NS a.")),
        ("is a cache without the zone", reply("NXDOMAIN", "RA", authority=". SOA . . 1 1 1 1 1")),
        ("only truncates", reply("NOERROR", "AA TC")), ("never sets AA", flags("")))),
    Scenario("a site that refuses the keys is judged with the others'",
             [*at_site("@ DNSKEY", refuse), *at_site("@ NS", sign("NS"))],
             [error("RESOLVER01_NO_RRSIG", **FAULTY)]),
    Scenario("every server fails one question", [when(ABSENT, reply("SERVFAIL"), nodes=SITE)],
             [error("RESOLVER01_NO_USABLE_ANSWER", "ns1 ns2", SITE)]),
    Scenario("one server refuses, and the other's answer was merely lost",
             [when(ABSENT, refuse, server="ns2"), when(ABSENT, drop, server="ns1", nodes=SITE)]),
    Scenario("no server takes our EDNS options", [when("", reply("FORMERR"))],
             [notice("NO_ANSWER")], outcomes={"RESOLVER01": "skipped", **SKIPPED}),
    Scenario("no DNSKEY answer comes", [when("@ DNSKEY", drop)], outcomes=SKIPPED,
             expect=[warning("RESOLVER01_NO_KEYS", **EVERYWHERE)]),
]

KEY_SETS = [
    Scenario("one site signs with a ZSK that only it publishes",
             at_site("", serve(**provider(KSK, SPARE_ZSK, ZSK))),
             [error("RESOLVER02_KEY_NOT_SHARED", **FAULTY, keytag=SPARE_ZSK.tag)]),
    Scenario("one site lacks the new ZSK", at_site("", serve(**provider(KSK, SPARE_ZSK))),
             [error("RESOLVER02_KEY_MISSING", **FAULTY, keytag=ZSK.tag)],
             zone=provider(KSK, ZSK, SPARE_ZSK)),
    Scenario("one site has a ZSK of its own", at_site("", serve(keys=[KSK, SPARE_ZSK])),
             [error("RESOLVER02_KEY_NOT_SHARED", **FAULTY, every=True),
              error("RESOLVER02_KEY_MISSING", **FAULTY, every=True)]),
    Scenario("on a tie both sides are named",
             [when("", serve(**provider(KSK, SPARE_ZSK, ZSK)), server="ns2")],
             [error("RESOLVER02_KEY_NOT_SHARED", "ns2"), error("RESOLVER02_KEY_MISSING", "ns1")]),
    Scenario("key sets that lack one key are one side",
             [when("", serve(**provider(KSK, SPARE_ZSK, ZSK)), nodes=NODES[:8]),
              when("", serve(**provider(KSK, ZSK, THIRD_ZSK)), nodes=NODES[8:14])],
             [error("RESOLVER02_KEY_NOT_SHARED", "ns1 ns2", NODES[:8])]),
    Scenario("one site has published the next ZSK early",
             at_site("", serve(**provider(KSK, ZSK, SPARE_ZSK)))),
    Scenario("one site signs with both ZSKs", at_site("", serve(keys=[KSK, ZSK, SPARE_ZSK]))),
    Scenario("two providers share a KSK", zone=provider(KSK, ZSK, SPARE_ZSK),
             faults=[when("", serve(**provider(KSK, SPARE_ZSK, ZSK)), server="ns2")]),
    Scenario("two providers each have a KSK, which signs their CDS", delegation=BOTH_DS,
             zone=provider(KSK, ZSK, SPARE_ZSK), options=("--cases", "resolver,DNSSEC16"),
             only="RESOLVER01 RESOLVER02",
             faults=[when("", serve(keys=[SPARE_KSK, SPARE_ZSK],
                                    records=publish(ZSK) + "@ CDS 0 0 0 00"), server="ns2")]),
    Scenario("two providers have not exchanged ZSKs", delegation=BOTH_DS,
             faults=[when("", serve(keys=[SPARE_KSK, SPARE_ZSK]), server="ns2")],
             expect=[error("RESOLVER02_KEY_NOT_SHARED"), error("RESOLVER02_KEY_MISSING")]),
    Scenario("a key set without an anchor is for RESOLVER01 alone",
             at_site("", serve(keys=[SPARE_KSK, SPARE_ZSK])),
             [error("RESOLVER01_NO_CHAIN", **FAULTY)]),
]

CASES = "RESOLVER01,RESOLVER02"
SCENARIOS = SOUND + RRSETS + PROOFS + ANCHORS + NON_ANSWERS + KEY_SETS
