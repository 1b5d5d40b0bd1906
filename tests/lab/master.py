"""Runs pdt-master as a user would, and reads its JSON report."""

import itertools
import json
import re
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Mapping, Sequence

from .fleet import Lab
from .network import PREFIXES
from .node import Node
from .paths import BUILD
from .process import Argument
from .zone import Zone

ALLOW = [word for prefix in PREFIXES for word in ("--allow", prefix)]
AGENT_COMMAND = " ".join(["pdt-agent", "session", *ALLOW])
PDT_CASES = {f"DNS{number}" for number in (16, 17, 18, 19, 20, 21, 32, 33, 34, 35)}
SANITIZER_REPORT = re.compile(r"ERROR: \w+Sanitizer|: runtime error: ")

Json = dict[str, Any]
Zones = Zone | Path | Sequence[Zone | Path]
Nodes = Sequence[Node | str]


@dataclass(repr=False)
class Result:
    code: int
    stdout: str
    stderr: str

    def __repr__(self) -> str:
        return f"<exit {self.code}: {self.stderr[-2000:]}>"

    @cached_property
    def reports(self) -> list[Json]:
        return [json.loads(line) for line in self.stdout.split("\n") if line]

    @property
    def report(self) -> Json:
        assert len(self.reports) == 1, self
        return self.reports[0]

    def of(self, zone: Zone) -> "Result":
        """The part of a campaign's result that is about one zone."""
        reports = [report for report in self.reports if report["zone"] == zone.name]
        return Result(self.code, "\n".join(map(json.dumps, reports)), self.stderr)

    @property
    def verdict(self) -> str:
        return str(self.report["verdict"])

    @property
    def nodes(self) -> dict[str, Json]:
        return {node["name"]: node for node in self.report["nodes"]}

    @property
    def outcomes(self) -> dict[str, str]:
        return {case["id"]: case["outcome"] for case in self.report["cases"]}

    def cases(self, outcome: str) -> set[str]:
        return {case for case, its in self.outcomes.items() if its == outcome}

    def findings(self, case: str | None = None, *levels: str) -> list[Json]:
        """Of one case or of all; at these levels or at any."""
        return [finding for each in self.report["cases"] if case in (None, each["id"])
                for finding in each["findings"] if not levels or finding["level"] in levels]

    def tags(self, case: str | None = None, *levels: str) -> set[str]:
        return {finding["tag"] for finding in self.findings(case, *levels)}


class Master:
    """Works in `directory`, where its store is the default one, pdt.db."""

    def __init__(self, directory: Path, lab: Lab | None = None, build: Path = BUILD) -> None:
        self.program = build / "pdt-master"
        self.directory = directory
        self.db = directory / "pdt.db"
        self.lab = lab
        self._files = itertools.count(1)

    def __call__(self, *arguments: Argument, prefix: Sequence[Argument] = (),
                 env: Mapping[str, str] | None = None, timeout: float = 180) -> Result:
        """Runs with exactly these arguments. A crash or a sanitizer's report fails the test."""
        done = subprocess.run([*prefix, self.program, *arguments], cwd=self.directory,
                              env=env, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                              timeout=timeout)
        assert done.returncode >= 0 and not SANITIZER_REPORT.search(done.stderr), done.stderr
        return Result(done.returncode, done.stdout, done.stderr)

    def start(self, *arguments: Argument) -> "subprocess.Popen[str]":
        """For a test that interferes with a run."""
        return subprocess.Popen([self.program, *arguments], cwd=self.directory, text=True,
                                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                stderr=subprocess.PIPE)

    def run(self, zones: Zones, nodes: Nodes | None, *options: Argument) -> Result:
        """A campaign over SSH, or with --local where `nodes` is None."""
        return self(*self.run_arguments(zones, nodes, *options))

    def replay(self, *options: Argument, run: str = "last") -> Result:
        return self("replay", run, "--format", "json", *options)

    def answers(self, run: str = "last") -> list[Json]:
        """Every stored exchange."""
        return self("answers", run, "--format", "json").reports

    def assert_replays(self, result: Result) -> None:
        for report in result.reports:
            again = self.replay(run=str(report["run"])).report
            for key in ("digest", "verdict", "criteria", "cases"):
                assert again[key] == report[key], f"replay changes the {key} of {report['zone']}"

    def run_arguments(self, zones: Zones, nodes: Nodes | None,
                      *options: Argument) -> list[Argument]:
        files = [zone if isinstance(zone, Path) else self._write("zone", zone.delegation())
                 for zone in ([zones] if isinstance(zones, (Zone, Path)) else zones)]
        defaults: dict[str, Argument] = {"--format": "json"}
        if nodes is None:
            options = ("--local", *options)
        else:
            defaults |= self._fleet_options(nodes, options)
        return ["run", *files, *_unless_given(defaults, options), *options]

    def fleet_arguments(self, nodes: Nodes, *options: Argument) -> list[Argument]:
        """The options that reach these nodes, for `pdt-master nodes`."""
        return [*_unless_given(self._fleet_options(nodes, options), options), *options]

    def _fleet_options(self, nodes: Nodes, options: Sequence[Argument]) -> dict[str, Argument]:
        assert self.lab, "nodes need a lab"
        lines = [node if isinstance(node, str) else node.entry() for node in nodes]
        ours: dict[str, Argument] = {"--nodes": self._write("nodes", "\n".join([*lines, ""])),
                                     "--agent-command": AGENT_COMMAND}
        if "--ssh-command" not in options:
            ours |= {"--identity": self.lab.identity, "--known-hosts": self.lab.known_hosts}
        return ours

    def _write(self, kind: str, text: str) -> Path:
        path = self.directory / f"{kind}{next(self._files)}.txt"
        path.write_text(text)
        return path


def _unless_given(defaults: Mapping[str, Argument], options: Sequence[Argument]) -> list[Argument]:
    return [word for name, value in defaults.items() if name not in options
            for word in (name, value)]
