"""Campaigns in the lab: a healthy zone, one bad anycast site, ICANN's RST, and a replay."""

import os
import subprocess
import sys

from lab import AGENT_COMMAND, BUILD, ROOT, Lab, Layout, Nsd, Nsec3, Zone, isolate, publish
from lab.edits import spoil_signatures

CITIES = {"europe": "ams fra lon par sto waw mad mil", "americas": "nyc sjc chi mia yyz gru scl",
          "asia": "sin tyo hkg bom", "africa": "jnb nbo", "oceania": "syd mel akl"}

OUTPUT = os.path.relpath(BUILD, ROOT)
STORE, REPORT = f"{OUTPUT}/demo.db", f"{OUTPUT}/demo.html"
ZONE_FILE, NODE_LIST = f"{OUTPUT}/demo.zone", f"{OUTPUT}/demo.nodes"
MASTER = f"{OUTPUT}/pdt-master"
EXIT_PASS, EXIT_FAIL = 0, 1


def say(text: str) -> None:
    bold = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    print(f"\n\033[1m== {text}\033[0m" if bold else f"\n== {text}", flush=True)


def master(expected: int, arguments: str, *unshown: str) -> None:
    command = [MASTER, *arguments.split(), "--db", STORE]
    print(f"$ {' '.join(command)}\n", flush=True)
    code = subprocess.run([*command, *unshown]).returncode
    if code != expected:
        sys.exit(f"demo: pdt-master exited {code} instead of {expected}")


def main() -> None:
    isolate()
    os.chdir(ROOT)
    for old in BUILD.glob("demo.*"):
        old.unlink()

    say("Starting 24 SSH nodes and an anycast name service, in a private network")
    lab = Lab()
    regions = {region: [lab.add_node(f"{city}01") for city in cities.split()]
               for region, cities in CITIES.items()}
    ns1, ns2, nic = (Nsd(lab.host(name)) for name in ("fra1", "ams1", "nic1"))
    zone = Zone("example", [ns1, ns2], Layout.UNDER_NIC, [nic], nsec3=Nsec3())
    publish(zone)
    new_york = Nsd(lab.site("nyc1", ns2.addresses, regions["americas"]))
    new_york.serve(zone)
    sydney = Nsd(lab.site("syd1", ns2.addresses, regions["oceania"]))
    sydney.serve(zone)
    (ROOT / ZONE_FILE).write_text(zone.delegation())
    (ROOT / NODE_LIST).write_text("".join(node.entry(f"region={region}") + "\n"
                                          for region, nodes in regions.items() for node in nodes))
    run = f"run {ZONE_FILE} --nodes {NODE_LIST}"
    access = ["--identity", str(lab.identity), "--known-hosts", str(lab.known_hosts),
              "--agent-command", AGENT_COMMAND]

    say("A healthy zone")
    master(EXIT_PASS, run, *access)

    say("One anycast site of ns2, in Sydney, starts to serve a damaged signature")
    sydney.serve(zone.variant(after_signing=spoil_signatures("SOA")))
    master(EXIT_FAIL, run, *access)

    say("Sydney is mended, but New York refuses TCP. Six of ICANN's RST cases are run")
    sydney.serve(zone)
    with new_york.host.refuse_tcp(53):
        # The whole suite would also fail the lab for its private addresses.
        master(EXIT_FAIL, f"{run} --suite rst --cases rst,dns-connectivity02", *access)

    say("The servers are stopped. An auditor judges the stored answers again")
    for server in (ns1, ns2, nic, new_york, sydney):
        server.stop()
    master(EXIT_FAIL, "replay 2")
    master(EXIT_FAIL, f"report 2 --format html --output {REPORT}")

    say("The lab is gone, and the store remains. Try next:")
    print(f"  xdg-open {REPORT}")
    for arguments in ("runs", "diff 1 2", "answers 2 --node syd01 --type SOA"):
        print(f"  {MASTER} {arguments} --db {STORE}")
    print(f"  {MASTER} cases DNS16")


if __name__ == "__main__":
    main()
