"""Real servers' recorded responses, handed to pdt-master by the stand-in. Nothing is sent."""

import base64
import ipaddress
import json
import os
from datetime import datetime, timedelta, timezone
from functools import cache
from pathlib import Path

import dns.flags
import dns.message
import dns.rdataclass
import dns.rdatatype
import pytest

from lab import Master
from scenarios.authority import respond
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


class Recording:
    """One of Zonemaster's cases: its scenarios, and all that their servers answered."""

    def __init__(self, case):
        self.data = json.loads(Path(FOLDER, f"{case.lower()}.json").read_text())
        self.resolver = Resolver()
        self.responses = {}
        asked, answered = set(), set()
        for address, messages in self.data["responses"].items():
            for wire in map(base64.b64decode, messages):
                # Some have a DS of the wrong length on purpose.
                message = dns.message.from_wire(wire, continue_on_error=True)
                self.responses[self._key(ipaddress.ip_address(address).packed, message)] = wire
                for rrset in message.answer if message.flags & dns.flags.AA else ():
                    if rrset.rdclass == dns.rdataclass.IN:
                        self.resolver.learn(rrset)
                (answered if message.flags & dns.flags.AA else asked).add(message.question[0].name)
        if source := self.data.get("asn_source"):
            self.resolver.faults = {name: "SERVFAIL" for name in asked - answered
                                    if str(name).endswith(f".{source}.")}

    @staticmethod
    def _key(address, message):
        question, = message.question
        return address, question.name, question.rdtype, question.rdclass

    def answer(self, _node, to, wire, _tcp):
        recorded = self.responses.get(self._key(to, dns.message.from_wire(wire)))
        return {"response": bytes(2) + recorded[2:]} if recorded else TIMEOUT

    def tags(self, master, scenario):
        flags = [word for flag in ("ns", "ds") for value in scenario[flag]
                 for word in (f"--{flag}", value)]
        if "asn_source" in self.data:
            flags += ["--asn-source", self.data["asn_source"]]
        run_campaign(master, [scenario["zone"]], self.answer, *flags, "--cases", self.data["case"],
                     "--resolver", self.resolver.address, "--min-nodes", "1", nodes=NODES[:1])
        at = datetime.fromtimestamp(self.data["recorded_at"], timezone.utc)
        optional = set(scenario.get("optional_tags", ())) - set(scenario["tags"])
        found = master.replay("--at", f"{at:%Y-%m-%dT%H:%M:%SZ}").tags()
        return (found & set(self.data["all_tags"])) - optional


@pytest.mark.parametrize("case, count", [
    ("ADDRESS03", 5), ("CONSISTENCY05", 6), ("CONSISTENCY06", 3), ("DELEGATION01", 5),
    ("DELEGATION02", 3), ("DELEGATION03", 2), ("DNSSEC01", 9), ("DNSSEC05", 17),
    ("CONNECTIVITY04", 11), ("NAMESERVER15", 6), ("ZONE09", 6), ("ZONE11", 12)])
def test_each_scenario_gives_exactly_its_tags(tmp_path, case, count):
    master, recording = Master(tmp_path), Recording(case)
    scenarios = recording.data["scenarios"]
    assert len(scenarios) == count
    assert ([(each["zone"], recording.tags(master, each)) for each in scenarios]
            == [(each["zone"], set(each["tags"])) for each in scenarios])
