"""The levels and error codes that we give as ICANN's are those of RST's specifications."""

import csv
import os
from pathlib import Path

import pytest

from lab import Master

# The `Errors` of RST's own five cases.
OWN_CODES = {
    "dns-zz-consistency": {"DNS_CONSISTENCY_QUERY_FAILED", "DNS_INCONSISTENT_RESPONSES"},
    "dns-zz-idna2008-compliance": {"DNS_IDNA2008_QUERY_FAILED", "DNS_IDNA2008_INVALID_MNAME",
                                   "DNS_IDNA2008_INVALID_RNAME", "DNS_IDNA2008_INVALID_NS_NSDNAME"},
    "dnssec-91": {"DNSSEC_DNS_QUERY_ERROR", "DNSSEC_INVALID_SIGNING_ALGORITHM"},
    "dnssec-92": {"DNSSEC_INVALID_DIGEST_ALGORITHM"},  # It asks nothing, so no query fails.
    "dnssec-93": {"DNSSEC_DNS_QUERY_ERROR", "DNSSEC_NSEC3_ITERATIONS_IS_NOT_ZERO",
                  "DNSSEC_NSEC3_SALT_IS_NOT_EMPTY"},
}
# Beside the recordings: the case, tag, Zonemaster's level and RST's level of each Zonemaster tag.
LEVELS = Path(os.environ.get("PDT_RECORDINGS", "/nonexistent")).parent / "spec" / "rst-levels.tsv"


def tags_of(folder, *arguments):
    cases = Master(folder)("cases", "--format", "json", *arguments).reports
    return {(case["id"], tag["tag"]): tag for case in cases for tag in case["tags"]}


def test_rsts_own_cases_give_only_their_own_codes(tmp_path):
    codes = {}
    for (case, _), tag in tags_of(tmp_path, "--suite", "rst", "rst").items():
        if "code" in tag:
            codes.setdefault(case, set()).add(tag["code"])
    assert codes == OWN_CODES


def test_cases_that_rst_lacks_have_a_severity_and_no_code(tmp_path):
    cases = "pdt", "resolver", "DNSSEC15", "DNSSEC16", "DNSSEC17"
    tags = tags_of(tmp_path, "--suite", "rst", *cases)
    assert {("severity" in tag, "code" in tag) for tag in tags.values()} == {(True, False)}


@pytest.mark.skipif(not LEVELS.exists(), reason="there is no table of RST's levels")
def test_zonemasters_tags_have_rsts_levels_and_codes(tmp_path):
    with LEVELS.open() as table:
        levels = {(row["case"], row["tag"]): row["rst"]
                  for row in csv.DictReader(table, delimiter="\t")}
    tags = tags_of(tmp_path, "--suite", "rst")
    assert levels.keys() <= tags.keys()
    codes = {(case, f"ZM_{name}") for (case, name), level in levels.items()
             if level in ("WARNING", "ERROR", "CRITICAL")}
    for (case, name), tag in tags.items():
        assert levels.get((case, name)) in (None, tag["severity"]), name
        if (case, f"ZM_{name}") in codes:
            assert tag["code"] == f"ZM_{name}"
        elif "code" in tag and case not in OWN_CODES:
            assert (case, name) not in levels and (case, tag["code"]) in codes
