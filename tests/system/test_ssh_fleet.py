"""Reaching nodes: `pdt-master nodes`, names, crowds, jump hosts and much data."""

import os
import re
import shutil
import socket
import subprocess
import threading
from contextlib import ExitStack, suppress

import pytest

from lab import BUILD, Zone, add_host_name, publish, wait_until
from lab.isolation import with_resolver

pytestmark = pytest.mark.sanitized


def check(master, nodes, *options, **how):
    return master("nodes", *master.fleet_arguments(nodes, *options), "--format", "json", **how)


def reasons(result):
    return {name: node["reason"] for name, node in result.nodes.items() if "reason" in node}


def test_nodes_reports_each_node_and_whether_there_are_enough(lab, master):
    good = lab.nodes(1)[0]
    nodes = [good.entry("region=eu"), lab.add_node("v4only", ipv6=False),
             lab.add_node("bare", agent=False)]
    result = check(master, nodes, "--min-nodes", "2")
    assert (result.code, result.report["enough"]) == (3, False)
    assert result.report["criteria"] == {"listed": 3, "available": 1, "min_nodes": 2}
    assert result.nodes[good.name].items() >= {
        "status": "available", "ipv4": True, "ipv6": True, "daemon": False,
        "labels": {"region": "eu"}}.items()
    assert "no IPv6" in reasons(result)["v4only"]
    assert re.search(r"install pdt-agent.*\[stderr: .*not found\]", reasons(result)["bare"])
    assert not master.db.exists()

    table = master("nodes", *master.fleet_arguments(nodes, "--min-nodes", "2", "--no-ipv6"))
    assert table.code == 0
    assert re.search(r"^v4only +available +\d+ ms +[\d.]+ +yes +no +[-+][\d.]+ s$", table.stdout,
                     re.MULTILINE)
    assert re.search(r"^bare +unavailable\n +command not found", table.stdout, re.MULTILINE)
    assert "2 of 3 available: enough" in table.stdout


def test_local_prefers_the_agent_beside_the_master_to_the_one_on_path(lab, tmp_path):
    (tmp_path / "path").mkdir()
    (tmp_path / "path/pdt-agent").write_text("#!/bin/sh\necho from the path >&2\n")
    (tmp_path / "path/pdt-agent").chmod(0o755)
    alone = shutil.copy(BUILD / "pdt-master", tmp_path)

    def table(program):
        return subprocess.run([program, "nodes", "--local"], capture_output=True, text=True,
                              env=os.environ | {"PATH": str(tmp_path / "path")}).stdout
    assert "1 of 1 available" in table(BUILD / "pdt-master")
    assert "from the path" in " ".join(table(alone).split())
    (tmp_path / "path/pdt-agent").unlink()
    assert "install pdt-agent" in " ".join(table(alone).split())


def test_names_resolve_and_every_address_gets_a_try(lab, master, nsd, tmp_path):
    node = lab.nodes(1)[0]
    dead, closed = lab.dead_addresses(), lab.host("no-sshd")
    add_host_name("listed.test", dead[1], closed.ipv4, node.ipv6)
    nsd.serve(Zone("hosts", [nsd], records=f"node A {node.ipv4}\nnode AAAA {dead[1]}"))
    known = tmp_path / "known"
    known.write_text(f"*.test,*.hosts {node.host_keys['ed25519']}\n")
    own_resolver = with_resolver(tmp_path, nsd.addresses[0])
    hosts = ["listed.test", "node.hosts", "absent.hosts", "refused.test", closed.ipv4]
    lost = reasons(check(master, [f"pdt@{host}" for host in hosts], "--known-hosts", known,
                         "--count-duplicates", prefix=own_resolver))
    assert lost.keys() == set(hosts[2:])
    assert "no such name" in lost["absent.hosts"]
    assert "SERVFAIL or REFUSED" in lost["refused.test"]
    assert "Connection refused" in lost[closed.ipv4]


@pytest.mark.parametrize("greeting, expected", [
    (b"220 mail\r\n", 'not an SSH server: check the port (it said "220 mail")'),
    (b"SSH-2.0-x\r\n", "key exchange failed (closed by the node)"),
    (b"SSH-2.0-x\r\n" + (b"\0\0\3\xfc\4\xc0" + bytes(1018)) * 8000, "flood of SSH messages"),
], ids=["smtp", "closes", "floods"])
def test_a_server_that_is_no_sshd_is_explained(master, greeting, expected):
    def serve(listener):
        with listener.accept()[0] as client, suppress(OSError):
            client.sendall(greeting)
            client.shutdown(socket.SHUT_WR)
            while client.recv(4096):
                pass

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, args=[listener], daemon=True).start()
        result = check(master, [f"127.0.0.1:{listener.getsockname()[1]} name=odd"])
    assert expected in reasons(result)["odd"]


@pytest.mark.parametrize("transport", ["libssh2", "ssh"])
def test_a_login_dropped_by_max_startups_is_tried_again(lab, master, transport):
    node = lab.add_node("crowded", sshd_options=["MaxStartups 2"])
    options = ["--ssh-command", f"ssh -F {lab.ssh_config}"] if transport == "ssh" else []
    arguments = master.fleet_arguments(lab.aliases(node, 4), "--min-nodes", "4",
                                       "--count-duplicates", *options)
    with ExitStack() as crowd:
        for _ in range(2):
            crowd.enter_context(socket.create_connection((node.ipv4, 22))).recv(1)
        process = master.start("nodes", *arguments)
        wait_until(lambda: "past MaxStartups" in node.sshd.output(), "a dropped login")
    output = process.communicate()
    assert (process.returncode, node.logins()) == (0, 4), output


@pytest.mark.parametrize("transport", ["libssh2", "spawn"])
def test_nodes_queue_for_descriptors(lab, master, transport):
    if transport == "spawn":
        nodes = [f"node{number}" for number in range(30)]
        options = ["--ssh-command", f"{BUILD}/pdt-agent session #"]
    else:
        nodes, options = lab.aliases(lab.nodes(1)[0], 10), []
    result = check(master, nodes, "--count-duplicates", *options,
                   prefix=["prlimit", "--nofile=16:22"])
    assert (len(result.nodes), reasons(result)) == (len(nodes), {})


def test_hung_logins_make_way_for_others(master, tmp_path):
    # More hang than may log in at once, and each ends only once the last node has had its turn.
    turnstile = tmp_path / "turnstile"
    os.mkfifo(turnstile)
    script = tmp_path / "ssh"
    script.write_text(f"""
        if [ "$1" = z ]; then exec 4<>{turnstile}; else exec 4<{turnstile}; fi
        exec {BUILD}/pdt-agent session""")
    nodes = [f"hung{number}" for number in range(80)] + ["z"]
    assert reasons(check(master, nodes, "--count-duplicates",
                         "--ssh-command", f"sh {script}")) == {}


def test_a_campaign_runs_through_a_jump_host(lab, master, nsd, knot, tmp_path):
    jump, *nodes = lab.nodes(3)
    zone = Zone("jumped", [nsd, knot])
    publish(zone)
    logins = jump.logins()
    closed = f"pdt@{lab.host('behind').ipv4} name=closed"
    result = master.run(zone, [*nodes, closed], "--min-nodes", "2",
                        "--ssh-command", f"ssh -F '{lab.ssh_config}' -J {jump.login}")
    assert (result.verdict, result.report["criteria"]["complete"]) == ("pass", 2)
    assert "Connection refused" in reasons(result)["closed"]
    assert jump.logins() == logins + 3


def test_an_alias_of_ssh_config_keeps_its_letter_case(lab, master, tmp_path):
    node, = lab.nodes(1)
    config = tmp_path / "config"
    config.write_text(f"Host AMS01\nHostName {node.ipv4}\nHost *\nInclude {lab.ssh_config}\n")
    result = check(master, ["pdt@AMS01", "pdt@ams01"], "--ssh-command", f"ssh -F '{config}'")
    assert (list(result.nodes), reasons(result)) == (["ams01"], {})


def test_much_data_crosses_a_narrow_socket_that_keeps_rekeying(lab, master):
    node = lab.add_node("rekeying", sshd_options=["RekeyLimit 64K"])
    # The master gets a host whose sockets hold less than one SSH packet.
    narrow = lab.host("narrow")
    subprocess.run([*narrow.inside, "sh", "-c", "echo 4096 4096 4096 >/proc/sys/net/ipv4/tcp_wmem"],
                   check=True)
    servers = [f"--ns=ns{number // 4}.provider.test/2001:db8:ffff::{number + 1:x}"
               for number in range(127)] + [f"--ns=ns31.provider.test/{narrow.ipv6}"]
    # The agent refuses all addresses but a closed one at once, so nothing paces the results.
    agent = f"pdt-agent session --allow {narrow.ipv6}/128"
    arguments = master.fleet_arguments([node], "--agent-command", agent)
    result = master("run", "bulk", *servers, *arguments, "--min-nodes", "1", "--format", "json",
                    prefix=narrow.inside)
    report = result.nodes[node.name]
    assert (report["status"], report["answered"]) == ("incomplete", 0)
    assert report["asked"] == 7 * len(servers)
