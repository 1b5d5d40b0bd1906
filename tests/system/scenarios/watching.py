"""Plays zones that change from round to round to a watch, through stand-in agents."""

import collections
import ipaddress
import itertools
import json
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Callable, Sequence

import dns.edns
import dns.message
import dns.name
import jsonschema

from lab import ROOT, Key, Result, Zone, wait_until
from lab.master import SANITIZER_REPORT
from lab.rolling import with_ttl

from .authority import respond
from .stand_in import NODES, stand_in_fleet

SCHEMA = json.loads((ROOT / "docs/report.schema.json").read_text())
SERVERS = ("ns1", "ns2", "ns3")
FEW_NODES = NODES[:5]
_numbers = itertools.count(1)


@dataclass
class SignedBy(Zone):
    signers: Sequence[Key] = ()

    def sign(self, rrset):
        return Zone.sign(self.variant(keys=self.signers), rrset)


@dataclass(frozen=True, eq=False)
class Stage:
    """What a site serves, and what the parent has."""

    keys: Sequence[Key]
    signers: Sequence[Key]
    ds: Sequence[Key]
    changes: dict = field(default_factory=dict)  # Other fields of the zone.


@dataclass(eq=False)
class Play:
    """`stages` has the first round of each. `site(round, node, server)` may give a site another
    stage, and `fault(round, node, server, tcp)` other fields of the agent's result."""

    label: str
    stages: dict[int, Stage]
    ttl: int = 1
    site: Callable = lambda round, node, server: None
    fault: Callable = lambda round, node, server, tcp: None
    parent_answers: Callable = lambda round: True

    def __post_init__(self):
        number = next(_numbers)
        self.name = f"{self.label}.watched."
        self.addresses = {server: f"198.19.{number}.{index}"
                          for index, server in enumerate(SERVERS, 1)}
        self.nameservers = {f"{server}.{self.name}": [address]
                            for server, address in self.addresses.items()}
        self.first_question = dns.name.from_text(f"nic.{self.name}").to_wire() + b"\0\6"
        self.zones = {}
        self.began = {}  # When each round's first query came.

    def place(self, *servers):
        return [f"{server}.{self.name}/{self.addresses[server]}" for server in servers or SERVERS]

    def stage(self, round):
        return self.stages[max(first for first in self.stages if first <= max(round, 1))]

    def zone(self, stage):
        if stage not in self.zones:
            self.zones[stage] = SignedBy(self.name, [], **{
                "keys": stage.keys, "signers": stage.signers, "nameservers": self.nameservers,
                "ds": [key.ds(self.name) for key in stage.ds],
                "before_signing": partial(with_ttl, self.ttl), **stage.changes})
        return self.zones[stage]


class Theatre:
    """Counts the rounds by the queries of the first node, which must never be lost."""

    def __init__(self, master, parent, plays, nodes=FEW_NODES):
        self.master, self.parent, self.plays, self.nodes = master, parent, plays, nodes
        self.hosts = {ipaddress.ip_address(address).packed: (play, server)
                      for play in plays for server, address in play.addresses.items()}
        self.asked = collections.Counter()
        self.responses = {}
        self.lock = threading.Lock()
        for play in plays:
            parent.children[play.name] = partial(self._delegation, play)
            parent.ds_ttls[play.name] = play.ttl

    def _delegation(self, play, query):
        with self.lock:
            round = self.asked[play, query.server, query.type]  # The look-up comes first.
            self.asked[play, query.server, query.type] += not query.tcp
            return play.zone(play.stage(round)) if play.parent_answers(round) else None

    def round(self, play, node=NODES[0]):
        return self.asked[play, node, "ns1"]

    def answer(self, node, to, wire, tcp):
        play, server = self.hosts[to]
        with self.lock:
            self.asked[play, node, server] += wire[12:].startswith(play.first_question)
            # A node that has missed rounds goes by the first node's count.
            round = max(self.round(play, node), self.round(play))
            play.began.setdefault(round, time.time())
            stage = play.site(round, node, server) or play.stage(round)
            if (key := (play, stage, server, wire)) not in self.responses:
                response = respond(dns.message.from_wire(wire), [play.zone(stage).data])
                nsid = dns.edns.GenericOption(dns.edns.NSID, self.nsid(server))
                response.use_edns(options=[nsid])
                self.responses[key] = response.to_wire(max_size=65535)
        fields = play.fault(round, node, server, tcp) or {}
        return fields if "error" in fields else {"response": self.responses[key], **fields}

    def nsid(self, server):
        return server.encode()

    def watch(self, rounds, *options, inputs=None, stop=signal.SIGTERM, every="200ms",
              timeout=120):
        """Stops it once that round is stored, which the start of the next one shows. `rounds` may
        also be a function that says when to stop."""
        is_over = rounds if callable(rounds) else lambda: self.round(self.plays[0]) > rounds
        # A sample's answers cannot be cached, and would make every round slow.
        options = options if "--sample" in options else ("--sample", "0", *options)
        with stand_in_fleet(self.master, self.answer, self.nodes) as fleet:
            process = self.master.start(
                "watch", *(inputs or [play.name for play in self.plays]), *fleet, "--every", every,
                "--resolver", self.parent.addresses[0], "--min-nodes", str(len(self.nodes) - 1),
                "--format", "json", *options)
            # The watch waits while a pipe is full, so its output is read as it comes.
            output = ThreadPoolExecutor(1).submit(process.communicate)
            try:
                wait_until(lambda: output.done() or is_over(), f"round {rounds}", timeout=timeout)
            finally:
                process.send_signal(stop)
            stdout, stderr = output.result(timeout=60)
        assert not SANITIZER_REPORT.search(stderr), stderr
        return Result(process.returncode, stdout, stderr)


def report_of(result, zone):
    """The zone's report, which must fit the schema, and list the events that came before it."""
    *events, report = [line for line in result.reports if line["zone"] == zone]
    jsonschema.validate(report, SCHEMA)
    told = [{key: value for key, value in event.items() if key not in ("run", "zone")}
            for event in events]
    assert report["events"][len(report["events"]) - len(told):] == told
    for case in report["cases"]:
        for finding in case["findings"]:
            if finding["level"] == "ERROR":
                assert case["id"] in report["causes"][finding["cause"]]["cases"], finding
    return Result(result.code, json.dumps(report), result.stderr)


def passes_but_for_gaps(result):
    """For a short watch that was resumed, whose share of gaps depends on the machine's speed."""
    watch = result.report["watch"]
    if result.verdict == "not-performed":
        return result.code == 3 and 2 * watch["gap_ms"] > watch["length_ms"]
    return result.code == 0 and result.tags(None, "ERROR", "WARNING") <= {"WATCH02_TOO_MANY_GAPS"}


def events(result, *names):
    return [event for event in result.report["events"] if not names or event["event"] in names]


def seconds(text):
    return datetime.fromisoformat(text).timestamp()
