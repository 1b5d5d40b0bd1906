"""--on-event hands each event to a command, which can neither delay nor end the watch."""

import json
import os
import re
import shlex
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from lab import ROOT, Key, wait_until
from lab.keys import KSK_FLAGS
from lab.parent import Parent
from scenarios.stand_in import TIMEOUT
from scenarios.watching import FEW_NODES, Play, Stage, Theatre, events, report_of

pytestmark = pytest.mark.sanitized

KSK, ZSK = Key.generate(flags=KSK_FLAGS), Key.generate()
SOUND = Stage([KSK, ZSK], [KSK, ZSK], [KSK])
EXAMPLES = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/reference/watch.md").read_text(), re.DOTALL)


@pytest.fixture(scope="module")
def parent(lab):
    return Parent(lab.host("on-call"), "watched.", ttl=1)


@pytest.fixture
def watch(master, parent):
    """Two of three servers are silent in round 2. Their NSID would make a file in a shell."""
    def run(command):
        play = Play("paged", {1: SOUND}, fault=lambda round, node, server, tcp: (
            round == 2 and server != "ns1" and TIMEOUT))
        theatre = Theatre(master, parent, [play])
        theatre.nsid = lambda server: b"'\"$(touch injected)"
        result = theatre.watch(3, "--on-event", command)
        assert not (master.directory / "injected").exists()
        return play, result
    return run


def lines(path, count):
    wait_until(lambda: path.exists() and path.read_text().count("\n") >= count, "the commands")
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_each_event_is_handed_on_and_trouble_has_a_fix_and_a_place(master, watch):
    play, result = watch("cat >> told; echo noise; echo broken >&2; exit 7")
    *told, _ = result.reports
    assert sorted(map(str, lines(master.directory / "told", len(told)))) == sorted(map(str, told))
    assert all("level" in event for event in told)
    assert result.code == 1 and result.stderr.count("exited with 7: noise") == 1
    report = report_of(result, play.name)
    [down], [cause] = events(report, "service-down"), events(report, "cause-comes")
    assert (down["level"], cause["level"]) == ("ERROR", "WARNING")
    for event in down, cause:
        assert (event["servers"], event["nodes"]) == (play.place("ns2", "ns3"), FEW_NODES)
        assert [each["server"] for each in event["instances"]] == event["servers"]
        assert event["fix"] == report.report["causes"][0]["fix"]
    assert {event["level"] for event in events(report, "service-up", "cause-goes")} == {"INFO"}


def test_a_command_that_hangs_holds_up_neither_the_watch_nor_later_events(master, watch):
    try:
        _, result = watch("cat >> told; until [ -e released ]; do sleep 0.2; done")
        assert "still runs" in result.stderr
        assert len(lines(master.directory / "told", 5)) == len(result.reports) - 1
    finally:
        (master.directory / "released").touch()


@pytest.mark.skipif(not shutil.which("jq"), reason="needs jq")
def test_the_manuals_mail_example(master, watch):
    [script] = [example for example in EXAMPLES if "mail -s" in example]
    for name, text in ("dns-mail", script), ("mail", (
            '#!/bin/sh\njq -Rsc --arg s "$2" --arg to "$3" \'[$s, $to, .]\' >> sent\n')):
        (master.directory / name).write_text(text)
        os.chmod(master.directory / name, 0o755)
    play, result = watch('PATH="$PWD:$PATH" dns-mail')
    trouble = {f"{event['level']} {play.name} {event['event']}": event
               for event in result.reports if "event" in event and "fix" in event}
    sent = lines(master.directory / "sent", 2)
    assert len(sent) == len(trouble) == 2
    for subject, to, body in sent:
        event = trouble[subject]
        assert to == "oncall@example.net"
        assert all(text in body for text in (event["message"], event["fix"], *event["servers"]))


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_the_manuals_webhook_example(watch):
    posts = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            posts.append((self.headers["Content-Type"], json.loads(body)))
            self.send_response(204)
            self.end_headers()

    [example] = [example for example in EXAMPLES if "curl" in example]
    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        command, count = re.subn(r"https://\S+",
                                 f"--noproxy '*' http://127.0.0.1:{server.server_port}/",
                                 shlex.split(example)[-1])
        assert count == 1
        *told, _ = watch(command)[1].reports
        wait_until(lambda: len(posts) == len(told), "the posts")
        server.shutdown()
    assert all(("application/json", event) in posts for event in told)
