"""The manual's links lead somewhere, and its list of tags is the program's."""

import re
import sys

import pytest

from lab import BUILD, ROOT
from lab.process import check

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("deploy/**/*.md")]


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(), flags=re.M | re.S)


def anchors(page):
    """As GitHub makes them: a heading that repeats gets a number."""
    found = []
    for heading in re.findall(r"^#+ (.*)", prose(page), re.M):
        found.append(re.sub(r"\]\(.*?\)|[^\w -]", "", heading.lower()).replace(" ", "-"))
    return {f"{name}-{count}" if (count := found[:index].count(name)) else name
            for index, name in enumerate(found)}


def broken_links(page):
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page))):
        if re.match(r"[a-z]+:", link):
            continue
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or anchor and anchor not in anchors(target):
            yield link


def test_every_relative_link_resolves():
    assert ROOT / "docs/guides/audit.md" in PAGES
    assert [f"{page.relative_to(ROOT)}: {link}"
            for page in PAGES for link in broken_links(page)] == []


@pytest.mark.parametrize("link, resolves", [
    ("b.md", True), ("b.md#rsts---suite", True), ("b.md#rsts---suite-1", True), ("#a", True),
    ("c.md", False), ("b.md#a", False), ("b.md#rsts---suite-2", False), ("b.md#comment", False),
    ("#b", False),
])
def test_a_broken_link_is_noticed(tmp_path, link, resolves):
    (tmp_path / "a.md").write_text(f"# A\n\nSee [`this`\npage]({link}).\n")
    (tmp_path / "b.md").write_text("## RST's `--suite`\n" * 2 + "```sh\n# comment\n```\n")
    assert list(broken_links(tmp_path / "a.md")) == ([] if resolves else [link])


def test_the_list_of_tags_is_current():
    made = check(sys.executable, ROOT / "tests/tools/list_tags.py", BUILD / "pdt-master")
    assert made.splitlines() == (ROOT / "docs/reference/tags.md").read_text().splitlines(), (
        "run `make docs`")
