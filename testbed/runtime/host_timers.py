"""The timers that a host can keep in a large lab, whose routers all wait for the same few cores."""

import math
from dataclasses import replace

from testbed.backends.cpu import SMALL_LAB, spf_round_seconds
from testbed.frr.driver import IgpDriver
from testbed.frr.timers import Timers
from topologies.basics.log import pluralize, warn
from topologies.basics.units import format_time
from topologies.model.network import Network

_ROUNDS_WITHOUT_A_HELLO = 4
"""After an event, a daemon may be busy or wait for a core for this many rounds of SPF."""
_MAX_HELLOS, _MAX_SPF_DELAY, _MAX_SPF_HOLD, _MAX_BFD_INTERVAL = 100, 60, 30, 60
"""The limits of isisd and bfdd."""


def _at_least(timers: Timers, silence: float) -> float:
    """The shortest dead interval, in whole hellos, that outlasts a silence."""
    if timers.dead - timers.hello >= silence:
        return timers.dead
    return max(timers.dead, timers.hello * min(1 + math.ceil(silence / timers.hello), _MAX_HELLOS))


def kept_timers(timers: Timers, spf_round: float) -> Timers:
    """The timers, lengthened where a round of SPF would let an adjacency expire, or an update be sent again."""
    silence = _ROUNDS_WITHOUT_A_HELLO * spf_round
    bfd_interval = min(math.ceil(10 * spf_round / (timers.bfd_multiplier - 1)) / 10, _MAX_BFD_INTERVAL)
    return replace(
        timers,
        dead=_at_least(timers, silence),
        retransmit=max(timers.retransmit, math.ceil(silence / 2)),
        bfd_interval=max(timers.bfd_interval, bfd_interval * timers.bfd),
    )


def fit_timers(network: Network, driver: IgpDriver, asked: Timers, cores: int) -> tuple[Timers, float]:
    """The timers for a lab on this host, with a note if they differ. Also the time of a large lab's round of SPF."""
    if (routers := len(network.routers)) <= SMALL_LAB:
        return asked, 0.0
    spf_round = spf_round_seconds(routers, len(network.links), cores)
    if (kept := driver.timers(kept_timers(asked, spf_round))) != asked:
        warn(_describe_kept_timers(asked, kept, routers, cores))
    return kept, spf_round


def _describe_kept_timers(asked: Timers, kept: Timers, routers: int, cores: int) -> str:
    """A note on the timers that were lengthened."""
    changes = [
        f"{name} {format_time(getattr(kept, name))} in place of {format_time(getattr(asked, name))}"
        for name in ("dead", "retransmit", "bfd_interval")
        if getattr(kept, name) != getattr(asked, name)
    ]
    return (
        f"With {routers:,} routers on {pluralize(cores, 'core')}, this host cannot keep the timers that were asked "
        f"for. The lab runs with {', and '.join(changes)}."
    )


def quiet_timers(timers: Timers, start: float, place: float = 0.0) -> Timers:
    """The timers for a start that takes about this long. Nothing expires, and few LSAs and SPF runs are made.

    The first SPF run waits until the flooding should be over. `place`, from 0 to 1, is the router's turn after that:
    installing all routers' routes at once costs the kernel several times as much.
    """
    spf_delay = round(min(start * (0.13 + 0.17 * place), _MAX_SPF_DELAY), 3)
    return replace(
        timers,
        dead=_at_least(timers, 10 + start / 2),
        retransmit=max(timers.retransmit, math.ceil(start / 10)),
        spf_delay=spf_delay,
        spf_hold=min(spf_delay, _MAX_SPF_HOLD),
        spf_max_hold=min(spf_delay, _MAX_SPF_HOLD),
        lsa_interval=min(math.ceil(start / 5), 5),
        lsa_min_arrival=0,
    )
