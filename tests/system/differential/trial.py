"""Puts changed answers before pdt-master, Unbound and BIND."""

import copy
import socket

import dns.flags
import dns.message
import dns.name
import dns.rcode
import dns.rdatatype
from dns.rdatatype import CNAME, DS, NS, NSEC, NSEC3, RRSIG, SOA

from lab import Responder
from lab.network import fresh_addresses
from lab.resolver import Named, Unbound
from scenarios.authority import respond, signed
from scenarios.stand_in import run_campaign

from .changes import apply_one
from .zones import ELSEWHERE, QUESTIONS

SECURE, INSECURE, REJECTED = "secure", "insecure", "rejected"
# By how many of the two validators reject the response.
FITTING_OUTCOMES = {0: ("pass", "warning"), 1: ("warning", "fail"), 2: ("fail",)}
ZONES_IN_A_CAMPAIGN = 60


def opinion(resolver, name, rdtype):
    """From the header alone, as parsing the records would cost more than validating them."""
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.settimeout(60)
        client.sendto(dns.message.make_query(name, rdtype, want_dnssec=True).to_wire(),
                      (resolver.addresses[0], 53))
        flags = int.from_bytes(client.recv(4)[2:], "big")
    if dns.rcode.from_flags(flags, 0) not in (dns.rcode.NOERROR, dns.rcode.NXDOMAIN):
        return REJECTED
    return SECURE if flags & dns.flags.AD else INSECURE


def _referral_cut(response):
    return next((rrset.name for rrset in response.authority
                 if rrset.rdtype == NS and not response.flags & dns.flags.AA), None)


def _by_zone(trials):
    return {trial.subject.origin[0]: trial for trial in trials}


def _copy(response):
    twin = copy.copy(response)
    twin.sections = [[rrset.copy() for rrset in section] for section in response.sections]
    return twin


def _read_query(wire):
    """Its name's labels and its type; and the bytes that decide the response: its question and
    EDNS flags."""
    labels, at = [], 12
    while wire[at]:
        labels.append(wire[at + 1:at + 1 + wire[at]].lower())
        at += 1 + wire[at]
    opt = at + 5
    return ((*labels, b""), wire[at + 1] << 8 | wire[at + 2]), wire[12:opt] + wire[opt + 5:opt + 9]


def _in_reply_to(query, response):
    """With the query's ID and RD flag."""
    return query[:2] + bytes([response[2] & ~1 | query[2] & 1]) + response[3:]


class Trial:
    """One zone with one answer changed."""

    def __init__(self, chance, subject, changes):
        self.subject = subject
        name, rdtype = chance.choice(QUESTIONS).split()
        self.question = dns.name.from_text(name, subject.origin), dns.rdatatype.from_text(rdtype)
        self.sound = subject.sound_response(*self.question)
        self.changed = _copy(self.sound)
        self.cut = _referral_cut(self.sound)
        self.target = next((rrset[0].target for rrset in self.sound.answer if rrset.rdtype == CNAME
                            and rrset[0].target.is_subdomain(subject.origin)), None)
        self.change, self.drawn, words = apply_one(chance, subject, self.changed, changes)
        self.description = f"{subject.description}; in the answer to {name} {rdtype}, {words}"
        self.affected = {each: self._affected(each) for each in (False, True)}
        self.opinions = {}  # By each validator.
        self.findings = []  # RESOLVER01's, from WARNING up.
        self.wires = {}  # The changed responses that were made.

    def __repr__(self):
        return f"{self.description}: {self.opinions}, {[each['message'] for each in self.findings]}"

    @property
    def outcome(self):
        levels = {finding["level"] for finding in self.findings}
        return "fail" if "ERROR" in levels else "warning" if levels else "pass"

    @property
    def rejections(self):
        return list(self.opinions.values()).count(REJECTED)

    @property
    def is_disputed(self):
        return self.outcome not in FITTING_OUTCOMES[self.rejections]

    @property
    def hangs_on_bind(self):
        """Whatever BIND says, a failure fits what Unbound rejects, a warning what it accepts."""
        return not all(self.outcome in FITTING_OUTCOMES[self.rejections + more] for more in (0, 1))

    def _affected(self, to_validator):
        """The questions whose answers may show the change, each as its labels and its type.

        pdt-master gets the change only once, so it must find it in that answer. The exception is
        a DS that the referral has lost: it asks for that as validators do, and is told the same.
        """
        questions = [self.question]
        if to_validator or self._has_ds(self.sound) and not self._has_ds(self.changed):
            questions.append((self.cut, DS))
        if to_validator:
            questions.append((self.target, self.question[1]))
        return {(name.labels, rdtype) for name, rdtype in questions if name}

    def respond(self, query):
        """To an affected question. None where the answer is the sound one."""
        question = query.question[0].name, query.question[0].rdtype
        response = dns.message.make_response(query, our_payload=1232)
        if question == (self.cut, DS):
            return self._ds_as_referred(response)
        response.flags = self.changed.flags
        response.sections[1:] = self.changed.sections[1:]
        if question == (self.target, self.question[1]):
            return self._rest_of_alias(response)
        return response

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
        plain = "qname-minimization off; synth-from-dnssec no;"
        # As delv does, this one validates what the server says, whether with authority or not.
        self.forwarding = Named(lab.host("forwarding"), [
            plain, f"forward only; forwarders {{ {self.server.addresses[0]}; }};"])
        self.named = Named(lab.host("named"), [plain])  # For referrals, which only it follows.
        self.trials = {}
        self._sound = {}

    def hear(self, rounds):
        """Each round has one trial of each zone."""
        for at in range(0, len(rounds[0]), ZONES_IN_A_CAMPAIGN):
            self._judge([trials[at:at + ZONES_IN_A_CAMPAIGN] for trials in rounds])
        for trials in rounds:
            self.trials = _by_zone(trials)
            self._ask(self.unbound, "Unbound", [each for each in trials if not each.opinions])
            undecided = [each for each in trials
                         if "BIND" not in each.opinions and each.hangs_on_bind]
            self._ask(self.named, "BIND", [each for each in undecided if each.cut])
            self._ask(self.forwarding, "BIND", [each for each in undecided if not each.cut])
            self.server.queries.clear()

    def _ask(self, resolver, validator, trials):
        if not trials:
            return
        zones = [trial.subject.zone for trial in trials]
        stubs = [] if resolver is self.forwarding else ["elsewhere.", *(z.name for z in zones)]
        resolver.start(stubs=dict.fromkeys(stubs, self.server.addresses),
                       anchors={zone.name: zone.ds for zone in zones})
        for trial in trials:
            trial.opinions[validator] = opinion(resolver, *trial.question)
        resolver.stop()

    def _answer(self, trials, address, wire, to_validator):
        """Each response is made once, so most queries are never parsed."""
        question, query = _read_query(wire)
        labels = question[0]
        trial = trials.get(labels[-2]) if len(labels) > 1 else None
        to_child = address in self.child_server.addresses
        if trial and not to_child and question in trial.affected[to_validator]:
            if query not in trial.wires:
                changed = trial.respond(dns.message.from_wire(wire))
                trial.wires[query] = changed and changed.to_wire(max_size=65535, want_shuffle=False)
            if trial.wires[query]:
                return _in_reply_to(wire, trial.wires[query])
        if (address, query) not in self._sound:
            message = dns.message.from_wire(wire)
            response = (respond(message, [ELSEWHERE]) if not trial
                        else respond(message, trial.subject.children) if to_child
                        else trial.subject.respond(message))
            self._sound[address, query] = response.to_wire(max_size=65535)
        return _in_reply_to(wire, self._sound[address, query])

    def _serve(self, query):
        wire = self._answer(self.trials, query.server, query.wire, to_validator=True)
        return wire if query.tcp or len(wire) <= 1232 else query.truncated()

    def _judge(self, rounds):
        """Each round is one node's view of the zones, so a sound signature is checked only once."""
        by_node = {f"n{number}": _by_zone(trials) for number, trials in enumerate(rounds)}

        def answer(node, to, wire, _tcp):
            return {"response": self._answer(by_node[node], socket.inet_ntoa(to), wire, False)}

        files = [self.master.directory / f"{trial.subject.origin}input" for trial in rounds[0]]
        for trial, file in zip(rounds[0], files):
            file.write_text(trial.subject.delegation())
        result = run_campaign(self.master, files, answer, "--min-nodes", "1",
                              "--sample", "0", "--cases", "RESOLVER01,dns-zz-consistency",
                              nodes=list(by_node))
        for report in result.reports:
            (case,) = (case for case in report["cases"] if case["id"] == "RESOLVER01")
            assert case["outcome"] != "skipped", case
            for node, trials in by_node.items():
                trials[report["zone"][:-1].encode()].findings = [
                    each for each in case["findings"] if each["level"] in ("WARNING", "ERROR")
                    and node in (each["nodes"] or [node])]
        self.master.db.unlink()
