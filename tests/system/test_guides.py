"""The commands of the README and the guides print what the pages show.

With PDT_REWRITE=1, a page that differs gets the real output instead. `make docs` does that.
"""

import os
import re
import shlex

import pytest

from guide_lab import Reader, World
from lab import BUILD, ROOT
from lab.process import check
from transcripts import Command, is_same, rewritten, steps

GUIDES = sorted(set(ROOT.glob("docs/guides/*.md")) - {ROOT / "docs/guides/README.md"})
PAGES = pytest.mark.parametrize("path", [ROOT / "README.md", *GUIDES], ids=lambda path: path.stem)
VERDICTS = (0, 1, 3, 4)


@pytest.fixture(scope="module")
def world(lab):
    return World(lab)


def follow(page, reader):
    """Each command of the page, with its real output."""
    outputs = []
    for step in steps(page):
        if isinstance(step, Command):
            output = reader.run(step.text)
            assert reader.status in VERDICTS, (step.text, output)
            outputs.append((step, step.excerpt(output)))
        else:
            getattr(reader, step)()
    return outputs


def differences(outputs):
    return [f"$ {command.text}\n--- shown\n{command.shown}--- real\n{output}"
            for command, output in outputs if not is_same(command.shown, output)]


@PAGES
def test_the_page_shows_the_real_output(world, tmp_path, path):
    page = path.read_text()
    with Reader(world, tmp_path) as reader:
        outputs = follow(page, reader)
    assert outputs
    wrong = differences(outputs)
    if wrong and os.environ.get("PDT_REWRITE"):
        path.write_text(rewritten(page, outputs))
    elif wrong:
        pytest.fail("\n".join([*wrong, "If the real output is right, run `make docs`."]), False)


def test_the_cron_jobs_are_silent_until_the_zone_breaks(world, tmp_path):
    page = (ROOT / "docs/guides/monitor.md").read_text()
    crontab = re.search(r"^```crontab\n(.*?)^```", page, re.M | re.S)[1]
    measure, prune = (line.split(maxsplit=5)[5] for line in crontab.splitlines())
    reader = Reader(world, tmp_path)
    reader.sound_zone()
    reader.without_address01()
    assert reader.run(measure) + reader.run(prune) == ""
    reader.sydney_has_a_bad_signature()
    assert reader.run(measure).startswith("FAIL")


@PAGES
def test_the_commands_that_are_not_run_have_real_options(path):
    for block in re.findall(r"^```sh\n(.*?)^```", path.read_text(), re.M | re.S):
        for command, rest in re.findall(r"pdt-master ([a-z]+) (.*)", block.replace("\\\n", "")):
            known = re.findall(r"^  (--\S+)", check(BUILD / "pdt-master", command, "--help"), re.M)
            given = [word for word in shlex.split(rest, comments=True) if word.startswith("--")]
            assert set(given) <= set(known), command


@pytest.mark.parametrize("shown, holds", [
    ("PASS in 3 ms\n\n20 nodes\n", True),
    ("PASS in 3 ms\n…\n", True),
    ("FAIL in 3 ms\n…\n", False),
    ("PASS in 3 ms\n\n19 nodes\n", False),
    ("PASS in 3 ms\n", False),
    ("PASS in 3 ms\n\n20 nodes\n…\n", False),
    ("", False),
])
def test_wrong_output_is_noticed_and_rewritten(world, tmp_path, shown, holds):
    page = f"```console\n$ printf 'PASS in 41 ms\\n\\n20 nodes\\n'\n{shown}$ echo $?\n0\n```\n"
    reader = Reader(world, tmp_path)
    outputs = follow(page, reader)
    assert (not differences(outputs)) == holds
    assert not differences(follow(rewritten(page, outputs), reader))
