"""The README's first command: what it shows, and what it needs of the machine."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from lab import BUILD, ROOT, Master
from lab.deployment import MAKE


def test_each_step_shows_only_the_fault_that_it_announces(tmp_path):
    for program in ("pdt-master", "pdt-agent"):
        (tmp_path / program).symlink_to(BUILD / program)
    done = subprocess.run([sys.executable, ROOT / "tests/tools/demo.py"], text=True,
                          env=os.environ | {"PDT_BUILD": str(tmp_path),
                                            "PYTHONPATH": str(ROOT / "tests")},
                          capture_output=True)
    assert (done.returncode, done.stderr) == (0, "")
    steps = done.stdout.split("\n== ")[2:-1]
    assert [re.findall(r"^(Cause|Warning)\b", step, re.MULTILINE) for step in steps] == [
        [], ["Cause"], ["Cause"], ["Cause"]], done.stdout

    healthy, damaged, no_tcp = (
        Master(tmp_path)("report", run, "--db", "demo.db", "--format", "json") for run in "123")
    assert healthy.verdict == "pass" and not healthy.findings(None, "WARNING", "ERROR")
    for result, step, city, site, cases in [
            (damaged, steps[1], "Sydney", "syd1", {"DNS16", "RESOLVER01"}),
            (no_tcp, steps[2], "New York", "nyc1", {"dns-zz-consistency", "CONNECTIVITY02"})]:
        assert len(result.report["causes"]) == 1
        assert city in step.splitlines()[0] and re.findall(r"instance\s+(\w+)", step) == [site]
        assert result.cases("fail") | result.cases("warning") == cases


@pytest.mark.parametrize("target", ["demo", "check", "test", "soak", "bench", "test-vm"])
def test_without_user_namespaces_one_line_says_so_and_nothing_is_installed(target, tmp_path):
    # A tree without the installer: a make that went on to install would fail with another line.
    (tmp_path / "tests").mkdir()
    for name in ("Makefile", "deploy", "tests/tests.mk", "tests/packages.mk"):
        (tmp_path / name).symlink_to(ROOT / name)
    done = subprocess.run(
        ["unshare", "--map-root-user", "sh", "-ec",
         'echo 0 >/proc/sys/user/max_user_namespaces; exec "$@"', "-", *MAKE, target],
        cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode != 0
    assert len(done.stdout.splitlines()) == 1 and "user namespaces" in done.stdout


@pytest.mark.skipif(not shutil.which("dpkg-query"), reason="needs Debian")
def test_the_check_of_a_package_list_hides_what_is_not_listed():
    script = """for program in nsd python3 awk nft knotd; do command -v $program; done
                python3 -c 'import pytest' 2>/dev/null || echo no pytest"""
    done = subprocess.run([sys.executable, ROOT / "tests/tools/only_packages.py", "nsd", "python3",
                           "--", "sh", "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["/usr/sbin/nsd", "/usr/bin/python3", "/usr/bin/awk",
                                        "no pytest"], done.stderr
