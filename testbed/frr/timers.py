"""The IGP and BFD timers of a lab, and their named profiles."""

from dataclasses import dataclass, field, fields, replace

from topologies.basics.errors import InputError
from topologies.basics.registry import Registry

# The minimum and the maximum that FRR accepts, and the step between values.
_INTERFACE = {"range": (1, 65535, 1)}
_SPF = {"range": (0, 600, 0.001)}
_LSA = {"range": (0, 5, 0.001)}


def check_timer(name: str, value: float) -> float:
    """Return a timer's value, or raise `InputError` if FRR would reject it."""
    minimum, maximum, step = RANGES[name]
    if not minimum <= value <= maximum or abs(value / step - round(value / step)) > 1e-6:
        unit = "" if name == "bfd_multiplier" else " s"
        allowed = f"{minimum:g} to {maximum:g}{unit}, in steps of {step:g}"
        raise InputError(f"FRR would reject {name} {value:g}{unit}. Give {allowed}.")
    return value


@dataclass(frozen=True)
class Timers:
    """The IGP and BFD timers of a lab's routers, in seconds. The defaults are FRR's own.

    `hello`, `dead` and `retransmit` are the interface timers. `spf_delay`, `spf_hold` and `spf_max_hold`
    throttle SPF. `lsa_interval` is the least time between two originations of an LSA, and `lsa_min_arrival`
    the least time between two instances that a router accepts. `bfd` turns BFD on for every link, which then
    fails after `bfd_multiplier` packets are missed, at one every `bfd_interval`.

    Raises `InputError` for a value that FRR would reject.
    """

    hello: float = field(default=10, metadata=_INTERFACE)
    dead: float = field(default=40, metadata=_INTERFACE)
    retransmit: float = field(default=5, metadata=_INTERFACE)
    spf_delay: float = field(default=0, metadata=_SPF)
    spf_hold: float = field(default=0.05, metadata=_SPF)
    spf_max_hold: float = field(default=5, metadata=_SPF)
    lsa_interval: float = field(default=5, metadata=_LSA)
    lsa_min_arrival: float = field(default=1, metadata=_LSA)
    bfd: bool = False
    bfd_interval: float = field(default=0.3, metadata={"range": (0.01, 60, 0.001)})
    bfd_multiplier: int = field(default=3, metadata={"range": (2, 255, 1)})

    def __post_init__(self) -> None:
        for name in RANGES:
            check_timer(name, getattr(self, name))
        if self.dead <= self.hello:
            raise InputError(
                f"with hello {self.hello:g} s and dead {self.dead:g} s, neighbours time out between hellos. "
                "Make dead longer; four hellos is usual."
            )

    @staticmethod
    def profile(name: str, **changes: float | bool) -> "Timers":
        """The timers of the profile "fast" or "default", with any fields replaced by `changes`.

        >>> timers = Timers.profile("fast", bfd=True)
        >>> timers.hello, timers.dead, timers.bfd
        (1, 4, True)
        """
        return replace(TIMER_PROFILES.lookup(name), **changes)  # type: ignore[arg-type]


RANGES = {timer.name: timer.metadata["range"] for timer in fields(Timers) if timer.metadata}
"""The minimum, the maximum and the step of each numeric timer, by name."""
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
