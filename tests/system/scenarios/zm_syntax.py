"""Zonemaster's cases about the names of the zone, its servers and its mail exchangers."""

from .language import FAULTY, Scenario, add, error, info, notice, refuse, warning, when


def named(title, name, *expect):
    return Scenario(title, name=name, expect=expect, only="SYNTAX01 SYNTAX02 SYNTAX03")


def with_server(name, *expect):
    return Scenario(f"the name server {name}", zone={"ns": {"ns1": "ns1", name: "ns2"}},
                    delegation={"ns": {"ns1": "ns1"}}, expect=expect)


def with_mx(name, *expect, **more):
    return Scenario(f"the mail exchanger {name}", zone={"records": f"@ MX 0 {name}"},
                    expect=expect, only="SYNTAX08", exact=True, **more)


CASES = "SYNTAX01,SYNTAX02,SYNTAX03,SYNTAX04,SYNTAX08"
SCENARIOS = [
    Scenario("sound names", name="xn--p1ai.a-b--{number}.", zone={"records": "@ MX 1 mx-1"},
             exact=True, expect=[
                 info("ONLY_ALLOWED_CHARS", domain="{zone}"), info("NO_ENDING_HYPHENS"),
                 info("NO_DOUBLE_DASH"), info("NAMESERVER_SYNTAX_OK", domain="ns2.{zone}"),
                 info("MX_SYNTAX_OK", domain="mx-1.{zone}")]),
    named("an underscore", "a_b.zone{number}.", error("NON_ALLOWED_CHARS", domain="{zone}")),
    named("a classless reverse zone", "0\\04725.{number}.in-addr.arpa.",
          notice("NON_ALLOWED_CHARS")),
    named("a slash elsewhere", "0\\04725.zone{number}.", error("NON_ALLOWED_CHARS")),
    named("an underscore in a reverse zone", "0\\04725._{number}.in-addr.arpa.",
          error("NON_ALLOWED_CHARS")),
    named("a label begins with a hyphen", "a.-b.zone{number}.",
          error("INITIAL_HYPHEN", label="-b")),
    named("a label ends with a hyphen", "a-.zone{number}.", error("TERMINAL_HYPHEN", label="a-")),
    named("reserved hyphens", "a.bq--c.zone{number}.",
          warning("DISCOURAGED_DOUBLE_DASH", label="bq--c")),

    with_server("n_s", error("NAMESERVER_NON_ALLOWED_CHARS", domain="n_s.{zone}")),
    with_server("ns--2", warning("NAMESERVER_DISCOURAGED_DOUBLE_DASH", label="ns--2")),
    Scenario("only the delegation has a bad name", expect=[error("NAMESERVER_NON_ALLOWED_CHARS")],
             delegation={"ns": {"ns1": "ns1", "ns2": "ns2", "n_s": "ns3"}}),
    Scenario("one site lists an address as a name server",
             [when("@ NS", add("answer", "@ NS 192.0.2.1."), **FAULTY)],
             [error("NAMESERVER_NUMERIC_TLD", **FAULTY, tld="1")]),

    with_mx("m_x", warning("MX_NON_ALLOWED_CHARS", domain="m_x.{zone}")),
    with_mx("192.0.2.1.", warning("MX_NUMERIC_TLD", tld="1")),
    with_mx("mx--1", warning("MX_DISCOURAGED_DOUBLE_DASH", label="mx--1")),
    with_mx("."),
    with_mx("unheard", info("NO_RESPONSE_MX_QUERY"), notice("NO_ANSWER"),
            faults=[when("@ MX", refuse)], outcomes={"SYNTAX08": "skipped"}),
]
