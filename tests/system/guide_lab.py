"""The small Internet that the guides' commands run in. docs/guides/README.md describes it."""

import os
import re
import shutil
import subprocess
from contextlib import ExitStack

import dns.dnssec
import dns.reversename
from cryptography.hazmat.primitives.asymmetric import ec

from lab import (AGENT_COMMAND, BUILD, Hierarchy, Key, Knot, Layout, Nsd, Nsec3, Zone,
                 add_host_name, publish)
from lab.edits import remove, spoil_signatures
from lab.keys import KSK_FLAGS, ZSK_FLAGS
from lab.network import family
from lab.node import make_ssh_key

CITIES = "ams fra lon par sto waw mad nyc sjc chi yyz gru sin tyo hkg bom jnb akl mel syd".split()
TSIG_SECRET = "c2VjcmV0IG9mIHRoZSBndWlkZXMnIHByaW1hcnkgISE="


def fixed_key(number, flags):
    """The same in every run, so that a guide can quote its tag and its DS."""
    private = ec.derive_private_key(number, ec.SECP256R1())
    return Key(private, dns.dnssec.make_dnskey(private.public_key(), "ECDSAP256SHA256", flags))


KSK, ZSK = fixed_key(101, KSK_FLAGS), fixed_key(102, ZSK_FLAGS)
NEW_KSK, NEW_ZSK = fixed_key(103, KSK_FLAGS), fixed_key(104, ZSK_FLAGS)


class Primary(Knot):
    def _sections(self):
        return ["key:", "  - id: xfr", "    algorithm: hmac-sha256", f"    secret: {TSIG_SECRET}",
                "acl:", "  - id: xfr", "    key: xfr", "    action: transfer"]

    def _zone_options(self, name):
        return ["acl: xfr"]


class World:
    """Its addresses are fixed, since the guides show them."""

    def __init__(self, lab):
        def host(name, number):
            return lab.host(name, [f"198.19.{number}.53", f"2001:db8:a{number}::53"])

        self.lab = lab
        self.nodes = dict(zip((f"{city}01" for city in CITIES), lab.nodes(len(CITIES))))
        self.ns1, self.ns2 = Nsd(host("fra1", 51)), Nsd(host("ams1", 52))
        self.sydney = Nsd(lab.site("syd1", self.ns2.addresses, list(self.nodes.values())[-3:]))
        self.nic = Nsd(host("nic1", 53))
        self.new_servers = [Nsd(host("lon1", 61)), Nsd(host("par1", 62))]
        self.primary = Primary(host("primary", 50))

        self.example_org = self.zone("example.org", rname="hostmaster", records=(
            "@ MX 10 mail\nmail A 198.19.50.25\nwww A 198.19.50.80\nshop A 198.19.50.81"))
        self.hierarchy = Hierarchy(lab, "org.")
        # Unbound would answer for the reverse zone of 2001:db8::/32 itself.
        self.hierarchy.resolver.options = ['local-zone: "8.b.d.0.1.0.0.2.ip6.arpa." nodefault']
        self.hierarchy.delegate(self.example_org, records=self._about_addresses())

    def zone(self, name, **fields):
        return Zone(name, [self.ns1, self.ns2], **{"keys": [KSK, ZSK], **fields})

    def tld(self, name, **fields):
        return self.zone(name, layout=Layout.UNDER_NIC, nic_servers=[self.nic],
                         rname="hostmaster.example.org.", **{"nsec3": Nsec3(), **fields})

    def publish(self, *zones):
        publish(*zones)
        self.sydney.serve(*zones)

    def _about_addresses(self):
        """Each address has a PTR record and an origin AS, as on the Internet."""
        lines = []
        for number, (name, addresses) in enumerate(self.example_org.nameservers.items()):
            for address in addresses:
                origin = {4: "origin", 6: "origin6"}[family(address)]
                prefix = (address.replace(".53", ".0/24") if family(address) == 4
                          else address.replace("::53", "::/48"))
                reverse = dns.reversename.from_address(address).to_text()
                lines += [f"{reverse} PTR {name}",
                          f"{reverse.rsplit('.', 3)[0]}.{origin}.asn.cymru.com. "
                          f'TXT "{64496 + number} | {prefix} | ZZ | lab | 2000-01-01"']
        return "\n".join([*lines, ""])


class Reader(ExitStack):
    """A reader's shell in an empty home. Each `<!-- lab: NAME -->` of a page is a method."""

    def __init__(self, world, home):
        super().__init__()
        self.world = world
        self.home = home
        self.status = 0
        self.variables = ""
        self.settings = []
        self.write("nodes.txt", "".join(f"{node.login} name={name}\n"
                                        for name, node in world.nodes.items()))
        (home / ".ssh").mkdir()
        make_ssh_key(home / ".ssh/id_ed25519")
        shutil.copy(world.lab.identity, home / ".ssh/pdt")
        shutil.copy(world.lab.known_hosts, home / ".ssh/known_hosts")
        self.configure(f"resolver = {world.hierarchy.resolver.addresses[0]}",
                       f"trust-anchor = {world.hierarchy.anchor}",
                       "identity = ~/.ssh/pdt",
                       "known-hosts = ~/.ssh/known_hosts",
                       f"agent-command = {AGENT_COMMAND}")

    def run(self, command):
        """What a terminal would show. `$?` is the status of the command before."""
        if re.fullmatch(r"\w+=\S+", command):
            self.variables += f"{command}\n"
        done = subprocess.run(
            ["bash", "-c", f"{self.variables}(exit {self.status}); {command}"],
            cwd=self.home, text=True,
            env={"HOME": str(self.home), "USER": "alice", "LC_ALL": "C.UTF-8",
                 "PATH": f"{BUILD}:{os.environ['PATH']}"},
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=180)
        self.status = done.returncode
        return "".join(f"{line.rstrip()}\n" for line in done.stdout.splitlines())

    def write(self, name, text):
        path = self.home / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    def configure(self, *lines):
        self.settings += lines
        self.write(".config/pdt-dns/config", "".join(f"{line}\n" for line in self.settings))

    def without_address01(self):
        self.configure("cases = -ADDRESS01")

    def sound_zone(self):
        self.world.publish(self.world.example_org)

    def ns2_has_a_bad_signature(self):
        self.world.ns2.serve(self.world.example_org.variant(after_signing=spoil_signatures("SOA")))

    def sydney_has_a_bad_signature(self):
        self.world.sydney.serve(
            self.world.example_org.variant(after_signing=spoil_signatures("SOA")))

    def sydney_has_an_old_address(self):
        zone = self.world.example_org
        self.world.sydney.serve(zone.variant(records=zone.records.replace(".50.80", ".50.8")))

    def ns2_refuses_tcp(self):
        for site in (self.world.ns2, self.world.sydney):
            self.enter_context(site.host.refuse_tcp(53))

    def tcp_is_mended(self):
        self.close()

    def four_applicants(self):
        tld = self.world.tld
        zones = [tld("alpha"), tld("beta", ds=[NEW_KSK.ds("beta.")]), tld("gamma"),
                 tld("delta", before_signing=remove("nic", "DS"))]
        self.world.publish(*zones)
        for zone in zones:
            self.write(f"applicants/{zone.name}zone", zone.delegation())

    def beta_corrects_its_ds(self):
        self.write("applicants/beta.zone", self.world.tld("beta").delegation())

    def three_bare_nodes(self):
        for name in ("ams01", "gru01", "syd01"):
            node = self.world.lab.add_node(f"bare-{name}", agent=False)
            add_host_name(f"{name}.example.net", node.ipv4)

    def tld_with_a_salt(self):
        self.world.publish(self.world.tld("example", nsec3=Nsec3(salt="abcd")))

    def sound_tld(self):
        self.world.publish(self.world.tld("example"))

    def run_with_two_serials(self):
        zone = self.world.tld("example", serial=2024010101)
        self.world.publish(zone)
        self.world.sydney.serve(zone.variant(serial=2024010100))
        self.write("example.zone", zone.delegation())

    def signed_files(self):
        zone = self.world.example_org
        self.write("example.org.signed", zone.text())
        self.write("broken.signed", zone.variant(after_signing=remove("shop", "RRSIG", "A")).text())
        self.write("xfr.key", f"hmac-sha256:xfr:{TSIG_SECRET}\n")
        self.world.primary.serve(zone)

    def new_operator(self):
        self.write("new.zone", self._serve_at_new_operator().delegation())

    def operators_share_keys(self):
        self._serve_at_new_operator(f"\n@ DNSKEY {ZSK.dnskey}")
        zone = self.world.example_org
        self.world.publish(zone.variant(records=f"{zone.records}\n@ DNSKEY {NEW_ZSK.dnskey}"))

    def both_ds(self):
        zone = self.world.example_org
        self.write("both-ds.zone",
                   zone.variant(ds=[KSK.ds(zone.name), NEW_KSK.ds(zone.name)]).delegation())

    def _serve_at_new_operator(self, more_records=""):
        servers = self.world.new_servers
        zone = Zone("example.org", servers, keys=[NEW_KSK, NEW_ZSK],
                    records=self.world.example_org.records + more_records,
                    nameservers={f"{letter}.ns.example.org.": server.addresses
                                 for letter, server in zip("ab", servers)})
        publish(zone)
        return zone
