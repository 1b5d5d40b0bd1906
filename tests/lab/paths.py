"""Where the programs under test are."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("PDT_BUILD", "build")
# The last release, which `make test` builds from the git history.
RELEASED = ROOT / os.environ.get("PDT_RELEASED", "build/released/build")
