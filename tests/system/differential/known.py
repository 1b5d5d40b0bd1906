"""The disagreements that docs/reference/cases.md lists, each with its reason there."""

import dns.dnssec
import dns.name
import dns.rcode
from dns.rdatatype import CNAME, DNAME, DS, NS, NSEC, NSEC3, SOA
from dns.rdtypes.dnskeybase import Flag

from .changes import change_denial, flip_record, sign_otherwise, spoil_rrsig
from .trial import INSECURE, REJECTED


def unsigned_referral_with_nxdomain(trial):
    return (trial.cut and trial.changed.rcode() == dns.rcode.NXDOMAIN
            and trial.opinions["Unbound"] == INSECURE)


def in_an_opt_out_span(trial):
    zone = trial.subject.zone
    hashes = (dns.name.from_text(dns.dnssec.nsec3_hash(name, None, 0, 1), trial.subject.origin)
              for name in (trial.question[0], trial.target) if name)
    return (zone.nsec3 and zone.nsec3.opt_out and not all(map(zone.data.get_node, hashes))
            and trial.opinions["Unbound"] == INSECURE)


def padded_or_revoked_signature_in_a_denial(trial):
    is_padded = trial.change is spoil_rrsig and trial.description.endswith("padding")
    is_revoked = any(f"sign it with {key.tag} " in trial.description
                     for key in trial.subject.zone.keys if key.dnskey.flags & Flag.REVOKE)
    return ((is_padded or is_revoked)
            and trial.drawn.rdtype == SOA and trial.drawn in trial.sound.authority)


def delegation_ns(trial):
    return trial.change is flip_record and (trial.drawn.name, trial.drawn.rdtype) == (trial.cut, NS)


def faulty_rrsig_beside_a_valid_one(trial):
    return trial.change in (sign_otherwise, spoil_rrsig) and any(
        finding["tag"] == "RESOLVER01_SPARE_RRSIG_BOGUS" for finding in trial.findings)


def dname_after_its_cname(trial):
    types = [rrset.covers or rrset.rdtype for rrset in trial.changed.answer]
    return CNAME in types and DNAME in types[types.index(CNAME):]


def nsec3_false_beside_the_proof(trial):
    return (trial.change is change_denial and trial.drawn.rdtype == NSEC3
            and trial.opinions["BIND"] == REJECTED)


def nsec_spans_overlap(trial):
    nsecs = [rrset for rrset in trial.changed.authority if rrset.rdtype == NSEC]
    return (trial.change is change_denial and trial.opinions["Unbound"] == REJECTED
            and any(one.name < other.name < one[0].next for one in nsecs for other in nsecs))


def unsigned_spare_nsec3_in_an_insecure_answer(trial):
    return (trial.description.endswith("NSEC3 without RRSIGs to the authority section")
            and trial.opinions["Unbound"] == INSECURE)


def referral_with_its_nsec_as_an_answer(trial):
    return trial.cut and trial.changed.answer and all(
        (rrset.name, rrset.covers or rrset.rdtype) == (trial.cut, NSEC)
        for rrset in trial.changed.answer)


def proof_from_two_nsec3_chains(trial):
    return len({(rrset[0].salt, rrset[0].iterations)
                for rrset in trial.changed.authority if rrset.rdtype == NSEC3}) > 1


def expansion_of_a_closer_wildcard(trial):
    return (trial.description.endswith("with a label more") and trial.subject.zone.nsec3
            and not trial.subject.zone.data.get_node(trial.drawn.name)
            and trial.opinions["BIND"] == REJECTED)


def opt_out_ds_beside_a_wildcard(trial):
    zone, origin = trial.subject.zone, trial.subject.origin
    wildcard = dns.name.from_text(dns.dnssec.nsec3_hash(f"*.{origin}", None, 0, 1), origin)
    types = {word for rrset in trial.changed.authority for record in rrset
             if (rrset.name, rrset.rdtype) == (wildcard, NSEC3) for word in str(record).split()}
    return (trial.question[1] == DS and not trial.sound.answer and zone.nsec3 and zone.nsec3.opt_out
            and types & {"CNAME", "DS"} and trial.opinions["Unbound"] == REJECTED)


# By how many of the two validators reject the response.
KNOWN = {0: [unsigned_referral_with_nxdomain, in_an_opt_out_span,
             padded_or_revoked_signature_in_a_denial, unsigned_spare_nsec3_in_an_insecure_answer,
             proof_from_two_nsec3_chains, referral_with_its_nsec_as_an_answer],
         1: [delegation_ns, dname_after_its_cname, nsec3_false_beside_the_proof,
             nsec_spans_overlap, expansion_of_a_closer_wildcard,
             opt_out_ds_beside_a_wildcard],
         2: [delegation_ns, faulty_rrsig_beside_a_valid_one]}


def explain(trial):
    """The name of the kind of a disputed trial, or None."""
    return next((kind.__name__ for kind in KNOWN[trial.rejections] if kind(trial)), None)
