"""RST's parameters for zone transfers are checked, and no TSIG secret is stored or shown."""

import json

import pytest

from lab import ROOT

pytestmark = pytest.mark.sanitized

SECRET = "Zm9yIHRoZSB0ZXN0/25seSwg+W5kIG5vIG1vcmUgdGg="
KEY = {"name": "transfer-1", "algorithm": "hmac-sha256", "secret": SECRET}
ZONES = [{"name": "tld", "nameservers": [{"name": "ns.tld", "v4Addrs": ["198.19.0.1"]}]}]
YAML = f"dns.nameservers: {json.dumps(ZONES)}\n"
YAML_KEY = YAML + "dnssecOps.tsigKey:\n  name: k\n  algorithm: hmac-sha512\n  secret: "


def rst(**parameters):
    return json.dumps({"dns.nameservers": ZONES, "dnssecOps": parameters})


def run(master, content):
    """Fails if any piece of the secret is in the output or in the store. No node is reached."""
    (master.directory / "in").write_bytes(content.encode() if isinstance(content, str) else content)
    result = master("run", "in", "--nodes", ROOT / "docs/examples/nodes.txt",
                    "--ssh-command", "false")
    kept = master.db.read_bytes().replace(b"\0", b"").decode("latin1") if master.db.exists() else ""
    seen = (result.stdout + result.stderr + kept).lower()
    assert not [at for at in range(len(SECRET) - 7) if SECRET[at:at + 8].lower() in seen], result
    return result


@pytest.mark.parametrize("content, message", [
    (rst(tsigKey=f"hmac-sha256:k:{SECRET}"), "tsigKey: expected an object"),
    (rst(tsigKey={**KEY, "name": SECRET}), "tsigKey.name: expected a host name"),
    (rst(tsigKey={**KEY, "name": "a..b"}), "tsigKey.name: expected a host name"),
    (rst(tsigKey={**KEY, "name": ""}), "tsigKey.name: expected a host name"),
    (rst(tsigKey={**KEY, "algorithm": "hmac-md5"}), "tsigKey.algorithm: expected hmac-sha256"),
    (rst(tsigKey={**KEY, "algorithm": SECRET}), "tsigKey.algorithm: expected hmac-sha256"),
    (rst(tsigKey={**KEY, "secret": None, SECRET: 1}), "tsigKey.secret: missing"),
    *((rst(tsigKey={**KEY, "secret": secret}), "tsigKey.secret: expected Base64")
      for secret in ("", SECRET + "!", SECRET + "=", SECRET[:41], f"{SECRET[:20]} {SECRET[20:]}")),
    (rst(primaryServers=["198.19.0.1"]), "primaryServers: expected an object"),
    (rst(primaryServers={"v4Addrs": []}), "primaryServers: expected at least one address"),
    (rst(primaryServers={"v4Addrs": ["2001:db8::1"]}), "primaryServers.v4Addrs[0]: "),
    (rst(primaryServers={"v6Addrs": ["2001:db8::1", "ns.tld"]}), "primaryServers.v6Addrs[1]: "),
    (rst(primaryServers={"v4Addrs": ["224.0.0.1"]}), "primaryServers.v4Addrs[0]: "),
    (rst(tsigKey=KEY).replace('"secret":', '"secret"'), "in:1: bad JSON: ':' expected"),
    (rst(tsigKey=KEY).replace(f'"{SECRET}"', SECRET), "in:1: bad JSON"),
    (rst(tsigKey=KEY).replace("ZXN0/", "ZXN0\\q"), "in:1: bad JSON"),
    (YAML_KEY + "*" + SECRET[:16], "in:5: bad YAML"),
    (f"hmac-sha256:k:{SECRET}\n", "in:1: "),
])
def test_a_bad_value_is_refused(master, content, message):
    result = run(master, content)
    assert result.code == 2 and message in result.stderr


@pytest.mark.parametrize("content, note", [
    (rst(tsigKey=KEY, primaryServers={"v6Addrs": ["2001:DB8::53:2"]}), "crossed out"),
    (rst(tsigKeys=[KEY]).replace("/", "\\/"), "crossed out"),
    (rst(tsigKey=KEY).replace("/", "\\/"), "only its name"),
    (rst(tsigKey=KEY).encode("utf-16"), "only its name"),
    (rst(key=KEY).encode("utf-16"), "only its name"),
    (YAML_KEY + f"b3RoZXI=\n# secret: {SECRET}\n", "crossed out"),
    (YAML_KEY + f'"{SECRET[:20]}\\\n    {SECRET[20:]}"\n', "only its name"),
    (f"$ dig -y k:{SECRET} tld. NS\n; <<>> DiG 9.18 <<>> -y hmac-sha256:k:{SECRET} tld. NS\n"
     "tld. NS ns.tld.\nns.tld. A 198.19.0.1\n", "crossed out"),
    (rst(primaryServers={"v4Addrs": "198.19.0.1", "v6Addrs": []}), "RST refuses an empty v6Addrs"),
])
def test_a_good_file_is_stored_without_its_secret(master, content, note):
    result = run(master, content)
    assert result.code == 3 and note in result.stderr
