"""Junos's `show ospf database extensive`."""

import re
from collections.abc import Iterator
from dataclasses import replace

from topologies.files.terminal_log import log_lines
from topologies.files.text import Text
from topologies.lsdb.lsa import Lsa, RouterLink, lsa_kind, sequence_number
from topologies.model.igp import IgpInstance, area_name
from topologies.vendors.base import Parser, vrf_name

_SIGNATURE = r"OSPF (?:link state )?database, [Aa]rea|bits 0x\w+, link count \d"
_AREA = re.compile(r"OSPF (?:link state )?database, [Aa]rea ([\d.]+)")
_LSA = re.compile(
    r"([A-Z][A-Za-z]+) ?(\*?)([\d.]+) (\S+) (0x[0-9a-f]+) ([0-9]{1,5})\b(?: (0x[0-9a-f]{1,2})\b)?"
)
_LINK_COUNT = re.compile(r"bits (0x[0-9a-f]{1,4}),? link count ([0-9]{1,9})")
_LINK = re.compile(r"id (\S+), data (\S+), [Tt]ype (\w+)")
_LINK_METRIC = re.compile(r"(?:Default metric:|TOS 0 metric) ([0-9]{1,9})")
_ROUTE_METRIC = re.compile(
    r"(?:-> Metric:|TOS 0x0, metric|Type: ([12]), Metric:) ([0-9]{1,9})(?:, Fwd addr: ([\d.]+))?"
)
_INSTANCE = re.compile(r"^Instance: (\S+)|show ospf data* instance (\S+)")


def parse_ospf(text: Text) -> Iterator[Lsa]:
    """Parse `show ospf database extensive`. Each LSA is yielded at its first line, and filled in afterwards."""
    igp, lsa = IgpInstance(area="0"), None
    for number, line in log_lines(text):
        if "show ospf database" in line or line.startswith("Instance:"):
            found = _INSTANCE.search(line)
            igp = replace(igp, vrf=vrf_name(found[1] or found[2]) if found else None)
        elif found := _AREA.search(line):
            igp, lsa = replace(igp, area=area_name(found[1])), None
        elif found := _LSA.match(line):
            title, own, name, advertiser, sequence, age, options = found.groups()
            lsa = None
            if kind := lsa_kind(title):
                scope = replace(igp, area=None) if kind == "external" else igp
                lsa = Lsa(
                    scope, text.location(number), kind, name, advertiser, int(age), sequence_number(sequence)
                )
                lsa.options, lsa.holder = int(options, 16) if options else None, advertiser if own else None
                yield lsa
        elif lsa is None:
            continue
        elif found := _LINK_COUNT.match(line):
            lsa.is_border, lsa.is_boundary = bool(int(found[1], 16) & 1), bool(int(found[1], 16) & 2)
            lsa.link_count = int(found[2])
        elif found := _LINK.match(line):
            lsa.links.append(RouterLink(text.location(number), found[3], found[1], found[2]))
        elif lsa.links and (found := _LINK_METRIC.search(line)):
            lsa.links[-1].metric = int(found[1])
        elif line.startswith("attached router "):
            lsa.attached.append(line.split()[2])
        elif line.startswith("mask "):
            lsa.mask = line.split()[1]
        elif (
            lsa.kind not in ("router", "network")
            and lsa.metric is None
            and (found := _ROUTE_METRIC.search(line))
        ):
            lsa.metric_type, lsa.metric, lsa.forwarding_address = int(found[1] or 2), int(found[2]), found[3]


PARSERS = (Parser(_SIGNATURE, parse_ospf),)
