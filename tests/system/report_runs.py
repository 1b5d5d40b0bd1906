"""One run of each kind, made when a test of the reports first needs it."""

import itertools
import shlex
from functools import cached_property

import dns.flags

from lab import ALLOW, BUILD, Knot, Master, Nsd, Responder, Zone, publish

HOSTILE_NSID = "<img src=x onerror=alert(1)>\"'&"
HOSTILE_NODE = "</td><script>alert(2)</script>"
HOSTILE_REGION = "west<b>&amp;]]>"
REGIONS = ("eu", "us", HOSTILE_REGION)
QUICK = ("--query-timeout", "3")

# A host is NAMESPACE.nNUMBER. Real logins take turns too; 150 agents that start at the same instant
# would overflow a server's socket. Each sees a boot ID of its own, and so is no other's duplicate.
ENTER = """#!/bin/sh
sleep "$((2 * ${{1##*.n}}))e-2"
boot={directory}/boot.$1
printf '%032d\\n' "${{1##*.n}}" >"$boot"
exec nsenter "--net=/run/netns/${{1%%.*}}" unshare --mount sh -c \\
    'mount --bind "$0" /proc/sys/kernel/random/boot_id && exec "$@"' "$boot" {agent}
"""


class Run:
    def __init__(self, master, result):
        assert result.reports, result
        self.master = master
        self.result = result
        self.number = str(result.reports[0]["run"])

    def __call__(self, command, *options):
        return self.master(command, self.number, *options)

    def text(self, *options):
        return self("report", *options).stdout


class Runs:
    """The nodes of a region share a host and need no login, so that large fleets are cheap."""

    def __init__(self, lab, directory):
        self.lab = lab
        self.master = Master(directory, lab)
        self.hosts = [lab.host(f"region{number}") for number in range(len(REGIONS))]
        self.ssh = directory / "enter"
        self.ssh.write_text(ENTER.format(
            directory=shlex.quote(str(directory)),
            agent=shlex.join([str(BUILD / "pdt-agent"), "session", *ALLOW])))
        self.ssh.chmod(0o755)
        self.first, self.second = Nsd(lab.host("fra1")), Knot(lab.host("ams1"))
        # The last region reaches a site of its own at the first server's addresses.
        self.site = Nsd(lab.site("syd1", self.first.addresses, self.hosts[-1:]))
        self.zone = Zone("example", [self.first, self.second])
        self.idn = Zone("xn--p1ai", [self.first, self.second])
        publish(self.zone, self.idn)
        self.site.serve(self.zone, self.idn.variant(serial=7))

    def names(self, count):
        return [HOSTILE_NODE if number == 2 else f"n{number:03}" for number in range(count)]

    def far_names(self, count):
        """Those in the last region."""
        return sorted(self.names(count)[len(REGIONS) - 1::len(REGIONS)])

    def fleet(self, count):
        places = itertools.cycle(zip(self.hosts, REGIONS))
        return [f'{host.link}.n{number} name="{name}" region="{region}"'
                for number, (name, (host, region)) in enumerate(zip(self.names(count), places))]

    def absent(self, count):
        return [f"nowhere.n{number} name=gone{number}" for number in range(count)]

    def command(self, zones, nodes, *options):
        return self.master("run", *self._files(zones, nodes), "--ssh-command", self.ssh, *options)

    def run(self, zones, nodes, *options):
        return Run(self.master, self.command(zones, nodes, "--format", "json", *options))

    def _files(self, zones, nodes):
        directory = self.master.directory
        (directory / "nodes").write_text("\n".join(nodes))
        for zone in zones:
            (directory / zone.name).write_text(zone.delegation())
        return [*(zone.name for zone in zones), "--nodes", "nodes"]

    @cached_property
    def healthy(self):
        return self.run([self.zone], self.fleet(24))

    @cached_property
    def lame(self):
        """A zone with a third server, which clears AA over TCP for the last region."""
        def script(query):
            response = query.forward()
            if query.tcp and query.type == "SOA":
                response.flags &= ~dns.flags.AA
            return response

        third = Nsd(self.lab.host("lax1"))
        self.lame_site = Responder(self.lab.site("odd", third.addresses, self.hosts[-1:]), third,
                                   script)
        self.lame_site.nsid = HOSTILE_NSID.encode()
        zone = Zone("lame", [third, Nsd(self.lab.host("ord1"))])
        publish(zone)
        return zone

    @cached_property
    def failing(self):
        return self.run([self.lame], self.fleet(6) + self.absent(1), "--min-nodes", "6")

    @cached_property
    def fixed(self):
        assert self.failing
        faulty, self.lame_site.script = self.lame_site.script, lambda query: query.forward()
        run = self.run([self.lame], self.fleet(6), "--min-nodes", "6")
        self.lame_site.script = faulty
        return run

    def review(self):
        """A new one each time, as a decision stays."""
        return self.run([self.idn], self.fleet(3), "--min-nodes", "3")

    @cached_property
    def no_quorum(self):
        zone = Zone("lossy", [], nameservers={"ns1.lossy.": (host := self.lab.host("up")).addresses,
                                              "ns2.lossy.": self.lab.dead_addresses()})
        Nsd(host).serve(zone)
        return self.run([zone], self.fleet(3), "--min-nodes", "3", *QUICK)

    @cached_property
    def not_performed(self):
        return self.run([self.zone], self.fleet(3) + self.absent(12))

    @cached_property
    def large(self):
        """150 nodes and 8 addresses; the last region sees an unsigned zone at one server."""
        servers = [Nsd(self.lab.host(f"big{number}")) for number in range(4)]
        zone = Zone("large", servers)
        publish(zone)
        Nsd(self.lab.site("stale", servers[1].addresses, self.hosts[-1:])).serve(
            zone.variant(signed=False))
        return self.run([zone], self.fleet(150))

    def campaign(self, *options):
        return self.command([self.zone, self.idn, self.lame], self.fleet(3), "--min-nodes", "3",
                            *options)
