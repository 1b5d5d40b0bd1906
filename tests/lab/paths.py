"""Where the programs under test are."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("PDT_BUILD", "build")
# The programs of each release, by commit. `make test` builds them from the git history.
RELEASES = {commit: ROOT / "build/released" / commit / "build" for commit in ("662faca", "d0ccf04")}
