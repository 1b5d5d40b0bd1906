"""The check that `make lint` makes of the includes."""

import subprocess
import sys

import pytest

from lab import ROOT


@pytest.mark.parametrize("source, header, allowed", [
    ("master/cases/pdt/a.c", "master/judge/b.h", True),
    ("master/fleet/ssh/a.c", "master/fleet/b.h", True),
    ("master/report/text/a.c", "master/report/model/b.h", True),
    ("agent/a.c", "proto/b.h", True),
    ("master/judge/a.h", "master/cases/b.h", False),
    ("master/fleet/a.c", "master/input/b.h", False),
    ("master/report/model/a.c", "master/report/text/b.h", False),
    ("master/cli/a.c", "agent/b.h", False),
    ("agent/a.c", "master/dns/b.h", False),
    ("common/a.c", "proto/b.h", False),
    ("master/dns/a.c", "master/dns/../cli/b.h", False),
    ("master/other/a.c", "common/b.h", False),
])
def test_an_include(tmp_path, source, header, allowed):
    (tmp_path / source).parent.mkdir(parents=True)
    (tmp_path / source).write_text(f'#include <stdio.h>\n#include "{header}"\n')
    done = subprocess.run([sys.executable, ROOT / "tests/tools/check_layout.py", tmp_path],
                          capture_output=True, text=True)
    assert (done.returncode == 0, source in done.stderr) == (allowed, not allowed)
