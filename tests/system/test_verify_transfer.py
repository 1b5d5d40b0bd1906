"""`verify --primary` against BIND, Knot and NSD, and against a script for what they never send."""

import base64
import os

import dns.message
import dns.rcode
import dns.rrset
import dns.tsig
import pytest

from lab import Bind, Knot, Nsd, Responder, Zone
from lab.process import check
from lab.responder import framed

pytestmark = pytest.mark.sanitized

SECRET = base64.b64encode(os.urandom(64)).decode()
KEYS = {f"key{bits}": f"hmac-sha{bits}" for bits in (256, 384, 512)}
# Enough for several messages. Glue needs no signatures, which would be slow to make.
GLUE = "".join(f"g{number}.big TXT {'x' * 200}\n" for number in range(700))


def bind_key(name, algorithm, secret=SECRET):
    return f'key "{name}" {{\n\talgorithm {algorithm};\n\tsecret "{secret}";\n}};\n'


def knot_key(name, algorithm, secret=SECRET):
    return f"key:\n  - id: {name}\n    algorithm: {algorithm}\n    secret: {secret}\n"


def short_key(name, algorithm, secret=SECRET):
    return f"{algorithm}:{name}:{secret}\n"


class BindPrimary(Bind):
    def _sections(self):
        return [*super()._sections(), *(bind_key(*key) for key in KEYS.items())]

    def _zone_options(self, name):
        return ["allow-transfer {", *(f"key {key};" for key in KEYS), "};"]


class KnotPrimary(Knot):
    def _sections(self):
        return [*(knot_key(*key) for key in KEYS.items()),
                "acl:", "  - id: xfr", f"    key: [{', '.join(KEYS)}]", "    action: transfer"]

    def _zone_options(self, name):
        return ["acl: xfr"]


class NsdPrimary(Nsd):
    def _configuration(self):
        return [*super()._configuration(), *(f"provide-xfr: 0.0.0.0/0 {key}" for key in KEYS),
                *(f'key:\nname: {name}\nalgorithm: {algorithm}\nsecret: "{SECRET}"'
                  for name, algorithm in KEYS.items())]


def transfer(master, server, key=None, zone="xfr"):
    if key:
        (master.directory / "key").write_text(key)
    result = master("verify", zone, "--primary", f"{server.addresses[0]}@53", "--format", "json",
                    *(["--tsig-key", "key"] if key else []))
    assert SECRET[:12] not in result.stdout + result.stderr
    return result


def assert_fails(result, words):
    assert (result.code, result.stdout) == (2, "") and words in result.stderr, result


@pytest.mark.parametrize("kind", [BindPrimary, KnotPrimary, NsdPrimary])
def test_a_real_server_transfers_its_zone_only_for_the_right_key(lab, master, kind):
    server = kind(lab.host(kind.__name__.lower()))
    zone = Zone("xfr", [server], records="big NS ns.test.\nMixed MX 1 Mail.Test.\n" + GLUE)
    server.serve(zone)
    (master.directory / "file").write_text(zone.text())
    expected = master("verify", "file", "--format", "json").report["digest"]
    for form, key in zip((bind_key, knot_key, short_key), KEYS.items()):
        result = transfer(master, server, form(*key))
        assert (result.verdict, result.report["digest"]) == ("pass", expected)

    printed = check("dig", f"@{server.addresses[0]}", "-y", f"hmac-sha256:key256:{SECRET}", "xfr",
                    "AXFR")
    assert printed.count("\tTSIG\t") > 1
    (master.directory / "dig").write_text(printed)
    assert master("verify", "dig", "--format", "json").report["digest"] == expected

    assert_fails(transfer(master, server), "was refused")
    assert_fails(transfer(master, server, short_key("key256", "hmac-sha256", "AAAA")), "BADSIG")
    assert_fails(transfer(master, server, short_key("other", "hmac-sha256")), "BADKEY")
    assert_fails(transfer(master, server, short_key("key256", "hmac-sha256"), "no"), "was refused")
    server.stop()
    assert_fails(transfer(master, server), "could not connect")


KEY = dns.tsig.Key("key256.", SECRET, "hmac-sha256")
SOA = "xfr. 60 IN SOA ns.test. h.test. 1 1 1 1 1"
PARTS = [[SOA, "xfr. 60 IN NS ns.test."], ["a.xfr. 60 IN TXT first"],
         ["b.xfr. 60 IN TXT last", SOA]]


def messages(query, parts=PARTS, unsigned=(), key=KEY, rcode=dns.rcode.NOERROR):
    """The transfer, with no TSIG on the messages whose numbers are in `unsigned`."""
    request = dns.message.from_wire(query.wire, keyring=KEY)
    context, wires = None, []
    for number, lines in enumerate(parts):
        response = dns.message.make_response(request)
        response.answer = [dns.rrset.from_text(*line.split(maxsplit=4)) for line in lines]
        response.set_rcode(rcode if number > 0 else dns.rcode.NOERROR)
        if number in unsigned:
            response.tsig = None
            wires.append(response.to_wire())
            if context:
                context.update(wires[-1])
        else:
            response.keyring = key
            wires.append(response.to_wire(multi=True, tsig_ctx=context))
            context = response.tsig_ctx
    return wires


def altered(wires):
    return [wire.replace(b"first", b"other") for wire in wires]


SCRIPTS = {
    "whole": (messages, None),
    "unsigned in the middle": (lambda q: messages(q, unsigned=[1]), None),
    "99 unsigned": (lambda q: messages(q, [PARTS[0], *[PARTS[1]] * 99, PARTS[2]], range(1, 100)),
                    None),
    "100 unsigned": (lambda q: messages(q, [PARTS[0], *[PARTS[1]] * 100, PARTS[2]], range(1, 101)),
                     "wrongly signed"),
    "unsigned first": (lambda q: messages(q, unsigned=[0]), "wrongly signed"),
    "unsigned last": (lambda q: messages(q, unsigned=[2]), "wrongly signed"),
    "another secret": (lambda q: messages(q, key=dns.tsig.Key(KEY.name, b"other")),
                       "wrongly signed"),
    "altered": (lambda q: altered(messages(q)), "wrongly signed"),
    "altered where unsigned": (lambda q: altered(messages(q, unsigned=[1])), "wrongly signed"),
    "a message lost": (lambda q: messages(q)[::2], "wrongly signed"),
    "no last message": (lambda q: messages(q)[:2], "cut short after 3 records"),
    "no message": (lambda q: [], "cut short after 0 records"),
    "an error midway": (lambda q: messages(q, rcode=dns.rcode.SERVFAIL), "cut short"),
    "no first SOA": (lambda q: messages(q, PARTS[1:]), "malformed"),
    "another last SOA": (lambda q: messages(q, [PARTS[0], [SOA.replace(" 1 ", " 2 ", 1)]]),
                         "malformed"),
    "more after the end": (lambda q: messages(q, [PARTS[0], PARTS[2] + PARTS[1]]), "malformed"),
    "a stray byte": (lambda q: [wire + b"\0" for wire in messages(q)], "malformed"),
    "another ID": (lambda q: [bytes([wire[0] ^ 1]) + wire[1:] for wire in messages(q)],
                   "malformed"),
}


@pytest.fixture(scope="module")
def scripted(lab):
    return Responder(lab.host("scripted-primary"), None, None)


@pytest.mark.parametrize("make, words", SCRIPTS.values(), ids=SCRIPTS)
def test_only_a_whole_and_rightly_signed_transfer_is_judged(master, scripted, make, words):
    def script(query):
        query.send(b"".join(map(framed, make(query))))
        query.hang_up()

    scripted.script = script
    result = transfer(master, scripted, short_key("key256", "hmac-sha256"))
    if words:
        assert_fails(result, words)
    else:
        assert (result.verdict, result.report["whole_zone"]["records"]) == ("pass", 4)


def test_a_signature_from_another_time_is_wrong(master, scripted):
    def script(query):
        with pytest.MonkeyPatch.context() as patch:
            request = dns.message.from_wire(query.wire, keyring=KEY)
            response = dns.message.make_response(request)
            response.answer = [dns.rrset.from_text(*SOA.split(maxsplit=4))]
            patch.setattr(dns.message, "time", type("Past", (), {"time": lambda: 10 ** 9}))
            return response.to_wire()

    scripted.script = script
    result = transfer(master, scripted, short_key("key256", "hmac-sha256"))
    assert_fails(result, "the time of a TSIG")
