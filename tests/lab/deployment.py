"""Deploys to lab nodes as an operator would: with make and ansible-playbook."""

import json
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .fleet import Lab
from .node import Node
from .paths import ROOT
from .process import Argument, check

# Without the variables of a make that is running the tests, which may be a sanitized build's.
MAKE = ["env", *(f"--unset={name}" for name in ("MAKEFLAGS", "MAKELEVEL", "BUILD", "CFLAGS")),
        "make", f"--jobs={os.cpu_count()}"]


def make(tree: Path, *arguments: Argument) -> str:
    return check(*MAKE, "-C", tree, *arguments)


def commands_in_guide(first_word: str) -> str:
    """The block of commands in the guides that starts with this word."""
    guides = "".join(path.read_text() for path in ROOT.glob("docs/guides/*.md"))
    block, = re.findall(rf"```sh\n({first_word}.*?)```", guides, re.DOTALL)
    return str(block)


def add_systemctl(node: Node) -> None:
    """Makes a root node look as if it ran systemd."""
    script = Path(__file__).with_name("systemctl.py").read_text()
    check(*node.command("install", "/dev/stdin", "/usr/local/bin/systemctl"), stdin=script)
    check(*node.command("mkdir", "-p", "/run/systemd/system"))
    # Container images tell packages to start no service. This is the node's own copy of that.
    check(*node.command("rm", "-f", "/usr/sbin/policy-rc.d"))


@dataclass
class Play:
    output: str

    def hosts(self, counter: str) -> set[str]:
        """Those whose `changed`, `failed` or `unreachable` is above zero in the recap."""
        recap = self.output.partition("PLAY RECAP")[2]
        assert recap, self.output
        return set(re.findall(rf"^(\S+) +:.* {counter}=[1-9]", recap, re.MULTILINE))


class Ansible:
    """An inventory, and the directory in which the playbook runs."""

    def __init__(self, lab: Lab, directory: Path, timeout: float = 600) -> None:
        self.lab = lab
        self.timeout = timeout
        self.directory = directory
        self.hosts: dict[str, dict[str, Any]] = {}
        self.variables: dict[str, Any] = {"ansible_python_interpreter": "/usr/bin/python3"}

    def add(self, node: Node, **variables: Any) -> None:
        self.hosts[node.name] = {"ansible_host": node.ipv4, "ansible_user": node.user, **variables}

    def play(self, *options: str, playbook: Path = ROOT / "deploy/ansible/site.yml") -> Play:
        inventory = self.directory / "inventory.json"
        inventory.write_text(json.dumps({"pdt_nodes": {"hosts": self.hosts,
                                                       "vars": self.variables}}))
        environment = {
            "LC_ALL": "C.UTF-8",
            # Local tasks keep their files in this user's home, which for root is the lab's own.
            "LOGNAME": "root",
            "ANSIBLE_NOCOLOR": "1",
            "ANSIBLE_PIPELINING": "1",
            "ANSIBLE_SSH_ARGS": f"-F {self.lab.ssh_config} -o ControlMaster=auto "
                                "-o ControlPersist=60",
        }
        done = subprocess.run(
            ["ansible-playbook", "-i", inventory, playbook, *options],
            cwd=self.directory, env={**os.environ, **environment}, stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=self.timeout)
        return Play(done.stdout)
