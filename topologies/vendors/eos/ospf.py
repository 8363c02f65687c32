"""EOS's OSPF database."""

from topologies.lsdb.lsa import Lsa
from topologies.vendors.base import Parser
from topologies.vendors.cisco_style import ospf as cisco_style

PARSERS: tuple[Parser[Lsa], ...] = cisco_style.PARSERS
