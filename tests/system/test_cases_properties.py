"""What must hold of any run. The zones are seeded mixtures of the scenarios' faults."""

import random
from dataclasses import replace
from functools import cache

import dns.message
import pytest

from lab import Master
from scenarios import apex, denial, glue, signatures, silence, zonemaster
from scenarios.language import NODES, Scenario, drop, when
from scenarios.world import Internet, World

pytestmark = pytest.mark.sanitized

SEED, ZONES = 2012, 8
EVERYTHING = ("--cases", "pdt,dnssec,resolver,rst")


def mixtures():
    chance = random.Random(SEED)
    faults = [fault for table in (apex, denial, signatures, zonemaster)
              for scenario in table.SCENARIOS for fault in scenario.faults
              if not any(action.__qualname__.startswith(("rewrite", "drop"))
                         for action in fault.actions)]
    bases = [each for each in glue.SCENARIOS if each.hosted and not each.faults]
    for number in range(ZONES):
        # Each node has one fault, so that none is applied to what another has left.
        nodes = chance.sample(NODES, len(NODES))
        mixed = [replace(fault, nodes=nodes[index:12:6])
                 for index, fault in enumerate(chance.sample(faults, 6))]
        lost = when("", drop, server="ns1.v6", nodes=nodes[12:12 + number])
        base = chance.choice(bases) if number % 2 else Scenario("")
        yield replace(base, faults=[*mixed, lost])


@pytest.fixture(scope="module")
def internet():
    return Internet([World(scenario) for scenario in mixtures()])


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    return Master(tmp_path_factory.mktemp("store"))


@pytest.fixture(scope="module")
def live(internet, master):
    reports = internet.run(master, *EVERYTHING)
    assert len({finding["tag"] for report in reports for case in report["cases"]
                for finding in case["findings"] if finding["level"] == "ERROR"}) > 5
    return reports


def judged(report, group=None):
    """Without the seconds that a signature had left, which depend on when the run was, and without
    the causes and their advice, which all the cases together give."""
    return [case | {"findings": [finding | {"cause": None, "advice": None}
                                 for finding in case["findings"]
                                 if not finding["tag"].startswith("REMAINING")]}
            for case in report["cases"] if group in (None, case["group"])]


def test_replay_equals_the_live_result(live, master):
    for report in live:
        again = master.replay(run=str(report["run"])).report
        assert (again["verdict"], again["cases"]) == (report["verdict"], report["cases"])


def test_the_order_of_nodes_results_and_records_changes_nothing(internet, live, tmp_path):
    chance = random.Random(SEED)

    @cache
    def shuffled(wire, _variant):
        message = dns.message.from_wire(wire, one_rr_per_rrset=True)
        for section in message.sections[1:]:
            chance.shuffle(section)
        return message.to_wire(max_size=65535)

    def answer(node, *query):
        fields = internet.answer(node, *query)
        if "response" not in fields:
            return fields
        return fields | {"response": shuffled(fields["response"], node in NODES[::2])}

    again = internet.run(Master(tmp_path), *EVERYTHING, answer=answer, seed=SEED,
                         nodes=chance.sample(NODES, len(NODES)))
    assert list(map(judged, again)) == list(map(judged, live))


def test_no_case_shifts_another(internet, live, tmp_path):
    for selection in ("pdt", "DNS18,DNSSEC04,dnssec-93"):
        for part, whole in zip(internet.run(Master(tmp_path), "--cases", selection), live):
            assert (part["criteria"], part["nodes"][0]["asked"]) == (whole["criteria"],
                                                                     whole["nodes"][0]["asked"])
            assert all(case in judged(whole) for case in judged(part))


def test_only_pdt_questions_and_cases_have_a_part_in_the_quorum(tmp_path):
    deaf = Scenario("", [when(f"@ {rdtype}", drop) for rdtype in ("NSEC", "CDS", "CDNSKEY", "TXT")])
    lossy = Scenario("", silence.incomplete(NODES[:10]))
    reports = Internet([World(deaf), World(lossy)]).run(Master(tmp_path), *EVERYTHING)
    assert [{case["outcome"] for case in judged(report, group)} for report, group in
            ((reports[0], "pdt"), (reports[1], "pdt"), (reports[1], "dnssec"))] == [
                {"pass"}, {"fail"}, {"pass"}]


def test_19_nodes_judge_nothing(tmp_path):
    (report,) = Internet([World(Scenario(""))]).run(Master(tmp_path), nodes=NODES[:19])
    assert (report["verdict"], report["cases"]) == ("not-performed", [])


def test_each_query_has_edns_do_and_nsid_and_only_dns21_has_rd(internet, live):
    for query, _ in internet.asked.values():
        options = {int(option.otype) for option in query.options}
        in_mixed_case = not str(query.question[0].name).islower()
        assert (query.payload, query.ednsflags) == (1232, 0x8000)
        assert options in ({3}, {3, 10} if in_mixed_case else {3, 19})
        assert query.flags == (0x0100 if str(query.question[0].name) == "example.com." else 0)


def test_consistency_asks_with_zoneversion_over_both_transports(tmp_path):
    internet = Internet([World(Scenario(""))])
    internet.run(Master(tmp_path), "--cases", "dns-zz-consistency")
    assert sorted(tcp for _, _, tcp in internet.asked) == [False] * 44 + [True] * 44
    for query, _ in internet.asked.values():
        assert {int(option.otype) for option in query.options} == {3, 19}
