"""Fixtures of the system tests. Each is built when a test first asks for it."""

from collections import defaultdict

import pytest

from browser import CHROMIUM, Browser
from lab import Bind, Knot, Lab, Master, Nsd, isolate
from report_runs import Runs
from stored_run import measured, report  # noqa: F401


def pytest_addoption(parser):
    parser.addoption("--part", metavar="K/N", help="run one of N parts of the tests, from 1")


def pytest_configure():
    isolate()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """The scenarios of one table stay in one part, since they share a campaign."""
    if config.getoption("part"):
        part, count = map(int, config.getoption("part").split("/"))
        tables = defaultdict(list)
        for item in items:
            tables[item.name.partition(":")[0]].append(item)
        parts = [[] for _ in range(count)]
        for table in sorted(tables.values(), key=len, reverse=True):
            min(parts, key=len).extend(table)
        items[:] = parts[part - 1]


@pytest.fixture(scope="session")
def lab():
    return Lab()


@pytest.fixture(scope="session")
def nodes(lab):
    """A fleet that meets the specification's minimum of 20, with four to spare."""
    return lab.nodes(24)


@pytest.fixture(scope="session")
def nsd(lab):
    return Nsd(lab.host("nsd"))


@pytest.fixture(scope="session")
def knot(lab):
    return Knot(lab.host("knot"))


@pytest.fixture(scope="session")
def bind(lab):
    return Bind(lab.host("bind"))


@pytest.fixture
def master(lab, tmp_path):
    """pdt-master with an empty store of its own."""
    return Master(tmp_path, lab)


@pytest.fixture(scope="session")
def runs(lab, tmp_path_factory):
    """One stored run of each kind, for the tests of the reports."""
    return Runs(lab, tmp_path_factory.mktemp("runs"))


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if CHROMIUM is None:
        pytest.skip("needs Chromium")
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()
