"""Zone files as the real signers write them, and what the real checkers say of them."""

import random
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator

DAY = 86400


@dataclass(frozen=True)
class Signing:
    algorithm: str = "ECDSAP256SHA256"
    nsec3: bool = False
    opt_out: bool = False
    zonemd: bool = False  # BIND 9.18 cannot add one


def tool(folder: Path, *argv: str | Path) -> str:
    done = subprocess.run(argv, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{argv}: {done.stdout}{done.stderr}"
    return done.stdout.strip()


def registry_lines(origin: str, delegations: int) -> Iterator[str]:
    """A registry's zone: two servers for each delegation, and a DS for every second."""
    chance = random.Random(delegations)
    yield f"$ORIGIN {origin}.\n$TTL 3600\n@ SOA ns1 hostmaster 1 7200 900 1209600 3600\n"
    yield "@ NS ns1\n@ NS ns2\nns1 A 192.0.2.1\nns2 A 192.0.2.2\n"
    for number in range(delegations):
        name, host = f"{chance.getrandbits(20):05x}-{number}", f"host{number % 997}.test."
        yield f"{name} NS ns1.{host}\n{name} NS ns2.{host}\n"
        if number % 2:
            yield f"{name} DS {number % 65536} 13 2 {chance.getrandbits(256):064x}\n"


def make_keys(folder: Path, origin: str, signing: Signing) -> list[str]:
    size = ["-b", "2048"] if signing.algorithm.startswith("RSA") else []
    roles: list[list[str]] = [["-f", "KSK"], []]
    return [tool(folder, "dnssec-keygen", "-q", "-a", signing.algorithm, *size, *role, origin)
            for role in roles]


def sign_with_bind(unsigned: Path, origin: str, signing: Signing) -> Path:
    make_keys(unsigned.parent, origin, signing)
    tool(unsigned.parent, "dnssec-signzone", "-q", "-P", "-S", "-x", "-o", origin, "-f", "signed",
         *(["-3", "-", "-H", "0"] if signing.nsec3 else []), *(["-A"] if signing.opt_out else []),
         unsigned)
    return unsigned.parent / "signed"


def sign_with_ldns(unsigned: Path, origin: str, signing: Signing) -> Path:
    """With opt-out it sets the flag, but leaves no name out of the chain."""
    keys = make_keys(unsigned.parent, origin, signing)
    tool(unsigned.parent, "ldns-signzone", "-o", origin, "-f", "signed",
         *(["-n", "-t", "2", "-s", "c0ffee"] if signing.nsec3 else []),
         *(["-p"] if signing.opt_out else []), *(["-z", "1:1"] if signing.zonemd else []),
         unsigned, *keys)
    return unsigned.parent / "signed"


def sign_with_knot(unsigned: Path, origin: str, signing: Signing) -> Path:
    folder = unsigned.parent
    (folder / "knot.conf").write_text(f"""\
database:
  storage: {folder}
policy:
  - id: own
    algorithm: {signing.algorithm.lower()}
    signing-threads: 2
    rrsig-lifetime: {30 * DAY}
    nsec3: {str(signing.nsec3).lower()}
    nsec3-opt-out: {str(signing.opt_out).lower()}
zone:
  - domain: {origin}
    file: {unsigned}
    dnssec-signing: on
    dnssec-policy: own
    zonemd-generate: {"zonemd-sha512" if signing.zonemd else "none"}
""")
    (folder / "out").mkdir()
    tool(folder, "kzonesign", "-c", "knot.conf", "-o", "out", origin)
    return (folder / "out" / unsigned.name).rename(folder / "signed")


# Each signs a file that is alone in its folder, with new keys, and gives the signed file.
SIGNERS: dict[str, Callable[[Path, str, Signing], Path]] = {
    "bind": sign_with_bind, "knot": sign_with_knot, "ldns": sign_with_ldns}


def checker_commands(file: Path, origin: str) -> dict[str, list[str]]:
    return {"kzonecheck": ["kzonecheck", "--dnssec", "on", "-o", origin, str(file)],
            "dnssec-verify": ["dnssec-verify", "-q", "-x", "-o", origin, str(file)],
            "ldns-verify-zone": ["ldns-verify-zone", "-V", "1", str(file)]}
