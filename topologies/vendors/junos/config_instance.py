"""`RoutingInstance`: one routing table's part of a Junos configuration, and the account of its statements."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from topologies.configs.router import ConfiguredInterface, RouterConfiguration
from topologies.configs.vocabulary import UNKNOWN_IN_LINE
from topologies.vendors.junos.config_tree import ConfigNode

_OTHER_KEYWORDS = (
    "as-external", "auto-bandwidth", "context-identifier", "dynamic-overload", "flood-group", "flood-reflector",
    "interface-group", "link-degradation-threshold", "no-nssa-abr", "no-unicast-topology", "peer-interface",
    "prefix-unreachable", "rfc7775-compliance", "stub-network",
)  # fmt: skip
_ANYWHERE = "apply-groups apply-groups-except apply-macro apply-flags traceoptions"


class Keywords:
    """The statements that one level of the hierarchy can have. Each is modelled, is harmless or is a feature.

    Args:
        flags: The keywords without a value.
        valued: Those with one value, or with a list.
        blocks: Those with statements of their own.
        features: Those that can move traffic and are not modelled, each with the name of what it configures.
    """

    def __init__(
        self, flags: str = "", valued: str = "", blocks: str = "", features: Mapping[str, str] | None = None
    ) -> None:
        self.flags, self.valued = frozenset(flags.split()), frozenset(valued.split())
        self.known = frozenset([*self.flags, *self.valued, *blocks.split(), *_ANYWHERE.split()])
        self.features = features or {}

    def unfold(self, node: ConfigNode) -> ConfigNode:
        """Part the statements that share a line, as in "stub default-metric 10 no-summaries"."""
        pending = list(node)
        while pending:
            keyword = pending.pop()
            child = node[keyword]
            if not child:
                continue
            tails = child.values() if keyword in self.valued else [child] * (keyword in self.flags)
            for tail in [own for own in tails if own]:
                rest = ConfigNode(tail)
                tail.line = tail.first_line
                tail.clear()
                node.merge(rest)
                pending += rest
        return node


@dataclass
class RoutingInstance:
    """The master instance, or one under `routing-instances`.

    Attributes:
        node: What holds its `protocols` and its `routing-options`.
        policies: The router's `policy-options`.
        units: The router's logical interfaces as they are written, by name.
        ports: Those that are in this instance.
    """

    config: RouterConfiguration
    vrf: str | None
    node: ConfigNode
    policies: ConfigNode
    units: Mapping[str, ConfigNode]
    ports: dict[str, ConfiguredInterface] = field(default_factory=dict)
    _unknown: dict[tuple[str, str], str] = field(default_factory=dict, init=False)

    def note(self, protocol: str | None, feature: str) -> None:
        """List something that is not modelled."""
        self.config.unmodelled.append((protocol, feature))

    def cover(self, port: ConfiguredInterface, entry: ConfigNode, protocol: str) -> None:
        """Record that a port is in a protocol only through the entry `interface all`, which an export copies."""
        port.under_wildcard |= {protocol}
        if entry.rank or any(own.rank for own in entry.values()):
            self.note(protocol, 'A group\'s part in "interface all", which an export cannot copy,')

    def read(self, node: ConfigNode, keywords: Keywords, protocol: str) -> ConfigNode:
        """A node with one child for each statement.

        Those that are not known to be modelled or harmless are listed, each keyword where it first occurs.
        """
        for keyword, child in keywords.unfold(node).items():
            if keyword in keywords.features:
                self.note(protocol, keywords.features[keyword])
            elif keyword not in keywords.known:
                name = unknown_statement(keyword, child, f"protocols {protocol}")
                self.note(protocol, self._unknown.setdefault((protocol, keyword), name))
        return node


def unknown_statement(keyword: str, node: ConfigNode, where: str) -> str:
    """How a note names a statement that is not modelled. A word that is no keyword of Junos might be a secret."""
    if keyword in _OTHER_KEYWORDS:
        return f'The statement "{keyword}" under "{where}"'
    return f"{UNKNOWN_IN_LINE}{node.first_line}"
