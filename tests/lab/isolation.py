"""Moves this process into namespaces of its own, from which no packet can leave."""

import ctypes
import getpass
import os
import signal
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator, NoReturn

from .process import LabError, check

# On a private tmpfs, so it vanishes with the lab.
STATE = Path("/run/lab")

CLONE_NEWNS = 0x00020000
CLONE_NEWUSER = 0x10000000
CLONE_NEWPID = 0x20000000
CLONE_NEWNET = 0x40000000
PR_SET_PDEATHSIG = 1

_libc = ctypes.CDLL(None, use_errno=True)
_isolated = False


def isolate() -> None:
    """Returns in a descendant that is root of new user, network, mount and PID namespaces.

    The caller's own process only waits for it, and exits as it does. Whichever way either of
    them ends, the kernel then kills everything in the PID namespace. Call before starting threads.
    """
    global _isolated
    # Names pytest's temporary folders, which must not be the real root's.
    os.environ["USER"] = getpass.getuser()
    sys.stdout.flush()
    sys.stderr.flush()
    _unshare()
    _continue_in_child()
    _call("prctl", PR_SET_PDEATHSIG, signal.SIGKILL)
    # Process 1 stays behind as init, to reap orphans.
    _continue_in_child()
    _furnish()
    # The programs under test must not inherit what nohup or a background job ignores.
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    _isolated = True


def require_isolation() -> None:
    if not _isolated:
        raise LabError("call isolate() first: the lab must never touch the machine's own network")


def can_switch_users() -> bool:
    """Whether the lab has more than one user id, which only the machine's root can give it."""
    return int(Path("/proc/self/uid_map").read_text().split()[2]) > 1


def add_host_name(name: str, *addresses: str) -> None:
    """Adds to the lab's own /etc/hosts."""
    require_isolation()
    with (STATE / "etc/hosts").open("a") as hosts:
        hosts.writelines(f"{address} {name.rstrip('.')}\n" for address in addresses)


@contextmanager
def network_namespace(path: Path) -> Iterator[None]:
    """Sockets that this thread opens meanwhile belong to that namespace, and stay there."""
    with open("/proc/thread-self/ns/net") as home, path.open() as target:
        _call("setns", target.fileno(), CLONE_NEWNET)
        try:
            yield
        finally:
            _call("setns", home.fileno(), CLONE_NEWNET)


def passwd(user: str, uid: int, home: Path) -> str:
    """The machine's /etc/passwd, with this user given a plain shell and that home."""
    others = [line for line in Path("/etc/passwd").read_text().splitlines()
              if line.count(":") == 6 and line.split(":")[0] != user
              and line.split(":")[2] != str(uid)]
    return "\n".join([f"{user}:x:{uid}:{uid}::{home}:/bin/sh", *others, ""])


def _call(function: str, *arguments: int) -> None:
    if getattr(_libc, function)(*arguments) != 0:
        raise LabError(f"{function}: {os.strerror(ctypes.get_errno())} "
                       "(the lab needs user namespaces, which some containers forbid)")


def _unshare() -> None:
    # A map of more than one id can only be written from outside the new namespace.
    pid = os.getpid()
    wait, go = os.pipe()
    mapper = os.fork()
    if mapper == 0:
        status = 1
        try:
            os.close(go)
            if os.read(wait, 1):
                _map_ids(Path(f"/proc/{pid}"))
                status = 0
        finally:
            os._exit(status)
    try:
        _call("unshare", CLONE_NEWUSER | CLONE_NEWNET | CLONE_NEWNS | CLONE_NEWPID)
        os.write(go, b"!")
    finally:
        os.close(go)
        os.close(wait)
    if os.waitpid(mapper, 0)[1] != 0:
        raise LabError("cannot map user ids into the lab's user namespace")


def _map_ids(process: Path) -> None:
    if os.geteuid() == 0:
        for name in ("uid_map", "gid_map"):
            ranges = map(str.split, Path("/proc/self", name).read_text().splitlines())
            (process / name).write_text("".join(f"{id} {id} {n}\n" for id, _, n in ranges))
    else:
        (process / "setgroups").write_text("deny")
        (process / "uid_map").write_text(f"0 {os.geteuid()} 1")
        (process / "gid_map").write_text(f"0 {os.getegid()} 1")


def _continue_in_child() -> None:
    child = os.fork()
    if child != 0:
        _exit_as(child)


def _exit_as(child: int) -> NoReturn:
    # Ctrl-C reaches the child too, which decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    while True:
        pid, status = os.wait()
        if pid == child:
            code = os.waitstatus_to_exitcode(status)
            os._exit(code if code >= 0 else 128 - code)


def _furnish() -> None:
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    check("mount", "--make-rprivate", "/")
    check("mount", "-t", "proc", "proc", "/proc")
    check("mount", "-t", "tmpfs", "-o", "mode=755", "lab", "/run")
    check("ip", "link", "set", "lo", "up")

    home = STATE / "home"
    home.mkdir(parents=True)
    (STATE / "etc").mkdir()
    _replace_in_etc("passwd", passwd("root", 0, home))
    _replace_in_etc("hosts", f"127.0.0.1 localhost {os.uname().nodename}\n::1 localhost\n")
    _replace_in_etc("resolv.conf", "nameserver 127.0.0.1\n")
    os.environ["HOME"] = str(home)
    os.environ.pop("SSH_AUTH_SOCK", None)
    os.environ.pop("XDG_CONFIG_HOME", None)


def _replace_in_etc(name: str, content: str) -> None:
    ours = STATE / "etc" / name
    ours.write_text(content)
    target = Path("/etc", name).resolve()
    # resolv.conf is often a link into /run, which is now empty.
    if target.is_relative_to("/run"):
        target.parent.mkdir(parents=True, exist_ok=True)
        target.touch()
    check("mount", "--bind", ours, target)


def with_resolver(directory: Path, address: str) -> list[str]:
    """The prefix that runs a command with that address as its resolver."""
    settings = directory / "resolv.conf"
    settings.write_text(f"nameserver {address}\n")
    return ["unshare", "--mount", "sh", "-ec", 'mount --bind "$0" /etc/resolv.conf; exec "$@"',
            str(settings)]
