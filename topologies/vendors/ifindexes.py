"""`ShownIfindexes`: the numbers by which SNMP and flow records name a router's interfaces."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Collection

from topologies.files.text import Text
from topologies.lsdb.domain import RoutingDomain
from topologies.model.interfaces import same_interface
from topologies.vendors.base import Platform, matcher
from topologies.vendors.interfaces import prompts_in


class ShownIfindexes:
    """The ifIndex numbers in routers' output."""

    def __init__(self, platforms: Collection[Platform]) -> None:
        patterns = dict.fromkeys(platform.ifindex for platform in platforms if platform.ifindex)
        self._patterns = [re.compile(f"\n{pattern}") for pattern in patterns]
        self._match_prompt = matcher(platform.prompt for platform in platforms)
        self._by_host: dict[str, dict[str, int]] = defaultdict(dict)

    def add(self, text: Text) -> bool:
        """Add what a cleaned log has, for the host of the prompt above it or else of the file's name."""
        if "ndex" not in text.content:
            return False
        rows = [row for pattern in self._patterns for row in pattern.finditer(f"\n{text.content}")]
        prompts = [(-1, text.name), *prompts_in(text, self._match_prompt)] if rows else []
        for row in rows:
            host = prompts[bisect(prompts, row.start(), key=lambda prompt: prompt[0]) - 1][1]
            self._by_host[host][row["interface"]] = int(row["ifindex"])
        return bool(rows)

    def apply(self, domain: RoutingDomain) -> None:
        """Give each adjacency the ifIndex of its interface."""
        by_router = {domain.aliases.get(host, host): shown for host, shown in self._by_host.items()}
        for end in domain.adjacencies if by_router else ():
            shown, name = by_router.get(end.router, {}), end.interface or ""
            alike = (ifindex for other, ifindex in shown.items() if same_interface(name, other))
            end.ifindex = shown.get(name) or next(alike, None)
