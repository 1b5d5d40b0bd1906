"""DNS17: signed denial of xx--example."""

import dns.name

from lab import Nsec3

from .keys import SPARE_ZSK, ZSK
from .language import (ABSENT, FAULTY, Scenario, add, also_sign, alter, error, rcode, refuse, reply,
                       sign, warning, when, without)

CHAINS = {"NSEC": None, "NSEC3": Nsec3(), "salted NSEC3": Nsec3(5, "c0ffee"),
          "opt-out NSEC3": Nsec3(opt_out=True)}
CONTENTS = {
    "a name error": "unsigned NS ns.elsewhere.",
    "a name error inside the chain": "zz TXT last",
    "a wildcard without the type": "* TXT any",
    "a wildcard alias": "* CNAME elsewhere.",
    "an empty wildcard": "a.* TXT below",
    "a name that exists": "xx--example TXT here",
    "an empty non-terminal": "a.xx--example TXT below",
}
NOT_PROVEN = [warning("DNS17_DENIAL_NOT_PROVEN", **FAULTY)]
NO_NSEC = [error("DNS17_NO_NSEC", **FAULTY)]
INVALID = error("DNS17_INVALID_RRSIG", **FAULTY)
NSEC3 = {"nsec3": Nsec3()}


def at_site(*actions):
    return [when(ABSENT, *actions, **FAULTY)]


def denies(code, *records):
    return at_site(reply(code, "AA", authority="\n".join(records)), sign("NSEC", ZSK),
                   sign("NSEC3", ZSK))


CASES = "pdt"
SCENARIOS = [
    *(Scenario(f"{what}, with {chain}", zone={"records": records, "nsec3": nsec3})
      for what, records in CONTENTS.items() for chain, nsec3 in CHAINS.items()),
    Scenario("compact denial", denies("NOERROR", r"xx--example NSEC \000.xx--example RRSIG NSEC")),
    Scenario("compact denial with NXNAME and the RCODE restored",
             denies("NXDOMAIN", r"xx--example NSEC \000.xx--example RRSIG NSEC TYPE128")),
    Scenario("minimally covering records",
             denies("NXDOMAIN", r"xx--exampld\255 NSEC \000.xx--example\000 RRSIG NSEC",
                    r"\)\255 NSEC *\000 RRSIG NSEC")),
    Scenario("the next name keeps its letter case when signed",
             denies("NXDOMAIN", "@ NSEC ZZ SOA NS RRSIG NSEC")),
    Scenario("a chain of one record", denies("NXDOMAIN", "@ NSEC @ SOA NS RRSIG NSEC")),
    Scenario("a wildcard's RRSIG counts the asterisk, which validators accept",
             at_site(without("NSEC"), add("authority", "* NSEC @ TXT RRSIG NSEC"),
                     sign("NSEC", ZSK, labels=2)), zone={"records": "* TXT any"}),

    Scenario("no NSEC record", at_site(without("NSEC"), sign("NSEC")), NO_NSEC),
    Scenario("only the RRSIGs of NSEC3 records", at_site(without("NSEC3")), NO_NSEC, zone=NSEC3),
    Scenario("the absent name is refused", at_site(refuse), NO_NSEC),
    Scenario("the NSEC is another zone's", denies("NXDOMAIN", "other. NSEC zzz. NS"), NO_NSEC),
    Scenario("an unsigned NSEC", at_site(sign("NSEC")), [error("DNS17_NO_RRSIG", **FAULTY)]),
    Scenario("an unsigned NSEC3", at_site(sign("NSEC3")), [error("DNS17_NO_RRSIG", **FAULTY)],
             zone=NSEC3),
    Scenario("one unsigned NSEC beside a whole proof", at_site(add("authority", "b NSEC c A")),
             [error("DNS17_NO_RRSIG", **FAULTY)]),
    Scenario("a changed NSEC", at_site(alter("NSEC", windows=())), [INVALID]),
    Scenario("a changed NSEC3", at_site(alter("NSEC3", flags=1)), [INVALID], zone=NSEC3),
    Scenario("an NSEC with the wrong signer", at_site(sign("NSEC", ZSK, signer=dns.name.root)),
             [INVALID]),
    Scenario("an NSEC made from a wildcard's", at_site(sign("NSEC", ZSK, labels=1)), [INVALID]),
    Scenario("an NSEC signed by an unpublished key", at_site(sign("NSEC", SPARE_ZSK)),
             [error("DNS17_NO_VALID_RRSIG", **FAULTY)]),
    Scenario("and by a published one too", at_site(also_sign("NSEC", SPARE_ZSK)),
             [warning("DNS17_RRSIG_BY_UNKNOWN_KEY", **FAULTY)]),
    Scenario("16 NSEC records", denies("NXDOMAIN", "@ NSEC @ SOA",
                                       *(f"a{n} NSEC b A" for n in range(15)))),
    Scenario("17 NSEC records", denies("NXDOMAIN", *(f"a{n} NSEC b A" for n in range(17))),
             [error("DNS17_TOO_MANY_RECORDS", **FAULTY)]),

    Scenario("nothing covers the name", denies("NXDOMAIN", "@ NSEC a SOA"), NOT_PROVEN),
    Scenario("the NSEC ends at the name", denies("NXDOMAIN", "@ NSEC xx--example SOA"), NOT_PROVEN),
    Scenario("nothing rules out a wildcard", at_site(without("NSEC", "@")), NOT_PROVEN),
    *(Scenario(f"{code} for {what}, with {chain}", at_site(rcode(code)), NOT_PROVEN,
               zone={"records": CONTENTS[what], "nsec3": CHAINS[chain]})
      for code, what in (("NOERROR", "a name error"), ("SERVFAIL", "a name error"),
                         ("NXDOMAIN", "a wildcard without the type"),
                         ("NXDOMAIN", "a name that exists"), ("NXDOMAIN", "an empty non-terminal"))
      for chain in ("NSEC", "NSEC3")),
    *(Scenario(f"no data, but the NSEC lists {rdtype}",
               denies("NOERROR", f"xx--example NSEC z {rdtype}"), NOT_PROVEN)
      for rdtype in ("SOA", "CNAME")),
    Scenario("a wildcard alias whose NSEC does not cover the name",
             at_site(without("NSEC"), add("authority", "a NSEC b A"), sign("NSEC", ZSK)),
             NOT_PROVEN, zone={"records": CONTENTS["a wildcard alias"]}),
    Scenario("no NSEC3 matches the closest encloser",
             denies("NXDOMAIN", f"{'0' * 32} NSEC3 1 0 0 - {'v' * 32} A"), NOT_PROVEN),
    *(Scenario(f"NSEC3 records with {what}", at_site(alter("NSEC3", **fields), sign("NSEC3", ZSK)),
               NOT_PROVEN, zone=NSEC3)
      for what, fields in (("an unknown hash", {"algorithm": 2}), ("an unknown flag", {"flags": 2}),
                           ("the wrong salt", {"salt": b"x"}), ("a short hash", {"next": b"x"}),
                           ("65535 iterations", {"iterations": 65535}))),
]
