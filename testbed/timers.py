"""OSPF's timers, in seconds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Timers:
    """The defaults are FRR's."""

    hello: float = 10
    dead: float = 40
    retransmit: float = 5
    spf_delay: float = 0
    spf_hold: float = 0.05
    spf_max_hold: float = 5
    lsa_interval: float = 5
    lsa_min_arrival: float = 1


PROFILES = {
    "fast": Timers(
        hello=1, dead=4, retransmit=1, spf_hold=0.01, spf_max_hold=0.1, lsa_interval=0, lsa_min_arrival=0
    ),
    "default": Timers(),
}
