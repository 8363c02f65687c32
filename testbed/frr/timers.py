"""OSPF's and BFD's timers."""

from dataclasses import dataclass, replace
from typing import Any

from topologies.basics.errors import InputError
from topologies.basics.registry import Registry

# The least and the most that FRR takes, and the step.
RANGES = {
    "hello": (1, 65535, 1),
    "dead": (1, 65535, 1),
    "retransmit": (1, 65535, 1),
    "spf_delay": (0, 600, 0.001),
    "spf_hold": (0, 600, 0.001),
    "spf_max_hold": (0, 600, 0.001),
    "lsa_interval": (0, 5, 0.001),
    "lsa_min_arrival": (0, 5, 0.001),
    "bfd_interval": (0.01, 60, 0.001),
    "bfd_multiplier": (2, 255, 1),
}


def check_timer(name: str, value: float) -> float:
    least, most, step = RANGES[name]
    if not least <= value <= most or abs(value / step - round(value / step)) > 1e-6:
        unit = "" if name == "bfd_multiplier" else " s"
        raise InputError(
            f"FRR would reject {name} {value:g}{unit}. Give {least:g} to {most:g}{unit}, in steps of {step:g}."
        )
    return value


@dataclass(frozen=True)
class Timers:
    """In seconds. The defaults are FRR's; `Timers.profile("fast", bfd=True)` starts from the fast ones."""

    hello: float = 10
    dead: float = 40
    retransmit: float = 5
    spf_delay: float = 0
    spf_hold: float = 0.05
    spf_max_hold: float = 5
    lsa_interval: float = 5
    lsa_min_arrival: float = 1
    bfd: bool = False
    bfd_interval: float = 0.3
    bfd_multiplier: int = 3

    def __post_init__(self) -> None:
        for name in RANGES:
            check_timer(name, getattr(self, name))
        if self.dead <= self.hello:
            raise InputError(
                f"with hello {self.hello:g} s and dead {self.dead:g} s, neighbours time out between hellos. "
                "Make dead longer; four hellos is usual."
            )

    @staticmethod
    def profile(name: str, **changes: Any) -> "Timers":
        return replace(TIMER_PROFILES.lookup(name), **changes)


_FAST = Timers(
    hello=1,
    dead=4,
    retransmit=1,
    spf_hold=0.01,
    spf_max_hold=0.1,
    lsa_interval=0,
    lsa_min_arrival=0,
    bfd_interval=0.1,
)
TIMER_PROFILES = Registry("timer profile", {"fast": _FAST, "default": Timers()})
