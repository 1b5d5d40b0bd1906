"""Fixtures of the system tests. Each is built when a test first asks for it."""

import pytest

from browser import CHROMIUM, Browser
from lab import Bind, Knot, Lab, Master, Nsd, isolate
from report_runs import Runs
from stored_run import measured, report  # noqa: F401


def pytest_configure():
    isolate()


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
