"""The symbols that mark border routers, drained routers, exits and LANs on a map."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from scenarios.results.types import NetworkResult, RouterResult


class Symbol(NamedTuple):
    """A polygon around a node's centre, in units of the map's font size."""

    corners: tuple[complex, ...]
    fill: str
    outline: str
    meaning: str

    @property
    def path(self) -> str:
        """The polygon as an SVG path."""
        return "M" + "L".join(f"{corner.real:.2f} {corner.imag:.2f}" for corner in self.corners) + "Z"


def _around(*corners: complex) -> tuple[complex, ...]:
    """A shape from one quarter of it."""
    return tuple(corner * 1j**turn for turn in range(4) for corner in corners)


_INK = "#1b2530"
SYMBOLS = {
    "exit": Symbol(_around(1.15), "#2f9e55", "#14683c", "exit"),
    "border": Symbol(_around(0.55 + 0.55j), "#ffffff", _INK, "border router"),
    "lan": Symbol((-0.9 - 0.3j, 0.9 - 0.3j, 0.9 + 0.3j, -0.9 + 0.3j), "#566370", _INK, "LAN"),
    "drained": Symbol(_around(0.17, 0.75 + 0.58j, 0.58 + 0.75j), _INK, _INK, "drained or overloaded"),
}
"""In drawing order. A router's own dot lies between "exit" and "border"."""


def router_symbols(router: RouterResult, drained: Collection[str] = ()) -> list[str]:
    """The names of a router's symbols. `drained` are the routers that a step has drained."""
    has = {
        "exit": "exit_for" in router,
        "border": "border" in router,
        "drained": "drained" in router or router["name"] in drained,
    }
    return [name for name, is_set in has.items() if is_set]


def node_symbols(
    network: NetworkResult, segments: Collection[str], drained: Collection[str] = ()
) -> dict[str, list[str]]:
    """The names of the symbols of each router and each LAN."""
    routers = {router["name"]: router_symbols(router, drained) for router in network["routers"]}
    return routers | {name: ["lan"] for name in segments}


def symbols_used(by_node: Mapping[str, list[str]]) -> dict[str, Symbol]:
    """The symbols that a legend must explain."""
    return {name: symbol for name, symbol in SYMBOLS.items() if any(name in own for own in by_node.values())}


def describe_router(router: RouterResult) -> str:
    """A router's name and what its symbols say, for a tooltip.

    >>> describe_router({"name": "A", "position": None, "border": True, "drained": "max-metric"})
    'A: border router; max-metric'
    """
    exits, count = router.get("exit_for", []), router.get("exit_count", 0)
    more = f" and {count - len(exits):,} more" * (count > len(exits))
    facts = (
        "border router" * ("border" in router),
        router.get("drained"),
        f"exit for {', '.join(exits)}{more}" * bool(exits),
    )
    return ": ".join(filter(None, (router["name"], "; ".join(filter(None, facts)))))
