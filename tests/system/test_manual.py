"""The man pages and the shell completion say what --help says."""

import re
import shutil
import subprocess

import pytest

from lab import BUILD, ROOT
from lab.process import check

PROGRAMS = ("pdt-master", "pdt-agent")
GENERAL = {"--help", "--version"}


def commands(program):
    listing = check(BUILD / program, "--help").split("Commands:\n")[1].split("\n\n")[0]
    return set(re.findall(r"^  ([a-z]+) ", listing, re.MULTILINE))


def options(program, command):
    return set(re.findall(r"^  (--[\w-]+)", check(BUILD / program, command, "--help"),
                          re.MULTILINE))


def complete(line):
    """What Tab offers at the end of the line. FILES stands for the names of files."""
    words = line.split(" ")
    script = """
        compopt() { echo FILES; }
        . "$0"
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        read -r _ _ function _ < <(complete -p "${1##*/}")
        "$function" "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo "${COMPREPLY[@]}"
    """
    return set(check("bash", "-c", script, ROOT / f"deploy/completion/{words[0]}.bash",
                     BUILD / words[0], *words[1:]).split())


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_man_page_has_an_entry_for_each_command_and_option(program):
    page = (ROOT / f"docs/man/{program}.1").read_text().replace("\\-", "-")
    entries = set(re.findall(r"^\.T[PQ]\n\.B[IR]? \"?([\w-]+)", page, re.MULTILINE))
    known = {option for command in commands(program) for option in options(program, command)}
    assert commands(program) <= entries
    assert {entry for entry in entries if entry.startswith("--")} - GENERAL == known - GENERAL
    assert f'"pdt-dns {check(BUILD / program, "--version").split()[1]}"' in page


@pytest.mark.skipif(not shutil.which("man"), reason="needs man-db")
@pytest.mark.parametrize("program", PROGRAMS)
def test_the_man_page_formats_without_warnings(program):
    done = subprocess.run(["man", "--warnings", "--local-file", ROOT / f"docs/man/{program}.1"],
                          capture_output=True, text=True)
    assert "SYNOPSIS" in done.stdout and done.stderr == ""


def test_the_masters_commands_and_options_complete():
    assert complete("pdt-master ") == commands("pdt-master") | GENERAL
    for command in commands("pdt-master"):
        assert complete(f"pdt-master {command} -") == options("pdt-master", command)


def test_the_agent_is_offered_the_options_that_each_command_takes():
    assert complete("pdt-agent ") == commands("pdt-agent") | GENERAL
    for command in commands("pdt-agent"):
        # The last argument is an error of its own, so that nothing starts.
        taken = {option for option in options("pdt-agent", command) - GENERAL
                 if "not an option of" not in subprocess.run(
                     [BUILD / "pdt-agent", command, option, "1", "--stop"],
                     capture_output=True, text=True).stderr}
        assert complete(f"pdt-agent {command} -") == taken | {"--help"}


@pytest.mark.parametrize("line, offered", [
    ("pdt-master run ", {"FILES"}),
    ("pdt-master run --local ", {"FILES"}),
    ("pdt-master nodes --nodes ", {"FILES"}),
    ("pdt-master run --ns ", set()),
    ("pdt-master run --format = j", {"json", "junit"}),
    ("pdt-master runs --format j", {"json"}),
    ("pdt-master run --cases rst,DNS2", {"rst,DNS20", "rst,DNS21"}),
    ("pdt-master cases p", {"pdt"}),
    ("pdt-master replay ", {"last", "campaign"}),
    ("pdt-master export last ", {"FILES"}),
    ("pdt-agent check --format ", {"text", "json"}),
    ("pdt-agent daemon --total-rate ", set()),
])
def test_values_complete(line, offered):
    assert complete(line) == offered
