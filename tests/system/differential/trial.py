"""Puts changed answers before pdt-master, Unbound and BIND."""

import ipaddress
import subprocess

import dns.flags
import dns.message
import dns.name
import dns.rcode
import dns.rdatatype
from dns.rdatatype import CNAME, DS, NS, NSEC, NSEC3, RRSIG, SOA

from lab import Responder
from lab.network import fresh_addresses
from lab.resolver import Named, Unbound, bind_anchors
from scenarios.authority import respond, signed
from scenarios.stand_in import run_campaign

from .changes import apply_one
from .zones import ELSEWHERE, QUESTIONS

SECURE, INSECURE, REJECTED = "secure", "insecure", "rejected"
# By how many of the two validators reject the response.
FITTING_OUTCOMES = {0: ("pass", "warning"), 1: ("warning", "fail"), 2: ("fail",)}


def opinion(resolver, name, rdtype):
    response = resolver.ask(name, rdtype)
    if response.rcode() not in (dns.rcode.NOERROR, dns.rcode.NXDOMAIN):
        return REJECTED
    return SECURE if response.flags & dns.flags.AD else INSECURE


def _referral_cut(response):
    return next((rrset.name for rrset in response.authority
                 if rrset.rdtype == NS and not response.flags & dns.flags.AA), None)


class Trial:
    """One zone with one answer changed."""

    def __init__(self, chance, subject, changes):
        self.subject = subject
        name, rdtype = chance.choice(QUESTIONS).split()
        self.question = dns.name.from_text(name, subject.origin), dns.rdatatype.from_text(rdtype)
        query = dns.message.make_query(*self.question, want_dnssec=True)
        self.sound, self.changed = subject.respond(query), subject.respond(query)
        self.cut = _referral_cut(self.sound)
        self.target = next((rrset[0].target for rrset in self.sound.answer if rrset.rdtype == CNAME
                            and rrset[0].target.is_subdomain(subject.origin)), None)
        self.change, self.drawn, words = apply_one(chance, subject, self.changed, changes)
        self.description = f"{subject.description}; in the answer to {name} {rdtype}, {words}"
        self.opinions = {}  # By each validator.
        self.outcome = None  # RESOLVER01's,
        self.findings = []  # and its findings from WARNING up.

    def __repr__(self):
        return f"{self.description}: {self.opinions}, {[each['message'] for each in self.findings]}"

    @property
    def rejections(self):
        return list(self.opinions.values()).count(REJECTED)

    @property
    def is_disputed(self):
        return self.outcome not in FITTING_OUTCOMES[self.rejections]

    def respond(self, query, to_validator):
        """None where the answer is the sound one.

        pdt-master gets the change only once, so it must find it in that answer. The exception is
        a DS that the referral has lost: it asks for that as validators do, and is told the same.
        """
        question = query.question[0].name, query.question[0].rdtype
        asks_for_lost_ds = (question == (self.cut, DS)
                            and self._has_ds(self.sound) and not self._has_ds(self.changed))
        if question != self.question and not (to_validator or asks_for_lost_ds):
            return None
        response = dns.message.make_response(query, our_payload=1232)
        if question == (self.cut, DS):
            return self._ds_as_referred(response)
        response.flags = self.changed.flags & ~dns.flags.RD | query.flags & dns.flags.RD
        response.sections[1:] = self.changed.sections[1:]
        if question == (self.target, self.question[1]):
            return self._rest_of_alias(response)
        return response if question == self.question else None

    def _has_ds(self, referral):
        return any((rrset.name, rrset.rdtype) == (self.cut, DS) for rrset in referral.authority)

    def _rest_of_alias(self, response):
        """A resolver asks again for an alias's target, and gets what the answer said of it."""
        response.answer = [rrset for rrset in response.answer if (
            rrset.name, rrset.covers or rrset.rdtype) == (self.target, self.question[1])]
        speaks_of_it = (any(rrset.rdtype != RRSIG for rrset in response.answer)
                        or any((rrset.name, rrset.rdtype) == (self.subject.origin, SOA)
                               for rrset in response.authority))
        return response if speaks_of_it else None

    def _ds_as_referred(self, response):
        """A resolver that cannot use a referral's proof asks for the DS, and gets the same."""
        def of_types(*rdtypes):
            return [rrset for rrset in self.changed.authority
                    if (rrset.covers or rrset.rdtype) in rdtypes]

        response.flags |= dns.flags.AA
        if self._has_ds(self.changed):
            response.answer = of_types(DS)
        else:
            response.authority = (signed(self.subject.zone.data, self.subject.origin, "SOA")
                                  + of_types(NSEC, NSEC3))
        return response


class Court:
    def __init__(self, lab, master):
        self.master = master
        self.server, self.child_server = (
            Responder(lab.host(name, fresh_addresses()[:1]), script=self._serve)
            for name in ("changed", "children"))
        self.unbound = Unbound(lab.host("unbound"), [
            "qname-minimisation: no", "aggressive-nsec: no", "val-max-restart: 1",
            'target-fetch-policy: "0 0 0 0 0"'])
        # For referrals, which delv cannot follow.
        self.named = Named(lab.host("named"), ["qname-minimization off; synth-from-dnssec no;"])
        self.trials = {}
        self._sound = {}

    def hear(self, trials):
        """At most one trial of each zone."""
        self.trials = {trial.subject.origin[0]: trial for trial in trials}
        self._judge(trials)
        zones = [trial.subject.zone for trial in trials]
        for resolver in self.unbound, self.named:
            resolver.start(stubs={name: self.server.addresses
                                  for name in ["elsewhere.", *(zone.name for zone in zones)]},
                           anchors={zone.name: zone.ds for zone in zones})
        for trial in trials:
            question = str(trial.question[0]), trial.question[1].name
            trial.opinions = {"Unbound": opinion(self.unbound, *question),
                              "BIND": (opinion(self.named, *question) if trial.cut
                                       else self._delv(trial.subject.zone, *question))}
        for resolver in self.unbound, self.named:
            resolver.stop()
        self.server.queries.clear()

    def _answer(self, address, wire, to_validator):
        """Sound answers are kept, and most queries are never parsed."""
        name, _ = dns.name.from_wire(wire, 12)
        trial = self.trials.get(name[-2].lower()) if len(name) > 1 else None
        to_child = address in self.child_server.addresses
        if trial and not to_child and name in (trial.question[0], trial.cut, trial.target):
            if changed := trial.respond(dns.message.from_wire(wire), to_validator):
                return changed.to_wire(max_size=65535, want_shuffle=False)
        if (address, wire[2:]) not in self._sound:
            query = dns.message.from_wire(wire)
            response = (respond(query, [ELSEWHERE]) if not trial
                        else respond(query, trial.subject.children) if to_child
                        else trial.subject.respond(query))
            self._sound[address, wire[2:]] = response.to_wire(max_size=65535)
        return wire[:2] + self._sound[address, wire[2:]][2:]

    def _serve(self, query):
        wire = self._answer(query.server, query.wire, to_validator=True)
        return wire if query.tcp or len(wire) <= 1232 else query.truncated()

    def _delv(self, zone, name, rdtype):
        anchors = self.master.directory / "anchors"
        anchors.write_text(bind_anchors({zone.name: zone.ds}))
        done = subprocess.run(["delv", f"@{self.server.addresses[0]}", "-a", anchors,
                               f"+root={zone.name}", "-q", name, "-t", rdtype],
                              capture_output=True, text=True, timeout=60)
        failures = [line for line in done.stderr.splitlines() if "resolution failed" in line]
        if not done.stdout or not all("ncache" in line for line in failures):
            return REJECTED
        return INSECURE if "unsigned answer" in done.stdout else SECURE

    def _judge(self, trials):
        def answer(_node, to, wire, _tcp):
            return {"response": self._answer(str(ipaddress.ip_address(to)), wire, False)}

        files = [self.master.directory / f"{trial.subject.origin}input" for trial in trials]
        for trial, file in zip(trials, files):
            file.write_text(trial.subject.delegation())
        result = run_campaign(self.master, files, answer, "--min-nodes", "1", "--cases",
                              "RESOLVER01,dns-zz-consistency", nodes=["n01"])
        for report in result.reports:
            (case,) = (case for case in report["cases"] if case["id"] == "RESOLVER01")
            trial = self.trials[report["zone"][:-1].encode()]
            trial.outcome = case["outcome"]
            trial.findings = [each for each in case["findings"]
                              if each["level"] in ("WARNING", "ERROR")]
        self.master.db.unlink()
