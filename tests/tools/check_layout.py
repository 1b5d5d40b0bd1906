"""Fails on an #include, or a use of JSON, that runs against docs/architecture.md."""

import re
import sys
from pathlib import Path
from typing import Iterator

# A folder includes only itself and those of earlier rows.
MASTER = [{"dns"}, {"zone"}, {"evidence"}, {"input", "store", "fleet"}, {"judge"}, {"cases"},
          {"causes"}, {"codec"}, {"campaign"}, {"report"}, {"cli"}]
ROWS = [{"common"}, {"proto"}, *({f"master/{name}" for name in row} for row in MASTER)]
RANKS = {folder: rank for rank, row in enumerate(ROWS) for folder in row}
# The agent stands beside the master's lowest row, and nothing includes it.
RANKS["agent"] = RANKS["master/dns"]
# These work on typed results, and leave JSON to master/codec/ and master/report/.
WITHOUT_JSON = {f"master/{name}" for name in ("store", "judge", "cases", "causes", "campaign")}
REPORT_MODEL = ("master", "report", "model")


def folder_of(path: Path) -> str:
    return "/".join(path.parts[:2]) if path.parts[0] == "master" else path.parts[0]


def is_allowed(source: Path, header: Path) -> bool:
    own, other = folder_of(source), folder_of(header)
    if source.parts[:3] == REPORT_MODEL and other == own:
        return header.parts[:3] == REPORT_MODEL
    return other == own or (other != "agent" and RANKS.get(other, len(ROWS)) < RANKS[own])


def faults(root: Path) -> Iterator[str]:
    for top in ("common", "proto", "agent", "master"):
        for file in sorted((root / top).rglob("*.[ch]")):
            source = file.relative_to(root)
            if folder_of(source) not in RANKS:
                yield f"{source}: its folder is not in the layout"
                continue
            for number, line in enumerate(file.read_text().splitlines(), 1):
                found = re.match(r'\s*#\s*include\s*(?:"|<(?=(?:master|agent|proto)/))([^">]+)',
                                 line)
                if found and (".." in found[1] or not is_allowed(source, Path(found[1]))):
                    yield f"{source}:{number}: may not include {found[1]}"
                if folder_of(source) in WITHOUT_JSON and re.search(r"jansson|\bjson_t\b", line):
                    yield f"{source}:{number}: may not use JSON"


def main() -> int:
    found = list(faults(Path(sys.argv[1] if sys.argv[1:] else ".")))
    for fault in found:
        print(fault, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
