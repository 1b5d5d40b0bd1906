"""A small Internet in network namespaces: SSH nodes, name servers and anycast.

docs/testing.md shows how to use it.
"""

from .fleet import Lab
from .hierarchy import Hierarchy
from .isolation import add_host_name, can_switch_users, isolate
from .keys import Key
from .master import AGENT_COMMAND, ALLOW, PDT_CASES, Master, Result
from .network import Host
from .node import Node
from .paths import BUILD, ROOT
from .process import wait_until
from .resolver import Unbound
from .responder import Query, Responder
from .servers import Bind, Knot, NameServer, Nsd, publish
from .signer import Nsec3
from .zone import Layout, Zone
from .zonemaster import Zonemaster

__all__ = [
    "AGENT_COMMAND", "ALLOW", "BUILD", "PDT_CASES", "ROOT", "Bind", "Host", "Key", "Knot", "Lab",
    "Layout", "Master", "NameServer", "Node", "Nsd", "Nsec3", "Query", "Responder", "Result",
    "Unbound", "Zone", "Zonemaster", "add_host_name", "can_switch_users", "isolate", "publish",
    "Hierarchy", "wait_until",
]
