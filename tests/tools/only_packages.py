"""Runs a command as if only Debian's base and the named packages were installed.

usage: only_packages.py PACKAGE... -- COMMAND...

The files under /usr that belong to neither these nor their dependencies are hidden by an overlay,
in a mount namespace that only the command sees.
"""

import os
import re
import stat
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Iterator

CHECKOUT = Path(__file__).resolve().parents[2]
FIELDS = "${db:Status-Status}\t${binary:Package}\t${Priority}\t${Provides}\t" \
         "${Pre-Depends},${Depends}\n"


def output_of(*command: str) -> list[str]:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True,
                          errors="surrogateescape").stdout.splitlines()


def names_in(relation: str) -> list[str]:
    """Of "libc6 (>= 2.34) | python3:any", the two names."""
    return re.findall(r"(?:^|[,|])\s*([a-z0-9][\w.+-]*)", relation)


def with_base_and_dependencies(packages: list[str]) -> set[str]:
    providers: dict[str, list[str]] = {}
    depends: dict[str, str] = {}
    base = []
    for line in output_of("dpkg-query", "--show", f"--showformat={FIELDS}"):
        status, package, priority, provides, relations = line.split("\t")
        if status == "installed":
            depends[package] = relations
            providers.setdefault(names_in(package)[0], []).insert(0, package)
            for name in names_in(provides):
                providers.setdefault(name, []).append(package)
            if priority == "required":
                base.append(package)
    if missing := [package for package in packages if package not in providers]:
        sys.exit(f"not installed: {' '.join(missing)}")

    kept: set[str] = set()
    pending = base + [providers[package][0] for package in packages]
    for package in pending:
        if package not in kept:
            kept.add(package)
            for relation in depends[package].split(","):
                choices = [each for name in names_in(relation) for each in providers.get(name, [])]
                # Like apt, take the first alternative unless another is there already.
                if set(choices).isdisjoint(pending):
                    pending += choices[:1]
    return kept


def under_usr(path: str) -> str:
    """Packages still list files in /bin, /sbin and /lib, which are links into /usr."""
    return re.sub(r"^/(?=s?bin|lib)", "/usr/", path)


def changes(folder: str, kept: set[str]) -> Iterator[tuple[Path, str | None]]:
    """Each file to hide, and for a link such as awk, the kept alternative to point it at."""
    for entry in os.scandir(folder):
        path = Path(entry.path)
        target = os.readlink(path) if entry.is_symlink() else ""
        if entry.name == "__pycache__" or CHECKOUT.is_relative_to(path):
            continue
        if target.startswith("/etc/alternatives/"):
            if not os.path.islink(target) or under_usr(os.readlink(target)) not in kept:
                yield path, kept_alternative(os.path.basename(target), kept)
        elif entry.path not in kept:
            yield path, None
        elif entry.is_dir(follow_symlinks=False):
            yield from changes(entry.path, kept)


def kept_alternative(name: str, kept: set[str]) -> str | None:
    if not Path("/var/lib/dpkg/alternatives", name).exists():
        return None
    choices = output_of("update-alternatives", "--list", name)
    return next((choice for choice in choices if under_usr(choice) in kept), None)


def main() -> int:
    if "--" not in sys.argv[:-1]:
        sys.exit(__doc__)
    split = sys.argv.index("--")
    packages = with_base_and_dependencies(sys.argv[1:split])
    kept = set(map(under_usr, output_of("dpkg-query", "--listfiles", *packages)))
    with tempfile.TemporaryDirectory() as layer:
        os.chmod(layer, 0o755)
        for path, alternative in changes("/usr", kept):
            cover = layer / path.relative_to("/usr")
            cover.parent.mkdir(parents=True, exist_ok=True)
            if alternative:
                cover.symlink_to(alternative)
            else:
                # To an overlay, the device 0:0 means that the file below is deleted.
                os.mknod(cover, stat.S_IFCHR, 0)
        return subprocess.run(
            ["unshare", "--map-root-user", "--mount", "sh", "-ec",
             'mount -t overlay -o "lowerdir=$0:/usr" overlay /usr; exec "$@"', layer,
             *sys.argv[split + 1:]], env=os.environ | {"PATH": "/usr/sbin:/usr/bin"}).returncode


if __name__ == "__main__":
    sys.exit(main())
