"""Real servers' recorded responses, handed to pdt-master by the stand-in.

Nothing is sent to a recorded address. Where the master asks a root and parents by itself, the
recording is first moved to loopback addresses of the lab.
"""

import base64
import ipaddress
import json
import os
from collections import defaultdict
from datetime import datetime, timedelta, timezone
from functools import cache
from pathlib import Path

import dns.flags
import dns.message
import dns.name
import dns.rdataclass
import dns.rdatatype
import pytest

from lab import Master
from scenarios.authority import respond
from scenarios.loopback import fresh_address, serve_master
from scenarios.recorded_parents import RecordedParents
from scenarios.resolver import Resolver
from scenarios.stand_in import NODES, TIMEOUT, run_campaign

FOLDER = os.environ.get("PDT_RECORDINGS")
pytestmark = [pytest.mark.sanitized,
              pytest.mark.skipif(not FOLDER, reason="PDT_RECORDINGS is not set")]


def load(name):
    return list(map(json.loads, Path(FOLDER, f"{name}.jsonl").read_text().splitlines()))


def play(master, recordings, recorded_types, *options):
    """A missing answer of a recorded type was lost. Other questions are refused: they would
    otherwise cost the quorum."""
    responses = {(recording["zone"], ipaddress.ip_address(address).packed): by_type
                 for recording in recordings for address, by_type in recording["responses"].items()}

    @cache
    def answer(address, wire):
        query = dns.message.from_wire(wire)
        name, rdtype = str(query.question[0].name), dns.rdatatype.to_text(query.question[0].rdtype)
        if (name, address) not in responses or rdtype not in recorded_types:
            return {"response": respond(query, []).to_wire()}
        recorded = responses[name, address].get(rdtype)
        return {"response": bytes(2) + base64.b64decode(recorded)[2:]} if recorded else TIMEOUT

    files = [master.directory / f"{recording['zone']}input" for recording in recordings]
    for file, recording in zip(files, recordings):
        file.write_text(delegation(recording))
    return run_campaign(master, files, lambda _node, to, wire, _tcp: answer(to, wire), *options)


def delegation(recording):
    zone = recording["zone"]
    return "\n".join([f"{zone} NS ns.{zone}",
                      *(f"ns.{zone} {'AAAA' if ':' in address else 'A'} {address}"
                        for address in recording["responses"]),
                      *(f"{zone} DS {ds}" for ds in recording.get("ds", []))])


@pytest.mark.parametrize("case, rdtype, count", [("DNSSEC03", "NSEC", 13), ("DNSSEC16", "CDS", 14)])
def test_each_zone_gives_exactly_its_tags(tmp_path, case, rdtype, count):
    master, recordings = Master(tmp_path), load(case.lower())
    result = play(master, recordings, {"DNSKEY", rdtype}, "--cases", case)
    runs = {report["zone"]: str(report["run"]) for report in result.reports}
    assert len(runs) == count
    assert ({each["zone"]: master.replay("--at", each["recorded_at"], run=runs[each["zone"]]).tags()
             for each in recordings} == {each["zone"]: set(each["tags"]) for each in recordings})


def test_se_passes_when_recorded_and_fails_a_month_later(tmp_path):
    master, (se,) = Master(tmp_path), load("se")
    cases = {"DNS16", "DNS19", "DNS20", "DNSSEC03", "DNSSEC04", "DNSSEC17"}
    # Its real NS names have no recorded addresses, so Method5 finds no further ones.
    play(master, [se], {"SOA", "NS", "DNSKEY", "NSEC", "CDS", "CDNSKEY"},
         "--cases", ",".join(cases))
    assert master.replay("--at", se["recorded_at"]).cases("pass") == cases

    month_later = datetime.fromisoformat(se["recorded_at"][:-1]) + timedelta(days=30)
    later = master.replay("--at", f"{month_later.isoformat()}Z")
    assert later.cases("fail") == {"DNS16", "DNSSEC04"}
    assert "DNS16_INVALID_RRSIG" in later.tags("DNS16")


def move_to_loopback(data):
    """Changes every address of the recording, in A and AAAA records too."""
    def address_of(server):
        return ipaddress.ip_address(server.rpartition("/")[2])

    def move(server):
        return f"{server.split('/')[0]}/{new[address_of(server)]}" if "/" in server else server

    def rewrite(text):
        wire = base64.b64decode(text)
        for pair in new.items():
            # With the RDLENGTH before them, so that nothing else matches.
            old_rdata, new_rdata = (ipaddress.ip_address(each).packed for each in pair)
            size = len(old_rdata).to_bytes(2, "big")
            wire = wire.replace(size + old_rdata, size + new_rdata)
        return base64.b64encode(wire)

    given = [server for each in data["scenarios"] for server in each["ns"] if "/" in server]
    in_records = [record.address for texts in data["responses"].values() for text in texts
                  for section in dns.message.from_wire(base64.b64decode(text)).sections[1:]
                  for rrset in section for record in rrset if hasattr(record, "address")]
    known = {*map(address_of, (*data["responses"], *in_records, *given, *data["root_hints"]))}
    new = {old: fresh_address(old.version) for old in known}
    data["responses"] = {new[address_of(old)]: list(map(rewrite, texts))
                         for old, texts in data["responses"].items()}
    data["root_hints"] = list(map(move, data["root_hints"]))
    for scenario in data["scenarios"]:
        scenario["ns"] = list(map(move, scenario["ns"]))


class Recording:
    """One of Zonemaster's cases: its scenarios, and all that their servers answered."""

    def __init__(self, case):
        self.data = json.loads(Path(FOLDER, f"{case.lower()}.json").read_text())
        if "root_hints" in self.data:
            move_to_loopback(self.data)
        self.resolver = Resolver()
        self.parents = None
        by_address = defaultdict(list)
        self.responses = {}
        asked, answered = set(), set()
        for address, messages in self.data["responses"].items():
            for wire in map(base64.b64decode, messages):
                # Some have a DS of the wrong length on purpose.
                message = dns.message.from_wire(wire, continue_on_error=True)
                packed = ipaddress.ip_address(address).packed
                self.responses[self._key(packed, message)] = wire
                by_address[packed].append(message)
                for rrset in message.answer if message.flags & dns.flags.AA else ():
                    if rrset.rdclass == dns.rdataclass.IN and rrset.rdtype != dns.rdatatype.RRSIG:
                        self.resolver.learn(rrset)
                (answered if message.flags & dns.flags.AA else asked).add(message.question[0].name)
        if source := self.data.get("asn_source"):
            self.resolver.faults = {name: "SERVFAIL" for name in asked - answered
                                    if str(name).endswith(f".{source}.")}
        if "root_hints" in self.data:
            self._serve_parents(by_address)

    def _serve_parents(self, messages):
        roots = [server.split("/") for server in self.data["root_hints"]]
        self.hints = "".join(
            f". NS {name}.\n{name}. {'AAAA' if ':' in address else 'A'} {address}\n"
            for name, address in roots)
        self.parents = RecordedParents(
            messages, [ipaddress.ip_address(address).packed for _, address in roots],
            {dns.name.from_text(each["zone"]) for each in self.data["scenarios"]})
        for rrset in self.parents.rrsets():
            self.resolver.learn(rrset)
        servers = set().union(*self.parents.servers.values())
        serve_master([str(ipaddress.ip_address(each)) for each in servers], self.answer)

    @staticmethod
    def _key(address, message):
        question, = message.question
        return address, question.name, question.rdtype, question.rdclass

    def answer(self, _node, to, wire, _tcp):
        query = dns.message.from_wire(wire)
        recorded = self.responses.get(self._key(to, query))
        if not recorded and self.parents and (response := self.parents.respond(to, query)):
            recorded = response.to_wire(max_size=65535)
        return {"response": bytes(2) + recorded[2:]} if recorded else TIMEOUT

    def tags(self, master, scenario):
        flags = [word for flag in ("ns", "ds") for value in scenario[flag]
                 for word in (f"--{flag}", value)]
        if "asn_source" in self.data:
            flags += ["--asn-source", self.data["asn_source"]]
        if self.parents:
            (master.directory / "hints").write_text(self.hints)
            flags += ["--suite", "zone", "--root-hints", master.directory / "hints"]
        run_campaign(master, [scenario["zone"]], self.answer, *flags, "--cases", self.data["case"],
                     "--resolver", self.resolver.address, "--min-nodes", "1", nodes=NODES[:1])
        at = datetime.fromtimestamp(self.data["recorded_at"], timezone.utc)
        optional = set(scenario.get("optional_tags", ())) - set(scenario["tags"])
        found = master.replay("--at", f"{at:%Y-%m-%dT%H:%M:%SZ}").tags()
        return (found & set(self.data["all_tags"])) - optional


@pytest.mark.parametrize("case, count", [
    ("ADDRESS03", 5), ("CONSISTENCY05", 6), ("CONSISTENCY06", 3), ("DELEGATION01", 5),
    ("DELEGATION02", 3), ("DELEGATION03", 2), ("DNSSEC01", 9), ("DNSSEC05", 17),
    ("CONNECTIVITY04", 11), ("NAMESERVER15", 6), ("ZONE09", 6), ("ZONE11", 12),
    ("BASIC02", 12), ("DNSSEC07", 5)])
def test_each_scenario_gives_exactly_its_tags(tmp_path, case, count):
    master, recording = Master(tmp_path), Recording(case)
    scenarios = recording.data["scenarios"]
    assert len(scenarios) == count
    assert ([(each["zone"], recording.tags(master, each)) for each in scenarios]
            == [(each["zone"], set(each["tags"])) for each in scenarios])
