"""`Dialect`: what sets one platform's configurations apart from the others in the style of IOS."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from topologies.configs.reader import ConfigText
from topologies.configs.router import LEVELS, IsisProcess, OspfProcess, RouterConfiguration
from topologies.configs.rules import PlatformRules
from topologies.configs.values import malformed
from topologies.configs.vocabulary import Vocabulary, keywords
from topologies.vendors.cisco_style.route_maps import RouteMaps

_INTERFACE = r"interface [A-Za-z][\w./:-]*(?: [\d/.]+| vrf \S+| point-to-point| ipv4 .*)?[ \t]*$"
# Some show commands print such a line too, far indented and without statements below it.
SIGNATURE = (
    rf"[ \t]{{0,3}}{_INTERFACE}"
    rf"|[ \t]*(?:router (?:ospf|isis)\b|{_INTERFACE}\s{{1,80}}(?:ip |ipv4 |description |no |shutdown))"
)


class PortType(NamedTuple):
    """What the name of an interface implies. `speed` and `nominal_bandwidth` are as in `ConfiguredInterface`."""

    speed: float | None = None
    nominal_bandwidth: float | None = None
    is_point_to_point: bool = False


@dataclass
class Draft:
    """A configuration while it is parsed, with what can be resolved only at its end.

    Attributes:
        bundles: The number of the bundle that each port is in.
        frame_mtus: The IP MTU that each interface's `mtu` statement leaves.
        passive: What `passive-interface` says of an interface, by the `id` of the process. "default" stands for all.
        isis_metrics: The metric that a process gives its interfaces in each level.
        flags: Statements that bear on defaults, with their interface or None, such as ("Ethernet1", "no shutdown").
    """

    config: RouterConfiguration
    dialect: "Dialect"
    route_maps: RouteMaps = field(default_factory=RouteMaps)
    bundles: dict[str, str] = field(default_factory=dict)
    frame_mtus: dict[str, int] = field(default_factory=dict)
    passive: dict[int, dict[str, bool]] = field(default_factory=lambda: defaultdict(dict))
    isis_metrics: dict[int, dict[str, int]] = field(default_factory=lambda: defaultdict(dict))
    flags: set[tuple[str | None, str]] = field(default_factory=set)
    version: str = ""

    def note_assumed(self, protocol: str, subject: str, value: object) -> None:
        """List a default that the network depends on, and that no real router's output has confirmed."""
        name = f"{self.config.rules.title}'s {subject}, which was assumed to be {value},"
        self.config.unmodelled.append((protocol, name))

    def note_assumed_isis_metric(self) -> None:
        """List the default metric of redistributed IS-IS routes, if any route has it."""
        if any(
            own.metric is None
            for process in self.config.isis.values()
            for own in process.redistributed.values()
        ):
            self.note_assumed(
                "isis", "metric for redistributed routes", self.config.rules.isis_external_metric
            )

    def account_for(
        self,
        part: ConfigText,
        number: int,
        section: str,
        words: list[str],
        apply: Callable[[list[str]], bool],
    ) -> bool:
        """Whether `apply` models a statement. If not, it is known to be harmless, or is listed or refused."""
        try:
            if apply(words):
                return True
        except (ValueError, IndexError):
            raise malformed(
                self.config.rules.title, keywords(" ".join(words)), part.location(number)
            ) from None
        if feature := self.dialect.vocabulary.feature(section, " ".join(words), part, number):
            named = (own for own in ("ospf", "isis") if own == section or own in words[:3])
            self.config.unmodelled.append((None if section == "top" else next(named, None), feature))
        return False


@dataclass(frozen=True, eq=False)
class Dialect:
    """One platform's defaults and habits. The statements of all these platforms are parsed by one grammar.

    Attributes:
        new_ospf: Gives a process with the platform's defaults, as `new_isis` does.
        port_types: By the name before the number, as the platform spells it. Any start of a name stands for the
            first that has it. Without any, names are the kernel's.
        bundle: The port type of a bundle.
        bandwidth_unit: Of the `bandwidth` statement, in Mbit/s.
        mtu_overhead: The bytes of the Ethernet header that the `mtu` statement counts.
        isis_redistribution_levels: Where routes go if `redistribute` names no level.
        always_originates_in_isis: Whether IS-IS originates a default route even if the router has none.
        finish: Applies the platform's own rules, once the shared ones have been.
    """

    rules: PlatformRules
    vocabulary: Vocabulary
    new_ospf: Callable[[], OspfProcess]
    new_isis: Callable[[], IsisProcess]
    port_types: Mapping[str, PortType] = field(default_factory=dict)
    bundle: str = ""
    bandwidth_unit: float = 0.001
    mtu_overhead: int = 0
    isis_redistribution_levels: frozenset[str] = LEVELS
    always_originates_in_isis: bool = False
    finish: Callable[[Draft], None] = lambda _: None
