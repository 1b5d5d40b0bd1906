"""What --sample and --name ask, and that it leaves the criteria alone. The agents are stand-ins."""

import dns.message
import pytest

from lab import Master
from scenarios.language import NODES, Scenario
from scenarios.sampling import CHILDREN, CONTENT
from scenarios.stand_in import TIMEOUT
from scenarios.world import Internet, World

FEW = {"nodes": NODES[:3]}


@pytest.fixture
def master(tmp_path):
    return Master(tmp_path)


@pytest.fixture(scope="module")
def world():
    return World(Scenario("sound", zone={"records": CONTENT + CHILDREN}))


def own_names(lines):
    return [(line["node"], line["name"]) for line in lines
            if line["type"] == "A" and "+cookie=" in line.get("dig", "")]


def answers(master, *options):
    return master("answers", "last", "--format", "json", *options).reports


def test_each_node_and_run_has_its_own_names_even_with_old_agents(master, world):
    runs = []
    for _ in range(2):
        report, = Internet([world]).run(master, "--sample", "4", "--min-nodes", "3", **FEW,
                                        old_agents=NODES)
        asked = set(own_names(answers(master)))
        assert len(asked) == len({name for _, name in asked}) == 12
        # To tell which queries a case wants, it draws the names again from the stored seed.
        assert set(own_names(answers(master, "--case", "RESOLVER03"))) == asked
        assert report["verdict"] == "pass"
        assert master.replay().report["signed_rrsets"] == report["signed_rrsets"]
        runs.append(asked)
    assert not runs[0] & runs[1]
    assert f"{report['signed_rrsets']} distinct signed RRsets" in master("report", "last").stdout


def test_lost_answers_to_the_sample_do_not_count_towards_the_quorum(master, world):
    def drops_the_sample(node, to, wire, tcp):
        if dns.message.from_wire(wire).question[0].name.to_text().islower():
            return internet.answer(node, to, wire, tcp)
        return TIMEOUT

    def figures(report):
        return report["criteria"], [(node["asked"], node["answered"]) for node in report["nodes"]]

    internet = Internet([world])
    without, = internet.run(master, "--cases", "pdt", "--min-nodes", "3", **FEW)
    lossy, = internet.run(master, "--sample", "8", "--min-nodes", "3", **FEW,
                          answer=drops_the_sample)
    assert figures(lossy) == figures(without) and lossy["criteria"]["complete"] == 3
    assert {case["id"] for case in lossy["cases"] if case["outcome"] == "fail"} == {"RESOLVER04"}


def test_a_given_name_goes_to_every_address_from_every_node(master, world):
    zone = world.name
    Internet([world]).run(master, "--min-nodes", "3", "--name", "WWW", "--name", "d07", "--name",
                          f"{zone[:-1]}/mx", "--name", f"0/25.{zone}", **FEW)
    lines = answers(master)
    for question in ((f"www.{zone}", "A"), (f"d07.{zone}", "DS"), (zone, "MX"),
                     (f"0\\04725.{zone}", "A")):
        assert len({(line["node"], line["address"]) for line in lines
                    if (line["name"], line["type"]) == question}) == 3 * 4, question


@pytest.mark.parametrize("options, error", [
    (("--name", "www/BOGUS"), "not the type of an RRset"),
    (("--name", "www/AXFR"), "not the type of an RRset"),
    (("--name", "www.elsewhere"), "in none of the zones"),
    (("--name", "a..b"), "--name"),
    (("--name", "www", "--cases", "pdt"), "no selected case judges it"),
    (("--name", "www") * 65, "at most 64"),
    (("--sample", "5001"), "from 0 to 5000")])
def test_bad_input_is_refused(master, world, options, error):
    (master.directory / "input").write_text(world.delegation())
    result = master("run", "input", "--local", *options)
    assert result.code == 2 and error in result.stderr, result
