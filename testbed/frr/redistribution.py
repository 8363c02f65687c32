"""The route map by which a daemon advertises some of the kernel's routes, each with its own metric."""

from collections.abc import Iterable

from testbed.plan.types import LabOrigin

METRIC_TYPES = {"e1": "1", "e2": "2"}


def route_map(name: str, origins: Iterable[LabOrigin]) -> list[str]:
    """The configuration of a route map that permits exactly these prefixes."""
    alike: dict[tuple[str, int], list[LabOrigin]] = {}
    for origin in origins:
        alike.setdefault((origin.kind, origin.metric), []).append(origin)
    lines: list[str] = []
    for number, ((kind, metric), members) in enumerate(alike.items(), 1):
        listed = f"{name}-{number}"
        lines += (
            f"ip prefix-list {listed} seq {rank} permit {own.prefix}" for rank, own in enumerate(members, 1)
        )
        lines += [
            f"route-map {name} permit {number}",
            f" match ip address prefix-list {listed}",
            f" set metric {metric}",
        ]
        lines += [f" set metric-type type-{METRIC_TYPES[kind]}", "exit"] if kind in METRIC_TYPES else ["exit"]
    return lines
