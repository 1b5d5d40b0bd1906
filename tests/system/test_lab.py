"""The lab is what it claims to be; otherwise the other tests would prove nothing."""

import errno
import re
import socket
import subprocess
from pathlib import Path

import dns.flags
import dns.rcode
import pytest

from lab import (Layout, Nsd, Nsec3, Responder, Unbound, Zone, add_host_name, can_switch_users,
                 publish)
from lab.edits import spoil_signatures


def dig(node, address, *question):
    return node.run("dig", f"@{address}", "+norecurse", "+nsid", "+tries=1", *question).stdout


def ssh(lab, node, command, *options):
    return subprocess.run(["ssh", "-F", lab.ssh_config, *options, node.login, command],
                          capture_output=True, text=True, check=True).stdout


def test_the_only_routes_are_the_labs(lab):
    for inside in ([], lab.nodes(1)[0].inside):
        for version in ("-4", "-6"):
            routes = subprocess.check_output([*inside, "ip", version, "route"], text=True)
            assert all(route.startswith(("198.18.", "198.19.", "2001:db8:", "fe80:"))
                       for route in routes.splitlines())
            assert routes


def test_names_can_be_added():
    add_host_name("added.test", "198.19.0.1")
    assert socket.gethostbyname("added.test") == "198.19.0.1"


def test_each_login_has_an_empty_home_of_its_own(lab):
    jump, node = lab.nodes(2)
    assert ssh(lab, node, "pwd; ls -A; id -un", "-J", jump.login) == f"{node.home}\npdt\n"
    assert node.home != jump.home


def test_a_root_node_keeps_its_changes_to_itself(lab):
    if not can_switch_users():
        pytest.skip("needs root")
    node = lab.add_node("rooted", root=True, agent=False)
    assert ssh(lab, node, "useradd -m labprobe && touch /usr/local/bin/labprobe && "
                          "stat -c %U /home/labprobe") == "labprobe\n"
    assert node.run("test", "-e", "/usr/local/bin/labprobe").returncode == 0
    assert not Path("/usr/local/bin/labprobe").exists() and not Path("/home/labprobe").exists()


@pytest.mark.parametrize("algorithm, nsec3", [
    ("RSASHA256", None), ("ECDSAP256SHA256", Nsec3()), ("ED25519", Nsec3(2, "ab", opt_out=True))])
def test_bind_accepts_the_labs_signatures_and_chains(lab, tmp_path, algorithm, nsec3):
    host = lab.host("unused")
    zone = Zone("signed", [host], Layout.UNDER_NIC, [host], algorithm, nsec3,
                records="a.b.c TXT deep\n* TXT wild\ninsecure NS ns.provider.test.")
    (tmp_path / "zone").write_text(zone.text())
    subprocess.run(["dnssec-verify", "-q", "-o", zone.name, tmp_path / "zone"], check=True)


def test_servers_answer_on_both_families_and_transports(lab, nsd, knot, bind):
    publish(Zone("served", [nsd, knot, bind]))
    for server in (nsd, knot, bind):
        for address in server.addresses:
            for transport in ("+notcp", "+tcp"):
                answer = dig(lab.nodes(1)[0], address, transport, "served.", "SOA")
                assert f'("{server.host.name}")' in answer and "flags: qr aa" in answer


def test_anycast_takes_each_node_to_its_site(lab):
    near, far = lab.nodes(2)
    main = Nsd(lab.host("main"))
    publish(Zone("anycast", [main]))

    def without_aa(query):
        response = query.forward()
        response.flags &= ~dns.flags.AA
        return response

    Responder(lab.site("other", main.addresses, [far]), main, without_aa)
    for address in main.addresses:
        for transport in ("+notcp", "+tcp"):
            assert '("main")' in dig(near, address, transport, "anycast.", "SOA")
            answer = dig(far, address, transport, "anycast.", "SOA")
            assert '("other")' in answer and "flags: qr;" in answer


def test_a_distant_server_never_answers_early(lab):
    server = Nsd(lab.host("distant", delay=0.1))
    publish(Zone("distant", [server]))
    for transport in ("+notcp", "+tcp"):
        answer = dig(lab.nodes(1)[0], server.host.ipv6, transport, "distant.", "SOA")
        # dig's clock is coarse.
        assert int(re.search(r"Query time: (\d+) msec", answer)[1]) > 80


def test_dropped_packets_and_dead_addresses_give_no_error(lab):
    host = lab.host("closed")

    def outcome(address):
        try:
            socket.create_connection((address, 53), timeout=0.2)
        except OSError as error:
            return error.errno or "silence"

    for direction in ("in", "out"):
        with host.drop("meta l4proto tcp", direction=direction):
            assert outcome(host.ipv4) == "silence"
    assert [outcome(address) for address in host.addresses] == [errno.ECONNREFUSED] * 2
    assert [outcome(address) for address in lab.dead_addresses()] == ["silence"] * 2


def test_the_resolver_validates(lab):
    server = Nsd(lab.host("resolved"))
    sound = Zone("sound.test", [server])
    bogus = Zone("bogus", [server], after_signing=spoil_signatures("SOA"))
    root = Zone(".", [server], nameservers={"root.": server.addresses}, records=sound.delegation())
    server.serve(root, sound, bogus)
    resolver = Unbound(lab.host("resolver")).start(
        roots=server.addresses, stubs={bogus.name: server.addresses},
        anchors={zone.name: zone.ds for zone in (root, bogus)})
    assert resolver.ask(sound.name, "SOA").flags & dns.flags.AD
    assert resolver.ask(bogus.name, "NS").flags & dns.flags.AD
    assert resolver.ask(bogus.name, "SOA").rcode() == dns.rcode.SERVFAIL
    resolver.stop()
