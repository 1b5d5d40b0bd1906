"""`run --zone-file` and `--primary`: real servers, and an anycast site whose copy is wrong."""

import json
import re
from types import SimpleNamespace

import pytest

from lab import BUILD, Nsd, Nsec3, Responder, Zone, publish
from lab.edits import remove
from lab.zone_files import SIGNERS, Signing, registry_lines
from scenarios.keys import KSK_FLAGS, ZSK_FLAGS, new_key
from stored_run import sql
from test_verify_transfer import SECRET, KnotPrimary, short_key

pytestmark = pytest.mark.sanitized

DIGEST = "ab" * 32
CUSTOMERS = [f"c{number:02}" for number in range(40)]
FLEET = ["--min-nodes", "1"]
# Unlike the lab's own, these leave a wildcard's asterisk out of the label count.
KEYS = [new_key(KSK_FLAGS), new_key(ZSK_FLAGS)]
# What servers may answer in different ways, and all be right.
ODDITIES = f"""
*.wild TXT any
*.wild A 192.0.2.9
alias CNAME www
www A 192.0.2.1
www MX 1 Mail.Test.
old DNAME example.test.
a.b.deep TYPE65280 \\# 2 0102
glued NS ns.glued
glued NS ns.sibling
glued NS made.wild
glued DS 1 13 2 {DIGEST}
ns.glued A 192.0.2.2
ns.glued AAAA 2001:db8::2
hidden.glued TXT occluded
sibling NS ns.sibling
ns.sibling A 192.0.2.3
zzz TXT "after the last delegation"
"""


def delegations(names, host="host"):
    return "".join(f"{name} NS ns1.{host}.test.\n{name} NS ns2.{host}.test.\n" for name in names)


FAULTS = {
    "cut": dict(records=ODDITIES + delegations(CUSTOMERS)),
    "moved": dict(records=ODDITIES + delegations(CUSTOMERS[3:] + ["zy", "zz"])
                  + delegations(CUSTOMERS[:3], "other")),
    "glue": dict(before_signing=remove("ns.glued", "AAAA")),
    "behind": dict(records=ODDITIES, serial=2024010099),
}


@pytest.fixture(scope="module")
def zones(lab, nodes, nsd, knot, bind):
    records = ODDITIES + delegations(CUSTOMERS + ["zy", "zz"])
    main = Nsd(lab.host("sweep-main"))
    site = lab.site("faulty", main.addresses, nodes[:2])
    made = {name: Zone(name, [knot, main], records=records, keys=KEYS) for name in FAULTS}
    every = dict(servers=[nsd, knot, bind], records=records, keys=KEYS)
    made |= {"nsec": Zone("nsec", nic_servers=[nsd], **every),
             "opt-out": Zone("opt-out", nsec3=Nsec3(opt_out=True), **every),
             "unsigned": Zone("unsigned", signed=False, ds=[], **every)}
    publish(*made.values())
    Nsd(site).serve(*(made[name].variant(**fault) for name, fault in FAULTS.items()))
    return made


def sweep(master, zone, nodes, *options, file=None):
    (master.directory / "whole").write_text((file or zone).text())
    return master.run(zone, nodes[:4], "--zone-file", "whole", *FLEET, *options)


def case(report, name):
    return next(each for each in report["cases"] if each["id"] == name)


def coverage(report):
    return report["whole_zone"]["sweep"]


@pytest.mark.parametrize("name", ["nsec", "opt-out", "unsigned"])
def test_a_sound_zone_raises_nothing_on_three_servers(master, zones, nodes, name):
    result = sweep(master, zones[name], nodes, "--sample", "all", "--cases", "resolver")
    report = result.report
    assert case(report, "CONTENT02")["findings"] == []
    assert [case(report, each)["outcome"] for each in ("CONTENT01", "CONTENT02")] == ["pass"] * 2
    assert name == "unsigned" or (result.verdict, report["causes"]) == ("pass", [])
    rrsets = coverage(report)["rrsets"]
    # NSD hosts nic.nsec too, which hides that one delegation.
    assert [rrsets - site["compared"] for site in coverage(report)["sites"]] == [
        int(name == "nsec")] * 2 + [0] * 4

    asked = sql(master.db, "SELECT count(*) FROM exchange JOIN query USING (run, query) "
                           "WHERE name GLOB 'c[12][0-9].*' AND type = 2")
    assert asked == [(20 * 6,)], "the nodes of a site share its names"
    announced = int(re.search(r"will now send (\d+) queries to 6 sites", result.stderr)[1])
    assert sql(master.db, f"SELECT count(*) FROM exchange JOIN query USING (run, query) "
                          f"WHERE round > 1 AND name = 'zz.{name}.' AND type = 2") == [(4 * 6,)]
    assert 6 * (rrsets - 10) < announced < 6 * (rrsets + 4 * 4)


@pytest.mark.parametrize("name, sample, tag, names", [
    ("cut", "0", "CONTENT02_MISSING", "zz.cut. NS"),
    ("moved", "all", "CONTENT02_OTHER_DELEGATION", "c00.moved. NS;c01.moved. NS;c02.moved. NS"),
    ("glue", "all", "CONTENT02_OTHER_GLUE", "glued.glue. NS"),
])
def test_a_wrong_copy_with_the_right_serial_names_its_site(master, zones, nodes, name, sample, tag,
                                                           names):
    result = sweep(master, zones[name], nodes, "--sample", sample)
    finding, = case(result.report, "CONTENT02")["findings"]
    assert (result.code, finding["tag"], finding["args"]["names"]) == (1, tag, names)
    cause, = result.report["causes"]
    assert (cause["kind"], cause["party"]) == ("wrong-content", "zone")
    assert {instance["nsid"] for instance in cause["instances"]} == {"faulty"}
    assert set(cause["nodes"]) <= {node.name for node in nodes[:2]}
    assert {site["nsid"] for site in coverage(result.report)["sites"] if site["wrong"]} == {
        "faulty"}
    master.assert_replays(result)


def test_a_site_that_is_behind_is_only_stale(master, zones, nodes):
    report = sweep(master, zones["behind"], nodes).report
    assert [cause["kind"] for cause in report["causes"]] == ["stale"]
    content02 = case(report, "CONTENT02")
    assert content02["outcome"] == "pass"
    assert [finding["tag"] for finding in content02["findings"]] == ["CONTENT02_OTHER_SERIAL"]
    assert {(site["nsid"], site["compared"], site["other_serial"])
            for site in coverage(report)["sites"] if site["other_serial"]} == {
        ("faulty", 0, 2024010099)}
    assert "only validated" in " ".join(master("report", "last").stdout.split())


@pytest.mark.parametrize("is_lost, tags", [(True, set()), (False, {"CONTENT02_OTHER_DELEGATION"})])
def test_an_answer_is_compared_only_if_a_soa_follows_it(lab, master, is_lost, tags):
    """Where the last SOA is lost, the other NS records may be those of an update."""
    def script(query):
        is_closing = query.name == zone.name and query.type == "SOA" and not (
            query.message.question[0].name.to_text().islower())
        return None if is_closing and is_lost else query.forward()

    upstream = Nsd(lab.host(f"unclosed-{is_lost:d}"))
    front = Responder(lab.host(f"unclosed-front-{is_lost:d}"), upstream, script)
    zone = Zone("unclosed", [front], records=delegations(["zz"]), keys=KEYS)
    upstream.serve(zone.variant(records=delegations(["zz"], "other")))
    (master.directory / "whole").write_text(zone.text())
    result = master.run(zone, None, "--zone-file", "whole", "--cases", "RESOLVER01", "--sample",
                        "0", "--query-timeout", "2", *FLEET)
    upstream.stop()
    assert result.tags("CONTENT02", "WARNING", "ERROR") == tags


def test_a_site_may_sign_the_ds_records_of_an_unsigned_file(master, zones, nodes):
    zone = zones["opt-out"]
    for digest, names in ((DIGEST, []), ("cd" * 32, ["glued.opt-out. NS"])):
        file = zone.variant(signed=False, records=zone.records.replace(DIGEST, digest))
        report = sweep(master, zone, nodes, "--sample", "all", "--cases", "RESOLVER01",
                       file=file).report
        assert sorted({finding["args"]["names"]
                       for finding in case(report, "CONTENT02")["findings"]}) == names


def test_replay_needs_the_very_zone_to_judge_it_again(master, zones, nodes):
    zone = zones["nsec"]
    broken = zone.variant(after_signing=remove("c07", "NS"))
    result = sweep(master, zone, nodes, "--sample", "1", file=broken)
    assert case(result.report, "CONTENT01")["outcome"] == "fail" and result.code == 1
    assert sql(master.db, "SELECT count(*) FROM zone_answer")[0][0] <= 4 + 2 * 4

    without = master.replay().report
    assert without["replay"]["not_recomputed"] == ["CONTENT01"]
    assert "without --zone-file" in " ".join(master("replay", "last").stdout.split())
    again = master.replay("--zone-file", "whole").report
    assert "not_recomputed" not in again["replay"]
    assert again["cases"] == without["cases"] == result.report["cases"]

    (master.directory / "other").write_text(zone.text())
    refused = master.replay("--zone-file", "other")
    assert refused.code == 2 and "is not the zone of run 1" in refused.stderr


def test_a_transfer_serves_as_the_file_and_its_secret_is_kept_nowhere(lab, master, nodes):
    primary = KnotPrimary(lab.host("sweep-primary"))
    zone = Zone("moving", [primary], records=delegations(CUSTOMERS))
    primary.serve(zone)
    (master.directory / "key").write_text(short_key("key256", "hmac-sha256"))
    options = ["--primary", primary.addresses[0], "--cases", "resolver", *FLEET]
    result = master.run(zone, nodes[:2], *options, "--tsig-key", "key")
    assert result.verdict == "pass" and case(result.report, "CONTENT02")["outcome"] == "pass"
    assert SECRET[:12] not in json.dumps(result.report)
    assert SECRET[:12].encode() not in master.db.read_bytes()
    refused = master.run(zone, nodes[:2], *options)
    assert refused.code == 2 and "was refused" in refused.stderr


@pytest.mark.soak
def test_all_of_a_registrys_zone_is_asked_and_one_changed_customer_is_found(lab, master):
    good, bad = (Nsd(lab.host(f"registry-{name}")) for name in ("good", "bad"))
    folder = master.directory / "signer"
    folder.mkdir()
    hosts = {"ns1.registry.": good.addresses[0], "ns2.registry.": bad.addresses[0]}
    (folder / "zone").write_text("".join(registry_lines("registry", 20000)).replace(
        "192.0.2.1", hosts["ns1.registry."]).replace("192.0.2.2", hosts["ns2.registry."]))
    file = SIGNERS["knot"](folder / "zone", "registry.", Signing())
    text = file.read_text()
    good.serve(SimpleNamespace(name="registry.", text=lambda: text))
    bad.serve(SimpleNamespace(name="registry.", text=lambda: text.replace(
        "ns2.host500.test.", "ns2.thief.test.", 1)))
    result = master("check", "registry", *(f"--ns={name}/{ip}" for name, ip in hosts.items()),
                    "--zone-file", file, "--sample", "all", "--cases", "resolver",
                    "--agent-command", f"{BUILD}/pdt-agent session --target-rate 1000",
                    "--format", "json")
    finding, = case(result.report, "CONTENT02")["findings"]
    assert (finding["tag"], finding["args"]["count"]) == ("CONTENT02_OTHER_DELEGATION", 1)
    assert [site["wrong"] for site in coverage(result.report)["sites"]] == [0, 1]
    assert {site["compared"] for site in coverage(result.report)["sites"]} == {
        coverage(result.report)["rrsets"]}


@pytest.mark.parametrize("options, words", [
    (["--sample", "all"], "needs the whole zone"),
    (["--zone-file", "a", "--primary", "192.0.2.1"], "either --zone-file or --primary"),
    (["--tsig-key", "key"], "needs --primary"),
    (["--zone-file", "absent"], "absent"),
])
def test_options_that_cannot_work_are_refused_before_any_query(master, options, words):
    result = master("run", "tld", "--ns", "ns.tld/198.19.255.1", "--local", *options)
    assert result.code == 2 and words in result.stderr and not master.db.exists()
