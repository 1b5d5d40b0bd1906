"""--nodes takes the RING's list, and inventories, which the real ansible-inventory reads."""

import os
import shutil
import subprocess

import pytest

from lab import ROOT

pytestmark = pytest.mark.sanitized
needs_ansible = pytest.mark.skipif(not shutil.which("ansible-inventory"),
                                   reason="needs ansible-core")


def logins(master, inventory):
    """The words that ssh would get for each node, and the nodes of the report."""
    (master.directory / "zone").write_text("tld. NS ns.tld.\nns.tld. A 198.19.0.1\n")
    result = master("run", "zone", "--nodes", inventory, "--format", "json", "--agent-command",
                    "agent", "--ssh-command", "sh -c 'echo \"$*\" >>logins; exit 1' ssh")
    assert result.code == 3, result
    return set((master.directory / "logins").read_text().splitlines()), result.nodes


@needs_ansible
def test_an_ini_inventory_saved_on_windows_with_group_vars(master):
    folder = master.directory / "site"
    (folder / "group_vars").mkdir(parents=True)
    (folder / "group_vars/europe.yml").write_text("pdt_agent_labels: {region: eu}\n")
    (folder / "hosts").write_text("""
        ; The fleet.
        [web]
        www ansible_password=secret
        [europe]
        ams[1:2].test:2222
        ber ansible_host=198.18.0.9 ansible_ssh_common_args='-J jump.test'
        [pdt_nodes:children]
        europe
        [pdt_nodes:vars]
        ansible_user=probe
    """, encoding="utf-16", newline="\r\n")
    words, nodes = logins(master, "site/hosts")
    assert {frozenset(line.split()) for line in words} == {frozenset(line.split()) for line in (
        "-p 2222 -l probe ams1.test agent", "-p 2222 -l probe ams2.test agent",
        "-J jump.test -l probe 198.18.0.9 agent")}
    assert {name: node["labels"] for name, node in nodes.items()} == {
        name: {"region": "eu"} for name in ("ams1.test", "ams2.test", "ber")}


@needs_ansible
def test_ansibles_configuration_gives_what_the_inventory_leaves_open(master):
    (master.directory / "ansible.cfg").write_text(
        "[defaults]\nremote_user = probe\nremote_port = 2222\nprivate_key_file = /key\n"
        "[ssh_connection]\nssh_args = -F ssh.cfg\n")
    (master.directory / "hosts").write_text(
        "a ansible_host='{{ inventory_hostname }}.test'\nb ansible_user=own ansible_port=22\n")
    assert logins(master, "hosts")[0] == {"-p 2222 -l probe -i /key -F ssh.cfg a.test agent",
                                          "-p 22 -l own -i /key -F ssh.cfg b agent"}


@needs_ansible
@pytest.mark.parametrize("in_folder", [False, True])
def test_the_example_inventory(master, in_folder):
    (master.directory / "site").mkdir()
    copy = shutil.copy(ROOT / "docs/examples/inventory.yml", master.directory / "site")
    words, nodes = logins(master, "site" if in_folder else copy)
    assert words == {"ams01.example.net agent", "-p 2222 -l guest 2001:db8::7 agent"}
    assert nodes["ams01"]["labels"] == {"asn": "64496", "region": "eu"}


@needs_ansible
def test_an_inventorys_key_opens_its_node(lab, master):
    node = lab.nodes(1)[0]
    (master.directory / "hosts").write_text(
        f"one ansible_host={node.ipv4} ansible_user={node.user} "
        f"ansible_ssh_private_key_file={lab.identity}\n")
    result = master("nodes", "--nodes", "hosts", "--known-hosts", lab.known_hosts,
                    "--min-nodes", "1")
    assert result.code == 0, result


@needs_ansible
@pytest.mark.parametrize("listed", [False, True])
def test_what_ansible_marks_as_unsafe_is_plain_text(master, listed):
    (master.directory / "hosts.yml").write_text("""
        pdt_nodes:
          hosts:
            a: !unsafe {ansible_host: 198.18.0.7, ansible_user: probe, ansible_port: "2222",
                        ansible_connection: ssh, region: "{{ city }}", city: Oslo}
            !unsafe b: {ansible_host: "{{ ip }}", ip: !unsafe 198.18.0.8}
    """)
    if listed:
        listing = subprocess.run(["ansible-inventory", "--list", "-i", "hosts.yml"], text=True,
                                 cwd=master.directory, input="", capture_output=True).stdout
        assert "__ansible_unsafe" in listing
        (master.directory / "listing").write_text(listing)
    words, nodes = logins(master, "listing" if listed else "hosts.yml")
    assert words == {"-p 2222 -l probe 198.18.0.7 agent", "198.18.0.8 agent"}
    assert {name: node.get("labels", {}) for name, node in nodes.items()} == {
        "a": {"region": "{{ city }}", "city": "Oslo"}, "b": {}}


@needs_ansible
def test_half_an_inventory_is_refused(master):
    (master.directory / "hosts").write_text("[pdt_nodes]\na.test\nb.test 2222\nc.test\n")
    result = master("nodes", "--nodes", "hosts")
    assert result.code == 2 and "hosts: ansible-inventory cannot read it" in result.stderr
    assert "hosts:3: Expected key=value" in result.stderr


def test_an_inventory_without_ansible(master):
    (master.directory / "hosts").write_text("[pdt_nodes]\na.test\n")
    result = master("nodes", "--nodes", "hosts", env={**os.environ, "PATH": "/nonexistent"})
    assert result.code == 2 and "apt-get install ansible-core" in result.stderr


def test_the_rings_list(master):
    words, nodes = logins(master, ROOT / "docs/examples/ring.json")
    assert words == {"one01.ring.example agent"}
    assert nodes["one01.ring.example"]["labels"] == {"asn": "64496", "country": "NL"}
