"""Bad input ends a run before it starts; ordinary input runs however it was saved."""

import sqlite3
from contextlib import closing

import pytest

from lab import ROOT, Zone, publish

pytestmark = pytest.mark.sanitized

EXAMPLES = ROOT / "docs/examples"
GOOD = "tld. NS ns.tld.\nns.tld. A 198.19.0.1\n"


def refusal(lab, master, arguments, more_nodes=()):
    node = lab.nodes(1)[0]
    log = node.sshd.output()
    result = master("run", *arguments,
                    *master.fleet_arguments([node, *more_nodes], "--min-nodes", "1"))
    assert (result.code, result.stdout) == (2, ""), result
    assert node.sshd.output() == log and not master.db.exists()
    return result.stderr


@pytest.mark.parametrize("text, message", [
    ("x. NS ns.x.\n\nx. DS 1 13 2 abcd\n", "bad:3: the DS digest has the wrong length"),
    ("x. NS ns.x.\nwww.x. A 198.19.0.1\n", "bad:2: an address for www.x., which no NS record"),
    ("tld. NS other.tld.\n", "bad:1: the zone tld. is given twice"),
    ('{"dns.nameservers": [\n}', "bad:2: bad JSON"),
    ('{"dns.nameservers": [{"name": "x"}]}', "bad:1: dns.nameservers[0].nameservers: the zone x"),
])
def test_one_bad_file_stops_the_campaign(lab, master, text, message):
    (master.directory / "good").write_text(GOOD)
    (master.directory / "bad").write_text(text)
    assert message in refusal(lab, master, ["good", "bad"])


@pytest.mark.parametrize("arguments, message", [
    (["./missing.zone"], "missing.zone: No such file"),
    (["/"], "/: Is a directory"),
    (["/dev/zero"], "/dev/zero: larger than the limit of 16 MiB"),
    ([EXAMPLES / "example.zone", "example"], "the zone example. has its records here, and is also"),
    (["example", EXAMPLES / "example.zone"], "the zone example. has its records here, and is also"),
    (["-"], "standard input: no NS record"),
    (["tld", "--ns", "ns.tld/198.19.0"], '--ns ns.tld/198.19.0: "198.19.0" is not an IP address'),
])
def test_bad_arguments(lab, master, arguments, message):
    assert message in refusal(lab, master, arguments)


def test_a_file_beside_flags_has_two_readings(lab, master):
    (master.directory / "good.zone").write_text(GOOD)
    assert ("good.zone could be the file of that name, or the zone good.zone.: to read the file, "
            "leave out --ns") in refusal(lab, master, ["good.zone", "--ns", "ns.tld/198.19.0.1"])


def test_the_run_keeps_its_input_and_warns_of_a_missing_ds(master):
    def run(*arguments):
        return master("run", *arguments, "--nodes", EXAMPLES / "nodes.txt",
                      "--ssh-command", "false")

    files = {"tld": GOOD.encode("utf-16"), "dsset-tld.": b"tld. IN DS 1 13 9 ab\n"}
    for name, content in files.items():
        (master.directory / name).write_bytes(content)
    assert "no DS" not in run(*files).stderr
    flags = run("tld", "--ns", "NS.tld/198.19.0.1")
    assert "the command line: no DS record for tld." in flags.stderr
    assert "that file is not read" in flags.stderr
    with closing(sqlite3.connect(master.db)) as store:
        assert store.execute("SELECT name, content FROM v_inputs ORDER BY run, position").fetchall(
            ) == [*files.items(), ("the command line", b"tld --ns NS.tld/198.19.0.1")]


def test_the_rst_suite_judges_what_is_otherwise_refused(master, nsd):
    zone = Zone("odd", [nsd])
    publish(zone)
    odd = master.directory / "odd"
    odd.write_text(zone.variant(ds=[]).delegation() + "odd. NS bare.odd.\nodd. NS odd.odd.\n"
                   "odd.odd. A 224.0.0.251\nodd.odd. AAAA ::ffff:198.19.0.1\n")
    assert "224.0.0.251 is not the address of one host" in master.run(odd, None).stderr
    result = master.run(odd, None, "--suite", "rst", "--cases", "ADDRESS01")
    assert result.verdict == "fail"
    judged = str(result.findings("ADDRESS01", "ERROR"))
    assert "224.0.0.251" in judged and "::ffff:198.19.0.1" in judged


def test_a_node_under_two_names_is_refused(lab, master):
    (master.directory / "good").write_text(GOOD)
    again = f"{lab.nodes(1)[0].login}:22 name=again"
    assert ":2: the same node as on line 1" in refusal(lab, master, ["good"], [again])


def test_the_examples_are_valid(master):
    """They agree on `example`. No node of theirs exists, so the run ends as not performed."""
    files = ("example.zone", "rst.json", "rst.yaml", "whois.txt", "zonemaster.json")
    result = master("run", *(EXAMPLES / name for name in files), "--nodes",
                    EXAMPLES / "nodes.txt", "--ssh-command", "false", "--format", "json")
    assert result.code == 3 and "ignored" not in result.stderr, result
    assert [report["zone"] for report in result.reports] == ["example.", "xn--80akhbyknj4f."]
    assert result.reports[0]["criteria"]["listed"] == 4


def test_real_dig_output_saved_on_windows(master, nsd, knot):
    zone = Zone("pasted", [nsd], nic_servers=[knot])
    publish(zone)
    referral = master.lab.nodes(1)[0].run("dig", "+norecurse", "+dnssec", "+multiline",
                                          f"@{nsd.addresses[0]}", "nic.pasted", "NS").stdout
    pasted = master.directory / "pasted.txt"
    pasted.write_text(referral, encoding="utf-16", newline="\r\n")
    result = master.run(pasted, None, "--cases", "DNS16")
    assert "pasted.txt: skipped records that are no part of a delegation: 1 RRSIG" in result.stderr
    assert result.verdict == "pass"
    assert result.report["delegation"] == master.run(zone.nic, None, "--cases", "DNS16"
                                                     ).report["delegation"]
