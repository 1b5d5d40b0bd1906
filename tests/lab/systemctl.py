#!/usr/bin/python3
"""Stands in for systemctl on a lab node, where systemd cannot run.

It starts a unit's own command line, as its user, with its environment file and runtime directory,
and without its sandbox. Enabling and disabling are left to the real systemctl.
"""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

UNIT_DIRECTORIES = ("/etc/systemd/system", "/usr/local/lib/systemd/system", "/lib/systemd/system")


def assignments(path: Path) -> dict[str, str]:
    lines = path.read_text().replace("\\\n", " ").splitlines() if path.exists() else []
    return dict(line.split("=", 1) for line in lines if "=" in line and line[0] != "#")


class Service:
    def __init__(self, name: str) -> None:
        name = name.removesuffix(".service")
        paths = (Path(directory, f"{name}.service") for directory in UNIT_DIRECTORIES)
        self.unit: dict[str, str] = next(filter(None, map(assignments, paths)), {})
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
        variables = assignments(Path(self.unit["EnvironmentFile"].lstrip("-")))
        return [part for word in shlex.split(self.unit["ExecStart"]) for part in
                (variables.get(word[1:], "").strip('"').split() if word[0] == "$" else [word])]

    def start(self) -> None:
        if self.pid():
            return
        user, group = self.unit["User"], self.unit["Group"]
        directory = Path("/run", self.unit["RuntimeDirectory"])
        directory.mkdir(exist_ok=True)
        directory.chmod(int(self.unit.get("RuntimeDirectoryMode", "0755"), 8))
        shutil.chown(directory, user, group)
        with self.log.open("w") as log:
            daemon = subprocess.Popen(self.command_line(), user=user, group=group, extra_groups=[],
                                      umask=int(self.unit.get("UMask", "0022"), 8), cwd="/",
                                      stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                      start_new_session=True)
        self.pid_file.write_text(str(daemon.pid))
        while "listening" not in self.log.read_text():
            if daemon.poll() is not None:
                sys.exit(self.log.read_text())
            time.sleep(0.01)

    def stop(self) -> None:
        if self.pid():
            os.kill(self.pid(), signal.SIGTERM)
        while self.pid():
            time.sleep(0.01)
        if self.unit.get("RuntimeDirectoryPreserve") != "yes":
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
