"""Words for faults that depend on how a question is asked, or that lie beside its answer."""

import ipaddress

import dns.edns
import dns.flags
import dns.message

from .language import NODES, SITE, Scenario, drop, warning, when

UNKNOWN_OPTION, UNKNOWN_FLAG = 137, 1


def _only_if(condition):
    def conditional(*actions):
        def action(exchange):
            if condition(exchange.query):
                for each in actions:
                    each(exchange)
        return action
    return conditional


with_edns = _only_if(lambda query: query.edns >= 0)
with_version_1 = _only_if(lambda query: query.edns == 1)
with_option = _only_if(lambda query: any(each.otype == UNKNOWN_OPTION for each in query.options))
with_flag = _only_if(lambda query: query.ednsflags & UNKNOWN_FLAG)
with_first_capital = _only_if(lambda query: str(query.question[0].name)[0].isupper())


def edns(version=0, flags=0, option=None):
    """Another OPT record, with the RCODE as it was. Version -1 is none."""
    def action(exchange):
        code = exchange.response.rcode()
        options = [dns.edns.GenericOption(option, b"")] if option else []
        exchange.response.use_edns(version, flags, options=options)
        exchange.response.set_rcode(code)
    return action


no_edns = edns(-1)


def truncate(change=lambda wire: wire, opt=True):
    """What came over UDP before the answer came over TCP."""
    def action(exchange):
        cut = dns.message.make_response(exchange.query)
        cut.flags |= dns.flags.AA | dns.flags.TC
        cut.use_edns(0 if opt else -1)
        exchange.result |= {"truncated": True, "tcp": True,
                            "truncated_response": change(cut.to_wire())}
    return action


def also_from(server, change=lambda wire: wire):
    def action(exchange):
        exchange.result |= {
            "foreign_response": change(exchange.response.to_wire()),
            "foreign_source": ipaddress.ip_address(*exchange.world.addresses(server)).packed}
    return action


def at_site(title, question, *actions, expect, tcp=None, **scenario):
    """A fault at one site of ns2. Every finding expected must name that site and no other."""
    for finding in expect:
        if finding.level in ("WARNING", "ERROR") and finding.nodes is None:
            finding.nodes, finding.every = SITE, True
            finding.server = finding.server or "ns2.v6"
    fault = when(question, *actions, server="ns2.v6", nodes=SITE, tcp=tcp)
    return Scenario(title, [fault], expect, **scenario)


def unanswered(title, question, level, tag, *, action=drop, tcp=None, besides=(), **scenario):
    """The rule for no response: from a whole address, at one site, and behind one node's filter."""
    return [
        Scenario(f"{title}, from every node", [when(question, action, server="ns2.v6", tcp=tcp)],
                 [level(tag, "ns2.v6", NODES, every=True), *besides], **scenario),
        at_site(f"{title}, at one site", question, action, tcp=tcp, expect=[warning(tag)],
                **scenario),
        Scenario(f"{title}, behind a few nodes' filter",
                 [when(question, action, nodes=SITE, tcp=tcp)], **scenario),
    ]
