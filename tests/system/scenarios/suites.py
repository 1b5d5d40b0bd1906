"""What --suite changes, and cases that only a replay selects."""

from lab.zone import Nsec3

from .language import DAY, NOW, Scenario, drop, error, notice, warning, when

RST = ("--suite", "rst")

CASES = "DNS16,DNSSEC03,DNSSEC04,dnssec-92"
SCENARIOS = [
    Scenario("a sound zone under RST", options=RST,
             report={"suite": "rst", "criteria": {"quorum": "not-applicable"}}),
    Scenario("RST raises a salt to an error", zone={"nsec3": Nsec3(0, "00")}, options=RST,
             expect=[error("DS03_ILLEGAL_SALT_LENGTH")]),
    Scenario("RST lowers a long signature to a warning", zone={"expiration": NOW + 200 * DAY},
             options=RST, expect=[warning("REMAINING_LONG"), warning("DURATION_LONG")]),
    Scenario("RST takes no input without a DS", delegation={"ds": []}, options=RST,
             only="dnssec-92", expect=[error("DNSSEC_INPUT_WITHOUT_DS")]),
    Scenario("RST has no quorum", [when("nic SOA", drop), when("@ NS", drop)], options=RST,
             only="DNS16",
             report={"criteria": {"complete": 0, "quorum": "not-applicable"}}),

    Scenario("the suite zone only warns of a long signature", options=("--suite", "zone"),
             zone={"expiration": NOW + 200 * DAY},
             expect=[warning("REMAINING_LONG"), warning("DURATION_LONG")]),
    Scenario("the suite zone has no quorum", options=("--suite", "zone"),
             report={"suite": "zone", "criteria": {"quorum": "not-applicable"}}),

    Scenario("a replay judges what was left out", zone={"nsec3": Nsec3(0)},
             delegation={"ns": {"ns1": "ns1"}}, replay=("--cases", "DNS34"),
             expect=[error("DNS34_NS_MISMATCH")], report={"conforming": False}),
    Scenario("a replay skips what was never asked", replay=("--cases", "dns-zz-consistency"),
             expect=[notice("NOT_ASKED")], outcomes={"dns-zz-consistency": "skipped"},
             report={"verdict": "warning", "replay": {"altered": True, "differences": []}}),
]
