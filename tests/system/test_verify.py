"""`verify` on files: the forms that it reads, each of CONTENT01's tags, and its reports."""

import gzip
import os
import pty
import random
import subprocess
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from html import unescape
from xml.etree import ElementTree

import jsonschema
import pytest

from lab import ROOT, Zone
from lab.zone_files import DAY, SIGNERS, Signing, tool
from scenarios.keys import Key, new_key
from signed_zone import DIGEST, PLAIN, SignedZone
from test_reports import SCHEMA, closed

pytestmark = pytest.mark.sanitized

EVERY_TYPE = (ROOT / "tests/system/fixtures/every-type.zone").read_text()
APEX = "$ORIGIN example.\n$TTL 60\n@ SOA ns h 1 1 1 1 1\n@ NS ns\nns A 192.0.2.1\n"
GRAVE = ("WARNING", "ERROR")


@pytest.fixture(scope="module")
def zones(tmp_path_factory):
    kinds = {"nsec": Signing(), "nsec3": Signing(nsec3=True),
             "opt-out": Signing(nsec3=True, opt_out=True), "zonemd": Signing(zonemd=True)}
    return {name: SignedZone(tmp_path_factory.mktemp(name), "knot", signing)
            for name, signing in kinds.items()}


def verify(master, file, *options):
    return master("verify", file, "--format", "json", *options)


def verify_text(master, text, *options):
    (master.directory / "zone").write_text(text)
    return verify(master, "zone", *options)


def tags(result, *levels):
    return {tag.removeprefix("CONTENT01_") for tag in result.tags("CONTENT01", *levels)}


@pytest.mark.parametrize("signer", SIGNERS)
@pytest.mark.parametrize("signing", [
    Signing(zonemd=True), Signing("RSASHA256", nsec3=True),
    Signing("ED25519", nsec3=True, opt_out=True, zonemd=True),
    *(pytest.param(Signing(name), marks=pytest.mark.soak)
      for name in ("RSASHA512", "ECDSAP384SHA384", "ED448"))], ids=lambda each: each.algorithm)
def test_what_a_real_signer_makes_of_every_type_passes(master, signer, signing):
    result = verify(master, SignedZone(master.directory / "z", signer, signing, EVERY_TYPE).file)
    assert (result.code, result.verdict, result.findings(None, *GRAVE)) == (0, "pass", [])
    assert result.report["whole_zone"]["signatures"] > 50
    assert ("ZONEMD_MATCHES" in tags(result)) == (signing.zonemd and signer != "bind")


@pytest.mark.parametrize("text", [EVERY_TYPE, APEX + r"""
$GENERATE 1-20/3 host$ A 192.0.2.$
$GENERATE 9-17 d${-9,3}-${0,2,x}-${1,0,X}-${0,4,o} 30 IN NS ns$.test.
$GENERATE 254-257 ${0,5,n}.r${0,0,N} PTR a\$b$$c$
$GENERATE 1-2 m$ MX "$ mail$.test."
$GENERATE 1-2 t$ TXT "\"a $\" b"
"""], ids=["types", "generate"])
def test_a_file_has_the_records_that_bind_finds_in_it(master, text):
    ours = verify_text(master, text).report["whole_zone"]
    for style in ("full", "relative"):
        tool(master.directory, "named-compilezone", "-i", "none", "-k", "ignore", "-s", style,
             "-o", style, "example", "zone")
        assert verify(master, style).report["digest"] == ours["sha256"]


@pytest.mark.parametrize("signing", [Signing(zonemd=True), Signing(nsec3=True, opt_out=True)],
                         ids=["nsec", "opt-out"])
def test_a_zone_that_nsd_has_written_is_the_same_zone(master, signing):
    # NSD 4.6 lowers the case of an SVCB target, and so breaks its signature.
    text = EVERY_TYPE.replace("Svc.Example.", "svc.example.")
    signed = SignedZone(master.directory / "z", "knot", signing, text).file
    written = verify_text(master, tool(master.directory, "nsd-checkzone", "-p", "example", signed))
    assert (written.verdict, written.report["digest"]) == (
        "pass", verify(master, signed).report["digest"])


class AsteriskKey(Key):
    def sign(self, rrset, *arguments):
        return super().sign(rrset, *arguments, labels=len(rrset.name) - 1)


def test_a_signature_that_counts_the_asterisk_warns(master):
    zone = Zone("example", [], nameservers={"ns.test.": []}, records="* TXT any",
                keys=[AsteriskKey(**vars(new_key(flags))) for flags in (257, 256)])
    result = verify_text(master, zone.text())
    assert (result.verdict, tags(result, *GRAVE)) == ("warning", {"RRSIG_LABELS"})


def test_order_line_ends_gzip_and_standard_input_change_nothing(master, zones):
    zone = zones["nsec3"]
    lines = [f"{record}\r\n" for record in zone.records * 2]
    random.shuffle(lines)
    text = "".join(lines).encode()
    packed = gzip.compress(text[:999]) + gzip.compress(text[999:])
    expected = verify(master, zone.file).report["digest"]
    for content in (text, b"\xef\xbb\xbf" + text, packed):
        (master.directory / "form").write_bytes(content)
        piped = master("verify", "-", "--format=json", prefix=["sh", "-c", 'cat form | "$@"', ""])
        for result in (verify(master, "form"), piped):
            assert (result.verdict, result.report["digest"]) == ("pass", expected)
    (master.directory / "form").write_bytes(packed[:-4])
    result = verify(master, "form")
    assert (result.code, result.stdout) == (2, "") and "gzip data is cut short" in result.stderr


def test_the_origin_comes_from_the_file_or_from_the_option(master):
    relative = APEX.removeprefix("$ORIGIN example.\n")
    refused = verify_text(master, relative)
    assert refused.code == 2 and "zone:2: " in refused.stderr and "--zone" in refused.stderr
    expected = verify_text(master, relative, "--zone", "Example").report["digest"]
    named = verify_text(master, relative.replace("@ SOA", "example. SOA"))
    assert named.report["digest"] == expected
    assert verify_text(master, "").code == 2


def test_an_include_is_followed_only_below_the_files_folder(master):
    folder = master.directory / "zones"
    (folder / "parts").mkdir(parents=True)
    (folder / "parts/a").write_text("www A 192.0.2.2\n$ORIGIN other.example.\n$INCLUDE b\n")
    (folder / "parts/b").write_text("x TXT b\n")
    (folder / "parts/bad").write_text("\nx A nonsense\n")
    (master.directory / "zones-beside").write_text("x TXT outside\n")
    (folder / "link").symlink_to("../zones-beside")

    def including(line):
        (folder / "top").write_text(f"{APEX}$INCLUDE {line}\n TXT after\nlast TXT after\n")
        return verify(master, "zones/top")

    flat = APEX + "www.sub A 192.0.2.2\nx.other TXT b\nns TXT after\nlast TXT after\n"
    assert including('"parts/a" sub').report["digest"] == verify_text(master, flat).report["digest"]
    for name in ("../zones-beside", master.directory / "zones-beside", "link", "parts", "absent"):
        result = including(name)
        assert result.code == 2 and "top:6: $INCLUDE: " in result.stderr
    assert "parts/bad:2: the A record needs" in including("parts/bad").stderr
    assert "more than 8 deep" in including("top").stderr


@pytest.mark.parametrize("lines, expected", [
    ("other. A 192.0.2.9", "OUTSIDE_ZONE"),
    ("@ SOA ns h 2 1 1 1 1", "NOT_SINGLE"),
    ("a CNAME b\na CNAME c", "NOT_SINGLE"),
    ("a SOA ns h 1 1 1 1 1", "MISPLACED"),
    (f"a DS 1 13 2 {DIGEST}", "MISPLACED"),
    (f"@ DS 1 13 2 {DIGEST}", "MISPLACED"),
    ("* NS ns", "MISPLACED"),
    ("a NS ns\na DNAME test.", "MISPLACED"),
    ("a CNAME b\na TXT x", "CNAME_AND_OTHER_DATA"),
    ("a DNAME test.\nb.a TXT x", "BELOW_DNAME"),
    ("$GENERATE 1-500 a TXT ${0,200}", "RRSET_TOO_LARGE"),
    ("a NS ns\na DS 1 13 2 abcd", "DS_MALFORMED"),
    ("a NS ns.a", "NO_ADDRESS"),
    ("a NS ns.host.test", "NO_ADDRESS"),
    ("a NS ns.a\n* A 192.0.2.9", "NO_ADDRESS"),
    ("@ NS ns.nic\nnic NS ns", "NO_ADDRESS"),
    ("a NS ns.b\nb NS ns", "NO_SIBLING_GLUE"),
    ("ns 61 A 192.0.2.2", "MIXED_TTLS"),
    ("a NS x.hosts\n*.hosts A 192.0.2.9", None),
    ("@ ZONEMD 1 240 1 " + DIGEST, None),
])
def test_an_unsigned_zone_is_judged_on_what_is_left(master, lines, expected):
    result = verify_text(master, f"{APEX}{lines}\n")
    assert tags(result, *GRAVE) == ({expected} if expected else set())
    assert "UNSIGNED" in tags(result)
    assert result.code == len(result.report["causes"]) == len(tags(result, "ERROR"))


def test_an_unsigned_zone_is_said_to_be_so_under_the_verdict(master, zones):
    (master.directory / "zone").write_text(APEX)
    result = master("verify", "zone")
    assert result.code == 0
    assert "unsigned, so no signature was checked" in result.stdout.splitlines()[1]
    assert "unsigned" not in master("verify", zones["nsec"].file).stdout.replace(
        str(zones["nsec"].file), "")


def test_an_apex_needs_its_soa_and_ns(master):
    result = verify_text(master, "a TXT x\n", "--zone", "example")
    assert tags(result, *GRAVE) == {"NO_SOA", "NO_NS"}


def first(copy, owner, kind):
    return copy.find(owner, kind)[0]


def set_field(copy, owner, kind, index, value):
    record = first(copy, owner, kind)
    copy.swap_and_sign(record, record.with_field(index, value))


def add_signed(copy, owner, kind, data):
    copy.add(owner, kind, data)
    copy.sign(owner, kind)


def drop_zsk(copy):
    copy.drop(*(key for key in copy.find("@", "DNSKEY") if key.data.startswith("256")))
    copy.sign("@", "DNSKEY")


def clear_opt_out(copy):
    for record in copy.find(kind="NSEC3"):
        copy.swap_and_sign(record, record.with_field(1, 0))


def unlink(copy, kind):
    for record in copy.find(kind=kind):
        copy.remove(record.owner, kind)


def use_unknown_algorithm(copy):
    add_signed(copy, "@", "DNSKEY", "256 3 200 AAAA")
    for record in copy.find(kind="RRSIG"):
        copy.records.append(record.with_field(1, 200).with_field(6, 1224))


def sign_as_wildcard(copy):
    add_signed(copy, "*", "TXT", '"mail"')
    copy.swap(copy.find("mail", covers="TXT")[0],
              replace(first(copy, "*", "RRSIG"), owner="mail.example."))
    copy.remove("*", "TXT")


CHANGES = [
    ("nsec", lambda z: unlink(z, "DNSKEY"), "NO_DNSKEY", "unsigned"),
    ("nsec", lambda z: z.sign("@", "DNSKEY", flags=256), "KSK_NOT_SIGNING", "bad-signature"),
    ("nsec", lambda z: add_signed(z, "@", "DNSKEY", "256 3 13 AAAA"), "KEY_UNUSABLE", None),
    ("nsec", lambda z: set_field(z, "@", "CDS", 0, 1), "CDS_WITHOUT_KEY", None),
    ("nsec", lambda z: z.drop(*z.find("nic", covers="DS")), "RRSIG_MISSING", "bad-signature"),
    ("nsec", lambda z: add_signed(z, "@", "DNSKEY", "256 3 15 " + "A" * 43 + "="),
     "RRSIG_MISSING", "bad-signature"),
    ("nsec", drop_zsk, "RRSIG_NO_KEY", "bad-signature"),
    ("nsec", lambda z: z.drop(first(z, "mail", "A")), "RRSIG_BOGUS", "bad-signature"),
    ("nsec", sign_as_wildcard, "RRSIG_BOGUS", "bad-signature"),
    ("nsec", lambda z: z.sign("mail", "A", end=-60), "RRSIG_EXPIRED", "signature-time"),
    ("nsec", lambda z: z.sign("mail", "A", start=DAY), "RRSIG_NOT_YET_VALID", "signature-time"),
    ("nsec", lambda z: z.sign("mail", "A", end=3600), "RRSIG_EXPIRES_SOON", None),
    ("nsec", use_unknown_algorithm, "RRSIG_UNCHECKED", None),
    ("nsec", lambda z: z.add_signature("mail", "A", end=-60), "SPARE_RRSIG_INVALID", None),
    ("nsec", lambda z: z.swap(old := first(z, "www", "CNAME"), replace(old, ttl=5)),
     "RRSIG_TTL", None),
    ("nsec", lambda z: z.sign("d1", "NS"), "RRSIG_NEEDLESS", None),
    ("nsec", lambda z: unlink(z, "NSEC"), "NO_CHAIN", "bad-signature"),
    ("nsec", lambda z: z.remove("d1", "NSEC"), "CHAIN_LACKS_NAME", "bad-signature"),
    ("nsec", lambda z: set_field(z, "d1", "NSEC", 0, "d3.example."),
     "CHAIN_BROKEN", "bad-signature"),
    ("nsec", lambda z: z.remove("nic", "DS"), "CHAIN_WRONG_TYPES", "bad-signature"),
    ("nsec", lambda z: add_signed(z, "x", "NSEC", "example. RRSIG NSEC"),
     "CHAIN_HAS_EXTRA", "bad-signature"),
    ("nsec3", lambda z: unlink(z, "NSEC3PARAM"), "NO_CHAIN", "bad-signature"),
    ("nsec3", lambda z: set_field(z, "@", "NSEC3PARAM", 0, 2),
     "NSEC3PARAM_UNUSABLE", "bad-signature"),
    ("nsec3", lambda z: z.add("new", "NS", "ns.host.test."), "CHAIN_LACKS_NAME", "bad-signature"),
    ("nsec3", lambda z: z.remove("d1", "NS"), "CHAIN_HAS_EXTRA", "bad-signature"),
    ("nsec3", lambda z: set_field(z, None, "NSEC3", 4, "0" * 32), "CHAIN_BROKEN", "bad-signature"),
    ("nsec3", lambda z: z.remove("mail", "TXT"), "CHAIN_WRONG_TYPES", "bad-signature"),
    ("nsec3", lambda z: add_signed(z, "0" * 32, "NSEC3", "1 0 0 ab " + "0" * 32),
     "NSEC3_UNUSED", None),
    ("opt-out", lambda z: z.add("new.ent2", "NS", "ns.host.test."), None, None),
    ("opt-out", lambda z: add_signed(z, "d1", "DS", f"1 13 2 {DIGEST}"),
     "CHAIN_LACKS_NAME", "bad-signature"),
    ("opt-out", clear_opt_out, "CHAIN_LACKS_NAME", "bad-signature"),
    ("zonemd", lambda z: z.add("d1", "NS", "ns.other.test."), "ZONEMD_MISMATCH", "other"),
    ("zonemd", lambda z: set_field(z, "@", "SOA", 2, 99), "ZONEMD_SERIAL", "other"),
]


@pytest.mark.parametrize("kind, change, tag, cause", CHANGES,
                         ids=[f"{each[0]}-{each[2]}" for each in CHANGES])
def test_one_change_to_a_signed_zone_raises_one_tag(master, zones, kind, change, tag, cause):
    copy = zones[kind].copy()
    change(copy)
    result = verify(master, copy.write(master.directory / "zone"))
    assert tags(result, *GRAVE) == ({tag} if tag else set())
    assert [each["kind"] for each in result.report["causes"]] == ([cause] if cause else [])
    assert result.code == bool(cause) and "{" not in str(
        [finding["message"] for finding in result.findings()])


def test_the_given_ds_must_lead_to_a_key_that_signs(master, zones):
    zone = zones["nsec"]
    tag, algorithm, _, _ = zone.ds().split()
    for given, expected in [
            ([zone.ds()], set()),
            ([zone.ds(), f"1 13 2 {DIGEST}"], set()),
            ([zone.ds(), f"1 8 2 {DIGEST}"], {"DS_ALGORITHM_UNUSED"}),
            ([zone.ds(digest="SHA1")], {"RETIRED_DS"}),
            ([zone.ds(digest="SHA1"), f"{tag} {algorithm} 2 {DIGEST}"], {"DS_WITHOUT_KEY"}),
            ([zone.ds(256)], {"DS_KEY_NOT_SIGNING"})]:
        result = verify(master, zone.file, *(f"--ds={ds}" for ds in given))
        assert tags(result, *GRAVE) == expected
        assert [(cause["kind"], cause["party"], cause["ds"]) for cause in result.report["causes"]] \
            == [("ds-mismatch", "delegation", [zone.ds()])] * result.code
    assert tags(verify_text(master, PLAIN, "--ds", zone.ds()), *GRAVE) == {"NO_DNSKEY"}


def test_a_retired_algorithm_warns(master):
    result = verify(master, SignedZone(master.directory / "z", "ldns", Signing("RSASHA1")).file)
    assert (result.code, tags(result, *GRAVE)) == (0, {"RETIRED_ALGORITHM"})


def in_days(days):
    return (datetime.now(timezone.utc) + timedelta(days)).strftime("%Y-%m-%dT%H:%M:%SZ")


def test_expired_signatures_are_one_cause_with_a_count_and_a_few_names(master, zones):
    zone = zones["nsec"]
    result = verify(master, zone.file, "--at", in_days(31))
    [cause], [finding] = result.report["causes"], result.findings()
    count = len(zone.copy().find(kind="RRSIG"))
    assert (result.code, cause["kind"], finding["args"]["count"]) == (1, "signature-time", count)
    assert len(finding["args"]["names"].split(";")) == 5 and f"{count} RRsets" in cause["summary"]
    for options, verdict in [(("--at", in_days(26)), "pass"), (("--at", in_days(28)), "warning"),
                             (("--at", in_days(28), "--expiry-warning", "1d"), "pass"),
                             (("--expiry-warning", "31d"), "warning")]:
        assert verify(master, zone.file, *options).verdict == verdict


def test_a_file_that_lost_its_end_has_one_cause_in_every_format(master, zones):
    copy = zones["zonemd"].copy()
    copy.drop(*copy.find("www"), *copy.find("*.wild", "RRSIG"))
    file = copy.write(master.directory / "<b>&zone")
    result = verify(master, file)
    jsonschema.validate(result.report, closed(SCHEMA))
    assert tags(result) == {"RRSIG_MISSING", "CHAIN_BROKEN", "ZONEMD_MISMATCH"}
    assert {finding["cause"] for finding in result.findings()} == {0}
    text, html, junit = (master("verify", file, "--format", name)
                         for name in ("text", "html", "junit"))
    assert text.code == html.code == junit.code == 1
    assert text.stdout.startswith("FAIL  example.") and "Nodes" not in text.stdout
    assert result.report["causes"][0]["summary"] in unescape(html.stdout)
    assert "<b>&" not in html.stdout
    [case] = ElementTree.fromstring(junit.stdout).iter("testcase")
    assert case.get("name").startswith("CONTENT01") and case.find("failure") is not None
    assert master("verify", zones["nsec"].file, "--quiet").stdout == ""
    assert master("verify", file, "--output", file).code == 2
    assert not master.db.exists()


def test_progress_shows_on_a_terminal_only(master, zones):
    ours, theirs = pty.openpty()
    subprocess.run([master.program, "verify", zones["nsec"].file], stderr=theirs,
                   stdout=subprocess.DEVNULL, check=True)
    shown = os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    assert b"records" in shown and shown.endswith(b"\r\033[K")
    assert master("verify", zones["nsec"].file).stderr == ""


def test_each_tag_that_can_warn_or_fail_has_a_test_here(master):
    source = (ROOT / "tests/system/test_verify.py").read_text()
    listed = master("cases", "CONTENT01", "--format", "json").report["tags"]
    names = [tag["tag"].removeprefix("CONTENT01_") for tag in listed if tag["level"] in GRAVE]
    assert len(names) > 30 and [name for name in names if f'"{name}"' not in source] == []
