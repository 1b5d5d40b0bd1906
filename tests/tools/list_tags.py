"""Prints docs/reference/tags.md from the catalogue of the pdt-master that it is given."""

import json
import subprocess
import sys
from typing import Any, Iterator

# No run can select the cases of these groups, so `cases` lists them only by name.
OTHER_GROUPS = ("content", "watch")
LEVELS = ("CRITICAL", "ERROR", "WARNING", "NOTICE", "INFO", "DEBUG")
HEADING = """\
# Cases and tags

<!-- Made from the program's catalogue by `make docs`. Do not edit. -->

A case is one test, and a tag names one kind of its findings. `pdt-master cases ID` explains a
case, with the message and the advice of each tag.

The levels are those of `check`. Where `--suite pdt` or `--suite rst` gives a tag another level,
that level follows in brackets.
"""

Case = dict[str, Any]


def cases(program: str, *arguments: str) -> dict[str, Case]:
    lines = subprocess.run([program, "cases", "--no-config", "--format", "json", *arguments],
                           stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    return {case["id"]: case for case in map(json.loads, lines)}


def table(case: Case, in_suites: dict[str, Case]) -> Iterator[str]:
    def named(tag: dict[str, str]) -> str:
        others = [f"{suite}: {other['level']}" for suite, its in in_suites.items()
                  for other in its["tags"]
                  if other["tag"] == tag["tag"] and other["level"] != tag["level"]]
        return f"`{tag['tag']}`" + (f" ({', '.join(others)})" if others else "")

    yield "| Level | Tags |\n| --- | --- |"
    for level in sorted({tag["level"] for tag in case["tags"]}, key=LEVELS.index):
        names = dict.fromkeys(named(tag) for tag in case["tags"] if tag["level"] == level)
        yield f"| {level} | {', '.join(names)} |"


def page(program: str) -> Iterator[str]:
    suites = {"pdt": cases(program), "rst": cases(program, "--suite", "rst")}
    every = cases(program, "--suite", "zone", *suites["pdt"], *OTHER_GROUPS)
    yield HEADING
    groups = list(dict.fromkeys(case["group"] for case in every.values()))
    yield "Groups: " + ", ".join(f"[{group}](#the-group-{group})" for group in groups) + "."
    for group in groups:
        yield f"\n## The group `{group}`"
        for name, case in every.items():
            if case["group"] == group:
                yield f"\n### {name}: {case['title']}\n"
                yield from table(case, {suite: its[name] for suite, its in suites.items()
                                        if name in its})


if __name__ == "__main__":
    print("\n".join(page(sys.argv[1])))
