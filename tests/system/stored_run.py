"""The stored run that the tests of the store start from."""

import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from lab import Master, Zone, add_host_name
from lab.zone import Layout

STORE_PAGE = Path(__file__).parents[2] / "docs/reference/store.md"
FIXTURES = Path(__file__).parent / "fixtures"
ACCEPT = ("--accept", "--by", "provider", "--reason", "one update behind")


def documented_tables():
    """Each table of docs/reference/store.md: its columns, and those of its key."""
    section = STORE_PAGE.read_text().split("## Tables")[1].split("## The digest")[0]
    return {table: (re.findall(r"`(\w+)`", columns), re.findall(r"\*\*`(\w+)`", columns))
            for table, columns in re.findall(r"^\| `(\w+)` \| (.*?) \|", section, re.M)}


TABLES = documented_tables()
ADDED_TABLES = re.findall(r"^\| `(\w+)` \|.*\| \([23]\)", STORE_PAGE.read_text(), re.M)


def sql(path, statement, *parameters):
    with closing(sqlite3.connect(path)) as db, db:
        return db.execute(statement, parameters).fetchall()


@pytest.fixture(scope="session")
def measured(lab, nsd, knot, bind, tmp_path_factory):
    """A store whose run 1 awaits review, with a row in every table but those of RARE_ROWS."""
    add_host_name("dns.provider.test", *bind.addresses)
    zone = Zone("audited", [nsd, knot], layout=Layout.UNDER_NIC)
    nsd.serve(zone)
    knot.serve(zone.variant(serial=zone.serial + 1))
    bind.serve(zone.nic)
    master = Master(tmp_path_factory.mktemp("measured"), lab)
    nodes = [f"{node.login} name={name} region=eu"
             for node, name in zip(lab.nodes(3), ("ams01", "fra01", "lhr01"))]
    nodes.append("pdt@127.0.0.1:1 name=gone")
    result = master.run(zone, nodes, "--min-nodes", "2")
    assert (result.code, result.verdict) == (4, "review"), result.stdout
    return master.db, result.report


@pytest.fixture
def report(master, measured):
    """Gives `master` a copy of that store."""
    shutil.copy(measured[0], master.db)
    return measured[1]
