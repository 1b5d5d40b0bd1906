"""A session lasts only while its key is in authorized_keys."""

import os
import subprocess
import time
from contextlib import ExitStack

import pytest

from agent_client import AGENT, PATIENCE, AgentDaemon, Session

pytestmark = pytest.mark.sanitized


def line(key_id):
    return f'restrict,command="env PDT_AGENT_KEY_ID={key_id} pdt-agent session" ssh-ed25519 AAAA\n'


@pytest.fixture
def keys(tmp_path):
    (tmp_path / ".ssh").mkdir()
    return tmp_path / ".ssh/authorized_keys"


@pytest.mark.parametrize("with_daemon", [False, True])
def test_removing_a_key_ends_its_sessions_and_no_others(lab, keys, tmp_path_factory, with_daemon):
    socket = tmp_path_factory.mktemp("d") / "s"
    keys.write_text(line("key1") + line("key12"))
    with ExitStack() as stack:
        if with_daemon:
            stack.enter_context(AgentDaemon(socket))
        removed, kept = (
            stack.enter_context(Session("--socket", socket, status=status, allow=[], prefix=[
                "env", f"HOME={keys.parents[1]}", f"PDT_AGENT_KEY_ID={key_id}"]))
            for key_id, status in (("key1", 1), ("key12", 0)))
        keys.with_name("new").write_text(line("key12"))
        keys.with_name("new").rename(keys)
        removed.process.wait(PATIENCE)
        # Time for the other session's next check.
        time.sleep(1)
        assert len(kept.probe("198.18.0.1")["routed"]) == 1
    assert "key was removed" in removed.stderr


@pytest.mark.parametrize("text", [None, "", " # " + line("key1"), line("key"), line("key12")])
def test_a_connection_that_outlives_its_key_starts_no_session(keys, text):
    if text is not None:
        keys.write_text(text)
    done = subprocess.run([AGENT, "session"], stdin=subprocess.DEVNULL, capture_output=True,
                          env=os.environ | {"HOME": keys.parents[1], "PDT_AGENT_KEY_ID": "key1"})
    assert (done.returncode, done.stdout) == (1, b"")
    assert b"key was removed" in done.stderr and len(done.stderr.splitlines()) == 1
