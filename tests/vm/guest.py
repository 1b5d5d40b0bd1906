"""A Debian machine in QEMU, under software emulation, as a host of the lab."""

import subprocess
import time
from pathlib import Path

from lab import Lab
from lab.process import Daemon, LabError, check

# Emulation is slow, and slower still on a busy machine.
PATIENCE = 900
KERNEL_OPTIONS = ("root=/dev/vda rw console=ttyS0 quiet net.ifnames=0 mitigations=off "
                  "cryptomgr.notests no_timer_check systemd.mask=getty.target "
                  f"systemd.default_timeout_start_sec={PATIENCE}")


class Guest:
    """Boots the image of build-image.sh. Its changes to the disk end with the lab."""

    def __init__(self, lab: Lab, image: Path) -> None:
        self.host = lab.host("guest")
        self.address = self.host.ipv4
        self.host_key = " ".join((image / "host_key.pub").read_text().split()[:2])
        with lab.known_hosts.open("a") as known_hosts:
            known_hosts.write(f"{self.address} {self.host_key}\n")
        self.admin_key = image / "admin_key"
        self.ssh = ["ssh", "-F", str(lab.ssh_config), "-i", str(self.admin_key),
                    "-o", "ConnectTimeout=60", "-o", "ControlMaster=auto", "-o",
                    f"ControlPath={self.host.directory}/ssh", "-o", "ControlPersist=yes",
                    f"root@{self.address}"]
        # The user network makes the guest's connections from the lab host, which has no route out.
        network = f"user,id=lab,ipv6-net=2001:db8:ffff::/64,hostfwd=tcp:{self.address}:22-:22"
        self.qemu = Daemon(
            [*self.host.inside, "qemu-system-x86_64", "-accel", "tcg", "-m", "1024", "-nodefaults",
             "-display", "none", "-serial", "stdio", "-kernel", image / "kernel",
             "-initrd", image / "initrd", "-append", KERNEL_OPTIONS,
             "-drive", f"file={image / 'disk'},format=raw,if=virtio,snapshot=on",
             "-netdev", network, "-device", "virtio-net-pci,netdev=lab,romfile=",
             "-device", "virtio-rng-pci"], image / "console.log")
        self._boot_id = ""
        self._wait_for_boot()

    def run(self, script: str) -> str:
        """Runs shell commands as root, all of which must succeed."""
        done = subprocess.run([*self.ssh, "sh -ex"], input=f"{{\n{script}\n}} </dev/null",
                              capture_output=True, text=True, timeout=PATIENCE)
        if done.returncode != 0:
            raise LabError(f"in the guest:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
        return done.stdout

    def wait_until(self, condition: str) -> None:
        self.run(f"until {condition}; do sleep 2; done")

    def upload(self, source: Path, name: str) -> None:
        """Into root's home."""
        check("sh", "-c", '"$@" <"$0"', source, *self.ssh, f"cat >{name}")

    def reboot(self) -> None:
        subprocess.run([*self.ssh, "systemctl reboot"], capture_output=True)
        self._wait_for_boot()

    def _wait_for_boot(self) -> None:
        deadline = time.monotonic() + PATIENCE
        while self.qemu.process.poll() is None and time.monotonic() < deadline:
            done = subprocess.run([*self.ssh, "cat /proc/sys/kernel/random/boot_id"],
                                  stdin=subprocess.DEVNULL, capture_output=True, text=True)
            if done.returncode == 0 and done.stdout != self._boot_id:
                self._boot_id = done.stdout
                return
            time.sleep(3)
        raise LabError(f"the guest did not boot:\n{self.qemu.output()}")
