"""What a lab costs in processor time, and whether the host's cores can carry it.

The constants are core-seconds, measured with FRR 10.3 as docs/performance.md describes.
"""

import math

from testbed.backends.findings import Finding, HostError
from topologies.basics.log import pluralize

SMALL_LAB = 30
"""Up to this many routers, a lab simply starts with its own timers, and each router has all its daemons."""
_START_PER_ROUTER, _START_PER_ROUTE = 0.1, 3e-4
_SPF_PER_ROUTE = 1e-5
_HELLO = 2e-4
_MAX_HELLO_SHARE, _MAX_START_SECONDS = 0.6, 1200


def start_seconds(routers: int, links: int, cores: int) -> float:
    """About how long the start takes. Each router has a route to every router and to every link."""
    return routers * (_START_PER_ROUTER + _START_PER_ROUTE * (routers + links)) / cores


def spf_round_seconds(routers: int, links: int, cores: int) -> float:
    """About how long it takes until every router has run SPF once."""
    return routers * (routers + links) * _SPF_PER_ROUTE / cores


def cpu_finding(routers: int, links: int, cores: int) -> Finding:
    """Compare the processor time that a lab needs, to start and to send one hello a second, with the cores."""
    seconds, hello_cores = start_seconds(routers, links, cores), 2 * links * _HELLO
    needed = math.ceil(max(cores * seconds / _MAX_START_SECONDS, hello_cores / _MAX_HELLO_SHARE))
    detail = (
        f"On {pluralize(cores, 'core')}, a lab of {routers:,} routers and {links:,} links takes about "
        f"{seconds:,.0f} s to start, and its hellos fill {hello_cores / cores:.0%} of them."
    )
    if needed <= cores:
        return Finding("processor", "ok", detail)
    remedy = f"It needs a host with {needed} cores. Or use a smaller network, or --backend model."
    return Finding("processor", "failed", detail, remedy)


def check_cpu(routers: int, links: int, cores: int) -> None:
    """Raise `HostError` if the cores cannot carry a lab."""
    if (finding := cpu_finding(routers, links, cores)).status == "failed":
        raise HostError(finding.detail, finding.cure)
