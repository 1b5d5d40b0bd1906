"""Zonemaster's cases about MX records and SPF policies."""

from .language import (EVERYWHERE, FAULTY, SECOND_LEVEL, SITE, Scenario, drop, error, flags, info,
                       notice, refuse, reply, warning, when)

MX = "@ MX 10 mail\nmail A {extra.v4}\n"
NO_MAIL = {"a TLD": "zone{number}.", "a reverse zone": "{number}.18.198.in-addr.arpa."}


def zone(only, title, records, *expect, name=SECOND_LEVEL, **more):
    return Scenario(title, zone={"records": records}, expect=expect, name=name, only=only, **more)


def mx(title, records, *expect, **more):
    return zone("ZONE09", title, records, *expect, **more)


def spf(title, texts, *expect, **more):
    return zone("ZONE11", title, "".join(f"@ TXT {text}\n" for text in texts), *expect, **more)


def at_one_site(rdtype, text=""):
    return [when(f"@ {rdtype}", reply("NOERROR", "AA", answer=text), **FAULTY)]


ALIASES = [
    zone("ZONE08", "an exchanger with an address", MX,
         info("MX_RECORD_IS_NOT_CNAME", domain="mail.{zone}"), exact=True),
    zone("ZONE08", "an exchanger is an alias", MX + "@ MX 20 alias\nalias CNAME mail",
         error("MX_RECORD_IS_CNAME", every=True, domain="alias.{zone}")),
    zone("ZONE08", "one site names an alias", MX + "alias CNAME mail",
         error("MX_RECORD_IS_CNAME", **FAULTY), faults=at_one_site("MX", "@ MX 1 alias")),
    zone("ZONE08", "at one site the exchanger is an alias", MX,
         error("MX_RECORD_IS_CNAME", **FAULTY),
         faults=[when("mail A", reply("NOERROR", "AA", answer="mail CNAME ns1"), **FAULTY)]),
    zone("ZONE08", "an outside exchanger is an alias", "@ MX 1 alias.mail.test.",
         error("MX_RECORD_IS_CNAME", **EVERYWHERE),
         outside="alias.mail.test. CNAME mx.mail.test.\nmx.mail.test. A 192.0.2.1"),
    zone("ZONE08", "the resolver fails for an exchanger", "@ MX 1 broken.mail.test.",
         warning("LOOKUP_FAILED"), outside="broken.mail.test. SERVFAIL", exact=True),
    zone("ZONE08", "one site has an alias at the apex", MX,
         error("MX_RECORD_IS_CNAME", **FAULTY, domain="{zone}"),
         faults=at_one_site("MX", "@ CNAME web.test.")),
]

MAIL = [
    mx("an MX", MX, info("Z09_MX_DATA", mailtarget_list="mail.{zone}"), exact=True),
    mx("no MX", "", notice("Z09_MISSING_MAIL_TARGET"), exact=True),
    *(mx(f"{kind} needs no MX", "", name=name, exact=True) for kind, name in NO_MAIL.items()),
    mx("a TLD has an MX", MX, warning("Z09_TLD_EMAIL_DOMAIN"), name="", exact=True),
    mx("a TLD has a null MX", "@ MX 0 .", name="", exact=True),
    mx("the root has an MX", MX, notice("Z09_ROOT_EMAIL_DOMAIN"), name=".", exact=True),
    mx("a null MX with a preference", "@ MX 5 .", notice("Z09_NULL_MX_NON_ZERO_PREF"), exact=True),
    mx("a null MX and another", MX + "@ MX 0 .", warning("Z09_NULL_MX_WITH_OTHER_MX"), exact=True),
    mx("one site has no MX", MX, warning("Z09_INCONSISTENT_MX", **FAULTY),
       info("Z09_NO_MX_FOUND", **FAULTY), info("Z09_MX_FOUND"), info("Z09_MX_DATA"),
       faults=at_one_site("MX"), exact=True),
    mx("one site has another preference", MX, warning("Z09_INCONSISTENT_MX_DATA", **FAULTY),
       faults=at_one_site("MX", "@ MX 20 mail")),
    mx("one site drops the MX query", MX, warning("Z09_NO_RESPONSE_MX_QUERY", **FAULTY),
       faults=[when("@ MX", drop, **FAULTY)]),
    mx("a filter near some nodes drops the MX query", MX, faults=[when("@ MX", drop, nodes=SITE)]),
    mx("one site refuses the MX query", MX,
       warning("Z09_UNEXPECTED_RCODE_MX", **FAULTY, rcode="REFUSED"),
       faults=[when("@ MX", refuse, **FAULTY)]),
    mx("one site gives the MX without AA", MX, warning("Z09_NON_AUTH_MX_RESPONSE", **FAULTY),
       faults=[when("@ MX", flags(""), **FAULTY)]),
    mx("a lame server is passed over", MX, faults=[when("", refuse, server="ns2")]),
]

POLICIES = [
    spf("a policy in several strings", ['"V=SP" "F1 m" "x -all"', '"other"'],
        info("Z11_SPF_SYNTAX_OK"), exact=True),
    spf("no policy", ['"v=spf10 -all"', '"x v=spf1"'], notice("Z11_NO_SPF_FOUND"), exact=True),
    *(each for kind, name in NO_MAIL.items() for each in (
        spf(f"{kind} has no policy", [], info("Z11_NO_SPF_NON_MAIL_DOMAIN"), name=name),
        spf(f"{kind} has a null policy", ['"v=spf1  -ALL "'],
            info("Z11_NULL_SPF_NON_MAIL_DOMAIN"), name=name),
        spf(f"{kind} has a policy", ['"v=spf1 -all mx"'],
            notice("Z11_NON_NULL_SPF_NON_MAIL_DOMAIN"), name=name))),
    spf("two policies that differ only in letter case", ['"v=spf1 mx"', '"v=spf1 MX"'],
        warning("Z11_SPF_MULTIPLE_RECORDS", **EVERYWHERE), exact=True),
    spf("a NUL in a policy", [r'"v=spf1 mx\000 -all"'], warning("Z11_SPF_SYNTAX_ERROR"),
        exact=True),
    spf("one site has another policy", ['"v=spf1 mx"'],
        warning("Z11_INCONSISTENT_SPF_POLICIES", **FAULTY),
        notice("Z11_DIFFERENT_SPF_POLICIES_FOUND", **FAULTY, policy="v=spf1 a"),
        faults=at_one_site("TXT", '@ TXT "v=spf1 a"'), exact=True),
    spf("one site has the same policy in other strings", ['"v=spf1 mx"'],
        info("Z11_SPF_SYNTAX_OK"), faults=at_one_site("TXT", '@ TXT "v=spf1 " "MX"'), exact=True),
    spf("every server refuses the TXT query", [], warning("Z11_UNABLE_TO_CHECK_FOR_SPF"),
        faults=[when("@ TXT", refuse)], exact=True),
]

CASES = "ZONE08,ZONE09,ZONE11"
SCENARIOS = ALIASES + MAIL + POLICIES
