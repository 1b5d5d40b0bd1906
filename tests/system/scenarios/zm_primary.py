"""Zonemaster's cases about the SOA's serial, timers and primary server."""

from .language import (EVERYWHERE, FAULTY, SITE, Scenario, drop, error, flags, info, notice, refuse,
                       reply, warning, when)
from .zm_soa import soa

SERIAL = 2024010100
TIMERS = "ZONE02 ZONE03 ZONE04 ZONE05 ZONE06"
TOLERANT = ("--serial-difference", "2")


def timers(title, *expect, **fields):
    return Scenario(title, soa(EVERYWHERE, **fields), expect, only=TIMERS)


def serial(title, value, *expect, **more):
    return Scenario(title, soa(serial=value), expect, only="CONSISTENCY01", **more)


def primary(title, faults, *expect, mname="hidden", records="hidden A {extra.v4}", **more):
    return Scenario(title, soa(EVERYWHERE, mname=mname) + faults, expect, only="ZONE01",
                    zone={"records": records}, **more)


def hidden(*actions):
    return [when("@ SOA", *actions, server="extra")]


HIDDEN = "hidden.{zone}/{extra.v4}"
CASES = "CONSISTENCY01,DELEGATION06,ZONE01," + TIMERS.replace(" ", ",")
SCENARIOS = [
    Scenario("a sound zone", exact=True, expect=[
        info("ONE_SOA_SERIAL", serial=SERIAL), info("SOA_SERIAL", **EVERYWHERE),
        info("SOA_EXISTS"), info("Z01_MNAME_IS_MASTER", "ns1"),
        notice("REFRESH_MINIMUM_VALUE_LOWER", refresh=1800, required_refresh=14400),
        info("REFRESH_HIGHER_THAN_RETRY"), notice("RETRY_MINIMUM_VALUE_LOWER", retry=900),
        info("EXPIRE_MINIMUM_VALUE_OK", expire=604800),
        info("SOA_DEFAULT_TTL_MAXIMUM_VALUE_OK", minimum=300)]),
    timers("timers at their limits", info("REFRESH_MINIMUM_VALUE_OK"),
           info("RETRY_MINIMUM_VALUE_OK"), info("SOA_DEFAULT_TTL_MAXIMUM_VALUE_OK"),
           refresh=14400, retry=3600, minimum=86400),
    timers("timers just under their limits", notice("REFRESH_MINIMUM_VALUE_LOWER"),
           notice("RETRY_MINIMUM_VALUE_LOWER"), notice("SOA_DEFAULT_TTL_MAXIMUM_VALUE_LOWER"),
           warning("EXPIRE_MINIMUM_VALUE_LOWER", expire=604799, required_expire=604800),
           refresh=14399, retry=3599, expire=604799, minimum=299),
    timers("timers that are too long", info("REFRESH_LOWER_THAN_RETRY"),
           warning("EXPIRE_LOWER_THAN_REFRESH"), notice("SOA_DEFAULT_TTL_MAXIMUM_VALUE_HIGHER"),
           refresh=604801, retry=604801, minimum=86401),
    Scenario("one site has a short expire", soa(expire=86400),
             [warning("EXPIRE_MINIMUM_VALUE_LOWER", **FAULTY)]),
    Scenario("timers without authority are not judged", [when("@ SOA", flags(""))],
             [info("NO_RESPONSE_SOA_QUERY"), notice("NO_ANSWER")], only="ZONE05", exact=True,
             outcomes={"ZONE05": "skipped"}),

    serial("one site is behind", SERIAL - 1, warning("MULTIPLE_SOA_SERIALS", **FAULTY, count=2),
           notice("SOA_SERIAL_VARIATION", serial_min=SERIAL - 1, serial_max=SERIAL,
                  max_variation=0), info("SOA_SERIAL", **FAULTY, serial=SERIAL - 1)),
    serial("an accepted difference", SERIAL - 2, notice("MULTIPLE_SOA_SERIALS_OK", **FAULTY),
           info("SOA_SERIAL"), options=TOLERANT, exact=True),
    serial("more than the accepted difference", SERIAL - 3, warning("MULTIPLE_SOA_SERIALS"),
           notice("SOA_SERIAL_VARIATION", max_variation=2), options=TOLERANT),
    Scenario("an accepted difference across 2^32", soa(serial=2**32 - 1), zone={"serial": 1},
             expect=[notice("MULTIPLE_SOA_SERIALS_OK", **FAULTY)], options=TOLERANT),
    serial("serials without an order", SERIAL + 2**31, warning("MULTIPLE_SOA_SERIALS"),
           options=("--serial-difference", str(2**31 - 1))),

    Scenario("one site has no SOA", [when("@ SOA", reply("NOERROR", "AA"), **FAULTY)],
             [error("SOA_NOT_EXISTS", "ns2.v4", SITE)], only="DELEGATION06"),
    Scenario("a refusal does not deny the SOA", [when("@ SOA", refuse, server="ns2")],
             [info("SOA_EXISTS")], only="DELEGATION06", exact=True),

    primary("a hidden primary", [], info("Z01_MNAME_NOT_IN_NS_LIST", nsname="hidden.{zone}"),
            info("Z01_MNAME_IS_MASTER", ns_list=HIDDEN), exact=True),
    primary("a primary outside the zone", [], info("Z01_MNAME_IS_MASTER", "extra"),
            mname="primary.test.", resolver={"primary.test.": "extra"}),
    primary("the primary is behind", soa({"server": "extra"}, serial=SERIAL - 1), notice(
        "Z01_MNAME_NOT_MASTER", "extra.v4", soaserial=SERIAL - 1, soaserial_list=str(SERIAL))),
    primary("the primary is ahead", soa({"server": "extra"}, serial=SERIAL + 1),
            info("Z01_MNAME_IS_MASTER"), info("Z01_MNAME_NOT_IN_NS_LIST"), exact=True),
    primary("the primary is silent", hidden(drop), notice("Z01_MNAME_NO_RESPONSE", ns=HIDDEN)),
    primary("the primary refuses", hidden(refuse),
            notice("Z01_MNAME_UNEXPECTED_RCODE", rcode="REFUSED")),
    primary("the primary has no SOA", hidden(reply("NOERROR", "AA")),
            notice("Z01_MNAME_MISSING_SOA_RECORD")),
    primary("the primary has no authority", hidden(flags("")),
            notice("Z01_MNAME_NOT_AUTHORITATIVE")),
    primary("the primary has no address", [], notice("Z01_MNAME_NOT_RESOLVE"), records=""),
    primary("the primary is on loopback", [], info("Z01_MNAME_NOT_IN_NS_LIST"),
            notice("Z01_MNAME_HAS_LOCALHOST_ADDR", ns_ip="127.0.0.1"),
            notice("Z01_MNAME_HAS_LOCALHOST_ADDR", ns_ip="::1"),
            records="hidden A 127.0.0.1\nhidden AAAA ::1", exact=True),
    primary("the MNAME is localhost", [], notice("Z01_MNAME_IS_LOCALHOST", **EVERYWHERE),
            mname="localhost.", exact=True),
    primary("the MNAME is the root", [], notice("Z01_MNAME_IS_DOT"), mname=".", exact=True),
]
