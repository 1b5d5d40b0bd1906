"""What the steps work with: the guest, a zone and its parent, and an operator's folder."""

from pathlib import Path

from lab import BUILD, Lab, Master, Nsd, Result, Zone, publish
from lab.deployment import Ansible
from lab.network import PREFIXES
from lab.node import make_ssh_key
from lab.parent import Parent

from .guest import PATIENCE, Guest


class World:
    def __init__(self, directory: Path) -> None:
        lab = Lab()
        self.directory = directory
        self.zone = Zone("example.test", [Nsd(lab.host("ns1")), Nsd(lab.host("ns2"))])
        publish(self.zone)
        self.parent = Parent(lab.host("parent"), "test.", 3600)
        self.parent.children[self.zone.name] = lambda _: self.zone
        (directory / "zone").write_text(self.zone.delegation())
        self.keys = {name: make_ssh_key(directory / name) for name in ("old", "new")}
        self.master = Master(directory)
        self.guest = Guest(lab, BUILD / "vm")
        self.fleet = ["--known-hosts", str(lab.known_hosts), "--min-nodes", "1", "--format", "json"]
        self.ansible = Ansible(lab, directory, timeout=2 * PATIENCE)
        self.ansible.hosts["guest"] = {
            "ansible_host": self.guest.address, "ansible_user": "root", "ansible_timeout": 60,
            "ansible_ssh_private_key_file": str(self.guest.admin_key),
            "pdt_agent_allow": PREFIXES, "pdt_agent_binaries": {
                "x86_64": str(BUILD / "pdt-agent-static")}}

    def campaign(self, key: str) -> Result:
        (self.directory / "guest.txt").write_text(f"pdt@{self.guest.address}\n")
        return self.master("run", "zone", "--nodes", "guest.txt", "--identity", key, *self.fleet)
