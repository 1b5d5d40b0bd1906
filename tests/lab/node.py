"""A measurement node: a host with a real sshd, a plain shell and an empty home."""

import shlex
import signal
import subprocess
from pathlib import Path
from typing import Sequence

from .isolation import STATE, can_switch_users, passwd
from .network import Host, fresh_addresses
from .process import Argument, Daemon, LabError, check

AGENT_DIRECTORY = STATE / "bin"
SYSTEM_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
LOGIN_UID = 1000


def make_ssh_key(path: Path, kind: str = "ed25519") -> str:
    """Writes a key pair, and returns the public key."""
    size = ["-b", "2048"] if kind == "rsa" else []
    check("ssh-keygen", "-q", "-t", kind, *size, "-N", "", "-C", "", "-f", path)
    return Path(f"{path}.pub").read_text().strip()


class Node(Host):
    """Has a /run of its own. With `root`, its changes to the system's files are private too."""

    def __init__(self, name: str, authorized_key: str, *, ipv6: bool, agent: bool, root: bool,
                 host_keys: Sequence[str], sshd_options: Sequence[str]) -> None:
        if root and not can_switch_users():
            raise LabError("only root can start a node with a root login")
        super().__init__(name, fresh_addresses()[:2 if ipv6 else 1])
        self.user = "root" if root else "pdt"
        self.home = self.directory / "home"
        self.home.mkdir()
        self.path = f"{AGENT_DIRECTORY}:{SYSTEM_PATH}" if agent else SYSTEM_PATH
        self.authorized_keys = self.directory / f"authorized_keys.{self.user}"
        self.authorized_keys.write_text(authorized_key + "\n")
        self.host_keys = {kind: make_ssh_key(self.directory / kind, kind) for kind in host_keys}
        self._configure(sshd_options)
        self.sshd = Daemon([*self.inside, "unshare", "--mount", "sh", "-ec", self._boot_script()],
                           self.directory / "sshd.log")

    @property
    def login(self) -> str:
        return f"{self.user}@{self.ipv4}"

    def entry(self, extra: str = "") -> str:
        """Its line in a node list."""
        return f"{self.login} name={self.name} {extra}".rstrip()

    def known_hosts(self) -> str:
        return "".join(f"{','.join(self.addresses)} {key}\n" for key in self.host_keys.values())

    def logins(self) -> int:
        return self.sshd.output().count("Accepted publickey")

    def wait_until_up(self) -> None:
        self.sshd.wait_until(lambda: "Server listening" in self.sshd.output(),
                             f"sshd on {self.name}")

    def command(self, *command: Argument) -> list[Argument]:
        """A command line that runs this on the node as its login would, without SSH."""
        user = [] if self.user == "root" else ["--user", "--preserve-credentials"]
        return ["nsenter", f"--target={self.sshd.process.pid}", "--net", "--mount", *user,
                "env", f"--chdir={self.home}", f"HOME={self.home}", f"PATH={self.path}", *command]

    def run(self, *command: Argument, stdin: str = "") -> "subprocess.CompletedProcess[str]":
        return subprocess.run(self.command(*command), input=stdin, capture_output=True, text=True,
                              timeout=120)

    def start_dropbear(self, port: int, authorized_key: str) -> None:
        """A second server, with the same Ed25519 host key. It ends with the node."""
        host_key = self.directory / "dropbear_key"
        check("dropbearconvert", "openssh", "dropbear", self.directory / "ed25519", host_key)
        (self.home / ".ssh").mkdir(mode=0o700, exist_ok=True)
        (self.home / ".ssh/authorized_keys").write_text(authorized_key + "\n")
        server = Daemon(self.command("dropbear", "-F", "-E", "-s", "-P", "/dev/null", "-r",
                                     host_key, "-p", str(port)), self.directory / "dropbear.log")
        server.wait_until(lambda: "Not backgrounding" in server.output(), "Dropbear")

    def stop(self) -> None:
        self.signal(signal.SIGKILL)
        self.sshd.stop()

    def _configure(self, options: Sequence[str]) -> None:
        # sshd takes the first value of each option, so the caller's come first. A Match block
        # runs to the end of its file, which is why they have a file of their own.
        (self.directory / "sshd_options").write_text("\n".join([*options, ""]))
        (self.directory / "sshd_config").write_text("\n".join([
            f"Include {self.directory}/sshd_options",
            *(f"HostKey {self.directory / kind}" for kind in self.host_keys),
            f"AuthorizedKeysFile {self.directory}/authorized_keys.%u .ssh/authorized_keys",
            f"SetEnv PATH={self.path}",
            "PidFile none",
            "UsePAM no",
            "StrictModes no",
            "PasswordAuthentication no",
            "KbdInteractiveAuthentication no",
            "Subsystem sftp internal-sftp",
            ""]))
        uid = 0 if self.user == "root" else LOGIN_UID
        (self.directory / "passwd").write_text(passwd(self.user, uid, self.home))

    def _boot_script(self) -> str:
        sshd = shlex.join(["/usr/sbin/sshd", "-D", "-e", "-f", f"{self.directory}/sshd_config"])
        private_run = f"""
            cd {self.directory}
            mkdir -p run/lab run/sshd
            mount --bind {STATE} run/lab
            mount --rbind run /run
        """
        if self.user != "root":
            # An sshd that is not root skips the change of user that a one-user lab cannot make.
            return f"""{private_run}
                mount --bind passwd /etc/passwd
                echo 22 >/proc/sys/net/ipv4/ip_unprivileged_port_start
                exec unshare --user --map-user={LOGIN_UID} --map-group={LOGIN_UID} {sshd}
            """
        return f"""{private_run}
            for tree in etc usr var opt home root srv; do
                [ -d /$tree ] || continue
                mkdir -p upper/$tree work/$tree
                mount -t overlay -o lowerdir=/$tree,upperdir=upper/$tree,workdir=work/$tree \\
                    overlay /$tree
            done
            cp --remove-destination passwd {STATE}/etc/hosts {STATE}/etc/resolv.conf /etc
            sed -i 's/^root:[^:]*:/root:*:/' /etc/shadow
            exec {sshd}
        """
