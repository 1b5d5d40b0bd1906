#!/usr/bin/python3
"""Stands in for systemctl on a lab node, where systemd cannot run.

It starts a unit's own command line, as its user, with its environment and its directories,
and without its sandbox. Enabling and disabling are left to the real systemctl.
"""

import os
import pwd
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

UNIT_DIRECTORIES = ("/etc/systemd/system", "/usr/local/lib/systemd/system", "/lib/systemd/system")


def assignments(text: str) -> list[tuple[str, str]]:
    return re.findall(r"^(\w+)=(.*)$", text.replace("\\\n", " "), re.MULTILINE)


def read(path: Path) -> str:
    return path.read_text() if path.exists() else ""


class Service:
    def __init__(self, name: str) -> None:
        name = name.removesuffix(".service")
        prefix, at, instance = name.partition("@")
        paths = (Path(directory, f"{prefix}{at}.service") for directory in UNIT_DIRECTORIES)
        text = next(filter(None, map(read, paths)), "")
        self.settings = assignments(text.replace("%i", instance).replace("%S", "/var/lib"))
        self.unit = dict(self.settings)
        self.pid_file = Path(f"/run/{name}.pid")
        self.log = Path(f"/run/{name}.log")

    def pid(self) -> int:
        with suppress(OSError):
            pid = int(self.pid_file.read_text())
            if Path(f"/proc/{pid}/exe").exists():
                return pid
        return 0

    def show(self) -> None:
        print(f"LoadState={'loaded' if self.unit else 'not-found'}\n"
              f"ActiveState={'active' if self.pid() else 'inactive'}\nMainPID={self.pid()}")

    def command_line(self) -> list[str]:
        variables: dict[str, str] = {}
        for key, value in self.settings:
            if key == "Environment":
                variables.update(assignments("\n".join(value.split())))
            elif key == "EnvironmentFile":
                variables.update(assignments(read(Path(value.lstrip("-")))))
        return [part for word in shlex.split(self.unit["ExecStart"]) for part in
                (variables.get(word.strip("${}"), "").strip('"').split() if word[0] == "$"
                 else [word])]

    def _spawn(self) -> "subprocess.Popen[bytes]":
        account = pwd.getpwnam(self.unit["User"])
        group = self.unit.get("Group", account.pw_gid)
        for kind, parent in (("RuntimeDirectory", "/run"), ("StateDirectory", "/var/lib")):
            if kind in self.unit:
                directory = Path(parent, self.unit[kind])
                directory.mkdir(exist_ok=True)
                directory.chmod(int(self.unit.get(f"{kind}Mode", "0755"), 8))
                shutil.chown(directory, account.pw_uid, group)
        with self.log.open("w") as log:
            process = subprocess.Popen(self.command_line(), user=account.pw_uid, group=group,
                                       extra_groups=[], env=os.environ | {"HOME": account.pw_dir},
                                       umask=int(self.unit.get("UMask", "0022"), 8), cwd="/",
                                       stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                       start_new_session=True)
        self.pid_file.write_text(str(process.pid))
        return process

    def start(self) -> None:
        if self.pid():
            return
        process = self._spawn()
        if "--wait" in sys.argv:
            if str(process.wait()) not in ["0", *self.unit.get("SuccessExitStatus", "").split()]:
                sys.exit(self.log.read_text())
            return
        while "listening" not in self.log.read_text():
            if process.poll() is not None:
                sys.exit(self.log.read_text())
            time.sleep(0.01)

    def stop(self) -> None:
        if self.pid():
            os.kill(self.pid(), signal.SIGTERM)
        while self.pid():
            time.sleep(0.01)
        if "RuntimeDirectory" in self.unit and self.unit.get("RuntimeDirectoryPreserve") != "yes":
            shutil.rmtree(Path("/run", self.unit["RuntimeDirectory"]), ignore_errors=True)

    def restart(self) -> None:
        self.stop()
        self.start()


def main() -> None:
    verb, *names = (word for word in sys.argv[1:] if not word.startswith("-"))
    if verb in ("enable", "disable", "is-enabled", "preset"):
        os.execv("/usr/bin/systemctl", ["systemctl", "--root=/", verb, *names])
    if verb == "is-active":
        sys.exit(0 if Service(names[0]).pid() else 3)
    if verb != "daemon-reload":
        getattr(Service(names[0]), verb)()


if __name__ == "__main__":
    main()
