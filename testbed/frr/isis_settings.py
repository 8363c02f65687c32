"""The IS-IS settings that a lab reads back: as they were planned, and as the routers report them."""

import re
from collections.abc import Iterator

from testbed.frr import isis_output
from testbed.frr.driver import RouterShell
from testbed.frr.isis_config import levels_of, metric_style, system_id
from testbed.plan.types import RouterAddressing
from topologies.model.arc import BROADCAST, POINT_TO_POINT
from topologies.model.igp_config import BOTH_LEVELS, split_levels


def planned(router: RouterAddressing) -> dict[str, object]:
    """The settings that a router should have."""
    found: dict[str, object] = {
        "area address": router.settings.isis_area,
        "levels": levels_of(router),
        "metric style": metric_style(router),
        "overload bit": router.settings.overloaded,
    }
    for port in router.interfaces:
        found[port.name] = f"level {port.area}, {port.network_type}"
    for origin in router.origins or ():
        found |= {f"{origin.prefix} in level {level}": origin.metric for level in split_levels(origin.area)}
    return found


def reported(shell: RouterShell) -> dict[int, dict[str, object]]:
    """Each router's settings: its prefixes and overload bit from its own LSPs, and the rest as configured."""
    settings, databases = {}, shell.show("show isis database detail")
    for router, running_config in shell.show("show running-config").items():
        plan = shell.addressing.routers[router]
        levels = isis_output.lsp_contents(databases[router])
        lsps = {level: own for level, nodes in levels.items() if (own := nodes.get(f"{system_id(plan)}.00"))}
        settings[router] = dict(_configured(running_config))
        settings[router]["overload bit"] = any(own.overloaded for own in lsps.values())
        of_links = {str(port.subnet) for port in plan.ports} | {str(plan.prefix)}
        of_links -= {str(origin.prefix) for origin in plan.origins or ()}
        for level, own in lsps.items():
            prefixes = ((prefix, metric) for prefix, metric in own.prefixes.items() if prefix not in of_links)
            settings[router] |= {f"{prefix} in level {level}": metric for prefix, metric in prefixes}
    return settings


def _configured(text: str) -> Iterator[tuple[str, object]]:
    yield from (("area address", area) for area in re.findall(r"^ net (\d+\.\d+)\.", text, re.MULTILINE))
    levels, style = (
        re.search(rf"^ {setting} (\S+)", text, re.MULTILINE) for setting in ("is-type", "metric-style")
    )
    yield "levels", "-".join(re.findall(r"\d", levels[1])) if levels else BOTH_LEVELS
    yield "metric style", style[1] if style else "wide"
    metrics = isis_output.configured_metrics(text)
    for name, block in re.findall(r"^interface (eth\d+)\n((?: .*\n)*)", text, re.MULTILINE):
        kind = POINT_TO_POINT if "isis network point-to-point" in block else BROADCAST
        yield name, f"level {'-'.join(metrics.get(name, ()))}, {kind}"
